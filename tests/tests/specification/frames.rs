//! Acquiring, presenting and waiting.

use crate::calls::*;
use crate::expect::*;
use ash::{khr, prelude::VkResult};
use mullion_tests::prelude::*;
use std::ptr;

/// One of the two acquire commands, with a swapchain and a timeout.
type Acquire = fn(&Gpu, vk::SwapchainKHR, u64) -> VkResult<u32>;

fn acquire(gpu: &Gpu, swapchain: vk::SwapchainKHR, timeout: u64) -> VkResult<u32> {
    let (fence, semaphore) = (gpu.fence(), vk::Semaphore::null());
    // SAFETY: the fence is new, and the layer refuses a dead or foreign swapchain.
    let (index, _) =
        unsafe { gpu.swapchains.acquire_next_image(swapchain, timeout, semaphore, *fence) }?;
    gpu.wait(*fence);
    Ok(index)
}

fn acquire2(gpu: &Gpu, swapchain: vk::SwapchainKHR, timeout: u64) -> VkResult<u32> {
    let fence = gpu.fence();
    let info = vk::AcquireNextImageInfoKHR::default().swapchain(swapchain).timeout(timeout);
    // SAFETY: the fence is new, and the layer refuses a dead or foreign swapchain.
    let (index, _) =
        unsafe { gpu.swapchains.acquire_next_image2(&info.fence(*fence).device_mask(1)) }?;
    gpu.wait(*fence);
    Ok(index)
}

fn present(gpu: &Gpu, info: Option<&vk::PresentInfoKHR>) -> VkResult<()> {
    let queue = gpu.queue();
    // SAFETY: the queue is locked, and the layer refuses a null pointer.
    unsafe {
        (gpu.swapchains.fp().queue_present_khr)(*queue, pointer(info)).result()?;
        gpu.queue_wait_idle(*queue)
    }
}

fn show(gpu: &Gpu, swapchain: vk::SwapchainKHR, index: u32) {
    gpu.clear_for_present(swapchain, index, RED);
    silent(gpu.present(swapchain, index));
}

fn check_acquire(acquire: Acquire, prefix: &str, [handle, parent, retired, progress]: [&str; 4]) {
    let gpu = Gpu::for_windows();
    on_surface(&gpu, |info, _| {
        let old = gpu.swapchain(&info).unwrap();
        let count = info.min_image_count + 1;
        let active = gpu.swapchain(&info.min_image_count(count).old_swapchain(*old)).unwrap();
        let named = |it| format!("{prefix}swapchain is VkSwapchainKHR {}", hex(it));
        refused(retired, &[&named(*old), "was retired"], acquire(&gpu, *old, 0)).site("retired");
        let dead = *old;
        drop(old);
        refused(handle, &[&named(dead), "destroyed"], acquire(&gpu, dead, 0));
        let sibling = Gpu::on(&gpu.instance, &[]);
        refused(parent, &[&named(*active), &hex(gpu.handle())], acquire(&sibling, *active, 0));

        // With one image to spare, a second may be waited for, and a third may not.
        let held = [(); 2].map(|()| silent(acquire(&gpu, *active, u64::MAX)));
        let timeout = format!("{prefix}timeout is UINT64_MAX");
        let texts = [&timeout, "holds 2 images", "at most 1"];
        refused(progress, &texts, acquire(&gpu, *active, u64::MAX));
        let third = silent(acquire(&gpu, *active, u64::MAX - 1));
        held.into_iter().for_each(|index| show(&gpu, *active, index));
        let fourth = silent(acquire(&gpu, *active, u64::MAX));
        [third, fourth].into_iter().for_each(|index| show(&gpu, *active, index));
    });
}

#[test]
fn acquire_takes_an_active_swapchain_that_can_give_an_image() {
    let ids = [
        "VUID-vkAcquireNextImageKHR-swapchain-parameter",
        "VUID-vkAcquireNextImageKHR-swapchain-parent",
        "VUID-vkAcquireNextImageKHR-swapchain-01285",
        "VUID-vkAcquireNextImageKHR-surface-07783",
    ];
    check(strict(), || check_acquire(acquire, "", ids));
}

#[test]
fn so_does_the_second_acquire_command() {
    let ids = [
        "VUID-VkAcquireNextImageInfoKHR-swapchain-parameter",
        "VUID-VkAcquireNextImageInfoKHR-commonparent",
        "VUID-VkAcquireNextImageInfoKHR-swapchain-01675",
        "VUID-vkAcquireNextImage2KHR-surface-07784",
    ];
    check(strict(), || check_acquire(acquire2, "pAcquireInfo->", ids));
}

