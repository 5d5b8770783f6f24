//! `ANativeWindow` through the NDK and through its structure, and the property store.

use crate::support::*;
use mullion_examples::sys::{host::*, ndk::*};
use mullion_tests::prelude::*;
use std::ffi::{c_char, CStr};
use std::ptr::null_mut;

const CPU: i32 = 2;
const MEDIA: i32 = 3;
const CAMERA: i32 = 4;

/// The member at a byte offset of the window's structure.
///
/// # Safety
/// `T` is that member's type.
unsafe fn member<T>(window: &Window, offset: usize) -> T {
    // SAFETY: as the caller promises.
    unsafe { window.raw().byte_add(offset).cast::<T>().read() }
}

#[test]
fn the_structure_has_android_s_layout_and_working_functions() {
    type Count = unsafe extern "C" fn(*mut ANativeWindow);
    type Query = unsafe extern "C" fn(*mut ANativeWindow, i32, &mut i32) -> i32;
    type Perform = unsafe extern "C" fn(*mut ANativeWindow, i32, ...) -> i32;
    type Dequeue = unsafe extern "C" fn(*mut ANativeWindow, &mut *mut u8, &mut i32) -> i32;
    type Return = unsafe extern "C" fn(*mut ANativeWindow, *mut u8, i32) -> i32;
    // SAFETY: the offsets, types and codes are those of Android's `system/window.h`.
    passes(host(), || unsafe {
        let window = Window::new(30, 20);
        let raw = window.raw();
        assert_eq!(member::<[u32; 2]>(&window, 0), [0x5F77_6E64, 192]);
        member::<Count>(&window, 40)(raw);
        assert_eq!(window_count(&window), 2);
        member::<Count>(&window, 48)(raw);
        assert_eq!(window_count(&window), 1);

        let query = |what| {
            let mut value = 0;
            Some(member::<Query>(&window, 144)(raw, what, &mut value))
                .filter(|&it| it != 0)
                .unwrap_or(value)
        };
        let perform: Perform = member(&window, 152);
        assert_eq!((perform(raw, 13, MEDIA), perform(raw, 13, CAMERA)), (0, -libc::EINVAL));
        assert_eq!([0, 1, 2, 5, 6, 7, 17, 21].map(query), [30, 20, 1, 1, 30, 20, 1, 64]);

        const SET_USAGE64: i32 = 30;
        assert_eq!(perform(raw, SET_USAGE64, usage::CPU_WRITE), 0);
        let (mut buffer, mut fence) = (null_mut(), 0);
        assert_eq!(member::<Dequeue>(&window, 168)(raw, &mut buffer, &mut fence), 0);
        let frame = std::mem::ManuallyDrop::new(HardwareBuffer::from_raw(buffer.sub(16).cast()));
        frame.fill(BLUE);
        assert_eq!(member::<Return>(&window, 176)(raw, buffer, fence), 0);
        assert_eq!(member::<Return>(&window, 184)(raw, buffer, -1), -libc::EINVAL);
        window.capture().assert_filled_with(BLUE);

        assert_eq!(perform(raw, 14, MEDIA), 0);
        window.abandon();
        assert_eq!([0, 17].map(query), [-libc::ENODEV, 1]);
        drop(window);
        assert_eq!((live_windows(), live_buffers()), (0, 0));
    });
}

#[test]
fn a_connection_belongs_to_the_queue() {
    passes(host(), || {
        let window = Window::new(8, 8);
        let alias = window.alias();
        assert_ne!(alias, window);
        assert_eq!(window.disconnect(MEDIA), -libc::ENODEV);
        assert_eq!(window.connect(MEDIA), 0);
        assert_eq!(alias.connect(CAMERA), -libc::EINVAL);
        assert_eq!(alias.paint_with_cpu(RED), Err(-libc::EINVAL));
        assert_eq!(Instance::new().surface(&alias).err(), Some(IN_USE));
        assert_eq!((alias.disconnect(CAMERA), alias.disconnect(MEDIA)), (-libc::EINVAL, 0));
        window.abandon();
        assert_eq!((alias.connect(CAMERA), alias.disconnect(CPU)), (-libc::ENODEV, 0));
    });
}

