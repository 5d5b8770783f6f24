//! Creating, retiring and destroying swapchains.

use super::building::build;
use super::callbacks::{Block, Callbacks};
use super::formats::data_space;
use super::images::Images;
use super::surface::Surface;
use super::{OUT_OF_DATE, WINDOW_IN_USE};
use crate::ffi::Out;
use crate::vulkan::driver::{Allocator, Device};
use crate::vulkan::marshal::{array, code, enumerate, give};
use crate::window::queue::Lease;
use crate::window::Api;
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
    pub block: Block,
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

/// Follows the order of Android's `CreateSwapchainKHR`, which decides what a failure leaves retired.
///
/// # Safety
/// `info` has valid pointers, and the allocator is null or valid.
unsafe fn create(
    device: &Device,
    info: &vk::SwapchainCreateInfoKHR,
    allocator: Allocator,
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
        // SAFETY: as the caller promises. The block of a swapchain that fails goes nowhere else.
        unsafe {
            let callbacks = Callbacks::new(allocator).or(device.callbacks);
            let block = callbacks.allocate()?;
            build(device, info, &surface, window, block).inspect_err(|_| block.free(callbacks))
        }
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
    allocator: Allocator,
    out: Out<vk::SwapchainKHR>,
) -> vk::Result {
    // SAFETY: the device is alive and the pointers are valid.
    give(out, || unsafe { create(Device::of(device), info, allocator, "vkCreateSwapchainKHR") })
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
                create(Device::of(device), info, allocator, "vkCreateSharedSwapchainsKHR")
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
    allocator: Allocator,
) {
    // SAFETY: the device is alive.
    let device = unsafe { Device::of(device) };
    let Some(swapchain) = device.swapchains.0.write().remove(&handle) else { return };
    swapchain.surface.retire(handle);
    // SAFETY: presents have finished when they return, and the program has finished its own work.
    // Only one call finds the swapchain in the table.
    unsafe {
        swapchain.images.destroy(device);
        swapchain.block.free(Callbacks::new(allocator));
    }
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
