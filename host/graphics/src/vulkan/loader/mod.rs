//! The top of `libvulkan.so`: what the program calls, and the layer chains under it.

mod create;
mod exports;
pub(super) mod khronos;
mod layers;
mod links;
mod trampolines;

use super::dispatch_map::DispatchMap;
use super::driver;
use super::marshal::{code, enumerate, erase};
use crate::config;
use crate::ffi::Out;
use ash::vk;
use exports::COMMANDS;
use std::ffi::{c_char, CStr};
use std::sync::Arc;
use trampolines::Level;

/// The top of one instance's or device's chain.
struct Dispatch {
    /// The functions that the exported trampolines jump to.
    table: Vec<vk::PFN_vkVoidFunction>,
    /// The instance that this is, or belongs to.
    instance: vk::Instance,
    /// Nearest the program first. Their libraries close when this is dropped.
    layers: Arc<[layers::Active]>,
}

static DISPATCH: DispatchMap<Dispatch> = DispatchMap::new();

/// The lookup function of each element of an instance chain, the driver's last.
fn instance_chain(
    layers: &[layers::Active],
) -> impl Iterator<Item = vk::PFN_vkGetInstanceProcAddr> + '_ {
    let bottom: vk::PFN_vkGetInstanceProcAddr = driver::get_instance_proc_addr;
    layers.iter().map(|layer| layer.get_instance_proc_addr).chain([bottom])
}

/// The lookup functions of each element of a device chain, the driver's last.
fn device_chain(
    layers: &[layers::Active],
) -> impl Iterator<Item = (vk::PFN_vkGetInstanceProcAddr, vk::PFN_vkGetDeviceProcAddr)> + '_ {
    let joined = layers.iter().filter(|active| active.layer.joins_devices);
    joined
        .filter_map(|layer| Some((layer.get_instance_proc_addr, layer.get_device_proc_addr?)))
        .chain([(driver::get_instance_proc_addr as _, driver::get_device_proc_addr as _)])
}

impl Dispatch {
    /// # Safety
    /// The instance is alive.
    unsafe fn instance_function(&self, name: &CStr) -> vk::PFN_vkVoidFunction {
        // SAFETY: as the caller promises.
        unsafe { instance_chain(&self.layers).next()?(self.instance, name.as_ptr()) }
    }

    /// # Safety
    /// `device` is the live device of this chain.
    unsafe fn device_function(&self, device: vk::Device, name: &CStr) -> vk::PFN_vkVoidFunction {
        // SAFETY: as the caller promises.
        unsafe { device_chain(&self.layers).next()?.1(device, name.as_ptr()) }
    }
}

/// Gives a function from a lookup its real type.
///
/// # Safety
/// `F` is the type of the function.
unsafe fn typed<F>(function: vk::PFN_vkVoidFunction) -> Result<F, vk::Result> {
    let function = function.ok_or(vk::Result::ERROR_INITIALIZATION_FAILED)?;
    // SAFETY: as the caller promises.
    Ok(unsafe { std::mem::transmute_copy(&function) })
}

/// The commands that need no instance.
pub(super) fn global_function(name: &CStr) -> vk::PFN_vkVoidFunction {
    match name.to_bytes() {
        b"vkCreateInstance" => erase!(create::vkCreateInstance),
        b"vkEnumerateInstanceVersion" => erase!(vkEnumerateInstanceVersion),
        b"vkEnumerateInstanceLayerProperties" => erase!(vkEnumerateInstanceLayerProperties),
        b"vkEnumerateInstanceExtensionProperties" => erase!(vkEnumerateInstanceExtensionProperties),
        _ => None,
    }
}