#[test]
fn a_cpu_lock_keeps_the_window_until_its_object_is_destroyed() {
    passes(host(), || {
        let (instance, window) = (Instance::new(), Window::new(8, 8));
        let painter = window.alias();
        for colour in [RED, GREEN, BLUE, WHITE] {
            painter.paint_with_cpu(colour).unwrap();
            window.capture().assert_filled_with(colour);
        }
        assert_eq!(instance.surface(&window).err(), Some(IN_USE));
        drop(painter);
        instance.surface(&window).unwrap();
    });
}

#[test]
fn geometry_and_transform_shape_the_buffers_but_not_the_window() {
    type SetTransform = unsafe extern "C" fn(*mut ANativeWindow, i32) -> i32;
    // SAFETY: the window is alive, and a locked buffer has room for the two pixels written.
    passes(host(), || unsafe {
        let window = Window::new(10, 20);
        let raw = window.raw();
        assert_eq!(ANativeWindow_setBuffersGeometry(raw, 2, 0, 0), -libc::EINVAL);
        assert_eq!(ANativeWindow_setBuffersGeometry(raw, 2, 1, format::RGB565 as i32), 0);
        assert_eq!(
            (window.size(), ANativeWindow_getFormat(raw)),
            ((10, 20), format::RGB565 as i32)
        );
        let set_transform: SetTransform = function("ANativeWindow_setBuffersTransform");
        assert_eq!((set_transform(raw, 8), set_transform(raw, 4)), (-libc::EINVAL, 0));

        let mut frame: ANativeWindow_Buffer = std::mem::zeroed();
        assert_eq!(ANativeWindow_unlockAndPost(raw), -libc::ENOSYS);
        assert_eq!(ANativeWindow_lock(raw, &mut frame, null_mut()), 0);
        assert_eq!(ANativeWindow_lock(raw, &mut frame, null_mut()), -libc::ENOSYS);
        assert_eq!((frame.width, frame.height), (2, 1));
        frame.bits.cast::<[u16; 2]>().write([0xF800, 0x001F]);
        assert_eq!(ANativeWindow_unlockAndPost(raw), 0);
        // A clockwise turn takes the left to the top.
        assert_eq!([window.capture().pixel(9, 9), window.capture().pixel(0, 10)], [RED, BLUE]);
    });
}

#[test]
fn the_compositor_s_calls_refuse_bad_arguments() {
    // SAFETY: each size given is at most that of `pixels`.
    let outcome = host().run(|| unsafe {
        assert!(mullion_host_window_create(0, 4).is_null());
        assert!(mullion_host_vi_window_create(4, -1).is_null());
        let (window, mut pixels) = (Window::new(2, 2), [0; 16]);
        let mut capture = |raw, size| mullion_host_window_capture(raw, pixels.as_mut_ptr(), size);
        assert_eq!(capture(window.raw(), 16), -libc::ENODATA);
        window.paint_with_cpu(RED).unwrap();
        assert_eq!((capture(window.raw(), 15), capture(window.raw(), 16)), (-libc::EINVAL, 0));
        assert_eq!(capture(null_mut(), 16), -libc::EINVAL);
        window.rotate(45);
        fail_next(c"vkCmdDraw", LOST);
    });
    let complaints = ["0 x 4", "4 x -1", "not a live window", "not 45", "\"vkCmdDraw\" cannot"];
    outcome.assert_success().assert_stderr_mentions(&complaints);
}

#[test]
fn the_last_value_of_a_property_wins_and_fits_its_buffer() {
    type Get = unsafe extern "C" fn(*const c_char, *mut u8) -> i32;
    let scenario = host().android(13).prop("a", "1").prop("a", "x=2").prop("long", &"y".repeat(91));
    passes(scenario, || {
        let get = |name: &CStr| {
            let mut value = [0xFF; 92];
            // SAFETY: the value has `PROP_VALUE_MAX` bytes.
            let length = unsafe {
                function::<Get>("__system_property_get")(name.as_ptr(), value.as_mut_ptr())
            };
            let text = CStr::from_bytes_until_nul(&value).unwrap().to_str().unwrap().to_owned();
            assert_eq!(text.len(), length as usize);
            text
        };
        assert_eq!([c"a", c"unset", c"ro.build.version.sdk"].map(get), ["x=2", "", "33"]);
        assert_eq!(get(c"long").len(), 91);
    });
}
