//! Looking into the platform from within a scenario.

use ash::vk;
use mullion_examples::sys::{host::*, ndk::*};
use mullion_examples::{Gpu, HardwareBuffer, Window};
use std::ffi::{c_void, CStr};
use std::sync::atomic::{AtomicI32, Ordering};

/// The start of `RefBase::weakref_impl`.
#[repr(C)]
struct Counts {
    strong: AtomicI32,
    weak: AtomicI32,
    base: *const c_void,
}

/// # Safety
/// `base` is a live `RefBase`: a vtable pointer, then a pointer to its counts.
unsafe fn strong_count(base: *const *const Counts) -> i32 {
    // SAFETY: the caller's promise.
    let counts = unsafe { &**base.add(1) };
    assert_eq!(counts.base, base.cast(), "the counts are not where RefBase keeps them");
    counts.strong.load(Ordering::SeqCst)
}

/// Every strong reference to the buffer, the layer's own included. Not for `foreign-layout`.
pub fn buffer_count(buffer: &HardwareBuffer) -> i32 {
    // SAFETY: an `AHardwareBuffer` is a `GraphicBuffer`, which starts with its `RefBase`.
    unsafe { strong_count(buffer.raw().cast()) }
}

/// Every strong reference to the window, the layer's own included. Not for `foreign-layout`.
pub fn window_count(window: &Window) -> i32 {
    // SAFETY: an `ANativeWindow` lies two pointers into a `Surface`, after its `RefBase`.
    unsafe { strong_count(window.raw().cast::<*const Counts>().sub(2)) }
}

pub fn live_buffers() -> usize {
    // SAFETY: the call has no preconditions.
    unsafe { mullion_host_live_buffers() }
}

pub fn live_windows() -> usize {
    // SAFETY: the call has no preconditions.
    unsafe { mullion_host_live_windows() }
}

/// Makes the next call of a Vulkan command fail below the layer.
pub fn fail_next(command: &CStr, result: vk::Result) {
    // SAFETY: the name is a C string.
    unsafe { mullion_host_fail_next(command.as_ptr(), result.as_raw()) }
}

/// Releases a reference that the program does not own.
pub fn over_release_buffer(buffer: *mut AHardwareBuffer) {
    release_unowned(AHardwareBuffer_release, buffer);
}

pub fn over_release_window(window: *mut ANativeWindow) {
    release_unowned(ANativeWindow_release, window);
}

fn release_unowned<T>(release: unsafe fn(*mut T), object: *mut T) {
    // SAFETY: not sound by Android's rules, which is the point. The layer keeps the object alive.
    unsafe { release(object) }
}

/// The name of the file that holds a function.
pub fn library_of(function: usize) -> String {
    // SAFETY: `dladdr` takes any address, and the name that it gives is that of a loaded library.
    let path = unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        assert_ne!(libc::dladdr(function as *const _, &mut info), 0);
        std::fs::canonicalize(CStr::from_ptr(info.dli_fname).to_str().unwrap()).unwrap()
    };
    path.file_name().unwrap().to_str().unwrap().into()
}

/// Whether the device's pointer for a command is into Mullion's library.
pub fn is_intercepted(gpu: &Gpu, command: &CStr) -> bool {
    // SAFETY: the device is alive.
    let function = unsafe { gpu.instance.get_device_proc_addr(gpu.handle(), command.as_ptr()) };
    let function = function.unwrap_or_else(|| panic!("there is no {command:?}"));
    library_of(function as usize) == "libVkLayer_mullion.so"
}

/// Runs `work` in a forked child, which has to get to its end.
pub fn in_child(work: impl FnOnce()) {
    // SAFETY: the child runs only `work`, and leaves without the parent's exit handlers.
    unsafe {
        let (child, mut status) = (libc::fork(), -1);
        if child == 0 {
            work();
            libc::_exit(0);
        }
        assert_eq!((libc::waitpid(child, &mut status, 0), status), (child, 0));
    }
}
