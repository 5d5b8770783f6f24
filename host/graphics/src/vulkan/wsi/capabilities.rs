//! What a surface can do, release by release.

use super::formats::is_shared;
use super::surface::Surface;
use super::SURFACE_LOST;
use crate::buffer::description::usage;
use crate::buffer::format;
use crate::ffi::Out;
use crate::vulkan::chain;
use crate::vulkan::driver::Instance;
use crate::vulkan::marshal::{code, enumerate, give};
use crate::window::queue::MAX_BUFFERS;
use crate::window::transform::{FLIP_H, FLIP_V, ROTATE_180, ROTATE_270, ROTATE_90};
use crate::window::Size;
use crate::{config, failures};
use ash::prelude::VkResult;
use ash::vk::{self, Handle, SurfaceTransformFlagsKHR as Transform};
use std::sync::Arc;

const MAX_SIDE: u32 = 4096;
const UNDEFINED_EXTENT: vk::Extent2D = vk::Extent2D { width: u32::MAX, height: u32::MAX };
/// Transfers, sampling, storage, colour and input attachments.
const USAGE: vk::ImageUsageFlags = vk::ImageUsageFlags::from_raw(0x9F);

/// Each Vulkan transform and the window's name for it.
const TRANSFORMS: [(Transform, u32); 8] = [
    (Transform::IDENTITY, 0),
    (Transform::ROTATE_90, ROTATE_90),
    (Transform::ROTATE_180, ROTATE_180),
    (Transform::ROTATE_270, ROTATE_270),
    (Transform::HORIZONTAL_MIRROR, FLIP_H),
    (Transform::HORIZONTAL_MIRROR_ROTATE_90, FLIP_H | ROTATE_90),
    (Transform::HORIZONTAL_MIRROR_ROTATE_180, FLIP_V),
    (Transform::HORIZONTAL_MIRROR_ROTATE_270, FLIP_V | ROTATE_90),
];

pub fn native_transform(transform: Transform) -> u32 {
    TRANSFORMS.iter().find(|pair| pair.0 == transform).map_or(0, |pair| pair.1)
}

/// The `minImageCount` of a window whose consumer holds up to `undequeued` buffers.
pub fn min_image_count(undequeued: u32) -> u32 {
    match config::release() {
        ..=12 => 2,
        13 => 3,
        _ => MAX_BUFFERS.min(undequeued + 2),
    }
}

/// The surface of a query; `None` for the null surface of `VK_GOOGLE_surfaceless_query`.
///
/// # Safety
/// `physical` is alive.
pub unsafe fn queried(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
) -> VkResult<Option<Arc<Surface>>> {
    // SAFETY: as the caller promises.
    let extensions = &unsafe { Instance::of(physical) }.extensions;
    if surface.is_null() && extensions.has(ash::google::surfaceless_query::NAME) {
        return Ok(None);
    }
    Surface::find(surface).map(Some)
}

fn extent(size: Size) -> vk::Extent2D {
    vk::Extent2D { width: size.width, height: size.height }
}

fn capabilities(surface: Option<&Surface>) -> VkResult<vk::SurfaceCapabilitiesKHR> {
    let release = config::release();
    let mut all = vk::SurfaceCapabilitiesKHR {
        min_image_count: u32::MAX,
        max_image_count: u32::MAX,
        current_extent: UNDEFINED_EXTENT,
        min_image_extent: vk::Extent2D { width: 1, height: 1 },
        max_image_extent: vk::Extent2D { width: MAX_SIDE, height: MAX_SIDE },
        max_image_array_layers: 1,
        supported_transforms: Transform::from_raw(if release >= 11 { 0x1FF } else { 0x10F }),
        current_transform: Transform::IDENTITY,
        supported_composite_alpha: vk::CompositeAlphaFlagsKHR::INHERIT,
        supported_usage_flags: USAGE,
    };
    let Some(surface) = surface else {
        if release == 13 {
            all.current_extent = vk::Extent2D { width: 1000, height: 1000 };
            (all.min_image_count, all.max_image_count) = (3, 10);
        }
        return Ok(all);
    };
    surface.with_window(|window| {
        let live = window.queue.geometry();
        if live.is_err() && (release >= 14 || surface.is_vi) {
            return Err(SURFACE_LOST);
        }
        let geometry = live.ok().filter(|_| surface.is_vi).unwrap_or(window.cached_geometry());
        all.min_image_count = min_image_count(window.queue.consumer.max_acquired);
        all.max_image_count = MAX_BUFFERS;
        if geometry.size.is_set() {
            all.current_extent = extent(geometry.size);
        }
        if release >= 14 || surface.is_vi {
            all.max_image_extent.width = MAX_SIDE.max(geometry.size.width);
            all.max_image_extent.height = MAX_SIDE.max(geometry.size.height);
        }
        if surface.is_vi {
            all.supported_composite_alpha |= vk::CompositeAlphaFlagsKHR::OPAQUE;
        }
        let hint = TRANSFORMS.iter().find(|pair| pair.1 == geometry.transform_hint);
        all.current_transform = hint.map_or(Transform::IDENTITY, |pair| pair.0);
        Ok(all)
    })
}