#[test]
fn null_pointers_and_dead_swapchains_are_refused() {
    check(scenario(), || {
        let gpu = Gpu::for_windows();
        let acquire2 = gpu.swapchains.fp().acquire_next_image2_khr;
        // SAFETY: the layer refuses the null pointer.
        let result = unsafe { acquire2(gpu.handle(), ptr::null(), &mut 0) }.result();
        let id = "VUID-vkAcquireNextImage2KHR-pAcquireInfo-parameter";
        refused(id, &["pAcquireInfo is NULL"], result);
        let id = "VUID-vkQueuePresentKHR-pPresentInfo-parameter";
        refused(id, &["pPresentInfo is NULL"], present(&gpu, None));

        on_surface(&gpu, |info, _| {
            let swapchain = gpu.swapchain(&info).unwrap();
            silent(gpu.frame(*swapchain, RED));
            let dead = *swapchain;
            drop(swapchain);
            let texts = ["pPresentInfo->pSwapchains[0]", &hex(dead), "destroyed"];
            refused("VUID-VkPresentInfoKHR-pSwapchains-parameter", &texts, gpu.present(dead, 0));
        });
    });
}

#[test]
fn a_retired_swapchain_is_not_waited_for() {
    check(strict().fault("extra-extensions"), || {
        let mut id = vk::PhysicalDevicePresentIdFeaturesKHR::default().present_id(true);
        let mut wait = vk::PhysicalDevicePresentWaitFeaturesKHR::default().present_wait(true);
        let features = vk::DeviceCreateInfo::default().push_next(&mut id).push_next(&mut wait);
        let extensions = [khr::swapchain::NAME, khr::present_id::NAME, khr::present_wait::NAME];
        let gpu = Gpu::create(&Instance::new(), &extensions, features).unwrap();
        let waiter = khr::present_wait::Device::new(&gpu.instance, &gpu);
        on_surface(&gpu, |info, _| {
            let old = gpu.swapchain(&info).unwrap();
            let active = gpu.swapchain(&info.old_swapchain(*old)).unwrap();
            let id = "VUID-vkWaitForPresentKHR-swapchain-04997";
            case(id, &[&hex(*old), "was retired"], [*old, *active], |swapchain| {
                // SAFETY: both swapchains are alive.
                unsafe { waiter.wait_for_present(swapchain, 0, 0) }
            });
        });
    });
}

/// A rectangle from (4, 4) to this corner.
fn reaching(x: u32, y: u32) -> vk::RectLayerKHR {
    let offset = vk::Offset2D { x: 4, y: 4 };
    vk::RectLayerKHR { offset, extent: extent(x - 4, y - 4), layer: 0 }
}

/// Presents one image with each of the two, after a rectangle that is in order.
fn check_damage(degrees: i32, id: &str, texts: &[&str], rectangles: [vk::RectLayerKHR; 2]) {
    let gpu = Gpu::on(&Instance::new(), &[khr::incremental_present::NAME]);
    let window = Window::new(64, 48);
    window.rotate(degrees);
    let surface = gpu.instance.surface(&window).unwrap();
    let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
    let (swapchains, indices) = ([*swapchain], [gpu.acquire(*swapchain).unwrap()]);
    gpu.clear_for_present(*swapchain, indices[0], RED);
    case(id, texts, rectangles, |rectangle| {
        let rectangles = [reaching(8, 8), rectangle];
        let regions = [vk::PresentRegionKHR::default().rectangles(&rectangles)];
        let mut damage = vk::PresentRegionsKHR::default().regions(&regions);
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        present(&gpu, Some(&info.push_next(&mut damage)))
    });
}

#[test]
fn damage_lies_within_the_image_in_the_orientation_of_the_window() {
    check(strict(), || {
        let whole = reaching(64, 48);
        let texts = ["pRegions[0].pRectangles[1].layer is 1", "imageArrayLayers (1)"];
        check_damage(0, "VUID-VkRectLayerKHR-layer-01262", &texts, [whole.layer(1), whole]);
        let id = "VUID-VkRectLayerKHR-offset-04864";
        let texts = ["pRectangles[1] is 61x44 at (4, 4)", "within 64x48"];
        check_damage(0, id, &texts, [reaching(65, 48), whole]);
        let texts = ["44x60 at (4, 4)", "within 64x48", "imageExtent (48x64)"];
        check_damage(90, id, &texts, [reaching(48, 64), whole]);
    });
}
