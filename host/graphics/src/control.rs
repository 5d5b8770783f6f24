//! The calls of `mullion_host.h`, which documents them.

use crate::buffer::GraphicBuffer;
use crate::failures;
use crate::ffi::{log, status, Status};
use crate::refbase::Native;
use crate::window::{transform, vi, ANativeWindow, Api, Size, Surface, Window};
use ash::vk;
use std::ffi::{c_char, c_int, c_void, CStr};
use std::ptr::null_mut;

fn find(window: *mut ANativeWindow) -> Result<Window, Status> {
    Window::from_native(window).or_else(|| vi::find(window.cast())).ok_or_else(|| {
        log(format_args!("{window:p} is not a live window"));
        Status::BAD_VALUE
    })
}

fn window_size(width: i32, height: i32) -> Option<Size> {
    let size = Size::new(width, height).ok().filter(|size| size.is_set());
    if size.is_none() {
        log(format_args!("a window cannot be {width} x {height}: both sides must be positive"));
    }
    size
}

#[no_mangle]
extern "C" fn mullion_host_window_create(width: i32, height: i32) -> *mut ANativeWindow {
    window_size(width, height).map_or(null_mut(), |size| Window::on_screen(size).into_native())
}

#[no_mangle]
extern "C" fn mullion_host_window_alias(window: *mut ANativeWindow) -> *mut ANativeWindow {
    find(window).map_or(null_mut(), |window| Window::over(window.queue.clone()).into_native())
}

#[no_mangle]
extern "C" fn mullion_host_window_resize(window: *mut ANativeWindow, width: i32, height: i32) {
    if let (Ok(window), Some(size)) = (find(window), window_size(width, height)) {
        window.queue.resize(size);
    }
}

#[no_mangle]
extern "C" fn mullion_host_window_rotate(window: *mut ANativeWindow, degrees: i32) {
    let hint = match degrees.rem_euclid(360) {
        0 => 0,
        90 => transform::ROTATE_90,
        180 => transform::ROTATE_180,
        270 => transform::ROTATE_270,
        _ => return log(format_args!("a window turns by multiples of 90 degrees, not {degrees}")),
    };
    if let Ok(window) = find(window) {
        window.queue.set_transform_hint(hint);
    }
}

#[no_mangle]
extern "C" fn mullion_host_window_abandon(window: *mut ANativeWindow) {
    if let Ok(window) = find(window) {
        window.queue.abandon();
    }
}

#[no_mangle]
extern "C" fn mullion_host_window_withdraw(window: *mut ANativeWindow) {
    if let Ok(window) = find(window) {
        window.withdraw();
    }
}

/// # Safety
/// `rgba` is null or has room for `size` bytes.
#[no_mangle]
unsafe extern "C" fn mullion_host_window_capture(
    window: *mut ANativeWindow,
    rgba: *mut u8,
    size: usize,
) -> c_int {
    // SAFETY: as the caller promises. The bytes are only written.
    let rgba = unsafe { std::ptr::slice_from_raw_parts_mut(rgba, size).as_mut() };
    status(|| find(window)?.queue.capture(rgba.ok_or(Status::BAD_VALUE)?))
}

#[no_mangle]
extern "C" fn mullion_host_window_connect(window: *mut ANativeWindow, api: i32) -> c_int {
    status(|| find(window)?.connect(Api::from_code(api)?))
}

#[no_mangle]
extern "C" fn mullion_host_window_disconnect(window: *mut ANativeWindow, api: i32) -> c_int {
    status(|| find(window)?.disconnect(Api::from_code(api)?))
}

#[no_mangle]
extern "C" fn mullion_host_vi_window_create(width: i32, height: i32) -> *mut c_void {
    let unsized_window = (width, height) == (0, 0);
    let size = if unsized_window { Some(Size::default()) } else { window_size(width, height) };
    size.and_then(vi::create).unwrap_or(null_mut())
}

#[no_mangle]
extern "C" fn mullion_host_vi_window_destroy(window: *mut c_void) {
    if !vi::destroy(window) {
        log(format_args!("{window:p} is not a live VI window"));
    }
}

/// # Safety
/// `command` is null or a C string.
#[no_mangle]
unsafe extern "C" fn mullion_host_fail_next(command: *const c_char, result: i32) {
    // SAFETY: as the caller promises.
    let command = if command.is_null() { c"" } else { unsafe { CStr::from_ptr(command) } };
    failures::schedule(&command.to_string_lossy(), vk::Result::from_raw(result));
}

#[no_mangle]
extern "C" fn mullion_host_live_buffers() -> usize {
    GraphicBuffer::live().lock().len()
}

#[no_mangle]
extern "C" fn mullion_host_live_windows() -> usize {
    Surface::live().lock().len()
}
