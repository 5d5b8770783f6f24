//! Devices, as the bottom of the chain makes them.

use super::extensions::{device_extensions, driver_extensions, passes_for_devices, AHB};
use super::instance::OWN_FEATURES;
use super::{system, Allocator, Enabled, Instance};
use crate::ffi::Out;
use crate::vulkan::dispatch_map::DispatchMap;
use crate::vulkan::marshal::{array, give, lists, names, pointers};
use crate::vulkan::{ahb, chain, sync, wsi};
use crate::{failures, linker};
use ash::{ext, khr, vk};
use std::ffi::{c_void, CStr, CString};

static DEVICES: DispatchMap<Device> = DispatchMap::new();

pub struct Device {
    pub raw: ash::Device,
    pub(super) get_proc_addr: vk::PFN_vkGetDeviceProcAddr,
    pub extensions: Enabled,
    pub memory: vk::PhysicalDeviceMemoryProperties,
    pub physical: vk::PhysicalDevice,
    pub queues: wsi::Queues,
    pub swapchains: wsi::Swapchains,
    pub external: ahb::Records,
    pub imports: sync::Imports,
    pub opaque_semaphores: khr::external_semaphore_fd::Device,
    pub callbacks: wsi::Callbacks,
}

impl Device {
    /// # Safety
    /// `handle` is a device or queue that lives for `'a`.
    pub unsafe fn of<'a>(handle: impl vk::Handle) -> &'a Self {
        // SAFETY: the record stays until the device is destroyed.
        unsafe { DEVICES.get(handle) }
    }
}

/// The extensions to enable on the real driver: the program's, and what the platform's own need.
fn extensions_below<'a>(
    enabled: &'a Enabled,
    offered: &[vk::ExtensionProperties],
) -> Vec<&'a CStr> {
    let passes = |name: &&CStr| passes_for_devices(name) && lists(offered, name);
    let mut below: Vec<_> = enabled.names().filter(passes).collect();
    let imports = enabled.has(AHB) || enabled.has(khr::shared_presentable_image::NAME);
    let presents = enabled.has(khr::swapchain::NAME);
    for (name, needed) in
        [(ext::external_memory_host::NAME, imports), (khr::swapchain::NAME, presents)]
    {
        if needed && lists(offered, name) && !below.contains(&name) {
            below.push(name);
        }
    }
    below
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_device(
    physical: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
    out: Out<vk::Device>,
) -> vk::Result {
    // SAFETY: the program's arguments are valid, and what is passed on is built from them. The
    // structures that can come before a feature structure have a writable `pNext`.
    give(out, || unsafe {
        failures::check("vkCreateDevice")?;
        let instance = &Instance::of(physical).raw;
        let requested = names(info.pp_enabled_extension_names, info.enabled_extension_count);
        let extensions = Enabled::new(&requested, &device_extensions(physical)?);
        let passed = pointers(&extensions_below(&extensions, &driver_extensions(physical)?));
        let queues = array(info.p_queue_create_infos, info.queue_create_info_count);
        let mut below = vk::DeviceCreateInfo {
            p_next: info.p_next,
            p_enabled_features: info.p_enabled_features,
            ..Default::default()
        }
        .queue_create_infos(queues)
        .enabled_extension_names(&passed);

        let _guard = system::lock();
        let mut handle = vk::Device::null();
        let removed = [&OWN_FEATURES[..], &[vk::StructureType::LOADER_DEVICE_CREATE_INFO]].concat();
        chain::without(&mut below, &removed, |below| {
            (instance.fp_v1_0().create_device)(physical, below, allocator, &mut handle).result()
        })?;

        // A program may have a command through the extension that was promoted to it.
        let get_proc_addr = instance.fp_v1_0().get_device_proc_addr;
        let lookup = |name: &CStr| {
            let alias = || CString::new([name.to_bytes(), b"KHR"].concat()).ok();
            let function = get_proc_addr(handle, name.as_ptr())
                .or_else(|| get_proc_addr(handle, alias()?.as_ptr()));
            function.map_or(std::ptr::null(), |function| function as *const c_void)
        };
        let raw = ash::Device::load_with(lookup, handle);
        // Android never unloads its driver; the system loader would, with the last instance.
        linker::reopen_owner(lookup(c"vkCmdDraw"), libc::RTLD_NODELETE);
        let device = Device {
            queues: wsi::Queues::new(&raw, queues),
            opaque_semaphores: khr::external_semaphore_fd::Device::new(instance, &raw),
            raw,
            get_proc_addr,
            extensions,
            memory: instance.get_physical_device_memory_properties(physical),
            physical,
            swapchains: Default::default(),
            external: Default::default(),
            imports: Default::default(),
            callbacks: wsi::Callbacks::new(allocator),
        };
        DEVICES.insert(handle, device);
        Ok(handle)
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn destroy_device(device: vk::Device, allocator: Allocator) {
    if device == vk::Device::null() {
        return;
    }
    // SAFETY: the program has finished with the device. The record goes last, with the memory
    // that the driver may still have been using.
    unsafe {
        let device = DEVICES.remove(device);
        device.swapchains.destroy_all(&device);
        let _guard = system::lock();
        device.raw.destroy_device(allocator.as_ref());
    }
}