pub extern "system" fn get_support(
    _physical: vk::PhysicalDevice,
    _family: u32,
    surface: vk::SurfaceKHR,
    out: Out<vk::Bool32>,
) -> vk::Result {
    give(out, || {
        failures::check("vkGetPhysicalDeviceSurfaceSupportKHR")?;
        Surface::find(surface)?.with_window(|window| {
            let usual = [format::RGBA8, format::RGB565, format::RGBA16F, format::RGB10A2];
            let refused = config::release() <= 11
                && window.queue.consumer.usage & usage::CPU != 0
                && window.format().is_ok_and(|format| !usual.contains(&format));
            Ok((!refused && !config::has_fault("no-present-support")).into())
        })
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_capabilities(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    out: Out<vk::SurfaceCapabilitiesKHR>,
) -> vk::Result {
    give(out, || {
        failures::check("vkGetPhysicalDeviceSurfaceCapabilitiesKHR")?;
        // SAFETY: the physical device is alive.
        capabilities(unsafe { queried(physical, surface) }?.as_deref())
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_capabilities2(
    physical: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    out: &mut vk::SurfaceCapabilities2KHR,
) -> vk::Result {
    // SAFETY: the physical device is alive, both chains are valid, and so are the arrays in them.
    code(|| unsafe {
        failures::check("vkGetPhysicalDeviceSurfaceCapabilities2KHR")?;
        let mut all = capabilities(queried(physical, info.surface)?.as_deref())?;
        let mode = chain::find::<vk::SurfacePresentModeEXT>(info.p_next).map(|it| it.present_mode);
        let mut compatible = Vec::from_iter(mode);
        if mode.is_some_and(is_shared) {
            (all.min_image_count, all.max_image_count) = (1, 1);
            compatible.extend(super::formats::SHARED_MODES.iter().filter(|&&it| Some(it) != mode));
        }
        let scales_freely =
            mode == Some(vk::PresentModeKHR::FIFO) && config::has_fault("fifo-scaling");
        compatible.extend(scales_freely.then_some(vk::PresentModeKHR::MAILBOX));
        out.surface_capabilities = all;

        if let Some(shared) = chain::find_mut::<vk::SharedPresentSurfaceCapabilitiesKHR>(out.p_next)
        {
            shared.shared_present_supported_usage_flags = USAGE;
        }
        if let Some(protected) = chain::find_mut::<vk::SurfaceProtectedCapabilitiesKHR>(out.p_next)
        {
            protected.supports_protected = vk::TRUE;
        }
        if let Some(scaling) =
            chain::find_mut::<vk::SurfacePresentScalingCapabilitiesEXT>(out.p_next)
        {
            scaling.supported_present_scaling = vk::PresentScalingFlagsEXT::STRETCH;
            scaling.supported_present_gravity_x = vk::PresentGravityFlagsEXT::empty();
            scaling.supported_present_gravity_y = vk::PresentGravityFlagsEXT::empty();
            if scales_freely {
                scaling.supported_present_scaling = vk::PresentScalingFlagsEXT::from_raw(0b111);
                scaling.supported_present_gravity_x = vk::PresentGravityFlagsEXT::from_raw(0b111);
                scaling.supported_present_gravity_y = scaling.supported_present_gravity_x;
            }
            scaling.min_scaled_image_extent = all.min_image_extent;
            scaling.max_scaled_image_extent = all.max_image_extent;
        }
        if let Some(list) = chain::find_mut::<vk::SurfacePresentModeCompatibilityEXT>(out.p_next) {
            // A short array is not an error for this list.
            let _ = enumerate(&compatible, &mut list.present_mode_count, list.p_present_modes);
        }
        Ok(())
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_present_rectangles(
    _physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: &mut u32,
    out: *mut vk::Rect2D,
) -> vk::Result {
    code(|| {
        let size =
            Surface::find(surface)?.with_window(|window| Ok(window.cached_geometry().size))?;
        // SAFETY: `out` is null or has room for `count` items.
        unsafe { enumerate(&[extent(size).into()], count, out) }.result()
    })
}

pub extern "system" fn get_group_capabilities(
    _device: vk::Device,
    out: &mut vk::DeviceGroupPresentCapabilitiesKHR,
) -> vk::Result {
    out.present_mask = std::array::from_fn(|device| (device == 0).into());
    out.modes = vk::DeviceGroupPresentModeFlagsKHR::LOCAL;
    vk::Result::SUCCESS
}

pub extern "system" fn get_group_present_modes(
    _device: vk::Device,
    _surface: vk::SurfaceKHR,
    out: Out<vk::DeviceGroupPresentModeFlagsKHR>,
) -> vk::Result {
    give(out, || Ok(vk::DeviceGroupPresentModeFlagsKHR::LOCAL))
}
