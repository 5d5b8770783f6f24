//! The NDK's window, buffer and image reader calls.

pub use ndk_sys::{
    AHardwareBuffer, AHardwareBuffer_Desc, AHardwareBuffer_Planes, AImage, AImageReader,
    AImageReader_ImageListener, ANativeWindow, ANativeWindow_Buffer, ARect,
};
use std::ffi::{c_int, c_void};

library! { "libnativewindow.so":
    fn AHardwareBuffer_allocate(desc: *const AHardwareBuffer_Desc, out: *mut *mut AHardwareBuffer) -> c_int;
    fn AHardwareBuffer_isSupported(desc: *const AHardwareBuffer_Desc) -> c_int;
    fn AHardwareBuffer_acquire(buffer: *mut AHardwareBuffer);
    fn AHardwareBuffer_release(buffer: *mut AHardwareBuffer);
    fn AHardwareBuffer_describe(buffer: *const AHardwareBuffer, out: *mut AHardwareBuffer_Desc);
    fn AHardwareBuffer_getId(buffer: *const AHardwareBuffer, out: *mut u64) -> c_int;
    fn AHardwareBuffer_lock(
        buffer: *mut AHardwareBuffer, usage: u64, fence: i32, rect: *const ARect, out: *mut *mut c_void,
    ) -> c_int;
    fn AHardwareBuffer_lockPlanes(
        buffer: *mut AHardwareBuffer, usage: u64, fence: i32, rect: *const ARect, out: *mut AHardwareBuffer_Planes,
    ) -> c_int;
    fn AHardwareBuffer_unlock(buffer: *mut AHardwareBuffer, fence: *mut i32) -> c_int;
    fn AHardwareBuffer_sendHandleToUnixSocket(buffer: *const AHardwareBuffer, socket: c_int) -> c_int;
    fn AHardwareBuffer_recvHandleFromUnixSocket(socket: c_int, out: *mut *mut AHardwareBuffer) -> c_int;

    fn ANativeWindow_acquire(window: *mut ANativeWindow);
    fn ANativeWindow_release(window: *mut ANativeWindow);
    fn ANativeWindow_getWidth(window: *mut ANativeWindow) -> i32;
    fn ANativeWindow_getHeight(window: *mut ANativeWindow) -> i32;
    fn ANativeWindow_getFormat(window: *mut ANativeWindow) -> i32;
    fn ANativeWindow_setBuffersGeometry(window: *mut ANativeWindow, width: i32, height: i32, format: i32) -> i32;
    fn ANativeWindow_lock(window: *mut ANativeWindow, out: *mut ANativeWindow_Buffer, dirty: *mut ARect) -> i32;
    fn ANativeWindow_unlockAndPost(window: *mut ANativeWindow) -> i32;
}

library! { "libandroid.so":
    fn ANativeWindow_fromSurface(env: *mut c_void, surface: *mut c_void) -> *mut ANativeWindow;
    fn ANativeWindow_toSurface(env: *mut c_void, window: *mut ANativeWindow) -> *mut c_void;
}

library! { "libmediandk.so":
    fn AImageReader_new(width: i32, height: i32, format: i32, max_images: i32, out: *mut *mut AImageReader) -> i32;
    fn AImageReader_newWithUsage(
        width: i32, height: i32, format: i32, usage: u64, max_images: i32, out: *mut *mut AImageReader,
    ) -> i32;
    fn AImageReader_delete(reader: *mut AImageReader);
    fn AImageReader_getWindow(reader: *mut AImageReader, out: *mut *mut ANativeWindow) -> i32;
    fn AImageReader_setImageListener(reader: *mut AImageReader, listener: *mut AImageReader_ImageListener) -> i32;
    fn AImageReader_acquireNextImage(reader: *mut AImageReader, out: *mut *mut AImage) -> i32;
    fn AImageReader_acquireLatestImage(reader: *mut AImageReader, out: *mut *mut AImage) -> i32;
    fn AImage_delete(image: *mut AImage);
    fn AImage_getWidth(image: *const AImage, out: *mut i32) -> i32;
    fn AImage_getHeight(image: *const AImage, out: *mut i32) -> i32;
    fn AImage_getPlaneRowStride(image: *const AImage, plane: c_int, out: *mut i32) -> i32;
    fn AImage_getPlaneData(image: *const AImage, plane: c_int, data: *mut *mut u8, length: *mut c_int) -> i32;
    fn AImage_getHardwareBuffer(image: *const AImage, out: *mut *mut AHardwareBuffer) -> i32;
}
