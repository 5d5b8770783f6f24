//! The structures of Android's `vk_layer_interface.h`, which tell each layer what is below it.

use crate::vulkan::dispatch_map::dispatch_key;
use ash::vk;
use std::ffi::c_void;

const LAYER_LINK_INFO: u32 = 0;
const LOADER_DATA_CALLBACK: u32 = 1;

/// Where an instance link ends on Android, the desktop loader has a third function. A layer that
/// calls it jumps here and crashes, as it would on a phone.
pub const BEYOND_INSTANCE_LINK: usize = 0xDEAD;

/// `VkLayerInstanceLink` or `VkLayerDeviceLink`.
#[repr(C)]
struct Link {
    next: *mut Link,
    get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    get_device_proc_addr: usize,
}

/// `VkLayerInstanceCreateInfo` or `VkLayerDeviceCreateInfo`.
#[repr(C)]
struct LoaderInfo {
    s_type: vk::StructureType,
    p_next: *const c_void,
    function: u32,
    value: *mut c_void,
}

/// Makes a call with the loader's two structures in front of the program's chain.
///
/// `below` has, for each layer, the lookup functions of the element under it.
pub fn with_links<R>(
    s_type: vk::StructureType,
    chain: *const c_void,
    below: impl Iterator<Item = (vk::PFN_vkGetInstanceProcAddr, usize)>,
    call: impl FnOnce(*const c_void) -> R,
) -> R {
    let link = |(get_instance_proc_addr, get_device_proc_addr)| Link {
        next: std::ptr::null_mut(),
        get_instance_proc_addr,
        get_device_proc_addr,
    };
    let mut links: Vec<Link> = below.map(link).collect();
    let mut first = std::ptr::null_mut();
    for link in links.iter_mut().rev() {
        link.next = std::mem::replace(&mut first, link);
    }
    if first.is_null() {
        return call(chain);
    }
    // Each layer writes to this as it moves on to the next link.
    let mut link_info =
        LoaderInfo { s_type, p_next: chain, function: LAYER_LINK_INFO, value: first.cast() };
    let callback_info = LoaderInfo {
        s_type,
        p_next: (&raw mut link_info).cast(),
        function: LOADER_DATA_CALLBACK,
        value: set_loader_data as *mut c_void,
    };
    call((&raw const callback_info).cast())
}

/// Gives a dispatchable object that a layer has made the dispatch key of its instance or device.
///
/// # Safety
/// Both are live dispatchable objects.
unsafe extern "system" fn set_loader_data(parent: vk::Instance, object: *mut usize) -> vk::Result {
    // SAFETY: both start with the loader's word.
    unsafe { object.write(dispatch_key(parent)) };
    vk::Result::SUCCESS
}
