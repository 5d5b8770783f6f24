//! The exported EGL functions. Each goes to the first GLES layer, or without one to its
//! implementation.

use super::{config, context, display, layers, surface, Attributes, Boolean, Handle};
use crate::ffi::Out;
use crate::window::ANativeWindow;
use std::ffi::{c_char, CStr};

pub struct Entry {
    pub name: &'static CStr,
    pub exported: usize,
    pub implementation: usize,
}

macro_rules! entries {
    ($($name:ident($($argument:ident: $type:ty),*) -> $result:ty = $implementation:path;)*) => {
        $(
            /// # Safety
            /// The arguments are as EGL requires.
            #[no_mangle]
            unsafe extern "C" fn $name($($argument: $type),*) -> $result {
                let first = layers::first(stringify!($name));
                // SAFETY: a layer's hook has the prototype of the function that it stands for.
                unsafe {
                    let first = std::mem::transmute::<usize, unsafe extern "C" fn($($type),*) -> $result>(first);
                    first($($argument),*)
                }
            }
        )*

        pub fn all() -> Vec<Entry> {
            vec![$(Entry {
                name: CStr::from_bytes_with_nul(concat!(stringify!($name), "\0").as_bytes()).unwrap(),
                exported: $name as *const () as usize,
                implementation: $implementation as unsafe extern "C" fn($($type),*) -> $result as usize,
            }),*]
        }
    };
}

entries! {
    eglGetError() -> i32 = super::get_error;
    eglGetProcAddress(name: *const c_char) -> usize = get_proc_address;

    eglGetDisplay(native: usize) -> Handle = display::get;
    eglGetPlatformDisplay(platform: u32, native: usize, attributes: *const isize) -> Handle = display::get_for_platform;
    eglInitialize(display: Handle, major: Option<Out<i32>>, minor: Option<Out<i32>>) -> Boolean = display::initialize;
    eglTerminate(display: Handle) -> Boolean = display::terminate;
    eglQueryString(display: Handle, name: i32) -> Option<&'static c_char> = display::query_string;

    eglGetConfigs(display: Handle, configs: *mut Handle, capacity: i32, count: Option<Out<i32>>) -> Boolean = config::list;
    eglChooseConfig(display: Handle, wanted: Attributes, configs: *mut Handle, capacity: i32, count: Option<Out<i32>>) -> Boolean = config::choose;
    eglGetConfigAttrib(display: Handle, config: Handle, name: i32, value: Option<Out<i32>>) -> Boolean = config::query;

    eglCreateWindowSurface(display: Handle, config: Handle, window: *mut ANativeWindow, attributes: Attributes) -> Handle = surface::create_for_window;
    eglCreatePlatformWindowSurface(display: Handle, config: Handle, window: *mut ANativeWindow, attributes: *const isize) -> Handle = surface::create_for_platform_window;
    eglCreatePbufferSurface(display: Handle, config: Handle, attributes: Attributes) -> Handle = surface::create_pbuffer;
    eglDestroySurface(display: Handle, surface: Handle) -> Boolean = surface::destroy;
    eglQuerySurface(display: Handle, surface: Handle, name: i32, value: Option<Out<i32>>) -> Boolean = surface::query;
    eglSwapBuffers(display: Handle, surface: Handle) -> Boolean = surface::swap_buffers;
    eglSwapInterval(display: Handle, interval: i32) -> Boolean = surface::swap_interval;

    eglBindAPI(api: u32) -> Boolean = context::bind_api;
    eglQueryAPI() -> u32 = context::query_api;
    eglCreateContext(display: Handle, config: Handle, share: Handle, attributes: Attributes) -> Handle = context::create;
    eglDestroyContext(display: Handle, context: Handle) -> Boolean = context::destroy;
    eglMakeCurrent(display: Handle, draw: Handle, read: Handle, context: Handle) -> Boolean = context::make_current;
    eglGetCurrentDisplay() -> Handle = context::current_display;
    eglGetCurrentContext() -> Handle = context::current_context;
    eglGetCurrentSurface(which: i32) -> Handle = context::current_surface;
    eglReleaseThread() -> Boolean = context::release_thread;
}

/// # Safety
/// `name` is null or a C string.
unsafe extern "C" fn get_proc_address(name: *const c_char) -> usize {
    // SAFETY: as the caller promises.
    let name = (!name.is_null()).then(|| unsafe { CStr::from_ptr(name) });
    all().iter().find(|entry| Some(entry.name) == name).map_or(0, |entry| entry.exported)
}

/// Calls `eglReleaseThread` through the layers, as Android does for a thread that ends.
pub extern "C" fn thread_ended(_: *mut std::ffi::c_void) {
    // SAFETY: the call has no arguments.
    unsafe { eglReleaseThread() };
}
