//! The NDK's window and buffer calls, looked up at run time so that the layer loads without them.

use super::counts::{self, State};
use super::life::{Weak, WeakCalls};
use super::scope::Scope;
use ash::vk::Extent2D;
use libloading::Library;
use mullion_rules::buffers::Description;
use mullion_rules::references::{Counted, Life};
use mullion_rules::swapchains::WindowSize;
use ndk_sys::{AHardwareBuffer, AHardwareBuffer_Desc, ANativeWindow};
use once_cell::sync::{Lazy, OnceCell};
use std::ffi::{c_int, c_void, CStr};

pub const NATIVE_WINDOW: &str = "libnativewindow.so";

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
    layout: OnceCell<Option<Layout>>,
}

/// The proof that this platform's counts are where they are expected.
pub struct Layout {
    pub weak: Option<WeakCalls>,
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

/// The address of a function in a library that is loaded already, and then stays so. Otherwise 0.
pub fn loaded_function(library: &CStr, name: &CStr) -> usize {
    // SAFETY: nothing is loaded, so nothing runs.
    let open = || unsafe { libc::dlopen(library.as_ptr(), libc::RTLD_NOW | libc::RTLD_NOLOAD) };
    let handle = Scope::Own.run(open);
    // SAFETY: the handle has just been opened.
    unsafe { quiet_symbol((!handle.is_null()).then_some(handle), name) }
}

/// The address that a call of this name would get by default. 0 if there is none.
pub fn default_function(name: &CStr) -> usize {
    // SAFETY: that handle is always valid.
    unsafe { quiet_symbol(Some(libc::RTLD_DEFAULT), name) }
}

/// Leaves no error behind for the program's `dlerror`.
///
/// # Safety
/// The handle is one that `dlsym` takes.
unsafe fn quiet_symbol(handle: Option<*mut c_void>, name: &CStr) -> usize {
    // SAFETY: as the caller promises.
    unsafe {
        let address = handle.map_or(0, |handle| libc::dlsym(handle, name.as_ptr()) as usize);
        if address == 0 {
            libc::dlerror();
        }
        address
    }
}

fn load() -> Option<Ndk> {
    const LIBRARY: &str = NATIVE_WINDOW;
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
            layout: OnceCell::new(),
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
    pub(super) fn layout(&'static self) -> Option<&'static Layout> {
        self.layout.get_or_init(|| self.self_test()).as_ref()
    }

    /// Watches both counts of a private buffer go 1, 2, 1, and a weak reference outlive it.
    fn self_test(&'static self) -> Option<Layout> {
        let tested = self.with_private_buffer(|buffer| {
            let State::Alive(counter) = counts::of_buffer(buffer) else { return None };
            // SAFETY: the buffer is alive throughout, and has just shown itself to be a `RefBase`.
            unsafe {
                let first = counter.read_both();
                (self.acquire_buffer)(buffer);
                let second = counter.read_both();
                (self.release_buffer)(buffer);
                let follows = [first, second, counter.read_both()] == [[1, 1], [2, 2], [1, 1]];
                follows.then(|| {
                    let calls = WeakCalls::find()?;
                    let weak = Weak::new(Counted::Buffer(buffer as u64), calls, self);
                    (weak.counter() == counter && counter.read_both() == [1, 2])
                        .then_some((calls, weak))
                })
            }
        });
        let weak = tested??.filter(|(_, weak)| weak.count() == 0);
        Some(Layout { weak: weak.map(|(calls, _)| calls) })
    }

    /// Gives a buffer that nobody else knows to a self-test.
    pub fn with_private_buffer<T>(&self, test: impl FnOnce(usize) -> T) -> Option<T> {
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
        Scope::Own.run(|| unsafe {
            ((self.allocate)(&description, &mut buffer) == 0).then(|| {
                let result = test(buffer as usize);
                (self.release_buffer)(buffer as usize);
                result
            })
        })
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
