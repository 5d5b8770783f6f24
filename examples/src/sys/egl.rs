//! The EGL calls that lead to a window surface.

use ndk_sys::ANativeWindow;
use std::ffi::c_void;

pub type EGLDisplay = *mut c_void;
pub type EGLConfig = *mut c_void;
pub type EGLContext = *mut c_void;
pub type EGLSurface = *mut c_void;
pub type EGLBoolean = u32;

pub const EGL_TRUE: EGLBoolean = 1;
pub const EGL_SUCCESS: i32 = 0x3000;
pub const EGL_NOT_INITIALIZED: i32 = 0x3001;
pub const EGL_BAD_ACCESS: i32 = 0x3002;
pub const EGL_BAD_ALLOC: i32 = 0x3003;
pub const EGL_BAD_CONFIG: i32 = 0x3005;
pub const EGL_BAD_DISPLAY: i32 = 0x3008;
pub const EGL_BAD_NATIVE_WINDOW: i32 = 0x300B;
pub const EGL_BAD_SURFACE: i32 = 0x300D;
pub const EGL_RED_SIZE: i32 = 0x3024;
pub const EGL_DEPTH_SIZE: i32 = 0x3025;
pub const EGL_SURFACE_TYPE: i32 = 0x3033;
pub const EGL_NONE: i32 = 0x3038;
pub const EGL_HEIGHT: i32 = 0x3056;
pub const EGL_WIDTH: i32 = 0x3057;
pub const EGL_CONTEXT_CLIENT_VERSION: i32 = 0x3098;
pub const EGL_WINDOW_BIT: i32 = 4;

library! { "libEGL.so":
    fn eglGetError() -> i32;
    fn eglGetDisplay(native: *mut c_void) -> EGLDisplay;
    fn eglInitialize(display: EGLDisplay, major: *mut i32, minor: *mut i32) -> EGLBoolean;
    fn eglTerminate(display: EGLDisplay) -> EGLBoolean;
    fn eglChooseConfig(
        display: EGLDisplay, attributes: *const i32, configs: *mut EGLConfig, capacity: i32, count: *mut i32,
    ) -> EGLBoolean;
    fn eglGetConfigAttrib(display: EGLDisplay, config: EGLConfig, attribute: i32, value: *mut i32) -> EGLBoolean;
    fn eglCreateContext(display: EGLDisplay, config: EGLConfig, share: EGLContext, attributes: *const i32) -> EGLContext;
    fn eglCreateWindowSurface(
        display: EGLDisplay, config: EGLConfig, window: *mut ANativeWindow, attributes: *const i32,
    ) -> EGLSurface;
    fn eglCreatePlatformWindowSurface(
        display: EGLDisplay, config: EGLConfig, window: *mut c_void, attributes: *const isize,
    ) -> EGLSurface;
    fn eglDestroySurface(display: EGLDisplay, surface: EGLSurface) -> EGLBoolean;
    fn eglQuerySurface(display: EGLDisplay, surface: EGLSurface, attribute: i32, value: *mut i32) -> EGLBoolean;
    fn eglMakeCurrent(display: EGLDisplay, draw: EGLSurface, read: EGLSurface, context: EGLContext) -> EGLBoolean;
    fn eglSwapBuffers(display: EGLDisplay, surface: EGLSurface) -> EGLBoolean;
}
