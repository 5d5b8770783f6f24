//! Images, buffers, views and conversions for hardware buffers, as the driver has to see them.

use super::{buffer_usage, from_external_format, HANDLE_TYPE};
use crate::buffer::description::{usage, Description};
use crate::buffer::format::Format;
use crate::failures;
use crate::ffi::Out;
use crate::vulkan::chain::{self, Selection};
use crate::vulkan::driver::{Allocator, Device};
use crate::vulkan::marshal::{array, code, give};
use ash::vk::{self, Handle};
use std::ffi::c_void;

/// Stands in for a format that the program has left undefined or made up.
const FALLBACK_FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;

/// An image that was made for a hardware buffer.
#[derive(Clone, Copy)]
pub struct ImageRecord {
    /// The format that its views must be given, if the program did not name one.
    hidden_format: Option<vk::Format>,
    /// The buffer that it would be exported as, if its format has an equivalent.
    pub description: Option<Description>,
}

/// The format that the driver is told, and the buffer format that an external format names.
///
/// # Safety
/// `chain` is a valid chain.
unsafe fn resolve_format(named: vk::Format, chain: *const c_void) -> (vk::Format, Option<Format>) {
    // SAFETY: as the caller promises.
    let external = unsafe { chain::find::<vk::ExternalFormatANDROID>(chain) };
    match external.and_then(|external| from_external_format(external.external_format)) {
        Some(format) => (format.driver, Some(format)),
        None if named == vk::Format::UNDEFINED => (FALLBACK_FORMAT, None),
        None => (named, None),
    }
}

