//! The formats that cameras and compositors use beyond the NDK's list for hardware buffers.

use crate::readers::next;
use crate::support::*;
use mullion_examples::sys::ndk::*;
use mullion_tests::prelude::*;
use std::ptr::null_mut;

const JPEG: i32 = 0x100;
const UNSUPPORTED: i32 = -10002;

/// Posts one buffer to a new 20 x 4 reader, and gives its image's format and width, and its plane's
/// pixel stride, row stride and length. A BLOB is 64 bytes that end as a camera's JPEG of 40 does.
fn describe(format: i32) -> [i32; 5] {
    type Getter = unsafe extern "C" fn(*mut AImage, &mut i32) -> i32;
    type PlaneGetter = unsafe extern "C" fn(*mut AImage, i32, &mut i32) -> i32;
    let (mut reader, mut window, mut found) = (null_mut(), null_mut(), [UNSUPPORTED; 5]);
    // SAFETY: each object is used while it lives, and the trailer lies within the locked BLOB.
    unsafe {
        assert_eq!(AImageReader_new(20, 4, format, 2, &mut reader), 0, "{format:#x}");
        assert_eq!(AImageReader_getWindow(reader, &mut window), 0);
        let is_blob = ANativeWindow_getFormat(window) == format::BLOB as i32;
        let mut frame: ANativeWindow_Buffer = std::mem::zeroed();
        if is_blob {
            assert_eq!(ANativeWindow_setBuffersGeometry(window, 64, 1, 0), 0);
        }
        assert_eq!(ANativeWindow_lock(window, &mut frame, null_mut()), 0);
        if is_blob {
            frame.bits.byte_add(56).cast::<[u32; 2]>().write([0xFF, 40]);
        }
        assert_eq!(ANativeWindow_unlockAndPost(window), 0);
        let image = next(reader).unwrap();
        function::<Getter>("AImage_getFormat")(image, &mut found[0]);
        AImage_getWidth(image, &mut found[1]);
        function::<PlaneGetter>("AImage_getPlanePixelStride")(image, 0, &mut found[2]);
        AImage_getPlaneRowStride(image, 0, &mut found[3]);
        assert_eq!(AImage_getPlaneData(image, 0, &mut null_mut(), &mut found[4]), 0);
        AImage_delete(image);
        AImageReader_delete(reader);
    }
    found
}

#[test]
fn a_reader_takes_each_of_the_camera_s_formats() {
    const NONE: i32 = UNSUPPORTED;
    passes(host(), || {
        for (formats, plane) in [
            (&[JPEG][..], [NONE, NONE, 40]),
            // HEIC, DEPTH_JPEG and DEPTH_POINT_CLOUD
            (&[0x4845_4946, 0x6965_6963, 0x101], [NONE, NONE, 64]),
            // RAW16, RAW_DEPTH and DEPTH16
            (&[0x20, 0x1002, 0x4436_3159], [2, 64, 256]),
            // RAW10 and RAW_DEPTH10
            (&[0x25, 0x1003], [NONE, 40, 160]),
            // RAW12, RAW_PRIVATE and Y8
            (&[0x26], [NONE, 48, 192]),
            (&[0x24], [NONE, NONE, 256]),
            (&[0x2020_3859], [1, 32, 128]),
        ] {
            for &format in formats {
                assert_eq!(describe(format)[..], [&[format, 20][..], &plane].concat());
            }
        }
        for format in [format::BLOB as i32, 0x77] {
            // SAFETY: the output is writable.
            assert_ne!(unsafe { AImageReader_new(20, 4, format, 2, &mut null_mut()) }, 0);
        }
    });
}

#[test]
fn a_bgra_buffer_can_be_drawn_to() {
    passes_validated(host().android(10), &IMAGE_ON_HOST_POINTER, || {
        let (gpu, usage) =
            (Gpu::for_buffers(), usage::CPU_READ | usage::CPU_WRITE | usage::SAMPLED);
        let buffer = HardwareBuffer::allocate(&HardwareBuffer::desc(4, 4, 5, usage)).unwrap();
        gpu.clear_shared(*gpu.import_image(&buffer).unwrap().handle, RED);
        // SAFETY: the plane has at least one pixel.
        assert_eq!(unsafe { planes(&buffer)[0].data.cast::<Rgba>().read() }, BLUE);
    });
}
