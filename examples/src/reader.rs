//! `AImageReader`: the way to get a window that also works on a phone.

use crate::sys::ndk::*;
use crate::window::status;
use crate::{format, usage, Picture, Window};
use std::{ptr, slice};

/// A consumer of RGBA8 frames. Dropping it abandons its window.
pub struct ImageReader(*mut AImageReader);

impl ImageReader {
    pub fn new(width: u32, height: u32) -> Self {
        let (width, height, format) = (width as i32, height as i32, format::RGBA8 as i32);
        let mut raw = ptr::null_mut();
        // SAFETY: `raw` can be written.
        status(unsafe {
            AImageReader_newWithUsage(width, height, format, usage::CPU_READ, 2, &mut raw)
        })
        .expect("AImageReader_newWithUsage");
        Self(raw)
    }

    pub fn raw(&self) -> *mut AImageReader {
        self.0
    }

    /// The window as the NDK gives it: the reader owns the reference.
    pub fn borrowed_window(&self) -> *mut ANativeWindow {
        let mut window = ptr::null_mut();
        // SAFETY: `self` owns the reader, and `window` can be written.
        status(unsafe { AImageReader_getWindow(self.0, &mut window) })
            .expect("AImageReader_getWindow");
        window
    }

    /// The window, with a reference of its own.
    pub fn window(&self) -> Window {
        let raw = self.borrowed_window();
        // SAFETY: the reader keeps the window alive, and the new reference goes to the `Window`.
        unsafe {
            ANativeWindow_acquire(raw);
            Window::from_raw(raw)
        }
    }

    /// The newest frame, or the `media_status_t` that says why there is none.
    pub fn latest(&self) -> Result<Picture, i32> {
        let (mut image, mut data) = (ptr::null_mut(), ptr::null_mut());
        let (mut width, mut height, mut stride, mut length) = (0, 0, 0, 0);
        // SAFETY: `self` owns the reader, every output can be written, and the plane's bytes are
        // copied before their image is deleted.
        unsafe {
            status(AImageReader_acquireLatestImage(self.0, &mut image))?;
            let picture = status(AImage_getWidth(image, &mut width))
                .and(status(AImage_getHeight(image, &mut height)))
                .and(status(AImage_getPlaneRowStride(image, 0, &mut stride)))
                .and(status(AImage_getPlaneData(image, 0, &mut data, &mut length)))
                .map(|()| slice::from_raw_parts(data, length as usize))
                .map(|rows| Picture::from_rows(width as u32, height as u32, stride as usize, rows));
            AImage_delete(image);
            picture
        }
    }
}

impl Drop for ImageReader {
    fn drop(&mut self) {
        // SAFETY: `self` owns the reader.
        unsafe { AImageReader_delete(self.0) }
    }
}
