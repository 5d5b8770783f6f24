//! Presenting. A frame is in its window by the time that the call returns.

use super::queues::submit_own;
use super::swapchain::Swapchain;
use super::{scheduled, OUT_OF_DATE, SURFACE_LOST};
use crate::config;
use crate::vulkan::chain;
use crate::vulkan::driver::Device;
use crate::vulkan::marshal::{array, code};
use crate::window::queue::Lease;
use ash::prelude::VkResult;
use ash::vk::{self, Handle};
use std::sync::atomic::Ordering;
use std::time::Duration;

/// Where a result stands when several swapchains are presented at once: the highest wins.
fn badness(result: vk::Result) -> usize {
    const RISING: [vk::Result; 7] = [
        vk::Result::SUCCESS,
        vk::Result::SUBOPTIMAL_KHR,
        vk::Result::ERROR_OUT_OF_HOST_MEMORY,
        vk::Result::ERROR_OUT_OF_DEVICE_MEMORY,
        OUT_OF_DATE,
        SURFACE_LOST,
        vk::Result::ERROR_DEVICE_LOST,
    ];
    RISING.iter().position(|&known| known == result).unwrap_or(RISING.len())
}

/// What a present gives when the window refuses the buffer.
fn refusal() -> vk::Result {
    if config::release() >= 12 {
        SURFACE_LOST
    } else {
        OUT_OF_DATE
    }
}

/// Takes an image back from the program, and gives its buffer if the image is to be shown.
fn hand_back(swapchain: &Swapchain, index: usize) -> VkResult<Lease> {
    let mut holdings = swapchain.holdings.lock();
    holdings.has_presented = true;
    let shared = swapchain.buffers.get(index).filter(|_| swapchain.shared).cloned();
    let lease = holdings.held.remove(&index).or(shared);
    drop(holdings);
    swapchain.check_active()?;
    lease.ok_or_else(refusal)
}

fn show(swapchain: &Swapchain, buffer: Lease) -> VkResult<()> {
    swapchain.surface.with_window(|window| {
        if window.queue.generation() != Ok(swapchain.generation) {
            return Err(refusal());
        }
        window.post(buffer).map_err(|_| refusal())?;
        let upright = window.cached_geometry().transform_hint == swapchain.transform;
        upright.then_some(()).ok_or(vk::Result::SUBOPTIMAL_KHR)
    })
}

/// One swapchain's part of a present.
struct Part {
    swapchain: vk::SwapchainKHR,
    index: usize,
    id: u64,
    fence: vk::Fence,
}

/// The semaphores are consumed and the fence is signalled even if the frame is not shown.
///
/// # Safety
/// Valid usage of `vkQueuePresentKHR` for these arguments.
unsafe fn present_one(
    device: &Device,
    queue: vk::Queue,
    waits: vk::SubmitInfo,
    part: Part,
    scheduled: VkResult<VkResult<()>>,
) -> VkResult<()> {
    let swapchain = device.swapchains.find(part.swapchain).inspect_err(|_| {
        // SAFETY: as the caller promises. The unknown swapchain is the error to report.
        let _ = unsafe { submit_own(device, queue, waits, part.fence) };
    })?;
    let buffer = hand_back(&swapchain, part.index).and_then(|buffer| scheduled.map(|_| buffer));
    let frame = buffer.as_ref().ok().map(|buffer| (part.index, &***buffer));
    // SAFETY: as the caller promises.
    let finished = unsafe {
        swapchain.images.finish(device, queue, waits, frame).and_then(|()| {
            if part.fence.is_null() {
                return Ok(());
            }
            submit_own(device, queue, vk::SubmitInfo::default(), part.fence)
        })
    };
    let result = finished.and(buffer).and_then(|buffer| show(&swapchain, buffer));
    if result.is_err_and(|error| error != vk::Result::SUBOPTIMAL_KHR) {
        swapchain.surface.retire(part.swapchain);
    } else if part.id != 0 {
        let _state = swapchain.surface.state.lock();
        swapchain.last_present_id.fetch_max(part.id, Ordering::Relaxed);
        swapchain.surface.changed.notify_all();
    }
    result.and(scheduled?)
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn queue_present(
    queue: vk::Queue,
    info: &vk::PresentInfoKHR,
) -> vk::Result {
    let scheduled = scheduled("vkQueuePresentKHR");
    // SAFETY: the device is alive, and each array has the length that its structure gives.
    unsafe {
        let device = Device::of(queue);
        let ids = chain::find::<vk::PresentIdKHR>(info.p_next)
            .map_or(&[][..], |ids| array(ids.p_present_ids, ids.swapchain_count));
        let fences = chain::find::<vk::SwapchainPresentFenceInfoEXT>(info.p_next)
            .map_or(&[][..], |fences| array(fences.p_fences, fences.swapchain_count));
        let semaphores = array(info.p_wait_semaphores, info.wait_semaphore_count);
        let stages = vec![vk::PipelineStageFlags::ALL_COMMANDS; semaphores.len()];
        let mut waits =
            vk::SubmitInfo::default().wait_semaphores(semaphores).wait_dst_stage_mask(&stages);

        let indices = array(info.p_image_indices, info.swapchain_count);
        let pairs = array(info.p_swapchains, info.swapchain_count).iter().zip(indices);
        let mut worst = vk::Result::SUCCESS;
        for (position, (&swapchain, &index)) in pairs.enumerate() {
            let id = ids.get(position).copied().unwrap_or(0);
            let fence = fences.get(position).copied().unwrap_or_default();
            let part = Part { swapchain, index: index as usize, id, fence };
            // The first part waits for the semaphores on behalf of all.
            let result =
                code(|| present_one(device, queue, std::mem::take(&mut waits), part, scheduled));
            if !info.p_results.is_null() {
                info.p_results.add(position).write(result);
            }
            worst = std::cmp::max_by_key(worst, result, |&result| badness(result));
        }
        worst
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn wait_for_present(
    device: vk::Device,
    handle: vk::SwapchainKHR,
    id: u64,
    timeout: u64,
) -> vk::Result {
    code(|| {
        // SAFETY: the device is alive.
        let swapchain = unsafe { Device::of(device) }.swapchains.find(handle)?;
        let pending = || swapchain.last_present_id.load(Ordering::Relaxed) < id;
        let mut state = swapchain.surface.state.lock();
        let timeout = Duration::from_nanos(timeout);
        swapchain.surface.changed.wait_while_for(
            &mut state,
            |it| pending() && it.active == handle,
            timeout,
        );
        match (pending(), state.active == handle) {
            (false, _) => Ok(()),
            (true, true) => Err(vk::Result::TIMEOUT),
            (true, false) => Err(OUT_OF_DATE),
        }
    })
}
