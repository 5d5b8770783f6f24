//! The loader's structures at the head of a create info's chain. Both loaders use these.

use super::chain::Chain;
use ash::vk;
use std::ffi::c_void;

/// `VK_LAYER_LINK_INFO`, as opposed to the loader's callbacks, which have the same `sType`.
const LINK_INFO: i32 = 0;

/// `VkLayerInstanceLink`. The desktop loader has a third member, which Android's lacks.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct InstanceLink {
    next: *const c_void,
    pub get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
}

/// `VkLayerDeviceLink`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct DeviceLink {
    pub instance: InstanceLink,
    pub get_device_proc_addr: vk::PFN_vkGetDeviceProcAddr,
}

/// `VkLayerInstanceCreateInfo` or `VkLayerDeviceCreateInfo`, with the first member of its union.
#[repr(C)]
struct LoaderInfo {
    header: vk::BaseInStructure<'static>,
    function: i32,
    link: *const c_void,
}

/// Gives this layer's link, and leaves the next layer's in its place.
///
/// # Safety
/// `L` is the kind of link that goes with `structure_type`, and a loader has built the chain.
pub unsafe fn advance<L: Copy>(chain: Chain<'_>, structure_type: vk::StructureType) -> Option<L> {
    // SAFETY: the loader's structures are writable, since each layer has to move the link on.
    // Both kinds of link start with the pointer to the next.
    unsafe {
        let mut infos =
            chain.addresses(structure_type).map(|address| address.cast::<LoaderInfo>().cast_mut());
        let info = infos.find(|&info| (*info).function == LINK_INFO)?;
        let link = (*info).link;
        (*info).link = link.cast::<InstanceLink>().as_ref()?.next;
        Some(*link.cast::<L>())
    }
}

/// `VkNegotiateLayerInterface`.
#[repr(C)]
pub struct Negotiation {
    pub structure_type: i32,
    next: *mut c_void,
    pub version: u32,
    pub get_instance_proc_addr: Option<vk::PFN_vkGetInstanceProcAddr>,
    pub get_device_proc_addr: Option<vk::PFN_vkGetDeviceProcAddr>,
    pub get_physical_device_proc_addr: vk::PFN_vkVoidFunction,
}
