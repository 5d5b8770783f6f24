//! Handing images to the program, and taking them back unpresented.

use super::queues::submit_own;
use super::swapchain::Swapchain;
use super::{scheduled, OUT_OF_DATE, SURFACE_LOST};
use crate::ffi::{Out, Status};
use crate::vulkan::driver::Device;
use crate::vulkan::marshal::{array, code};
use ash::prelude::VkResult;
use ash::vk::{self, Handle};

/// Never waits: only the program itself could free an image, and it is busy with this call.
fn take_image(swapchain: &Swapchain, timeout: u64) -> VkResult<usize> {
    swapchain.check_active()?;
    let none_free = if timeout == 0 { vk::Result::NOT_READY } else { vk::Result::TIMEOUT };
    swapchain.surface.with_window(|window| {
        if window.queue.generation().map_err(|_| SURFACE_LOST)? != swapchain.generation {
            return Err(OUT_OF_DATE);
        }
        if swapchain.shared {
            return Ok(0);
        }
        let mut holdings = swapchain.holdings.lock();
        // Android's queue applies its limit only after the first frame.
        if holdings.has_presented && holdings.held.len() >= swapchain.max_held {
            return Err(none_free);
        }
        let (index, lease) = match window.queue.dequeue(&swapchain.buffers, holdings.next) {
            Err(Status::WOULD_BLOCK) => return Err(none_free),
            other => other.map_err(|_| SURFACE_LOST)?,
        };
        holdings.held.insert(index, lease);
        holdings.next = index + 1;
        Ok(index)
    })
}

/// # Safety
/// Valid usage of `vkAcquireNextImage2KHR`.
unsafe fn acquire(
    device: vk::Device,
    info: &vk::AcquireNextImageInfoKHR,
    out: Out<u32>,
    command: &str,
) -> vk::Result {
    code(|| {
        let ending = scheduled(command)?;
        // SAFETY: the device is alive.
        let device = unsafe { Device::of(device) };
        let (swapchain, queue) = (device.swapchains.find(info.swapchain)?, device.queues.first()?);
        let index = take_image(&swapchain, info.timeout)?;
        let semaphore = Some(info.semaphore).filter(|semaphore| !semaphore.is_null());
        let signal = vk::SubmitInfo::default().signal_semaphores(semaphore.as_slice());
        // SAFETY: the semaphore and fence are null or unsignalled.
        unsafe { submit_own(device, queue, signal, info.fence) }
            .inspect_err(|_| drop(swapchain.holdings.lock().held.remove(&index)))?;
        out.write(index as u32);
        ending
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn acquire_next_image(
    device: vk::Device,
    swapchain: vk::SwapchainKHR,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
    out: Out<u32>,
) -> vk::Result {
    let info =
        vk::AcquireNextImageInfoKHR { swapchain, timeout, semaphore, fence, ..Default::default() };
    // SAFETY: the two commands have the same rules.
    unsafe { acquire(device, &info, out, "vkAcquireNextImageKHR") }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn acquire_next_image2(
    device: vk::Device,
    info: &vk::AcquireNextImageInfoKHR,
    out: Out<u32>,
) -> vk::Result {
    // SAFETY: as the caller promises.
    unsafe { acquire(device, info, out, "vkAcquireNextImage2KHR") }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn release_images(
    device: vk::Device,
    info: &vk::ReleaseSwapchainImagesInfoEXT,
) -> vk::Result {
    // SAFETY: the device is alive and the array is valid.
    let (device, indices) =
        unsafe { (Device::of(device), array(info.p_image_indices, info.image_index_count)) };
    code(|| {
        let swapchain = device.swapchains.find(info.swapchain)?;
        swapchain.holdings.lock().held.retain(|&index, _| !indices.contains(&(index as u32)));
        Ok(())
    })
}
