//! What loaders find in the library: the Khronos loader negotiates, Android's looks up each name.
//!
//! The exported functions only call the ones here. Another library may define the same names, so
//! the address of an export is never taken.

use super::answer::dead_parent;
use super::commands::{device_hook, erase, instance_hook, When};
use super::device::{self, Device};
use super::instance::{self, Instance};
use super::link::Negotiation;
use super::{debug, forward};
use ash::vk;
use mullion_settings::VULKAN_LAYER;
use std::ffi::{c_char, CStr};

const NEGOTIATION_STRUCTURE: i32 = 1;
const INTERFACE_VERSION: u32 = 2;
const DESCRIPTION: &str = "Window ownership, extent and hardware buffer checks for Android";

const INSTANCE_EXTENSIONS: [(&CStr, u32); 3] = [
    (vk::EXT_DEBUG_UTILS_NAME, vk::EXT_DEBUG_UTILS_SPEC_VERSION),
    (vk::EXT_DEBUG_REPORT_NAME, vk::EXT_DEBUG_REPORT_SPEC_VERSION),
    (vk::EXT_LAYER_SETTINGS_NAME, vk::EXT_LAYER_SETTINGS_SPEC_VERSION),
];
const DEVICE_EXTENSIONS: [(&CStr, u32); 1] =
    [(vk::EXT_TOOLING_INFO_NAME, vk::EXT_TOOLING_INFO_SPEC_VERSION)];

macro_rules! export {
    ($($name:ident => $function:ident($($argument:ident: $type:ty),*) -> $result:ty;)+) => {$(
        /// # Safety
        /// Each handle is null or alive, each name null or terminated, and each array null or as
        /// long as its count says.
        #[no_mangle]
        unsafe extern "system" fn $name($($argument: $type),*) -> $result {
            // SAFETY: it has the same contract.
            unsafe { $function($($argument),*) }
        }
    )+};
}

export! {
    vkNegotiateLoaderLayerInterfaceVersion => negotiate(request: *mut Negotiation) -> vk::Result;
    vkGetInstanceProcAddr => get_instance_proc_addr(instance: vk::Instance, name: *const c_char) -> vk::PFN_vkVoidFunction;
    vkGetDeviceProcAddr => get_device_proc_addr(device: vk::Device, name: *const c_char) -> vk::PFN_vkVoidFunction;
    vkEnumerateInstanceLayerProperties => instance_layers(count: *mut u32, layers: *mut vk::LayerProperties) -> vk::Result;
    vkEnumerateDeviceLayerProperties => device_layers(gpu: vk::PhysicalDevice, count: *mut u32, layers: *mut vk::LayerProperties) -> vk::Result;
    vkEnumerateInstanceExtensionProperties => instance_extensions(layer: *const c_char, count: *mut u32, extensions: *mut vk::ExtensionProperties) -> vk::Result;
    vkEnumerateDeviceExtensionProperties => device_extensions(gpu: vk::PhysicalDevice, layer: *const c_char, count: *mut u32, extensions: *mut vk::ExtensionProperties) -> vk::Result;
}

unsafe fn negotiate(request: *mut Negotiation) -> vk::Result {
    // SAFETY: the loader passes its own structure.
    let Some(request) = unsafe { request.as_mut() }
        .filter(|request| request.structure_type == NEGOTIATION_STRUCTURE)
    else {
        return vk::Result::ERROR_INITIALIZATION_FAILED;
    };
    request.version = request.version.min(INTERFACE_VERSION);
    if request.version == INTERFACE_VERSION {
        request.get_instance_proc_addr = Some(get_instance_proc_addr);
        request.get_device_proc_addr = Some(get_device_proc_addr);
        request.get_physical_device_proc_addr = None;
    }
    vk::Result::SUCCESS
}

