//! Windows for `VK_NN_vi_surface`. A handle is the address of a page that cannot be read, so code
//! that takes it for an `ANativeWindow` crashes here as it might on the console.

use super::{Size, Window};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::ffi::c_void;

static WINDOWS: Mutex<BTreeMap<usize, Window>> = Mutex::new(BTreeMap::new());

pub fn create(size: Size) -> Option<*mut c_void> {
    let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS;
    // SAFETY: a new mapping at an address of the kernel's choice disturbs nothing.
    let handle = unsafe { libc::mmap(std::ptr::null_mut(), 1, libc::PROT_NONE, flags, -1, 0) };
    (handle != libc::MAP_FAILED).then(|| {
        WINDOWS.lock().insert(handle as usize, Window::on_screen(size));
        handle
    })
}

pub fn find(handle: *mut c_void) -> Option<Window> {
    WINDOWS.lock().get(&(handle as usize)).cloned()
}

/// Destroys a window, which loses any surface on it. Returns whether there was one.
pub fn destroy(handle: *mut c_void) -> bool {
    let Some(window) = WINDOWS.lock().remove(&(handle as usize)) else { return false };
    window.queue.abandon();
    // SAFETY: `create` mapped this page, and nothing can be stored in it.
    unsafe { libc::munmap(handle, 1) };
    true
}
