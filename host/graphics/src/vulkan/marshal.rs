//! Vulkan's calling conventions: counted arrays, name lists and result codes.

use crate::ffi::Out;
use ash::prelude::VkResult;
use ash::vk;
use std::ffi::{c_char, CStr};

/// Gives a function the type that `vkGetInstanceProcAddr` returns.
macro_rules! erase {
    ($function:expr) => {
        $crate::vulkan::marshal::from_address($function as *const ())
    };
}
pub(super) use erase;

pub fn from_address(function: *const ()) -> vk::PFN_vkVoidFunction {
    // SAFETY: an optional function pointer holds any address, and calling it is unsafe.
    unsafe { std::mem::transmute(function) }
}

/// Runs the body of a command. Success codes other than `VK_SUCCESS` travel as errors.
pub fn code(body: impl FnOnce() -> VkResult<()>) -> vk::Result {
    body().err().unwrap_or(vk::Result::SUCCESS)
}

/// Runs the body of a command that gives one value.
pub fn give<T>(out: Out<T>, body: impl FnOnce() -> VkResult<T>) -> vk::Result {
    code(|| body().map(|value| _ = out.write(value)))
}

/// A counted array; empty if the pointer is null.
///
/// # Safety
/// `items` is null or points to `count` items that live for `'a`.
pub unsafe fn array<'a, T>(items: *const T, count: u32) -> &'a [T] {
    // SAFETY: as the caller promises.
    unsafe { std::ptr::slice_from_raw_parts(items, count as usize).as_ref() }.unwrap_or(&[])
}

/// # Safety
/// `names` is null or points to `count` C strings that live for `'a`.
pub unsafe fn names<'a>(names: *const *const c_char, count: u32) -> Vec<&'a CStr> {
    // SAFETY: as the caller promises.
    unsafe { array(names, count).iter().map(|&name| CStr::from_ptr(name)).collect() }
}

pub fn pointers(names: &[&CStr]) -> Vec<*const c_char> {
    names.iter().map(|name| name.as_ptr()).collect()
}

pub fn lists(extensions: &[vk::ExtensionProperties], name: &CStr) -> bool {
    extensions.iter().any(|extension| extension.extension_name_as_c_str() == Ok(name))
}

/// Answers one call of a two-call enumeration.
///
/// # Safety
/// `out` is null or has room for `count` items.
pub unsafe fn enumerate<T: Copy>(items: &[T], count: &mut u32, out: *mut T) -> vk::Result {
    // SAFETY: `enumerate_with` gives only places within the caller's array.
    unsafe { enumerate_with(items, count, out, |place, item| place.write(item)) }
}

/// As `enumerate`, for outputs that are filled in member by member.
///
/// # Safety
/// `out` is null or has room for `count` items.
pub unsafe fn enumerate_with<T: Copy, U>(
    items: &[T],
    count: &mut u32,
    out: *mut U,
    write: impl Fn(*mut U, T),
) -> vk::Result {
    if out.is_null() {
        *count = items.len() as u32;
        return vk::Result::SUCCESS;
    }
    *count = (*count).min(items.len() as u32);
    for (index, &item) in items.iter().take(*count as usize).enumerate() {
        write(out.wrapping_add(index), item);
    }
    if (*count as usize) < items.len() {
        vk::Result::INCOMPLETE
    } else {
        vk::Result::SUCCESS
    }
}

/// Makes both calls of a two-call enumeration.
pub fn collect<T: Clone + Default>(
    call: impl Fn(&mut u32, *mut T) -> vk::Result,
) -> VkResult<Vec<T>> {
    let mut count = 0;
    call(&mut count, std::ptr::null_mut()).result()?;
    let mut items = vec![T::default(); count as usize];
    call(&mut count, items.as_mut_ptr()).result()?;
    items.truncate(count as usize);
    Ok(items)
}
