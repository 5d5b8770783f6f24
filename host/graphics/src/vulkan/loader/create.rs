//! Building and taking down the layer chain of an instance or device.

use super::layers::{self, Active, Layer};
use super::links::{with_links, BEYOND_INSTANCE_LINK};
use super::trampolines::{load_table, Level};
use super::{device_chain, instance_chain, typed, Dispatch, DISPATCH};
use crate::ffi::{log, Out};
use crate::vulkan::driver::{self, Allocator};
use crate::vulkan::marshal::{give, lists, names, pointers};
use ash::prelude::VkResult;
use ash::vk;
use std::ffi::{c_char, CStr};
use std::sync::Arc;

/// An extension may come from the driver or from any active layer.
fn check_extensions(
    requested: &[&CStr],
    of_driver: &[vk::ExtensionProperties],
    layers: &[Active],
    of_layer: impl Fn(&Layer) -> &[vk::ExtensionProperties],
) -> VkResult<()> {
    let is_offered = |name: &CStr| {
        lists(of_driver, name) || layers.iter().any(|active| lists(of_layer(active.layer), name))
    };
    requested.iter().find(|name| !is_offered(name)).map_or(Ok(()), |missing| {
        log(format_args!("failed to enable missing extension {missing:?}"));
        Err(vk::Result::ERROR_EXTENSION_NOT_PRESENT)
    })
}

fn layer_names(layers: &[Active]) -> Vec<*const c_char> {
    pointers(&layers.iter().map(|active| active.layer.name.as_c_str()).collect::<Vec<_>>())
}

/// # Safety
/// Valid usage.
#[no_mangle]
pub unsafe extern "system" fn vkCreateInstance(
    info: &vk::InstanceCreateInfo,
    allocator: Allocator,
    out: Out<vk::Instance>,
) -> vk::Result {
    // SAFETY: the program's arguments are valid, and the layers are called by Android's protocol.
    give(out, || unsafe {
        let requested = names(info.pp_enabled_layer_names, info.enabled_layer_count);
        let layers: Arc<[Active]> = layers::activate(&requested)?.into();
        let extensions = names(info.pp_enabled_extension_names, info.enabled_extension_count);
        let offered = driver::instance_extensions()?;
        check_extensions(&extensions, &offered, &layers, |layer| &layer.instance_extensions)?;

        let mut dispatch = Dispatch { table: Vec::new(), instance: vk::Instance::null(), layers };
        let create: vk::PFN_vkCreateInstance =
            typed(dispatch.instance_function(c"vkCreateInstance"))?;
        let enabled = layer_names(&dispatch.layers);
        let below =
            instance_chain(&dispatch.layers).skip(1).map(|next| (next, BEYOND_INSTANCE_LINK));
        let mut instance = vk::Instance::null();
        with_links(vk::StructureType::LOADER_INSTANCE_CREATE_INFO, info.p_next, below, |p_next| {
            let info = vk::InstanceCreateInfo { p_next, ..*info }.enabled_layer_names(&enabled);
            create(&info, allocator, &mut instance).result()
        })?;

        dispatch.instance = instance;
        dispatch.table =
            load_table(Level::Instance, &extensions, |name| dispatch.instance_function(name))
                .inspect_err(|_| destroy_instance(&dispatch, allocator))?;
        DISPATCH.insert(instance, dispatch);
        Ok(instance)
    })
}

/// # Safety
/// The instance is alive and not used again.
unsafe fn destroy_instance(dispatch: &Dispatch, allocator: Allocator) {
    // SAFETY: as the caller promises.
    unsafe {
        let destroy = dispatch.instance_function(c"vkDestroyInstance");
        if let Ok(destroy) = typed::<vk::PFN_vkDestroyInstance>(destroy) {
            destroy(dispatch.instance, allocator);
        }
    }
}

/// # Safety
/// Valid usage.
#[no_mangle]
pub unsafe extern "system" fn vkDestroyInstance(instance: vk::Instance, allocator: Allocator) {
    if instance != vk::Instance::null() {
        // SAFETY: the program has finished with the instance. The layers stay open for the call.
        unsafe { destroy_instance(&DISPATCH.remove(instance), allocator) }
    }
}

/// A device gets its instance's layers, whatever the program lists.
///
/// # Safety
/// Valid usage.
#[no_mangle]
pub unsafe extern "system" fn vkCreateDevice(
    physical: vk::PhysicalDevice,
    info: &vk::DeviceCreateInfo,
    allocator: Allocator,
    out: Out<vk::Device>,
) -> vk::Result {
    // SAFETY: the program's arguments are valid, and the layers are called by Android's protocol.
    give(out, || unsafe {
        let Dispatch { instance, ref layers, .. } = *DISPATCH.get(physical);
        let extensions = names(info.pp_enabled_extension_names, info.enabled_extension_count);
        let offered = driver::device_extensions(physical)?;
        check_extensions(&extensions, &offered, layers, |layer| &layer.device_extensions)?;

        let mut chain = device_chain(layers);
        let create = chain.next().and_then(|(top, _)| top(instance, c"vkCreateDevice".as_ptr()));
        let create: vk::PFN_vkCreateDevice = typed(create)?;
        let below = chain.map(|(for_instance, for_device)| (for_instance, for_device as usize));
        let mut device = vk::Device::null();
        with_links(vk::StructureType::LOADER_DEVICE_CREATE_INFO, info.p_next, below, |p_next| {
            create(physical, &vk::DeviceCreateInfo { p_next, ..*info }, allocator, &mut device)
                .result()
        })?;

        let mut dispatch = Dispatch { table: Vec::new(), instance, layers: layers.clone() };
        dispatch.table =
            load_table(Level::Device, &extensions, |name| dispatch.device_function(device, name))
                .inspect_err(|_| destroy_device(&dispatch, device, allocator))?;
        DISPATCH.insert(device, dispatch);
        Ok(device)
    })
}

/// # Safety
/// `device` is the live device of this chain, and is not used again.
unsafe fn destroy_device(dispatch: &Dispatch, device: vk::Device, allocator: Allocator) {
    // SAFETY: as the caller promises.
    unsafe {
        let destroy = dispatch.device_function(device, c"vkDestroyDevice");
        if let Ok(destroy) = typed::<vk::PFN_vkDestroyDevice>(destroy) {
            destroy(device, allocator);
        }
    }
}

/// # Safety
/// Valid usage.
#[no_mangle]
pub unsafe extern "system" fn vkDestroyDevice(device: vk::Device, allocator: Allocator) {
    if device != vk::Device::null() {
        // SAFETY: the program has finished with the device.
        unsafe { destroy_device(&DISPATCH.remove(device), device, allocator) }
    }
}
