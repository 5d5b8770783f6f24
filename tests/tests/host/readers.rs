//! `AImageReader` as the consumer of a window.

use crate::support::*;
use mullion_examples::sys::ndk::*;
use mullion_tests::prelude::*;
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::mpsc::{channel, Sender};
use std::thread::{self, ThreadId};

const NO_BUFFER_AVAILABLE: i32 = -30001;
const MAX_IMAGES_ACQUIRED: i32 = -30002;
const INVALID_OBJECT: i32 = -10003;

pub fn next(reader: *mut AImageReader) -> Result<*mut AImage, i32> {
    let mut image = null_mut();
    // SAFETY: the reader is alive.
    match unsafe { AImageReader_acquireNextImage(reader, &mut image) } {
        0 => Ok(image),
        error => Err(error),
    }
}

/// A reference of the caller's own to an image's buffer.
pub fn buffer_of(image: *mut AImage) -> HardwareBuffer {
    let mut raw = null_mut();
    // SAFETY: the image is alive and lends its buffer.
    unsafe {
        assert_eq!(AImage_getHardwareBuffer(image, &mut raw), 0);
        AHardwareBuffer_acquire(raw);
        HardwareBuffer::from_raw(raw)
    }
}

#[test]
fn frames_arrive_in_order_and_held_ones_are_not_overwritten() {
    passes(host(), || {
        let (gpu, reader) = (Gpu::for_windows(), ImageReader::new(7, 5));
        let surface = gpu.instance.surface(&reader.window()).unwrap();
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        assert_eq!(next(reader.raw()), Err(NO_BUFFER_AVAILABLE));
        for colour in [RED, GREEN, BLUE] {
            gpu.frame(*swapchain, colour).unwrap();
        }
        let held = [next(reader.raw()).unwrap(), next(reader.raw()).unwrap()];
        assert_eq!(next(reader.raw()), Err(MAX_IMAGES_ACQUIRED));

        // Nothing reads these, and the producer still does not block.
        (0..20).for_each(|_| assert_eq!(gpu.frame(*swapchain, WHITE), Ok(false)));
        for (image, colour) in held.into_iter().zip([RED, GREEN]) {
            buffer_of(image).read().assert_filled_with(colour);
            // SAFETY: the image is not used again.
            unsafe { AImage_delete(image) };
        }
        reader.latest().unwrap().assert_filled_with(WHITE);
        assert_eq!(reader.latest().err(), Some(NO_BUFFER_AVAILABLE));
    });
}

#[test]
fn the_window_is_borrowed_and_deleting_the_reader_abandons_it() {
    passes(host(), || {
        let reader = ImageReader::new(8, 8);
        assert_eq!(reader.borrowed_window(), reader.borrowed_window());
        let window = reader.window();
        assert_eq!(window_count(&window), 3);
        window.paint_with_cpu(RED).unwrap();
        let image = next(reader.raw()).unwrap();
        drop(reader);
        assert_eq!((window_count(&window), window.size().0), (1, -libc::ENODEV));
        // SAFETY: an image outlives its reader until it is deleted.
        unsafe {
            assert_eq!(AImage_getWidth(image, &mut 0), INVALID_OBJECT);
            AImage_delete(image);
        }
        drop(window);
        assert_eq!((live_windows(), live_buffers()), (0, 0));
    });
}

#[test]
fn listeners_run_on_the_reader_s_own_thread() {
    type Calls = Sender<(ThreadId, usize)>;
    type Removed = extern "C" fn(&Calls, *mut c_void, *mut AHardwareBuffer);
    #[repr(C)]
    struct Listener<'a, F>(&'a Calls, F);
    extern "C" fn available(calls: &Calls, reader: *mut AImageReader) {
        calls.send((thread::current().id(), next(reader).unwrap() as usize)).unwrap();
    }
    extern "C" fn removed(calls: &Calls, _reader: *mut c_void, buffer: *mut AHardwareBuffer) {
        calls.send((thread::current().id(), buffer as usize)).unwrap();
    }
    // SAFETY: the listeners have the NDK's layout, and their context outlives the reader.
    passes(host(), || unsafe {
        let (sender, calls) = channel();
        let reader = ImageReader::new(8, 8);
        let mut on_image = Listener(&sender, available as extern "C" fn(_, _));
        assert_eq!(AImageReader_setImageListener(reader.raw(), (&raw mut on_image).cast()), 0);
        let set: unsafe extern "C" fn(*mut AImageReader, &Listener<Removed>) -> i32 =
            function("AImageReader_setBufferRemovedListener");
        assert_eq!(set(reader.raw(), &Listener(&sender, removed)), 0);

        reader.window().paint_with_cpu(GREEN).unwrap();
        let (listener, image) = calls.recv().unwrap();
        assert_ne!(listener, thread::current().id());
        let buffer = buffer_of(image as *mut AImage);
        buffer.read().assert_filled_with(GREEN);
        AImage_delete(image as *mut AImage);
        assert_eq!(reader.window().disconnect(2), 0);
        assert_eq!(calls.recv().unwrap(), (listener, buffer.raw() as usize));
    });
}

#[test]
fn a_yuv_reader_gives_three_planes_and_refuses_other_formats() {
    // SAFETY: each object is used while it lives, and every output is writable.
    passes(host(), || unsafe {
        let (mut reader, mut window) = (null_mut(), null_mut());
        assert_ne!(AImageReader_new(8, 4, format::YUV420 as i32, 0, &mut reader), 0);
        assert_eq!(AImageReader_new(8, 4, format::YUV420 as i32, 2, &mut reader), 0);
        assert_eq!(AImageReader_getWindow(reader, &mut window), 0);
        let post = || {
            assert_eq!(ANativeWindow_lock(window, &mut std::mem::zeroed(), null_mut()), 0);
            assert_eq!(ANativeWindow_unlockAndPost(window), 0);
        };
        post();
        let image = next(reader).unwrap();
        for (index, (plane, length)) in
            (0..).zip(planes(&buffer_of(image)).iter().zip([32, 15, 15]))
        {
            let (mut data, mut found) = (null_mut(), 0);
            assert_eq!(AImage_getPlaneData(image, index, &mut data, &mut found), 0);
            assert_eq!((data, found), (plane.data.cast(), length));
        }
        assert_ne!(AImage_getPlaneRowStride(image, 3, &mut 0), 0);
        AImage_delete(image);

        assert_eq!(ANativeWindow_setBuffersGeometry(window, 0, 0, format::RGBA8 as i32), 0);
        post();
        assert_eq!(next(reader), Err(-10002));
        AImageReader_delete(reader);
    });
}
