//! Owners of native windows.

use crate::sys::{host::*, ndk::*};
use crate::{Picture, Rgba};
use std::{ffi::c_void, mem, ptr, slice};

/// One reference to an `ANativeWindow`.
#[derive(Debug, PartialEq, Eq)]
pub struct Window(*mut ANativeWindow);

// SAFETY: a window's reference count and queue are synchronised by the platform.
unsafe impl Send for Window {}
// SAFETY: as for `Send`.
unsafe impl Sync for Window {}

impl Window {
    /// A window on the host platform's compositor, as an activity gets one.
    pub fn new(width: u32, height: u32) -> Self {
        // SAFETY: any size may be asked for, and the caller owns the reference returned.
        unsafe { Self::from_raw(mullion_host_window_create(width as i32, height as i32)) }
    }

    /// # Safety
    /// The caller gives up one reference to the live window `raw`.
    pub unsafe fn from_raw(raw: *mut ANativeWindow) -> Self {
        assert!(!raw.is_null(), "the platform gave no window");
        Self(raw)
    }

    pub fn raw(&self) -> *mut ANativeWindow {
        self.0
    }

    /// Leaves the reference to the caller.
    pub fn into_raw(self) -> *mut ANativeWindow {
        mem::ManuallyDrop::new(self).0
    }

    /// The consumer's width and height, which are negative once the window is abandoned.
    pub fn size(&self) -> (i32, i32) {
        // SAFETY: `self` keeps the window alive.
        unsafe { (ANativeWindow_getWidth(self.0), ANativeWindow_getHeight(self.0)) }
    }

    pub fn resize(&self, width: u32, height: u32) {
        // SAFETY: `self` keeps the window alive.
        unsafe { mullion_host_window_resize(self.0, width as i32, height as i32) }
    }

    /// Sets the transform hint, and leaves the size alone.
    pub fn rotate(&self, degrees: i32) {
        // SAFETY: `self` keeps the window alive.
        unsafe { mullion_host_window_rotate(self.0, degrees) }
    }

    /// Takes the consumer away, as after `surfaceDestroyed`.
    pub fn abandon(&self) {
        // SAFETY: `self` keeps the window alive.
        unsafe { mullion_host_window_abandon(self.0) }
    }

    /// Another window object over the same queue.
    pub fn alias(&self) -> Self {
        // SAFETY: `self` keeps the window alive, and the caller owns the reference returned.
        unsafe { Self::from_raw(mullion_host_window_alias(self.0)) }
    }

    /// Connects as a decoder (3) or a camera (4) would, and returns Android's status.
    pub fn connect(&self, api: i32) -> i32 {
        // SAFETY: `self` keeps the window alive.
        unsafe { mullion_host_window_connect(self.0, api) }
    }

    pub fn disconnect(&self, api: i32) -> i32 {
        // SAFETY: `self` keeps the window alive.
        unsafe { mullion_host_window_disconnect(self.0, api) }
    }

    /// Posts one frame of a 32-bit window through `ANativeWindow_lock`.
    pub fn paint_with_cpu(&self, color: Rgba) -> Result<(), i32> {
        // SAFETY: the description is plain data, and `self` keeps the window alive. A locked
        // buffer has `height` rows of `stride` pixels until it is posted.
        unsafe {
            let mut frame: ANativeWindow_Buffer = mem::zeroed();
            status(ANativeWindow_lock(self.0, &mut frame, ptr::null_mut()))?;
            assert!(matches!(frame.format, 1 | 2), "the window's pixels are not 32 bits wide");
            let count = (frame.stride * frame.height) as usize;
            slice::from_raw_parts_mut(frame.bits.cast::<Rgba>(), count).fill(color);
            status(ANativeWindow_unlockAndPost(self.0))
        }
    }

    /// What the compositor shows, at the window's size.
    pub fn capture(&self) -> Picture {
        let (width, height) = self.size();
        assert!(width > 0 && height > 0, "the window is abandoned");
        let mut pixels = vec![[0; 4]; (width * height) as usize];
        let bytes = pixels.as_flattened_mut();
        // SAFETY: `self` keeps the window alive, and the size given is that of `bytes`.
        status(unsafe { mullion_host_window_capture(self.0, bytes.as_mut_ptr(), bytes.len()) })
            .expect("mullion_host_window_capture");
        Picture { width: width as u32, height: height as u32, pixels }
    }
}

impl Clone for Window {
    fn clone(&self) -> Self {
        // SAFETY: `self` keeps the window alive.
        unsafe { ANativeWindow_acquire(self.0) };
        Self(self.0)
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        // SAFETY: `self` owns one reference.
        unsafe { ANativeWindow_release(self.0) }
    }
}

/// A window for `VK_NN_vi_surface`.
#[derive(Debug)]
pub struct ViWindow(*mut c_void);

// SAFETY: the handle is opaque and is only passed to the platform, which synchronises its use.
unsafe impl Send for ViWindow {}
// SAFETY: as for `Send`.
unsafe impl Sync for ViWindow {}

impl ViWindow {
    /// 0 x 0 gives a window that takes its size from the swapchain.
    pub fn new(width: u32, height: u32) -> Self {
        // SAFETY: any size may be asked for.
        let raw = unsafe { mullion_host_vi_window_create(width as i32, height as i32) };
        assert!(!raw.is_null(), "the platform gave no window");
        Self(raw)
    }

    pub fn raw(&self) -> *mut c_void {
        self.0
    }
}

impl Drop for ViWindow {
    fn drop(&mut self) {
        // SAFETY: `self` owns the window.
        unsafe { mullion_host_vi_window_destroy(self.0) }
    }
}

/// Android's convention: zero, or a negative error.
pub(crate) fn status(code: i32) -> Result<(), i32> {
    match code {
        0 => Ok(()),
        error => Err(error),
    }
}
