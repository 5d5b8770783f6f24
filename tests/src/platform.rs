//! Looking into the platform from within a scenario.

use ash::vk;
use mullion_examples::sys::host::*;
use mullion_examples::{HardwareBuffer, Window};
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
