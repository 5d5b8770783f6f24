//! `vkCreateDevice` and `vkDestroyDevice`.

use super::answer::dead_parent;
use super::chain::Chain;
use super::commands::DeviceCommands;
use super::instance::Instance;
use super::link::{self, DeviceLink};
use super::registry::Registry;
use super::{forward, texts};
use crate::guard::{contained, intercept};
use crate::output::Reporter;
use crate::process::TABLES;
use ash::vk::{self, Handle};
use mullion_rules::{Features, Findings};
use std::sync::{Arc, OnceLock};

static DEVICES: Registry<Device> = Registry::new();

pub struct Device {
    pub handle: vk::Device,
    pub gpu: vk::PhysicalDevice,
    pub instance: Arc<Instance>,
    pub get_proc_addr: vk::PFN_vkGetDeviceProcAddr,
    pub next: DeviceCommands,
    pub records: Arc<mullion_rules::Device>,
    pub has_hardware_buffers: bool,
    pub has_swapchains: bool,
    /// Asked at the first import.
    pub importable: OnceLock<bool>,
}

impl Device {
    #[inline(always)]
    pub fn of(handle: vk::Device) -> Option<&'static Self> {
        DEVICES.get(handle.as_raw() as usize)
    }

    /// # Safety
    /// `child` is null, or a live queue or command buffer.
    #[inline(always)]
    pub unsafe fn of_child(child: impl Handle) -> Option<&'static Self> {
        // SAFETY: as the caller promises.
        unsafe { DEVICES.parent_of(child.as_raw() as usize) }
    }

    #[inline]
    pub fn reporter(&self) -> &Reporter {
        &self.instance.reporter
    }
}

pub unsafe extern "system" fn create(
    gpu: vk::PhysicalDevice,
    info: *const vk::DeviceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::Device,
) -> vk::Result {
    // SAFETY: a loader passes the program's arguments on, with its link in the chain.
    contained("vkCreateDevice", || unsafe { try_create(gpu, info.as_ref()?, allocator, output) })
        .flatten()
        .unwrap_or(vk::Result::ERROR_INITIALIZATION_FAILED)
}

/// # Safety
/// `gpu` is alive, `info` has a loader's link in its chain and arrays as long as it says, and
/// `output` can be written.
unsafe fn try_create(
    gpu: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::Device,
) -> Option<vk::Result> {
    // SAFETY: as the caller promises. The next layer's function has the type of its name and gets
    // what this one was given. On success `output` holds a live device.
    unsafe {
        let (instance, chain) = (Instance::of_gpu(gpu)?.share()?, Chain::new(info.p_next)?);
        let link =
            link::advance::<DeviceLink>(chain, vk::StructureType::LOADER_DEVICE_CREATE_INFO)?;
        let next =
            (link.instance.get_instance_proc_addr)(instance.handle, c"vkCreateDevice".as_ptr());
        let next =
            std::mem::transmute::<vk::PFN_vkVoidFunction, Option<vk::PFN_vkCreateDevice>>(next)?;
        let features = features(&instance, gpu, chain);
        let extensions = texts(info.pp_enabled_extension_names, info.enabled_extension_count);

        let result = next(gpu, info, allocator, output);
        if result == vk::Result::SUCCESS {
            let (handle, get_proc_addr) = (*output, link.get_device_proc_addr);
            let device = Device {
                handle,
                gpu,
                get_proc_addr,
                next: DeviceCommands::load(|name| get_proc_addr(handle, name.as_ptr())),
                records: TABLES.record_device(handle.as_raw(), instance.id(), features),
                has_hardware_buffers: extensions
                    .iter()
                    .any(|name| name == "VK_ANDROID_external_memory_android_hardware_buffer"),
                has_swapchains: extensions.iter().any(|name| name == "VK_KHR_swapchain"),
                importable: OnceLock::new(),
                instance,
            };
            DEVICES.insert(handle.as_raw() as usize, Arc::new(device));
        }
        Some(result)
    }
}

/// # Safety
/// `gpu` is alive and belongs to `instance`.
unsafe fn features(instance: &Instance, gpu: vk::PhysicalDevice, chain: Chain<'_>) -> Features {
    let maintenance = chain.find::<vk::PhysicalDeviceSwapchainMaintenance1FeaturesEXT<'_>>();
    let resolve = chain.find::<vk::PhysicalDeviceExternalFormatResolveFeaturesANDROID<'_>>();
    let external_format_resolve =
        resolve.is_some_and(|features| features.external_format_resolve != 0);
    let mut properties = vk::PhysicalDeviceExternalFormatResolvePropertiesANDROID::default();
    if let Some(query) = instance.next.properties2.filter(|_| external_format_resolve) {
        // SAFETY: the device has the extension, since the program asks for its feature.
        unsafe {
            query(gpu, &mut vk::PhysicalDeviceProperties2::default().push_next(&mut properties))
        };
    }
    Features {
        swapchain_maintenance1: maintenance
            .is_some_and(|features| features.swapchain_maintenance1 != 0),
        external_format_resolve,
        null_color_attachment: properties.null_color_attachment_with_external_format_resolve != 0,
    }
}

pub unsafe extern "system" fn destroy(
    handle: vk::Device,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    const CALL: &str = "vkDestroyDevice";
    if handle.is_null() {
        return;
    }
    let Some(device) = Device::of(handle).and_then(|device| DEVICES.share(device)) else {
        return dead_parent(CALL, None, handle);
    };
    DEVICES.remove(&device);
    let device = &*device;
    intercept(CALL, forward!(device.next.destroy_device, handle, allocator), |forward| {
        let (freeing, findings) = TABLES.forget_device(&device.records);
        device.reporter().tell(CALL, findings);
        forward();
        let mut findings = Findings::new();
        freeing.into_iter().for_each(|freeing| TABLES.buffers.finish_free(freeing, &mut findings));
        findings.extend(TABLES.audit_references());
        device.reporter().tell(CALL, findings);
    })
}
