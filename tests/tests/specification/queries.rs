//! The queries about hardware buffers.

use crate::calls::*;
use crate::expect::*;
use ash::prelude::VkResult;
use mullion_tests::prelude::*;
use std::ffi::{c_void, CStr};
use std::{mem, ptr};
use vk::AndroidHardwareBufferFormatProperties2ANDROID as Format2;
use vk::AndroidHardwareBufferFormatPropertiesANDROID as Format;
use vk::AndroidHardwareBufferPropertiesANDROID as Properties;

fn query(
    gpu: &Gpu,
    device: vk::Device,
    buffer: *mut c_void,
    mut output: Option<Properties>,
) -> VkResult<()> {
    let output = output.as_mut().map_or(ptr::null_mut(), ptr::from_mut);
    let query = gpu.hardware_buffers.fp().get_android_hardware_buffer_properties_android;
    // SAFETY: the function is the layer's own, which refuses null and dead arguments.
    unsafe { query(device, buffer, output) }.result()
}

#[test]
fn the_properties_query_takes_a_live_device_and_buffer() {
    check(scenario(), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let (device, live, output) = (gpu.handle(), buffer.raw().cast(), Some(Default::default()));
        let dead = Gpu::for_buffers().handle();
        let id = "VUID-vkGetAndroidHardwareBufferPropertiesANDROID-device-parameter";
        case(id, &[&hex(dead), "destroyed"], [dead, device], |it| query(&gpu, it, live, output));
        let id = "VUID-vkGetAndroidHardwareBufferPropertiesANDROID-pProperties-parameter";
        case(id, &["pProperties is NULL"], [None, output], |it| query(&gpu, device, live, it));

        let about = |buffer| query(&gpu, device, buffer, output);
        let id = "VUID-vkGetAndroidHardwareBufferPropertiesANDROID-buffer-parameter";
        case(id, &["buffer is NULL"], [ptr::null_mut(), live], about);
        let (window, freed) = (Window::new(8, 8), HardwareBuffer::rgba(8, 8).raw());
        for stranger in [freed.cast(), window.raw().cast(), ptr::without_provenance_mut(0x1000)] {
            let id = "VUID-vkGetAndroidHardwareBufferPropertiesANDROID-buffer-01884";
            let texts = [&format!("buffer is {stranger:p}"), "a live AHardwareBuffer"];
            case(id, &texts, [stranger, live], about);
        }
    });
}

#[test]
fn a_queried_buffer_has_some_gpu_usage() {
    check(scenario(), || {
        let gpu = Gpu::for_buffers();
        let about = |usage| gpu.properties(&buffer_with(format::RGBA8, usage));
        let id = "VUID-vkGetAndroidHardwareBufferPropertiesANDROID-buffer-01884";
        let texts = ["(32x32 R8G8B8A8_UNORM) with usage 0x3", "AHARDWAREBUFFER_USAGE_GPU_*"];
        forwarded(id, &texts, about(usage::CPU_READ));
        for gpu_usage in [usage::SAMPLED, usage::FRAMEBUFFER, usage::DATA_BUFFER, usage::MIPMAP] {
            silent(about(usage::CPU_READ | gpu_usage));
        }
    });
}

#[test]
fn the_properties_have_their_type_and_each_of_their_structures_once() {
    check(strict(), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let fill = |output| query(&gpu, gpu.handle(), buffer.raw().cast(), Some(output));
        let right = Properties::default();
        let id = "VUID-VkAndroidHardwareBufferPropertiesANDROID-sType-sType";
        let texts = ["pProperties->sType is APPLICATION_INFO (0)", "BUFFER_PROPERTIES_ANDROID"];
        case(id, &texts, [Properties { s_type: Default::default(), ..right }, right], fill);

        let usage = vk::StructureType::ANDROID_HARDWARE_BUFFER_USAGE_ANDROID.as_raw();
        let mut chained = [usage, UNKNOWN_TYPE].map(|structure| Raw::new(structure, 0));
        let id = "VUID-VkAndroidHardwareBufferPropertiesANDROID-pNext-pNext";
        let texts = ["pProperties->pNext", "BUFFER_USAGE_ANDROID", "FORMAT_PROPERTIES_ANDROID"];
        case(id, &texts, chained.each_mut(), |it| fill(Properties { p_next: it.link(), ..right }));

        let ([mut first, mut again, mut once], mut second) =
            ([Format::default(); 3], Format2::default());
        let twice = right.push_next(&mut first).push_next(&mut again);
        let one_of_each = right.push_next(&mut once).push_next(&mut second);
        let id = "VUID-VkAndroidHardwareBufferPropertiesANDROID-sType-unique";
        case(id, &["FORMAT_PROPERTIES_ANDROID more than once"], [twice, one_of_each], fill);
    });
}

fn usage_query(
    instance: &Instance,
    name: &CStr,
    handle_type: Option<vk::ExternalMemoryHandleTypeFlags>,
) -> VkResult<()> {
    let mut external =
        handle_type.map(|it| vk::PhysicalDeviceExternalImageFormatInfo::default().handle_type(it));
    let info = vk::PhysicalDeviceImageFormatInfo2::default()
        .format(vk::Format::R8G8B8A8_UNORM)
        .ty(vk::ImageType::TYPE_2D)
        .usage(vk::ImageUsageFlags::SAMPLED);
    let info = external.as_mut().map_or(info, |external| info.push_next(external));
    let mut usage = vk::AndroidHardwareBufferUsageANDROID::default();
    let mut output = vk::ImageFormatProperties2::default().push_next(&mut usage);
    // SAFETY: both names have this type, and the physical device is the instance's.
    unsafe {
        let query = entry().get_instance_proc_addr(instance.handle(), name.as_ptr()).unwrap();
        let query: vk::PFN_vkGetPhysicalDeviceImageFormatProperties2 = mem::transmute(query);
        query(instance.physical, &info, &mut output).result()
    }
}

#[test]
fn the_usage_is_asked_for_with_the_hardware_buffer_handle_type() {
    check(strict(), || {
        let instance =
            Instance::with_extensions(&[ash::khr::get_physical_device_properties2::NAME]);
        let id = "VUID-vkGetPhysicalDeviceImageFormatProperties2-pNext-01868";
        let file = vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD;
        for (name, wrong, text) in [
            (c"vkGetPhysicalDeviceImageFormatProperties2", None, "handleType is missing"),
            (
                c"vkGetPhysicalDeviceImageFormatProperties2KHR",
                Some(file),
                "handleType is OPAQUE_FD",
            ),
        ] {
            let texts = [text, "must be ANDROID_HARDWARE_BUFFER_ANDROID"];
            case(id, &texts, [wrong, Some(HARDWARE_BUFFER)], |it| usage_query(&instance, name, it));
        }
    });
}
