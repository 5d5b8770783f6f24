//! The calls of `mullion_host.h`, which do what only a compositor or a test can.

use ndk_sys::ANativeWindow;
use std::ffi::{c_char, c_int, c_void};

library! { "libmullion_host.so":
    fn mullion_host_window_create(width: i32, height: i32) -> *mut ANativeWindow;
    fn mullion_host_window_resize(window: *mut ANativeWindow, width: i32, height: i32);
    fn mullion_host_window_rotate(window: *mut ANativeWindow, degrees: i32);
    fn mullion_host_window_abandon(window: *mut ANativeWindow);
    fn mullion_host_window_withdraw(window: *mut ANativeWindow);
    fn mullion_host_window_capture(window: *mut ANativeWindow, rgba: *mut u8, size: usize) -> c_int;
    fn mullion_host_window_connect(window: *mut ANativeWindow, api: i32) -> c_int;
    fn mullion_host_window_disconnect(window: *mut ANativeWindow, api: i32) -> c_int;
    fn mullion_host_window_alias(window: *mut ANativeWindow) -> *mut ANativeWindow;
    fn mullion_host_vi_window_create(width: i32, height: i32) -> *mut c_void;
    fn mullion_host_vi_window_destroy(window: *mut c_void);
    fn mullion_host_java_vm() -> *mut c_void;
    fn mullion_host_java_attached_threads() -> usize;
    fn mullion_host_java_references() -> usize;
    fn mullion_host_xr_set_state(session: u64, state: i32) -> i32;
    fn mullion_host_fail_next(command: *const c_char, result: i32);
    fn mullion_host_live_buffers() -> usize;
    fn mullion_host_live_windows() -> usize;
}
