//! What a new swapchain is made of: the window's set-up, its buffers and their images.

use super::callbacks::Block;
use super::capabilities::{min_image_count, native_transform};
use super::formats::{data_space, image_and_buffer_format, is_shared};
use super::images::Images;
use super::surface::Surface;
use super::swapchain::Swapchain;
use super::SURFACE_LOST;
use crate::buffer::description::{usage, Description};
use crate::buffer::GraphicBuffer;
use crate::config;
use crate::vulkan::chain::Selection;
use crate::vulkan::driver::Device;
use crate::window::queue::MAX_BUFFERS;
use crate::window::{transform, Request, Size, Window};
use ash::prelude::VkResult;
use ash::vk;
use parking_lot::Mutex;
use std::sync::atomic::AtomicU64;
use std::sync::Arc;

/// How many images Android makes, and how many of them the program may hold.
fn image_counts(info: &vk::SwapchainCreateInfoKHR, max_acquired: u32) -> VkResult<(u32, u32)> {
    if is_shared(info.present_mode) {
        return Ok((1, 1));
    }
    let mailbox = info.present_mode == vk::PresentModeKHR::MAILBOX;
    let (requested, undequeued) = (info.min_image_count, max_acquired + u32::from(mailbox));
    let minimum = min_image_count(max_acquired);
    let count = match config::release() {
        14.. => requested.clamp(minimum, MAX_BUFFERS),
        12 => requested.max(undequeued + 2),
        _ => (requested.max(if mailbox { 3 } else { 2 }) - 1).saturating_add(undequeued),
    };
    let promised = count.saturating_sub(minimum) + 1;
    (count <= MAX_BUFFERS).then_some((count, promised.max(count - undequeued))).ok_or(SURFACE_LOST)
}

/// The transform that takes a pre-rotated image back upright.
fn inverse(turn: u32) -> u32 {
    match turn {
        transform::ROTATE_90 => transform::ROTATE_270,
        transform::ROTATE_270 => transform::ROTATE_90,
        // Half turns and reflections undo themselves.
        _ => turn,
    }
}

/// Sets the window up for a swapchain, and allocates its buffers and images.
///
/// # Safety
/// `info` has valid pointers.
pub unsafe fn build(
    device: &Device,
    info: &vk::SwapchainCreateInfoKHR,
    surface: &Arc<Surface>,
    window: &Window,
    block: Block,
) -> VkResult<Swapchain> {
    let queue = &window.queue;
    let generation = queue.generation().map_err(|_| SURFACE_LOST)?;
    let vk::Extent2D { width, height } = info.image_extent;
    let size = Size { width, height }.or(window.cached_geometry().size);
    if (width == 0) != (height == 0) || !size.is_set() {
        return Err(SURFACE_LOST);
    }
    let (count, max_held) = image_counts(info, queue.consumer.max_acquired)?;
    let (image_format, format) = image_and_buffer_format(info.image_format);
    let turn = native_transform(info.pre_transform);
    let request = Request {
        size,
        format,
        usage: usage::FRAMEBUFFER,
        transform: inverse(turn),
        data_space: data_space(info.image_color_space)?,
        mailbox: info.present_mode == vk::PresentModeKHR::MAILBOX,
    };
    window.request(|current| *current = request);

    let wanted =
        Description::new(size.width, size.height, format, request.usage | queue.consumer.usage);
    let buffers: Result<Vec<_>, _> =
        (0..count).map(|_| GraphicBuffer::allocate(&wanted).map(Arc::new)).collect();
    let buffers = buffers.map_err(|_| vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;

    let mutable = info.flags.contains(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT);
    let any_view = vk::ImageCreateFlags::MUTABLE_FORMAT | vk::ImageCreateFlags::EXTENDED_USAGE;
    // SAFETY: the chain is valid.
    let view_formats =
        unsafe { Selection::of(info.p_next) }.keep::<vk::ImageFormatListCreateInfo>();
    let image = vk::ImageCreateInfo {
        p_next: view_formats.head(),
        // The program may bind an image of its own to the same memory.
        flags: vk::ImageCreateFlags::ALIAS | if mutable { any_view } else { Default::default() },
        image_type: vk::ImageType::TYPE_2D,
        format: image_format,
        extent: vk::Extent3D { width: size.width, height: size.height, depth: 1 },
        mip_levels: 1,
        array_layers: 1,
        samples: vk::SampleCountFlags::TYPE_1,
        usage: info.image_usage | vk::ImageUsageFlags::TRANSFER_SRC,
        sharing_mode: info.image_sharing_mode,
        queue_family_index_count: info.queue_family_index_count,
        p_queue_family_indices: info.p_queue_family_indices,
        ..Default::default()
    };
    let shared = is_shared(info.present_mode);
    let binds_buffer = shared && device.extensions.has(ash::khr::shared_presentable_image::NAME);
    Ok(Swapchain {
        surface: surface.clone(),
        // SAFETY: the description matches the buffers, which the swapchain keeps.
        images: unsafe { Images::new(device, &image, &buffers, binds_buffer) }?,
        buffers,
        shared,
        transform: turn,
        generation,
        max_held: max_held as usize,
        holdings: Mutex::default(),
        last_present_id: AtomicU64::new(0),
        block,
    })
}
