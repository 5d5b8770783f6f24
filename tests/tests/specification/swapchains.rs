//! The handles, parents and allocators of swapchains, and which may replace which.

use crate::calls::*;
use crate::expect::*;
use ash::{khr, prelude::VkResult};
use mullion_tests::prelude::*;
use std::ptr;

type Allocator = Option<vk::AllocationCallbacks<'static>>;

fn create(
    gpu: &Gpu,
    info: Option<&vk::SwapchainCreateInfoKHR>,
    allocator: Allocator,
    has_output: bool,
) -> VkResult<vk::SwapchainKHR> {
    let mut swapchain = vk::SwapchainKHR::null();
    let output = if has_output { &raw mut swapchain } else { ptr::null_mut() };
    let create = gpu.swapchains.fp().create_swapchain_khr;
    // SAFETY: the device is alive, and the layer refuses null pointers.
    unsafe { create(gpu.handle(), pointer(info), pointer(allocator.as_ref()), output) }
        .result_with_success(swapchain)
}

fn destroy(
    gpu: &Gpu,
    device: vk::Device,
    swapchain: vk::SwapchainKHR,
    allocator: Allocator,
) -> VkResult<()> {
    let destroy = gpu.swapchains.fp().destroy_swapchain_khr;
    // SAFETY: the function is the layer's own, which refuses dead and foreign handles.
    unsafe { destroy(device, swapchain, pointer(allocator.as_ref())) };
    Ok(())
}

#[test]
fn a_swapchain_is_created_from_live_handles_of_one_instance() {
    check(scenario(), || {
        let (gpu, other) = (Gpu::for_windows(), Gpu::for_windows());
        on_surface(&gpu, |info, _| {
            let id = "VUID-vkCreateSwapchainKHR-pCreateInfo-parameter";
            refused(id, &["pCreateInfo is NULL"], create(&gpu, None, None, true));
            let id = "VUID-vkCreateSwapchainKHR-pSwapchain-parameter";
            refused(id, &["pSwapchain is NULL"], create(&gpu, Some(&info), None, false));

            let dead = *gpu.instance.surface(&Window::new(8, 8)).unwrap();
            let id = "VUID-VkSwapchainCreateInfoKHR-surface-parameter";
            let texts = ["pCreateInfo->surface", &hex(dead), "destroyed"];
            case(id, &texts, [info.surface(dead), info], |info| gpu.swapchain(&info));

            let dead = *gpu.swapchain(&info).unwrap();
            let id = "VUID-VkSwapchainCreateInfoKHR-oldSwapchain-parameter";
            let texts = ["pCreateInfo->oldSwapchain", &hex(dead), "destroyed"];
            case(id, &texts, [info.old_swapchain(dead), info], |info| gpu.swapchain(&info));

            let id = "VUID-VkSwapchainCreateInfoKHR-commonparent";
            let texts = ["pCreateInfo->surface", &hex(gpu.instance.handle())];
            case(id, &texts, [&other, &gpu], |gpu| gpu.swapchain(&info));
            on_surface(&other, |theirs, _| {
                let foreign = other.swapchain(&theirs).unwrap();
                let texts = ["pCreateInfo->oldSwapchain", &hex(other.handle())];
                refused(id, &texts, gpu.swapchain(&info.old_swapchain(*foreign)));
            });

            // Another device of the same instance may take the window over.
            let (sibling, old) = (Gpu::on(&gpu.instance, &[]), gpu.swapchain(&info).unwrap());
            silent(sibling.swapchain(&info.old_swapchain(*old)));
        });
    });
}

#[test]
fn the_old_swapchain_is_the_active_one_of_the_same_window() {
    check(scenario(), || {
        let (id, gpu) = ("VUID-VkSwapchainCreateInfoKHR-oldSwapchain-01933", Gpu::for_windows());
        on_surface(&gpu, |info, window| {
            let replace = |old| gpu.swapchain(&info.old_swapchain(old));
            let first = gpu.swapchain(&info).unwrap();
            let second = silent(replace(*first));
            let active = format!("must be the active VkSwapchainKHR {}", hex(*second));
            let finding = refused(id, &[&hex(*first), "was retired", &active], replace(*first));
            assert_eq!(finding.result.as_deref(), Some("VK_ERROR_NATIVE_WINDOW_IN_USE_KHR"));
            finding.site("retired");

            on_surface(&gpu, |elsewhere, other| {
                let foreign = gpu.swapchain(&elsewhere).unwrap();
                let actual = format!("presents to ANativeWindow {:p}", other.raw());
                let expected = format!("a swapchain of ANativeWindow {:p}", window.raw());
                refused(id, &[&actual, &expected], replace(*foreign));
            });

            fail_next(c"vkCreateSwapchainKHR", vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
            assert!(replace(*second).is_err());
            let texts = ["that failed", "must be VK_NULL_HANDLE"];
            case(id, &texts, [*second, vk::SwapchainKHR::null()], replace);
        });
    });
}

#[test]
fn the_device_can_present_to_the_surface() {
    check(strict().fault("no-present-support"), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |info, _| {
            let texts = ["pCreateInfo->surface", &hex(info.surface), "no queue family"];
            refused("VUID-VkSwapchainCreateInfoKHR-surface-01270", &texts, gpu.swapchain(&info));
        });
    });
    // Android needs no query for support, so a program that makes none is correct.
    check(strict(), || {
        let (gpu, window) = (Gpu::for_windows(), Window::new(64, 48));
        let unasked = gpu.instance.surface(&window).unwrap();
        on_surface(&gpu, |info, _| drop(silent(gpu.swapchain(&info.surface(*unasked)))));
    });
}

