//! Instances, as the bottom of the chain makes them.

use super::extensions::{instance_extensions, passes_for_instances};
use super::{system, Allocator, Enabled};
use crate::ffi::Out;
use crate::vulkan::chain;
use crate::vulkan::dispatch_map::DispatchMap;
use crate::vulkan::marshal::{give, lists, names, pointers};
use crate::vulkan::wsi::Callbacks;
use crate::{config, failures};
use ash::{khr, vk};

/// The vendor and device IDs that SwiftShader reports.
const SWIFTSHADER: (u32, u32) = (0x1AE0, 0xC0DE);

/// The features of the extensions that the platform implements.
pub(super) const OWN_FEATURES: [vk::StructureType; 3] = [
    vk::StructureType::PHYSICAL_DEVICE_SWAPCHAIN_MAINTENANCE_1_FEATURES_EXT,
    vk::StructureType::PHYSICAL_DEVICE_PRESENT_ID_FEATURES_KHR,
    vk::StructureType::PHYSICAL_DEVICE_PRESENT_WAIT_FEATURES_KHR,
];

static INSTANCES: DispatchMap<Instance> = DispatchMap::new();

pub struct Instance {
    pub raw: ash::Instance,
    pub extensions: Enabled,
    /// The version that the program asked for.
    pub api_version: u32,
    pub callbacks: Callbacks,
}

impl Instance {
    /// # Safety
    /// `handle` is an instance or physical device that lives for `'a`.
    pub unsafe fn of<'a>(handle: impl vk::Handle) -> &'a Self {
        // SAFETY: the record stays until the instance is destroyed.
        unsafe { INSTANCES.get(handle) }
    }
}

/// Whether the driver's images can be bound to the allocator's memory.
///
/// # Safety
/// `physical` is alive.
pub unsafe fn shares_buffer_layout(physical: vk::PhysicalDevice) -> bool {
    // SAFETY: as the caller promises.
    let driver = unsafe { Instance::of(physical).raw.get_physical_device_properties(physical) };
    (driver.vendor_id, driver.device_id) == SWIFTSHADER
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_instance(
    info: &vk::InstanceCreateInfo,
    allocator: Allocator,
    out: Out<vk::Instance>,
) -> vk::Result {
    // SAFETY: the program's arguments are valid, and what is passed on is built from them.
    give(out, || unsafe {
        failures::check("vkCreateInstance")?;
        let system = system::get()?;
        let requested = names(info.pp_enabled_extension_names, info.enabled_extension_count);
        let extensions = Enabled::new(&requested, &instance_extensions()?);
        // The driver's VK_KHR_swapchain, which defines the layout for presenting, depends on this.
        let surface = Some(khr::surface::NAME).filter(|name| lists(&system.extensions, name));
        let passed = extensions.names().filter(|name| passes_for_instances(name));
        let passed = pointers(&passed.chain(surface).collect::<Vec<_>>());

        // The platform itself uses Vulkan 1.1, which Android has required since release 10.
        let application = info.p_application_info.as_ref().copied().unwrap_or_default();
        let api_version = application.api_version;
        let application = application.api_version(api_version.max(vk::API_VERSION_1_1));
        // The program's chain is for the layers above. With it, the system loader would start
        // talking to the program's debug callbacks.
        let below = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_extension_names(&passed);

        let _guard = system::lock();
        let raw = system.entry.create_instance(&below, allocator.as_ref())?;
        let handle = raw.handle();
        let callbacks = Callbacks::new(allocator);
        INSTANCES.insert(handle, Instance { raw, extensions, api_version, callbacks });
        Ok(handle)
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn destroy_instance(instance: vk::Instance, allocator: Allocator) {
    if instance != vk::Instance::null() {
        let _guard = system::lock();
        // SAFETY: the program has finished with the instance.
        unsafe { INSTANCES.remove(instance).raw.destroy_instance(allocator.as_ref()) }
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_features2(
    physical: vk::PhysicalDevice,
    features: *mut vk::PhysicalDeviceFeatures2,
) {
    let extra = config::has_fault("extra-extensions").into();
    // SAFETY: the physical device is alive, and the features are a chain of outputs.
    unsafe {
        let query = Instance::of(physical).raw.fp_v1_1().get_physical_device_features2;
        chain::without(features, &OWN_FEATURES, |features| query(physical, features));
        let next = (*features).p_next;
        if let Some(own) =
            chain::find_mut::<vk::PhysicalDeviceSwapchainMaintenance1FeaturesEXT>(next)
        {
            own.swapchain_maintenance1 = (config::release() >= 14).into();
        }
        if let Some(own) = chain::find_mut::<vk::PhysicalDevicePresentIdFeaturesKHR>(next) {
            own.present_id = extra;
        }
        if let Some(own) = chain::find_mut::<vk::PhysicalDevicePresentWaitFeaturesKHR>(next) {
            own.present_wait = extra;
        }
    }
}
