//! What can be imported and exported, and the properties of a given buffer.

use super::{buffer_usage, external_format, HANDLE_TYPE, MEMORY_TYPE};
use crate::buffer::description::Description;
use crate::buffer::format::{Format, Kind};
use crate::buffer::{AHardwareBuffer, Buffer};
use crate::vulkan::chain::{self, Selection};
use crate::vulkan::driver::{shares_buffer_layout, Device, Instance};
use crate::vulkan::marshal::code;
use crate::{config, failures};
use ash::vk::{self, ExternalMemoryFeatureFlags as Features};

fn memory_properties(extra: Features) -> vk::ExternalMemoryProperties {
    let mut features = Features::EXPORTABLE | extra;
    if !config::has_fault("ahb-not-importable") {
        features |= Features::IMPORTABLE;
    }
    vk::ExternalMemoryProperties {
        external_memory_features: features,
        export_from_imported_handle_types: HANDLE_TYPE,
        compatible_handle_types: HANDLE_TYPE,
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_external_buffer_properties(
    physical: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalBufferInfo,
    out: &mut vk::ExternalBufferProperties,
) {
    // SAFETY: the physical device is alive, and the arguments are forwarded unchanged.
    unsafe {
        if info.handle_type == HANDLE_TYPE && shares_buffer_layout(physical) {
            out.external_memory_properties = memory_properties(Features::empty());
        } else {
            Instance::of(physical)
                .raw
                .get_physical_device_external_buffer_properties(physical, info, out);
        }
    }
}

/// Whether the allocator can make a buffer for such an image.
fn has_equivalent_buffer(info: &vk::PhysicalDeviceImageFormatInfo2) -> bool {
    let usage = buffer_usage(info.usage, info.flags);
    let allocatable = |format: Format| {
        Description { layers: 6, ..Description::new(2, 2, format.code, usage) }.layout().is_ok()
    };
    info.ty == vk::ImageType::TYPE_2D && Format::equivalent_to(info.format).is_some_and(allocatable)
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_image_format_properties2(
    physical: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceImageFormatInfo2,
    out: *mut vk::ImageFormatProperties2,
) -> vk::Result {
    const USAGE: vk::StructureType = vk::StructureType::ANDROID_HARDWARE_BUFFER_USAGE_ANDROID;
    const EXTERNAL: vk::StructureType = vk::StructureType::EXTERNAL_IMAGE_FORMAT_PROPERTIES;
    // SAFETY: the physical device is alive, both chains are valid, and the second is writable.
    code(|| unsafe {
        failures::check("vkGetPhysicalDeviceImageFormatProperties2")?;
        let query =
            Instance::of(physical).raw.fp_v1_1().get_physical_device_image_format_properties2;
        let external = chain::find::<vk::PhysicalDeviceExternalImageFormatInfo>(info.p_next);
        if external.is_none_or(|external| external.handle_type != HANDLE_TYPE) {
            // SwiftShader crashes if it is asked for external properties without a handle type.
            let hidden = if external.is_some() { &[USAGE][..] } else { &[USAGE, EXTERNAL] };
            return chain::without(out, hidden, |out| query(physical, info, out)).result();
        }
        (*out).image_format_properties = vk::ImageFormatProperties::default();
        if !shares_buffer_layout(physical) || !has_equivalent_buffer(info) {
            return Err(vk::Result::ERROR_FORMAT_NOT_SUPPORTED);
        }
        let kept = Selection::of(info.p_next)
            .keep::<vk::ImageFormatListCreateInfo>()
            .keep::<vk::ImageStencilUsageCreateInfo>();
        let plain = vk::PhysicalDeviceImageFormatInfo2 { p_next: kept.head(), ..*info };
        chain::without(out, &[USAGE, EXTERNAL], |out| query(physical, &plain, out)).result()?;
        (*out).image_format_properties.sample_counts = vk::SampleCountFlags::TYPE_1;
        if let Some(it) = chain::find_mut::<vk::ExternalImageFormatProperties>((*out).p_next) {
            it.external_memory_properties = memory_properties(Features::DEDICATED_ONLY);
        }
        if let Some(it) = chain::find_mut::<vk::AndroidHardwareBufferUsageANDROID>((*out).p_next) {
            it.android_hardware_buffer_usage = buffer_usage(info.usage, info.flags);
        }
        Ok(())
    })
}

fn format_features(device: &Device, format: Format) -> vk::FormatFeatureFlags {
    if format.driver == vk::Format::UNDEFINED {
        return vk::FormatFeatureFlags::empty();
    }
    // SAFETY: a device's physical device is alive.
    let properties = unsafe {
        Instance::of(device.physical)
            .raw
            .get_physical_device_format_properties(device.physical, format.driver)
    };
    // Every external format has to allow a conversion. SwiftShader implements both locations.
    properties.optimal_tiling_features
        | vk::FormatFeatureFlags::COSITED_CHROMA_SAMPLES
        | vk::FormatFeatureFlags::MIDPOINT_CHROMA_SAMPLES
}

/// Fills in either version of the format properties.
macro_rules! describe {
    ($out:expr, $format:expr, $features:expr) => {{
        use vk::{SamplerYcbcrModelConversion as Model, SamplerYcbcrRange as Range};
        $out.format = $format.equivalent();
        $out.external_format = external_format($format);
        $out.format_features = $features;
        $out.sampler_ycbcr_conversion_components = vk::ComponentMapping::default();
        ($out.suggested_ycbcr_model, $out.suggested_ycbcr_range) = match $format.kind {
            Kind::Yuv => (Model::YCBCR_601, Range::ITU_NARROW),
            _ => (Model::RGB_IDENTITY, Range::ITU_FULL),
        };
        $out.suggested_x_chroma_offset = vk::ChromaLocation::COSITED_EVEN;
        $out.suggested_y_chroma_offset = vk::ChromaLocation::COSITED_EVEN;
    }};
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_buffer_properties(
    device: vk::Device,
    buffer: *mut AHardwareBuffer,
    out: &mut vk::AndroidHardwareBufferPropertiesANDROID,
) -> vk::Result {
    // SAFETY: the device is alive, and the output has a valid chain.
    code(|| unsafe {
        failures::check("vkGetAndroidHardwareBufferPropertiesANDROID")?;
        let buffer = Buffer::upgrade(buffer).ok_or(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE)?;
        let format = buffer.layout.format;
        out.memory_type_bits = 1 << MEMORY_TYPE;
        out.allocation_size = match format.kind {
            _ if config::has_fault("zero-allocation-size") => 0,
            Kind::Blob => buffer.layout.size as u64,
            _ => buffer.storage.length() as u64,
        };
        let features = format_features(Device::of(device), format);
        if let Some(it) =
            chain::find_mut::<vk::AndroidHardwareBufferFormatPropertiesANDROID>(out.p_next)
        {
            describe!(it, format, features);
        }
        if let Some(it) =
            chain::find_mut::<vk::AndroidHardwareBufferFormatProperties2ANDROID>(out.p_next)
        {
            describe!(it, format, vk::FormatFeatureFlags2::from_raw(features.as_raw().into()));
        }
        Ok(())
    })
}