/// Makes a call with an image's description as the driver can take it, and the image's record if
/// it needs one.
///
/// # Safety
/// `info` has a valid chain.
unsafe fn translated<R>(
    info: &vk::ImageCreateInfo,
    call: impl FnOnce(&vk::ImageCreateInfo, Option<ImageRecord>) -> R,
) -> R {
    // SAFETY: as the caller promises.
    let (memory, has_format, (format, external), kept) = unsafe {
        (
            chain::find::<vk::ExternalMemoryImageCreateInfo>(info.p_next),
            chain::find::<vk::ExternalFormatANDROID>(info.p_next).is_some(),
            resolve_format(info.format, info.p_next),
            Selection::of(info.p_next),
        )
    };
    let for_buffer = memory.is_some_and(|memory| memory.handle_types.contains(HANDLE_TYPE));
    if !for_buffer && !has_format && format == info.format {
        return call(info, None);
    }
    let mut kept =
        kept.keep::<vk::ImageFormatListCreateInfo>().keep::<vk::ImageStencilUsageCreateInfo>();
    if !for_buffer {
        kept = kept.keep::<vk::ExternalMemoryImageCreateInfo>();
    }
    let describe = |format: Format| {
        let mipmap = if info.mip_levels > 1 { usage::MIPMAP } else { 0 };
        let usage = buffer_usage(info.usage, info.flags) | mipmap;
        let flat = Description::new(info.extent.width, info.extent.height, format.code, usage);
        Description { layers: info.array_layers, ..flat }
    };
    let record = ImageRecord {
        hidden_format: (format != info.format).then_some(format),
        description: external.or(Format::equivalent_to(format)).map(describe),
    };
    let below = vk::ImageCreateInfo { p_next: kept.head(), format, ..*info };
    call(&below, Some(record).filter(|_| for_buffer || format != info.format))
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_image(
    device: vk::Device,
    info: &vk::ImageCreateInfo,
    allocator: Allocator,
    out: Out<vk::Image>,
) -> vk::Result {
    // SAFETY: the device is alive, and what is passed on is built from valid arguments.
    give(out, || unsafe {
        failures::check("vkCreateImage")?;
        let device = Device::of(device);
        translated(info, |info, record| {
            let image = device.raw.create_image(info, allocator.as_ref())?;
            if let Some(record) = record {
                device.external.images.write().insert(image, record);
            }
            Ok(image)
        })
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn destroy_image(
    device: vk::Device,
    image: vk::Image,
    allocator: Allocator,
) {
    // SAFETY: the arguments are forwarded unchanged.
    unsafe {
        let device = Device::of(device);
        device.external.images.write().remove(&image);
        device.raw.destroy_image(image, allocator.as_ref());
    }
}

/// # Safety
/// `out` has a valid chain.
unsafe fn require_dedicated(out: &mut vk::MemoryRequirements2) {
    // SAFETY: as the caller promises.
    if let Some(it) = unsafe { chain::find_mut::<vk::MemoryDedicatedRequirements>(out.p_next) } {
        (it.prefers_dedicated_allocation, it.requires_dedicated_allocation) = (vk::TRUE, vk::TRUE);
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_image_requirements2(
    device: vk::Device,
    info: &vk::ImageMemoryRequirementsInfo2,
    out: &mut vk::MemoryRequirements2,
) {
    // SAFETY: the arguments are forwarded unchanged.
    unsafe {
        let device = Device::of(device);
        device.raw.get_image_memory_requirements2(info, out);
        if device.external.images.read().contains_key(&info.image) {
            require_dedicated(out);
        }
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_device_image_requirements(
    device: vk::Device,
    info: &vk::DeviceImageMemoryRequirements,
    out: &mut vk::MemoryRequirements2,
) {
    // SAFETY: the device is alive, and what is passed on is built from valid arguments.
    unsafe {
        translated(&*info.p_create_info, |image, record| {
            let info = vk::DeviceImageMemoryRequirements { p_create_info: image, ..*info };
            Device::of(device).raw.get_device_image_memory_requirements(&info, out);
            if record.is_some() {
                require_dedicated(out);
            }
        });
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_buffer(
    device: vk::Device,
    info: &vk::BufferCreateInfo,
    allocator: Allocator,
    out: Out<vk::Buffer>,
) -> vk::Result {
    // SAFETY: the device is alive, and what is passed on is built from valid arguments.
    give(out, || unsafe {
        failures::check("vkCreateBuffer")?;
        let external = chain::find::<vk::ExternalMemoryBufferCreateInfo>(info.p_next);
        let kept = external.filter(|it| it.handle_types.contains(HANDLE_TYPE));
        let kept = kept
            .map(|_| Selection::of(info.p_next).keep::<vk::BufferOpaqueCaptureAddressCreateInfo>());
        let p_next = kept.as_ref().map_or(info.p_next, Selection::head);
        Device::of(device)
            .raw
            .create_buffer(&vk::BufferCreateInfo { p_next, ..*info }, allocator.as_ref())
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_image_view(
    device: vk::Device,
    info: &vk::ImageViewCreateInfo,
    allocator: Allocator,
    out: Out<vk::ImageView>,
) -> vk::Result {
    // SAFETY: the device is alive, and only the format is changed.
    give(out, || unsafe {
        failures::check("vkCreateImageView")?;
        let device = Device::of(device);
        let hidden = device.external.images.read().get(&info.image).and_then(|it| it.hidden_format);
        device
            .raw
            .create_image_view(&info.format(hidden.unwrap_or(info.format)), allocator.as_ref())
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_conversion(
    device: vk::Device,
    info: &vk::SamplerYcbcrConversionCreateInfo,
    allocator: Allocator,
    out: Out<vk::SamplerYcbcrConversion>,
) -> vk::Result {
    // SAFETY: the device is alive, and what is passed on is built from valid arguments.
    give(out, || unsafe {
        failures::check("vkCreateSamplerYcbcrConversion")?;
        let (format, external) = resolve_format(info.format, info.p_next);
        // The swizzle of an external format is the implementation's, not the program's.
        let components = if external.is_some() { Default::default() } else { info.components };
        let below = vk::SamplerYcbcrConversionCreateInfo {
            p_next: std::ptr::null(),
            format,
            components,
            ..*info
        };
        Device::of(device).raw.create_sampler_ycbcr_conversion(&below, allocator.as_ref())
    })
}

/// Defines bind commands that are forwarded unless a failure is scheduled.
macro_rules! fallible {
    ($($name:ident = $command:literal, $version:ident($($argument:ident: $type:ty),*);)*) => {$(
        /// # Safety
        /// Valid usage.
        pub unsafe extern "system" fn $name(device: vk::Device, $($argument: $type),*) -> vk::Result {
            code(|| {
                failures::check($command)?;
                // SAFETY: the arguments are forwarded unchanged to the same command.
                unsafe { (Device::of(device).raw.$version().$name)(device, $($argument),*) }.result()
            })
        }
    )*};
}

fallible! {
    bind_image_memory = "vkBindImageMemory",
        fp_v1_0(image: vk::Image, memory: vk::DeviceMemory, offset: u64);
    bind_buffer_memory = "vkBindBufferMemory",
        fp_v1_0(buffer: vk::Buffer, memory: vk::DeviceMemory, offset: u64);
    bind_buffer_memory2 = "vkBindBufferMemory2",
        fp_v1_1(count: u32, infos: *const vk::BindBufferMemoryInfo);
}

/// Also binds images to the memory of swapchain images, which the driver knows nothing of.
///
/// # Safety
/// Valid usage.
pub unsafe extern "system" fn bind_image_memory2(
    device: vk::Device,
    count: u32,
    infos: *const vk::BindImageMemoryInfo,
) -> vk::Result {
    // SAFETY: the device is alive, and what is passed on is built from valid arguments.
    code(|| unsafe {
        failures::check("vkBindImageMemory2")?;
        let device = Device::of(device);
        let mut infos = array(infos, count).to_vec();
        for info in &mut infos {
            let alias = chain::find::<vk::BindImageMemorySwapchainInfoKHR>(info.p_next);
            if let Some(alias) = alias.filter(|alias| !alias.swapchain.is_null()) {
                let swapchain = device.swapchains.find(alias.swapchain).ok();
                let memory = swapchain.and_then(|swapchain| swapchain.memory(alias.image_index));
                let memory = memory.ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
                *info = vk::BindImageMemoryInfo::default().image(info.image).memory(memory);
            }
        }
        device.raw.bind_image_memory2(&infos)
    })
}
