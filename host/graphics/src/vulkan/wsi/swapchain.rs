//! Creating, retiring and destroying swapchains.

use super::capabilities::{min_image_count, native_transform};
use super::formats::{data_space, image_and_buffer_format, is_shared};
use super::images::Images;
use super::surface::Surface;
use super::{OUT_OF_DATE, SURFACE_LOST, WINDOW_IN_USE};
use crate::buffer::description::{usage, Description};
use crate::buffer::GraphicBuffer;
use crate::ffi::Out;
use crate::vulkan::chain::Selection;
use crate::vulkan::driver::{Allocator, Device};
use crate::vulkan::marshal::{array, code, enumerate, give};
use crate::window::queue::{Lease, MAX_BUFFERS};
use crate::window::{transform, Api, Request, Size, Window};
use crate::{config, failures};
use ash::prelude::VkResult;
use ash::vk::{self, Handle};
use parking_lot::{Mutex, RwLock};
use std::collections::BTreeMap;
use std::sync::atomic::AtomicU64;
use std::sync::Arc;

/// The swapchains of one device.
#[derive(Default)]
pub struct Swapchains(RwLock<BTreeMap<vk::SwapchainKHR, Arc<Swapchain>>>);

impl Swapchains {
    pub fn find(&self, handle: vk::SwapchainKHR) -> VkResult<Arc<Swapchain>> {
        self.0.read().get(&handle).cloned().ok_or(OUT_OF_DATE)
    }

    /// Frees what the program has leaked. As on Android, the surfaces stay taken.
    ///
    /// # Safety
    /// `device` owns these swapchains and is idle.
    pub unsafe fn destroy_all(&self, device: &Device) {
        for swapchain in std::mem::take(&mut *self.0.write()).values() {
            // SAFETY: as the caller promises.
            unsafe { swapchain.images.destroy(device) };
        }
    }
}

pub struct Swapchain {
    pub surface: Arc<Surface>,
    pub images: Images,
    /// The window buffer of each image.
    pub buffers: Vec<Lease>,
    pub shared: bool,
    /// `preTransform`, in the window's terms.
    pub transform: u32,
    /// The connection that the buffers belong to.
    pub generation: u64,
    /// How many images the program may hold at once.
    pub max_held: usize,
    pub holdings: Mutex<Holdings>,
    pub last_present_id: AtomicU64,
}

#[derive(Default)]
pub struct Holdings {
    /// The acquired images, by index.
    pub held: BTreeMap<usize, Lease>,
    /// Where the search for a free image starts, so that images take turns.
    pub next: usize,
    pub has_presented: bool,
}

impl Swapchain {
    pub fn handle(&self) -> vk::SwapchainKHR {
        vk::SwapchainKHR::from_raw(std::ptr::from_ref(self) as u64)
    }

    /// `VK_ERROR_OUT_OF_DATE_KHR` once retired.
    pub fn check_active(&self) -> VkResult<()> {
        (self.surface.state.lock().active == self.handle()).then_some(()).ok_or(OUT_OF_DATE)
    }

    /// The memory of an image, for another image to be bound to.
    pub fn memory(&self, index: u32) -> Option<vk::DeviceMemory> {
        self.images.memories[..self.buffers.len()].get(index as usize).copied()
    }
}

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
unsafe fn build(
    device: &Device,
    info: &vk::SwapchainCreateInfoKHR,
    surface: &Arc<Surface>,
    window: &Window,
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
    })
}

/// Follows the order of Android's `CreateSwapchainKHR`, which decides what a failure leaves retired.
///
/// # Safety
/// `info` has valid pointers.
unsafe fn create(
    device: &Device,
    info: &vk::SwapchainCreateInfoKHR,
    command: &str,
) -> VkResult<vk::SwapchainKHR> {
    data_space(info.image_color_space)?;
    let surface = Surface::find(info.surface)?;
    let mut state = surface.state.lock();
    if state.active != info.old_swapchain {
        return Err(WINDOW_IN_USE);
    }
    let failure = failures::check(command);
    if failure == Err(WINDOW_IN_USE) {
        return Err(WINDOW_IN_USE);
    }
    state.active = vk::SwapchainKHR::null();
    surface.changed.notify_all();
    let swapchain = Arc::new(surface.with_window(|window| {
        if std::mem::replace(&mut state.had_swapchain, true) || config::release() < 14 {
            window.reconnect(Api::Egl);
        }
        failure?;
        // SAFETY: as the caller promises.
        unsafe { build(device, info, &surface, window) }
    })?);
    state.active = swapchain.handle();
    device.swapchains.0.write().insert(state.active, swapchain);
    Ok(state.active)
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_swapchain(
    device: vk::Device,
    info: &vk::SwapchainCreateInfoKHR,
    _allocator: Allocator,
    out: Out<vk::SwapchainKHR>,
) -> vk::Result {
    // SAFETY: the device is alive and the pointers are valid.
    give(out, || unsafe { create(Device::of(device), info, "vkCreateSwapchainKHR") })
}

/// Makes all the swapchains or none. They do not share their images.
///
/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_shared_swapchains(
    device: vk::Device,
    count: u32,
    infos: *const vk::SwapchainCreateInfoKHR,
    allocator: Allocator,
    out: *mut vk::SwapchainKHR,
) -> vk::Result {
    // SAFETY: the device is alive, and both arrays have `count` items.
    code(|| unsafe {
        let mut made = Vec::new();
        for info in array(infos, count) {
            let undo = |_: &_| made.iter().for_each(|&it| destroy_swapchain(device, it, allocator));
            made.push(
                create(Device::of(device), info, "vkCreateSharedSwapchainsKHR")
                    .inspect_err(undo)?,
            );
        }
        out.copy_from_nonoverlapping(made.as_ptr(), made.len());
        Ok(())
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn destroy_swapchain(
    device: vk::Device,
    handle: vk::SwapchainKHR,
    _allocator: Allocator,
) {
    // SAFETY: the device is alive.
    let device = unsafe { Device::of(device) };
    let Some(swapchain) = device.swapchains.0.write().remove(&handle) else { return };
    swapchain.surface.retire(handle);
    // SAFETY: presents have finished when they return, and the program has finished its own work.
    unsafe { swapchain.images.destroy(device) };
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_images(
    device: vk::Device,
    swapchain: vk::SwapchainKHR,
    count: &mut u32,
    out: *mut vk::Image,
) -> vk::Result {
    // SAFETY: the device is alive, and `out` is null or has room for `count` items.
    code(|| unsafe {
        failures::check("vkGetSwapchainImagesKHR")?;
        enumerate(&Device::of(device).swapchains.find(swapchain)?.images.images, count, out)
            .result()
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_status(
    device: vk::Device,
    swapchain: vk::SwapchainKHR,
) -> vk::Result {
    // SAFETY: the device is alive.
    code(|| unsafe { Device::of(device) }.swapchains.find(swapchain)?.check_active())
}