unsafe extern "system" fn get_instance_proc_addr(
    handle: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: a name that is not null is terminated.
    let text = unsafe { CStr::from_ptr(name.as_ref()?) }.to_bytes();
    match text {
        b"vkGetInstanceProcAddr" => erase!(vk::PFN_vkGetInstanceProcAddr, get_instance_proc_addr),
        b"vkGetDeviceProcAddr" => erase!(vk::PFN_vkGetDeviceProcAddr, get_device_proc_addr),
        b"vkCreateInstance" => erase!(vk::PFN_vkCreateInstance, instance::create),
        b"vkCreateDevice" => erase!(vk::PFN_vkCreateDevice, device::create),
        b"vkEnumerateInstanceLayerProperties" => {
            erase!(vk::PFN_vkEnumerateInstanceLayerProperties, instance_layers)
        }
        b"vkEnumerateInstanceExtensionProperties" => {
            erase!(vk::PFN_vkEnumerateInstanceExtensionProperties, instance_extensions)
        }
        _ => {
            let instance = Instance::of(handle)?;
            // SAFETY: the next layer gets exactly what this one was given.
            let next = unsafe { (instance.get_proc_addr)(handle, name) };
            choose(instance, None, text, instance_hook(text).or_else(|| device_hook(text)), next)
        }
    }
}

unsafe extern "system" fn get_device_proc_addr(
    handle: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: a name that is not null is terminated.
    let text = unsafe { CStr::from_ptr(name.as_ref()?) }.to_bytes();
    if text == b"vkGetDeviceProcAddr" {
        return erase!(vk::PFN_vkGetDeviceProcAddr, get_device_proc_addr);
    }
    let device = Device::of(handle)?;
    // SAFETY: the next layer gets exactly what this one was given.
    let next = unsafe { (device.get_proc_addr)(handle, name) };
    choose(&device.instance, Some(device), text, device_hook(text), next)
}

/// Without a `device`, the pointer may be used with any of the instance's.
fn choose(
    instance: &Instance,
    device: Option<&Device>,
    name: &[u8],
    hook: Option<(When, vk::PFN_vkVoidFunction)>,
    next: vk::PFN_vkVoidFunction,
) -> vk::PFN_vkVoidFunction {
    let Some((when, hook)) = hook else {
        return next.or_else(|| debug::utils::stand_in(name).filter(|_| instance.has_debug_utils));
    };
    let applies = match when {
        When::Present => next.is_some(),
        When::HardwareBuffers => next.is_some() && device.is_none_or(|it| it.has_hardware_buffers),
        When::Images => {
            let has_images = |it: &Device| it.has_hardware_buffers || it.has_swapchains;
            next.is_some() && device.is_none_or(has_images)
        }
        When::ExternalFormatResolve => {
            next.is_some() && device.is_none_or(|it| it.records.features.external_format_resolve)
        }
        When::DebugUtils => instance.has_debug_utils,
        When::DebugReport => instance.has_debug_report,
        When::Always => true,
    };
    if applies {
        hook
    } else {
        next
    }
}

/// Zeros follow the text, since Android compares whole structures byte by byte.
fn padded<const N: usize>(text: &[u8]) -> [c_char; N] {
    std::array::from_fn(|index| {
        text.get(index).filter(|_| index < N - 1).map_or(0, |&byte| byte as c_char)
    })
}

/// Vulkan's two-call idiom.
///
/// # Safety
/// `count` is null or valid, and `output` is null or has room for that many.
unsafe fn enumerate<T: Copy>(items: &[T], count: *mut u32, output: *mut T) -> vk::Result {
    // SAFETY: as the caller promises.
    unsafe {
        let Some(count) = count.as_mut() else { return vk::Result::ERROR_VALIDATION_FAILED_EXT };
        let room = if output.is_null() { items.len() } else { items.len().min(*count as usize) };
        *count = room as u32;
        if !output.is_null() {
            output.copy_from_nonoverlapping(items.as_ptr(), room);
        }
        if room < items.len() {
            vk::Result::INCOMPLETE
        } else {
            vk::Result::SUCCESS
        }
    }
}

unsafe extern "system" fn instance_layers(
    count: *mut u32,
    layers: *mut vk::LayerProperties,
) -> vk::Result {
    let layer = vk::LayerProperties {
        layer_name: padded(VULKAN_LAYER.as_bytes()),
        spec_version: vk::make_api_version(0, 1, 4, 0),
        implementation_version: 1,
        description: padded(DESCRIPTION.as_bytes()),
    };
    // SAFETY: the caller passes a count, and null or room for that many.
    unsafe { enumerate(&[layer], count, layers) }
}