/// # Safety
/// Valid usage.
#[no_mangle]
pub unsafe extern "system" fn vkGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the name is a C string.
    let name = unsafe { CStr::from_ptr(name) };
    match name.to_bytes() {
        b"vkGetInstanceProcAddr" => erase!(vkGetInstanceProcAddr),
        _ if instance == vk::Instance::null() => global_function(name),
        _ if global_function(name).is_some() => None,
        b"vkDestroyInstance" => erase!(create::vkDestroyInstance),
        b"vkCreateDevice" => erase!(create::vkCreateDevice),
        b"vkDestroyDevice" => erase!(create::vkDestroyDevice),
        b"vkGetDeviceProcAddr" => erase!(vkGetDeviceProcAddr),
        b"vkEnumerateDeviceLayerProperties" => erase!(vkEnumerateDeviceLayerProperties),
        b"vkEnumerateDeviceExtensionProperties" => erase!(vkEnumerateDeviceExtensionProperties),
        _ => match COMMANDS.iter().find(|it| it.level == Level::Device && it.name == name) {
            Some(command) => Some(command.trampoline),
            // SAFETY: the instance is alive.
            None => unsafe { DISPATCH.get(instance).instance_function(name) },
        },
    }
}

/// # Safety
/// Valid usage.
#[no_mangle]
unsafe extern "system" fn vkGetDeviceProcAddr(
    device: vk::Device,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the name is a C string.
    let name = unsafe { CStr::from_ptr(name) };
    match name.to_bytes() {
        _ if device == vk::Device::null() => None,
        b"vkGetDeviceProcAddr" => erase!(vkGetDeviceProcAddr),
        b"vkDestroyDevice" => erase!(create::vkDestroyDevice),
        b"vkGetInstanceProcAddr" | b"vkDestroyInstance" | b"vkCreateDevice" => None,
        text if text.starts_with(b"vkEnumerate") || global_function(name).is_some() => None,
        _ if COMMANDS.iter().any(|it| it.level == Level::Instance && it.name == name) => None,
        // SAFETY: the device is alive.
        _ => unsafe { DISPATCH.get(device).device_function(device, name) },
    }
}

#[no_mangle]
extern "system" fn vkEnumerateInstanceVersion(version: Out<u32>) -> vk::Result {
    layers::all();
    version.write(if config::release() >= 13 { vk::API_VERSION_1_3 } else { vk::API_VERSION_1_1 });
    vk::Result::SUCCESS
}

/// # Safety
/// Valid usage.
#[no_mangle]
unsafe extern "system" fn vkEnumerateInstanceLayerProperties(
    count: &mut u32,
    out: *mut vk::LayerProperties,
) -> vk::Result {
    let properties: Vec<_> = layers::all().iter().map(|layer| layer.properties).collect();
    // SAFETY: `out` is null or has room for `count` items.
    unsafe { enumerate(&properties, count, out) }
}

/// The extensions of layers that properties enable are not listed without the layer's name.
///
/// # Safety
/// Valid usage.
#[no_mangle]
unsafe extern "system" fn vkEnumerateInstanceExtensionProperties(
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    layers::all();
    // SAFETY: the name is null or a C string, and `out` is null or has room for `count` items.
    code(|| unsafe {
        if layer.is_null() {
            return driver::enumerate_instance_extensions(layer, count, out).result();
        }
        enumerate(&layers::find(CStr::from_ptr(layer))?.instance_extensions, count, out).result()
    })
}

/// # Safety
/// Valid usage.
#[no_mangle]
unsafe extern "system" fn vkEnumerateDeviceLayerProperties(
    physical: vk::PhysicalDevice,
    count: &mut u32,
    out: *mut vk::LayerProperties,
) -> vk::Result {
    // SAFETY: the instance is alive, and `out` is null or has room for `count` items.
    unsafe {
        let layers = DISPATCH.get(physical).layers.iter();
        enumerate(&layers.map(|active| active.layer.properties).collect::<Vec<_>>(), count, out)
    }
}

/// # Safety
/// Valid usage.
#[no_mangle]
unsafe extern "system" fn vkEnumerateDeviceExtensionProperties(
    physical: vk::PhysicalDevice,
    layer: *const c_char,
    count: &mut u32,
    out: *mut vk::ExtensionProperties,
) -> vk::Result {
    // SAFETY: the arguments are valid for this command, which is also the one looked up.
    code(|| unsafe {
        if layer.is_null() {
            let top =
                DISPATCH.get(physical).instance_function(c"vkEnumerateDeviceExtensionProperties");
            let top: vk::PFN_vkEnumerateDeviceExtensionProperties = typed(top)?;
            return top(physical, layer, count, out).result();
        }
        enumerate(&layers::find(CStr::from_ptr(layer))?.device_extensions, count, out).result()
    })
}
