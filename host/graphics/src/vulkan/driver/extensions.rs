//! Which extensions the platform implements, passes on from the driver, or hides.

use super::{system, Instance};
use crate::config;
use crate::vulkan::marshal::{code, collect, enumerate, lists};
use ash::prelude::VkResult;
use ash::{android, ext, google, khr, nn, vk};
use std::ffi::{c_char, CStr};

pub const AHB: &CStr = android::external_memory_android_hardware_buffer::NAME;

/// The system's instance extensions that a phone has too.
const PASSED_FOR_INSTANCES: [&CStr; 6] = [
    ext::debug_report::NAME,
    khr::device_group_creation::NAME,
    khr::external_fence_capabilities::NAME,
    khr::external_memory_capabilities::NAME,
    khr::external_semaphore_capabilities::NAME,
    khr::get_physical_device_properties2::NAME,
];

/// A device extension with one of these in its name works on the driver's own swapchains.
const PRESENTATION_WORDS: [&str; 6] =
    ["swapchain", "present", "display", "hdr_metadata", "full_screen", "low_latency"];

/// An extension that the platform implements, if a condition holds.
macro_rules! own {
    ($($vendor:ident::$name:ident if $condition:expr,)*) => {
        [$(($vendor::$name::NAME, $vendor::$name::SPEC_VERSION, $condition)),*]
            .into_iter()
            .filter(|&(_, _, offered)| offered)
            .filter_map(|(name, version, _)| {
                vk::ExtensionProperties::default().spec_version(version).extension_name(name).ok()
            })
    };
}

pub fn passes_for_instances(name: &CStr) -> bool {
    PASSED_FOR_INSTANCES.contains(&name)
}

pub fn passes_for_devices(name: &CStr) -> bool {
    let text = name.to_string_lossy();
    name != AHB && !PRESENTATION_WORDS.iter().any(|word| text.contains(word))
}

fn passed(
    below: &[vk::ExtensionProperties],
    passes: fn(&CStr) -> bool,
) -> impl Iterator<Item = vk::ExtensionProperties> + '_ {
    below.iter().copied().filter(move |it| it.extension_name_as_c_str().is_ok_and(passes))
}

pub fn instance_extensions() -> VkResult<Vec<vk::ExtensionProperties>> {
    let release = config::release();
    let own = own! {
        khr::surface if true,
        khr::android_surface if true,
        nn::vi_surface if true,
        khr::get_surface_capabilities2 if true,
        khr::surface_protected_capabilities if true,
        ext::swapchain_colorspace if true,
        google::surfaceless_query if release >= 13,
        ext::surface_maintenance1 if release >= 14,
    };
    Ok(own.chain(passed(&system::get()?.extensions, passes_for_instances)).collect())
}

/// What the real driver offers.
///
/// # Safety
/// `physical` is alive.
pub unsafe fn driver_extensions(
    physical: vk::PhysicalDevice,
) -> VkResult<Vec<vk::ExtensionProperties>> {
    // SAFETY: as the caller promises; `collect` passes a matching count and array.
    unsafe {
        let list = Instance::of(physical).raw.fp_v1_0().enumerate_device_extension_properties;
        collect(|count, out| list(physical, std::ptr::null(), count, out))
    }
}

/// # Safety
/// `physical` is alive.
pub unsafe fn device_extensions(
    physical: vk::PhysicalDevice,
) -> VkResult<Vec<vk::ExtensionProperties>> {
    // SAFETY: as the caller promises.
    let (below, shares_memory) =
        unsafe { (driver_extensions(physical)?, super::shares_buffer_layout(physical)) };
    let (release, extra) = (config::release(), config::has_fault("extra-extensions"));
    let own = own! {
        khr::swapchain if true,
        khr::incremental_present if true,
        khr::external_fence_fd if !lists(&below, khr::external_fence_fd::NAME),
        khr::external_semaphore_fd if !lists(&below, khr::external_semaphore_fd::NAME),
        khr::shared_presentable_image if shares_memory,
        android::external_memory_android_hardware_buffer if shares_memory,
        ext::swapchain_maintenance1 if release >= 14,
        khr::swapchain_mutable_format if release >= 15,
        khr::display_swapchain if extra,
        khr::present_id if extra,
        khr::present_wait if extra,
    };
    Ok(own.chain(passed(&below, passes_for_devices)).collect())
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn enumerate_instance_extensions(
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    if !layer.is_null() {
        return vk::Result::ERROR_LAYER_NOT_PRESENT;
    }
    // SAFETY: `out` is null or has room for `count` items.
    code(|| unsafe { enumerate(&instance_extensions()?, count, out).result() })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn enumerate_device_extensions(
    physical: vk::PhysicalDevice,
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    if !layer.is_null() {
        return vk::Result::ERROR_LAYER_NOT_PRESENT;
    }
    // SAFETY: the physical device is alive, and `out` is null or has room for `count` items.
    code(|| unsafe { enumerate(&device_extensions(physical)?, count, out).result() })
}

/// Hides the layers that the system loader has put below the platform.
pub extern "system" fn enumerate_device_layers(
    _physical: vk::PhysicalDevice,
    count: &mut u32,
    _out: *mut vk::LayerProperties,
) -> vk::Result {
    *count = 0;
    vk::Result::SUCCESS
}
