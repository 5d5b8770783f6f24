//! The Vulkan layer.
//!
//! Every hook is called by a loader or a layer with the program's own arguments. A hook may be given
//! null pointers and dead surfaces or swapchains, but trusts the rest, as a driver does: a pointer
//! that is not null points to what the specification says, for as long as the call lasts.

mod answer;
mod chain;
mod commands;
mod debug;
mod device;
mod entry;
mod frames;
mod images;
mod instance;
mod layer_settings;
mod link;
mod memory;
mod present;
mod queries;
mod registry;
mod surface;
mod surface_facts;
mod surface_queries;
mod swapchain;
mod swapchain_images;

use std::ffi::{c_char, CStr};

/// A closure that calls the next layer with the program's arguments.
macro_rules! forward {
    ($next:expr, $($argument:expr),*) => {
        move || match $next {
            // SAFETY: the next layer gets exactly what this one was given.
            Some(next) => unsafe { next($($argument),*) },
            None => crate::vulkan::answer::Answer::refused(mullion_rules::Code::ValidationFailed),
        }
    };
}
use forward;

/// The layer's record of a device, or else an early return: there is no next layer to forward to.
macro_rules! device_of {
    ($handle:expr, $call:expr $(, $rule:expr)?) => {
        match crate::vulkan::device::Device::of($handle) {
            Some(device) => device,
            None => return crate::vulkan::answer::dead_parent($call, None$(.or(Some($rule)))?, $handle),
        }
    };
}
use device_of;

/// # Safety
/// `first` is null or points to `count` elements.
unsafe fn slice<'a, T>(first: *const T, count: u32) -> &'a [T] {
    if first.is_null() {
        return &[];
    }
    // SAFETY: as the caller promises.
    unsafe { std::slice::from_raw_parts(first, count as usize) }
}

/// # Safety
/// `text` is null or terminated.
pub unsafe fn text(text: *const c_char) -> Option<String> {
    // SAFETY: as the caller promises.
    (!text.is_null()).then(|| unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned())
}

/// # Safety
/// `names` is null or points to `count` pointers, each null or terminated.
unsafe fn texts(names: *const *const c_char, count: u32) -> Vec<String> {
    // SAFETY: as the caller promises.
    unsafe { slice(names, count).iter().filter_map(|&name| text(name)).collect() }
}