#[test]
fn a_swapchain_is_destroyed_with_its_own_device_and_only_once() {
    check(scenario(), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |info, _| {
            let swapchain = gpu.swapchain(&info).unwrap().leak();
            let destroy_with = |device| destroy(&gpu, device, swapchain, None);
            let sibling = Gpu::on(&gpu.instance, &[]);
            let dead = Gpu::on(&gpu.instance, &[]).handle();
            let id = "VUID-vkDestroySwapchainKHR-device-parameter";
            refused(id, &[&hex(dead), "destroyed"], destroy_with(dead));
            let id = "VUID-vkDestroySwapchainKHR-swapchain-parent";
            let texts = [&hex(swapchain), &hex(gpu.handle()), "of this device"];
            case(id, &texts, [sibling.handle(), gpu.handle()], destroy_with);
            let id = "VUID-vkDestroySwapchainKHR-swapchain-parameter";
            case(id, &[&hex(swapchain), "destroyed"], [swapchain, Default::default()], |it| {
                destroy(&gpu, gpu.handle(), it, None)
            });
        });
    });
}

#[test]
fn a_swapchain_is_destroyed_with_the_allocator_that_created_it() {
    check(strict(), || {
        let gpu = Gpu::for_windows();
        let (own, zeroed) = (Some(allocator()), Some(Default::default()));
        for (id, text, allocators) in [
            ("VUID-vkDestroySwapchainKHR-swapchain-01283", "pAllocator is NULL", [None, own]),
            ("VUID-vkDestroySwapchainKHR-swapchain-01284", "pAllocator is not NULL", [own, None]),
            ("VUID-vkDestroySwapchainKHR-pAllocator-parameter", "pfnAllocation", [zeroed, own]),
        ] {
            on_surface(&gpu, |info, _| {
                let swapchain = create(&gpu, Some(&info), allocators[1], true).unwrap();
                case(id, &[text], allocators, |it| destroy(&gpu, gpu.handle(), swapchain, it));
            });
        }
    });
}

#[test]
fn shared_swapchains_are_checked_and_tracked_one_by_one() {
    check(strict().fault("extra-extensions"), || {
        let gpu = Gpu::on(&Instance::new(), &[khr::display_swapchain::NAME]);
        let shared = khr::display_swapchain::Device::new(&gpu.instance, &gpu);
        let create = |infos: [vk::SwapchainCreateInfoKHR; 2]| {
            // SAFETY: both surfaces are alive.
            let handles = unsafe { shared.create_shared_swapchains(&infos, None) }?;
            Ok(handles.into_iter().map(|handle| gpu.own(handle)).collect::<Vec<_>>())
        };
        on_surface(&gpu, |left, _| {
            on_surface(&gpu, |right, _| {
                let id = "VUID-VkSwapchainCreateInfoKHR-pNext-07781";
                let wide = right.image_extent(extent(4097, 48));
                refused(id, &["pCreateInfos[1].imageExtent is 4097x48"], create([left, wide]));

                let old = silent(create([left, right]));
                let (left, right) = (left.old_swapchain(*old[0]), right.old_swapchain(*old[1]));
                let new = silent(create([left, right]));
                let id = "VUID-VkSwapchainCreateInfoKHR-oldSwapchain-01933";
                let texts = ["pCreateInfos[0].oldSwapchain", &hex(*new[0])];
                case(id, &texts, [left, left.old_swapchain(*new[0])], |left| {
                    create([left, right.old_swapchain(*new[1])])
                });
            })
        });
    });
}

#[test]
fn a_failed_creation_on_a_dead_surface_hides_no_later_mistake() {
    check(scenario().mode("observe"), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |info, _| {
            assert!(gpu.swapchain(&info.surface(vk::SurfaceKHR::null())).is_err());
            found("VUID-VkSwapchainCreateInfoKHR-surface-parameter", &[]).assert_forwarded();
            let dead = *gpu.swapchain(&info).unwrap();
            let id = "VUID-vkDestroySwapchainKHR-swapchain-parameter";
            forwarded(id, &[&hex(dead)], destroy(&gpu, gpu.handle(), dead, None));
        });
    });
}
