//! The commands that the platform takes on. For any other, the driver's own function is given out.

use super::extensions::{self, AHB};
use super::{device, instance, system, Device, Instance};
use crate::vulkan::ahb::{memory, queries, resources};
use crate::vulkan::loader;
use crate::vulkan::marshal::erase;
use crate::vulkan::sync::{fences, semaphores};
use crate::vulkan::wsi::{acquire, capabilities, formats, present, queues, surface, swapchain};
use crate::{config, ffi};
use ash::{ext, khr, nn, vk};
use std::ffi::{c_char, CStr};

const SURFACE: &CStr = khr::surface::NAME;
const SURFACE2: &CStr = khr::get_surface_capabilities2::NAME;
const SWAPCHAIN: &CStr = khr::swapchain::NAME;
const FENCE_FD: &CStr = khr::external_fence_fd::NAME;
const SEMAPHORE_FD: &CStr = khr::external_semaphore_fd::NAME;

enum Role {
    /// Stands in front of an instance command of the system loader.
    InstanceWrapper,
    /// Implements a command of this instance extension.
    OfInstance(&'static CStr),
    /// Stands in front of a device command, on devices with any of these extensions; or on all
    /// devices if none is listed.
    DeviceWrapper(&'static [&'static CStr]),
    /// Implements a command of this device extension.
    OfDevice(&'static CStr),
}

/// Matches a name, with its `KHR` suffix taken off, against groups of commands with one role.
macro_rules! hooks {
    ($name:expr; $($role:expr => { $($command:ident: $function:path,)* })*) => {{
        let name = $name.to_str().ok()?;
        match name.strip_suffix("KHR").unwrap_or(name) {
            $($(stringify!($command) => Some(($role, erase!($function))),)*)*
            _ => None,
        }
    }};
}

fn find(name: &CStr) -> Option<(Role, vk::PFN_vkVoidFunction)> {
    hooks! { name;
        Role::InstanceWrapper => {
            vkGetInstanceProcAddr: get_instance_proc_addr,
            vkDestroyInstance: instance::destroy_instance,
            vkCreateDevice: device::create_device,
            vkEnumerateDeviceExtensionProperties: extensions::enumerate_device_extensions,
            vkEnumerateDeviceLayerProperties: extensions::enumerate_device_layers,
            vkGetPhysicalDeviceFeatures2: instance::get_features2,
            vkGetPhysicalDeviceImageFormatProperties2: queries::get_image_format_properties2,
            vkGetPhysicalDeviceExternalBufferProperties: queries::get_external_buffer_properties,
            vkGetPhysicalDeviceExternalFenceProperties: fences::get_properties,
            vkGetPhysicalDeviceExternalSemaphoreProperties: semaphores::get_properties,
        }
        Role::OfInstance(khr::android_surface::NAME) => {
            vkCreateAndroidSurface: surface::create_android_surface,
        }
        Role::OfInstance(nn::vi_surface::NAME) => {
            vkCreateViSurfaceNN: surface::create_vi_surface,
        }
        Role::OfInstance(SURFACE) => {
            vkDestroySurface: surface::destroy_surface,
            vkGetPhysicalDeviceSurfaceSupport: capabilities::get_support,
            vkGetPhysicalDeviceSurfaceCapabilities: capabilities::get_capabilities,
            vkGetPhysicalDevicePresentRectangles: capabilities::get_present_rectangles,
            vkGetPhysicalDeviceSurfaceFormats: formats::get_formats,
            vkGetPhysicalDeviceSurfacePresentModes: formats::get_present_modes,
        }
        Role::OfInstance(SURFACE2) => {
            vkGetPhysicalDeviceSurfaceCapabilities2: capabilities::get_capabilities2,
            vkGetPhysicalDeviceSurfaceFormats2: formats::get_formats2,
        }
        Role::DeviceWrapper(&[]) => {
            vkGetDeviceProcAddr: get_device_proc_addr,
            vkDestroyDevice: device::destroy_device,
            vkCreateFence: fences::create,
            vkCreateSemaphore: semaphores::create,
        }
        Role::OfDevice(FENCE_FD) => {
            vkImportFenceFd: fences::import,
            vkGetFenceFd: fences::export,
        }
        Role::DeviceWrapper(&[FENCE_FD]) => {
            vkDestroyFence: fences::destroy,
            vkResetFences: fences::reset,
            vkGetFenceStatus: fences::get_status,
            vkWaitForFences: fences::wait,
        }
        Role::OfDevice(SEMAPHORE_FD) => {
            vkImportSemaphoreFd: semaphores::import,
            vkGetSemaphoreFd: semaphores::export,
        }
        Role::DeviceWrapper(&[SEMAPHORE_FD]) => {
            vkDestroySemaphore: semaphores::destroy,
        }
        Role::OfDevice(SWAPCHAIN) => {
            vkCreateSwapchain: swapchain::create_swapchain,
            vkDestroySwapchain: swapchain::destroy_swapchain,
            vkGetSwapchainImages: swapchain::get_images,
            vkAcquireNextImage: acquire::acquire_next_image,
            vkAcquireNextImage2: acquire::acquire_next_image2,
            vkQueuePresent: present::queue_present,
            vkGetDeviceGroupPresentCapabilities: capabilities::get_group_capabilities,
            vkGetDeviceGroupSurfacePresentModes: capabilities::get_group_present_modes,
        }
        Role::OfDevice(khr::shared_presentable_image::NAME) => {
            vkGetSwapchainStatus: swapchain::get_status,
        }
        Role::OfDevice(ext::swapchain_maintenance1::NAME) => {
            vkReleaseSwapchainImagesEXT: acquire::release_images,
        }
        Role::OfDevice(khr::display_swapchain::NAME) => {
            vkCreateSharedSwapchains: swapchain::create_shared_swapchains,
        }
        Role::OfDevice(khr::present_wait::NAME) => {
            vkWaitForPresent: present::wait_for_present,
        }
        Role::DeviceWrapper(&[SWAPCHAIN, SEMAPHORE_FD]) => {
            vkQueueSubmit: queues::submit,
            vkQueueSubmit2: queues::submit2,
            vkQueueBindSparse: queues::bind_sparse,
            vkQueueWaitIdle: queues::queue_wait_idle,
            vkDeviceWaitIdle: queues::device_wait_idle,
        }
        Role::DeviceWrapper(&[SWAPCHAIN, AHB]) => {
            vkBindImageMemory2: resources::bind_image_memory2,
        }
        Role::OfDevice(AHB) => {
            vkGetAndroidHardwareBufferPropertiesANDROID: queries::get_buffer_properties,
            vkGetMemoryAndroidHardwareBufferANDROID: memory::export,
        }
        Role::DeviceWrapper(&[AHB]) => {
            vkAllocateMemory: memory::allocate,
            vkFreeMemory: memory::free,
            vkCreateImage: resources::create_image,
            vkDestroyImage: resources::destroy_image,
            vkCreateBuffer: resources::create_buffer,
            vkCreateImageView: resources::create_image_view,
            vkCreateSamplerYcbcrConversion: resources::create_conversion,
            vkGetImageMemoryRequirements2: resources::get_image_requirements2,
            vkGetDeviceImageMemoryRequirements: resources::get_device_image_requirements,
            vkBindImageMemory: resources::bind_image_memory,
            vkBindBufferMemory: resources::bind_buffer_memory,
            vkBindBufferMemory2: resources::bind_buffer_memory2,
        }
    }
}

/// Android 10 to 14 hand out their wrapper of this command whatever version the program asked for,
/// and it calls the driver's without a check. Drivers such as Mesa's have none for Vulkan 1.0.
extern "system" fn bind_through_null() {
    ffi::fatal("vkBindImageMemory2 in a Vulkan 1.0 program: Android 10 to 14 jump to null here");
}

/// The system loader implements `VK_EXT_debug_utils`; Android's does not.
fn is_hidden(name: &CStr) -> bool {
    name.to_string_lossy().contains("DebugUtils")
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_instance_proc_addr(
    handle: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the name is a C string.
    let name = unsafe { CStr::from_ptr(name) };
    match name.to_bytes() {
        b"vkCreateInstance" => return erase!(instance::create_instance),
        b"vkCreateDevice" => return erase!(device::create_device),
        b"vkEnumerateInstanceExtensionProperties" => {
            return erase!(extensions::enumerate_instance_extensions);
        }
        _ if handle == vk::Instance::null() => return loader::global_function(name),
        b"vkCreateHeadlessSurfaceEXT" => return loader::khronos::headless_surface_function(),
        _ if is_hidden(name) => return None,
        _ => {}
    }
    // SAFETY: the instance is alive.
    let below = || unsafe {
        let _guard = system::lock();
        system::get().ok()?.entry.get_instance_proc_addr(handle, name.as_ptr())
    };
    match find(name) {
        None => below(),
        Some((Role::InstanceWrapper | Role::DeviceWrapper(_), hook)) => below().and(hook),
        Some((Role::OfDevice(_), hook)) => hook,
        Some((Role::OfInstance(extension), hook)) => {
            // SAFETY: the instance is alive.
            hook.filter(|_| unsafe { Instance::of(handle) }.extensions.has(extension))
        }
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_device_proc_addr(
    handle: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the device is alive and the name is a C string.
    let (device, name) = unsafe { (Device::of(handle), CStr::from_ptr(name)) };
    let below = || {
        let _guard = system::lock();
        // SAFETY: as above.
        unsafe { (device.get_proc_addr)(handle, name.as_ptr()) }
    };
    // SAFETY: a device's physical device outlives it.
    let api_version = unsafe { Instance::of(device.physical) }.api_version;
    if name == c"vkBindImageMemory2" && api_version < vk::API_VERSION_1_1 {
        return erase!(bind_through_null).filter(|_| config::release() <= 14);
    }
    let has = |extension: &&CStr| device.extensions.has(extension);
    match find(name) {
        None if is_hidden(name) => None,
        Some((Role::InstanceWrapper | Role::OfInstance(_), _)) => None,
        Some((Role::OfDevice(extension), hook)) => hook.filter(|_| has(&extension)),
        Some((Role::DeviceWrapper(any), hook)) if any.is_empty() || any.iter().any(has) => {
            below().and(hook)
        }
        _ => below(),
    }
}