unsafe fn device_layers(
    _: vk::PhysicalDevice,
    count: *mut u32,
    layers: *mut vk::LayerProperties,
) -> vk::Result {
    // Android adds the layer to the device chain only if the answers are equal.
    // SAFETY: the caller passes a count, and null or room for that many.
    unsafe { instance_layers(count, layers) }
}

/// `None` unless `layer` is this one.
///
/// # Safety
/// `layer` is null or terminated, and the rest is as for [`enumerate`].
unsafe fn own_extensions<const N: usize>(
    own: [(&CStr, u32); N],
    layer: *const c_char,
    count: *mut u32,
    extensions: *mut vk::ExtensionProperties,
) -> Option<vk::Result> {
    let own = own.map(|(name, spec_version)| vk::ExtensionProperties {
        extension_name: padded(name.to_bytes()),
        spec_version,
    });
    // SAFETY: as the caller promises.
    unsafe {
        (CStr::from_ptr(layer.as_ref()?).to_bytes() == VULKAN_LAYER.as_bytes())
            .then(|| enumerate(&own, count, extensions))
    }
}

unsafe extern "system" fn instance_extensions(
    layer: *const c_char,
    count: *mut u32,
    extensions: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the name is null or terminated, and the array is null or has room for the count.
    unsafe { own_extensions(INSTANCE_EXTENSIONS, layer, count, extensions) }
        .unwrap_or(vk::Result::ERROR_LAYER_NOT_PRESENT)
}

pub unsafe extern "system" fn device_extensions(
    gpu: vk::PhysicalDevice,
    layer: *const c_char,
    count: *mut u32,
    extensions: *mut vk::ExtensionProperties,
) -> vk::Result {
    // Android asks for the layer's own with a null physical device.
    // SAFETY: the physical device is null or alive, and the rest is as for an instance's.
    match unsafe {
        own_extensions(DEVICE_EXTENSIONS, layer, count, extensions)
            .ok_or_else(|| Instance::of_gpu(gpu))
    } {
        Ok(result) => result,
        Err(Some(instance)) => {
            forward!(instance.next.device_extensions, gpu, layer, count, extensions)()
        }
        Err(None) => vk::Result::ERROR_LAYER_NOT_PRESENT,
    }
}

/// Lists this layer first, then the tools below it.
pub unsafe extern "system" fn tool_properties<const ALIAS: usize>(
    gpu: vk::PhysicalDevice,
    count: *mut u32,
    tools: *mut vk::PhysicalDeviceToolProperties<'_>,
) -> vk::Result {
    // SAFETY: the physical device is null or alive, and the count is null or can be written.
    let (Some(instance), Some(count)) = (unsafe { (Instance::of_gpu(gpu), count.as_mut()) }) else {
        return dead_parent("vkGetPhysicalDeviceToolProperties", None, gpu);
    };
    let (mut below, mut rest) = (0, std::ptr::null_mut());
    if !tools.is_null() {
        if *count == 0 {
            return vk::Result::INCOMPLETE;
        }
        // SAFETY: the array has at least one element, whose `sType` and `pNext` are left alone.
        let own = unsafe { &mut *tools };
        own.name = padded(b"Mullion");
        own.version = padded(env!("CARGO_PKG_VERSION").as_bytes());
        own.purposes = vk::ToolPurposeFlags::VALIDATION | vk::ToolPurposeFlags::DEBUG_REPORTING_EXT;
        own.description = padded(DESCRIPTION.as_bytes());
        own.layer = padded(VULKAN_LAYER.as_bytes());
        (below, rest) = (*count - 1, tools.wrapping_add(1));
    }
    let result = match instance.next.tool_properties[ALIAS] {
        // SAFETY: `rest` is null, or the part of the program's array with room for `below`.
        Some(next) => unsafe { next(gpu, &mut below, rest) },
        None => {
            below = 0;
            vk::Result::SUCCESS
        }
    };
    *count = below + 1;
    result
}
