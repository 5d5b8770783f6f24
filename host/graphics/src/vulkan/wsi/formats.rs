//! The formats, colour spaces and present modes of a surface.

use super::capabilities::queried;
use crate::buffer::format::{self, Format};
use crate::config;
use crate::vulkan::driver::{shares_buffer_layout, Instance};
use crate::vulkan::marshal::{code, enumerate, enumerate_with};
use crate::window::queue::MAX_BUFFERS;
use ash::prelude::VkResult;
use ash::vk::{self, ColorSpaceKHR as Space};

pub const SHARED_MODES: [vk::PresentModeKHR; 2] =
    [vk::PresentModeKHR::SHARED_DEMAND_REFRESH, vk::PresentModeKHR::SHARED_CONTINUOUS_REFRESH];

const SRGB: Space = Space::SRGB_NONLINEAR;
const RAW: Space = Space::PASS_THROUGH_EXT;
const P3: Space = Space::DISPLAY_P3_NONLINEAR_EXT;

/// In Android's order. All but the sRGB colour space need `VK_EXT_swapchain_colorspace`.
const FORMATS: [(vk::Format, Space); 16] = [
    (vk::Format::R8G8B8A8_UNORM, SRGB),
    (vk::Format::R8G8B8A8_SRGB, SRGB),
    (vk::Format::R8G8B8A8_UNORM, RAW),
    (vk::Format::R8G8B8A8_SRGB, RAW),
    (vk::Format::R8G8B8A8_UNORM, P3),
    (vk::Format::R8G8B8A8_SRGB, P3),
    (vk::Format::R5G6B5_UNORM_PACK16, SRGB),
    (vk::Format::R5G6B5_UNORM_PACK16, RAW),
    (vk::Format::R16G16B16A16_SFLOAT, SRGB),
    (vk::Format::R16G16B16A16_SFLOAT, RAW),
    (vk::Format::R16G16B16A16_SFLOAT, Space::EXTENDED_SRGB_LINEAR_EXT),
    (vk::Format::R16G16B16A16_SFLOAT, Space::EXTENDED_SRGB_NONLINEAR_EXT),
    (vk::Format::A2B10G10R10_UNORM_PACK32, SRGB),
    (vk::Format::A2B10G10R10_UNORM_PACK32, RAW),
    (vk::Format::A2B10G10R10_UNORM_PACK32, P3),
    (vk::Format::R8_UNORM, RAW),
];

pub fn is_shared(mode: vk::PresentModeKHR) -> bool {
    SHARED_MODES.contains(&mode)
}

/// The formats of a swapchain's images and of its window's buffers.
///
/// Android gives RGBA8 buffers for a format that it does not know, so BGRA comes out with red and
/// blue swapped. Any other unknown format might not fit such a buffer, and is replaced.
pub fn image_and_buffer_format(requested: vk::Format) -> (vk::Format, u32) {
    let bgra = [vk::Format::B8G8R8A8_UNORM, vk::Format::B8G8R8A8_SRGB];
    if bgra.contains(&requested) {
        (requested, format::RGBA8)
    } else if FORMATS.iter().any(|offered| offered.0 == requested) {
        (requested, Format::equivalent_to(requested).map_or(format::RGBA8, |format| format.code))
    } else {
        (vk::Format::R8G8B8A8_UNORM, format::RGBA8)
    }
}

/// The `ADataSpace` of a colour space; 0, unknown, for those that no surface here offers.
pub fn data_space(space: Space) -> VkResult<i32> {
    use ndk_sys::ADataSpace as Data;
    let extension = P3.as_raw()..=Space::EXTENDED_SRGB_NONLINEAR_EXT.as_raw();
    let data_space = match space {
        SRGB => Data::ADATASPACE_SRGB,
        P3 => Data::ADATASPACE_DISPLAY_P3,
        Space::EXTENDED_SRGB_LINEAR_EXT => Data::ADATASPACE_SCRGB_LINEAR,
        Space::EXTENDED_SRGB_NONLINEAR_EXT => Data::ADATASPACE_SCRGB,
        _ if extension.contains(&space.as_raw()) => Data::ADATASPACE_UNKNOWN,
        _ => return Err(vk::Result::ERROR_INITIALIZATION_FAILED),
    };
    Ok(data_space.0)
}

/// # Safety
/// `physical` is alive.
unsafe fn formats(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
) -> VkResult<Vec<vk::SurfaceFormatKHR>> {
    // SAFETY: as the caller promises.
    let instance = unsafe { queried(physical, surface).map(|_| Instance::of(physical)) }?;
    let all_spaces = instance.extensions.has(ash::ext::swapchain_colorspace::NAME);
    let offered = FORMATS.into_iter().filter(|&(format, space)| {
        (space == SRGB || all_spaces) && (format != vk::Format::R8_UNORM || config::release() >= 13)
    });
    Ok(offered.map(|(format, color_space)| vk::SurfaceFormatKHR { format, color_space }).collect())
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_formats(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: &mut u32,
    out: *mut vk::SurfaceFormatKHR,
) -> vk::Result {
    // SAFETY: the physical device is alive, and `out` is null or has room for `count` items.
    code(|| unsafe { enumerate(&formats(physical, surface)?, count, out).result() })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_formats2(
    physical: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceSurfaceInfo2KHR,
    count: &mut u32,
    out: *mut vk::SurfaceFormat2KHR,
) -> vk::Result {
    // SAFETY: the physical device is alive, and `out` is null or has room for `count` items.
    code(|| unsafe {
        let formats = formats(physical, info.surface)?;
        enumerate_with(&formats, count, out, |place, it| (*place).surface_format = it).result()
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_present_modes(
    physical: vk::PhysicalDevice,
    surface: vk::SurfaceKHR,
    count: &mut u32,
    out: *mut vk::PresentModeKHR,
) -> vk::Result {
    // SAFETY: the physical device is alive, and `out` is null or has room for `count` items.
    code(|| unsafe {
        let mailbox = match queried(physical, surface)? {
            Some(it) => {
                it.with_window(|it| Ok(it.queue.consumer.max_acquired + 1 < MAX_BUFFERS))?
            }
            None => config::release() < 15,
        };
        let mut modes = Vec::from_iter(mailbox.then_some(vk::PresentModeKHR::MAILBOX));
        modes.push(vk::PresentModeKHR::FIFO);
        if shares_buffer_layout(physical) {
            modes.extend(SHARED_MODES);
        }
        enumerate(&modes, count, out).result()
    })
}
