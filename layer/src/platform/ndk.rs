//! The NDK's window and buffer calls, looked up at run time so that the layer loads without them.

use super::counts::{self, BufferClass, Counter};
use ash::vk::Extent2D;
use libloading::Library;
use mullion_rules::buffers::Description;
use mullion_rules::swapchains::WindowSize;
use ndk_sys::{AHardwareBuffer, AHardwareBuffer_Desc, ANativeWindow};
use once_cell::sync::{Lazy, OnceCell};
use std::ffi::c_int;

/// Acquires or releases a buffer or window.
pub type Reference = unsafe extern "C" fn(usize);
type WindowQuery = unsafe extern "C" fn(*mut ANativeWindow) -> i32;
type FromSurface =
    unsafe extern "C" fn(*mut jni_sys::JNIEnv, jni_sys::jobject) -> *mut ANativeWindow;

pub struct Ndk {
    allocate: unsafe extern "C" fn(*const AHardwareBuffer_Desc, *mut *mut AHardwareBuffer) -> c_int,
    describe: unsafe extern "C" fn(*const AHardwareBuffer, *mut AHardwareBuffer_Desc),
    pub acquire_buffer: Reference,
    pub release_buffer: Reference,
    pub acquire_window: Reference,
    pub release_window: Reference,
    width: WindowQuery,
    height: WindowQuery,
    buffer_class: OnceCell<Option<BufferClass>>,
}

/// Looks a function up in a system library, which then stays loaded.
///
/// # Safety
/// `F` is the function's type.
pub unsafe fn system_function<F: Copy>(library: &str, name: &str) -> Option<F> {
    // SAFETY: system libraries are fit to be loaded at any time, and the type is the caller's promise.
    unsafe {
        let library = Library::new(library).ok()?;
        let function = *library.get::<F>(name.as_bytes()).ok()?;
        std::mem::forget(library);
        Some(function)
    }
}

fn load() -> Option<Ndk> {
    const LIBRARY: &str = "libnativewindow.so";
    // SAFETY: the fields have the types of the NDK's headers, with `usize` for a pointer.
    unsafe {
        Some(Ndk {
            allocate: system_function(LIBRARY, "AHardwareBuffer_allocate")?,
            describe: system_function(LIBRARY, "AHardwareBuffer_describe")?,
            acquire_buffer: system_function(LIBRARY, "AHardwareBuffer_acquire")?,
            release_buffer: system_function(LIBRARY, "AHardwareBuffer_release")?,
            acquire_window: system_function(LIBRARY, "ANativeWindow_acquire")?,
            release_window: system_function(LIBRARY, "ANativeWindow_release")?,
            width: system_function(LIBRARY, "ANativeWindow_getWidth")?,
            height: system_function(LIBRARY, "ANativeWindow_getHeight")?,
            buffer_class: OnceCell::new(),
        })
    }
}

pub fn get() -> Option<&'static Ndk> {
    static NDK: Lazy<Option<Ndk>> = Lazy::new(load);
    NDK.as_ref()
}

pub fn from_surface() -> Option<FromSurface> {
    // SAFETY: the type is that of `android/native_window_jni.h`.
    static FUNCTION: Lazy<Option<FromSurface>> =
        Lazy::new(|| unsafe { system_function("libandroid.so", "ANativeWindow_fromSurface") });
    *FUNCTION
}

impl Ndk {
    /// `None` unless the counts of this platform pass the self-test.
    pub(super) fn counted_buffers(&self) -> Option<BufferClass> {
        *self.buffer_class.get_or_init(|| self.self_test())
    }

    /// Watches the count of a private buffer go 1, 2, 1.
    fn self_test(&self) -> Option<BufferClass> {
        let description = AHardwareBuffer_Desc {
            width: 1,
            height: 1,
            layers: 1,
            format: ndk_sys::AHardwareBuffer_Format::AHARDWAREBUFFER_FORMAT_R8G8B8A8_UNORM.0,
            usage: ndk_sys::AHardwareBuffer_UsageFlags::AHARDWAREBUFFER_USAGE_CPU_READ_RARELY.0
                as _,
            stride: 0,
            rfu0: 0,
            rfu1: 0,
        };
        let mut buffer = std::ptr::null_mut();
        // SAFETY: the buffer is this function's own, and is alive until the last line.
        unsafe {
            if (self.allocate)(&description, &mut buffer) != 0 {
                return None;
            }
            let address = buffer as usize;
            let follows = |counter: Counter| {
                let first = counter.read();
                (self.acquire_buffer)(address);
                let second = counter.read();
                (self.release_buffer)(address);
                [first, second, counter.read()] == [1, 2, 1]
            };
            let passed = counts::of_buffer(address).is_some_and(follows);
            let class = BufferClass::of(address).filter(|_| passed);
            (self.release_buffer)(address);
            class
        }
    }

    /// # Safety
    /// `buffer` is alive.
    pub unsafe fn describe(&self, buffer: usize) -> Description {
        // SAFETY: zeros are a valid description, and the buffer is alive.
        let AHardwareBuffer_Desc { width, height, layers, format, usage, stride, .. } = unsafe {
            let mut description = std::mem::zeroed();
            (self.describe)(buffer as *const _, &mut description);
            description
        };
        Description { width, height, layers, format, usage, stride }
    }

    /// # Safety
    /// `window` is alive.
    pub unsafe fn window_size(&self, window: usize) -> WindowSize {
        // SAFETY: the window is alive. These queries change nothing and work from any thread.
        let (width, height) =
            unsafe { ((self.width)(window as *mut _), (self.height)(window as *mut _)) };
        match (u32::try_from(width), u32::try_from(height)) {
            (Ok(width), Ok(height)) => WindowSize::Live(Extent2D { width, height }),
            _ => WindowSize::Gone,
        }
    }
}
