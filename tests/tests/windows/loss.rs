//! A window that is gone: explained once, through whichever call shows it, and only if it is.

use crate::{draw, with_surface};
use ash::khr;
use ash::prelude::VkResult;
use mullion_tests::prelude::*;

const ABANDONED: &str = "MULLION-window-abandoned";
const ZERO_EXTENT: &str = "VUID-VkSwapchainCreateInfoKHR-imageExtent-01689";
const UNACQUIRED: &str = "VUID-VkPresentInfoKHR-pImageIndices-01430";

/// Draws a frame, takes the window away, and leaves the rest to `then`.
fn after_the_loss(
    scenario: Scenario,
    then: impl Fn(&Gpu, vk::SwapchainCreateInfoKHR, vk::SwapchainKHR),
) -> Outcome {
    scenario.run(|| {
        let instance = Instance::with_extensions(&[khr::get_surface_capabilities2::NAME]);
        let (gpu, window) = (Gpu::on(&instance, &[]), Window::new(8, 8));
        let surface = instance.surface(&window).unwrap();
        let info = gpu.swapchain_info(*surface);
        let swapchain = gpu.swapchain(&info).unwrap();
        draw(&gpu, *swapchain, 1);
        window.abandon();
        then(&gpu, info, *swapchain);
    })
}

fn capabilities2(instance: &Instance, surface: vk::SurfaceKHR) -> VkResult<()> {
    let info = vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(surface);
    let queries = khr::get_surface_capabilities2::Instance::new(entry(), instance);
    let (gpu, mut answer) = (instance.physical, Default::default());
    // SAFETY: the physical device and the surface are the instance's, and alive.
    unsafe { queries.get_physical_device_surface_capabilities2(gpu, &info, &mut answer) }
}

#[inline(never)]
fn render_a_frame(gpu: &Gpu, swapchain: vk::SwapchainKHR) {
    assert_eq!(gpu.acquire(swapchain), Err(LOST));
}

#[test]
fn a_rebuild_that_keeps_giving_up_at_a_query_is_one_error_with_the_first_sign() {
    type Query = fn(&Instance, vk::SurfaceKHR) -> VkResult<()>;
    let queries: [(&str, Query); 2] = [
        ("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", |it, on| it.capabilities(on).map(drop)),
        ("vkGetPhysicalDeviceSurfaceCapabilities2KHR", capabilities2),
    ];
    for (call, query) in queries {
        let rebuild = |times| {
            after_the_loss(scenario(), |gpu, info, swapchain| {
                render_a_frame(gpu, swapchain);
                (0..times).for_each(|_| assert_eq!(query(&gpu.instance, info.surface), Err(LOST)));
            })
        };
        let outcome = rebuild(200);
        let finding = outcome.assert_status(1).only(ABANDONED).assert_call(call);
        finding.assert_mentions(&["vkAcquireNextImageKHR found it lost", "new surface"]);
        finding.assert_site("window found lost", "render_a_frame");
        rebuild(2).assert_silent();
    }
}

#[test]
fn a_render_thread_that_goes_on_acquiring_is_one_error() {
    for release in [10, 15] {
        let render = |frames| {
            after_the_loss(scenario().android(release), |gpu, _, swapchain| {
                (0..frames).for_each(|_| render_a_frame(gpu, swapchain))
            })
        };
        let outcome = render(200);
        outcome.only(ABANDONED).assert_site("window found lost", "render_a_frame");
        render(3).assert_silent();
    }
}

#[test]
fn presenting_after_each_failed_acquire_is_put_down_to_the_window_once() {
    let outcome = after_the_loss(scenario(), |gpu, _, swapchain| {
        for _ in 0..50 {
            render_a_frame(gpu, swapchain);
            assert_eq!(gpu.present(swapchain, 0), Err(REFUSED));
        }
    });
    let finding = outcome.assert_ids(&[UNACQUIRED, ABANDONED]).one(UNACQUIRED);
    finding.assert_mentions(&["window is gone"]).assert_site("window found lost", "render_a_frame");
}

#[test]
fn a_window_that_goes_just_before_its_surface_is_created_is_at_first_only_a_warning() {
    let try_then_use_the_next = |tries| {
        scenario().run(|| {
            let (gpu, window) = (Gpu::for_windows(), Window::new(8, 8));
            window.abandon();
            (0..tries).for_each(|_| assert!(gpu.instance.surface(&window).is_err()));
            drop(window);
            let surface = gpu.instance.surface(&Window::new(8, 8)).unwrap();
            draw(&gpu, *gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap(), 1);
        })
    };
    for tries in [1, 2] {
        let outcome = try_then_use_the_next(tries);
        outcome.assert_success().only(ABANDONED).assert_severity(Severity::Warning);
    }
    let outcome = try_then_use_the_next(200);
    outcome.assert_status(1).assert_ids(&[ABANDONED; 2]);
    outcome.findings[1].assert_severity(Severity::Error);
}

#[test]
fn bad_luck_with_one_window_after_another_never_becomes_an_error() {
    let outcome = scenario().run(|| {
        let instance = Instance::new();
        for _ in 0..6 {
            let window = Window::new(8, 8);
            window.abandon();
            assert!(instance.surface(&window).is_err());
        }
    });
    outcome.assert_success().assert_ids(&[ABANDONED; 6]);
}

#[test]
fn failing_in_several_calls_is_still_one_error() {
    let outcome = after_the_loss(scenario(), |gpu, info, swapchain| {
        for _ in 0..50 {
            assert!(gpu.acquire(swapchain).is_err());
            assert!(gpu.instance.capabilities(info.surface).is_err());
            assert!(gpu.swapchain(&info.old_swapchain(swapchain)).is_err());
        }
    });
    outcome.only(ABANDONED);
}

/// Creates a swapchain from whatever the query has left in a structure of zeros.
#[inline(never)]
fn rebuild_unchecked(gpu: &Gpu, info: vk::SwapchainCreateInfoKHR) {
    let capabilities = gpu.instance.capabilities(info.surface).unwrap_or_default();
    assert_eq!(gpu.swapchain(&info.image_extent(capabilities.current_extent)).err(), Some(REFUSED));
}

#[test]
fn an_empty_swapchain_after_an_unchecked_query_is_put_down_to_both_causes() {
    let outcome = after_the_loss(scenario(), |gpu, info, swapchain| {
        (0..20).for_each(|_| rebuild_unchecked(gpu, info.old_swapchain(swapchain)))
    });
    let finding = outcome.only(ZERO_EXTENT).assert_blocked();
    finding.assert_mentions(&["is gone", "VK_ERROR_SURFACE_LOST_KHR", "unchecked", "new surface"]);
    finding.assert_site("query failed", "rebuild_unchecked");
    assert!(!finding.help.contains("has a size"), "{}", finding.help);
}

#[test]
fn an_unchecked_query_on_a_live_window_is_not_put_down_to_the_window() {
    let outcome = scenario().run(|| {
        with_surface(8, 8, |gpu, _, surface| {
            let info = gpu.swapchain_info(surface);
            let query = c"vkGetPhysicalDeviceSurfaceCapabilitiesKHR";
            fail_next(query, vk::Result::ERROR_OUT_OF_HOST_MEMORY);
            rebuild_unchecked(gpu, info);
        })
    });
    let finding = outcome.only(ZERO_EXTENT).assert_mentions(&["OUT_OF_HOST_MEMORY", "unchecked"]);
    assert!(!finding.message.contains("gone"), "{}", finding.message);
}

#[test]
fn the_result_surface_lost_is_no_evidence_while_the_window_lives() {
    let outcome = scenario().run(|| {
        with_surface(8, 8, |gpu, _, surface| {
            let info = gpu.swapchain_info(surface);
            for _ in 0..10 {
                fail_next(c"vkCreateSwapchainKHR", LOST);
                assert_eq!(gpu.swapchain(&info).err(), Some(LOST));
            }
            let swapchain = gpu.swapchain(&info).unwrap();
            for _ in 0..20 {
                fail_next(c"vkAcquireNextImageKHR", LOST);
                render_a_frame(gpu, *swapchain);
            }
        })
    });
    outcome.assert_silent();
}

#[test]
fn an_image_presented_twice_is_not_taken_for_a_lost_window() {
    for (mode, result) in [("enforce", REFUSED), ("observe", LOST)] {
        let outcome = scenario().mode(mode).run(|| {
            with_surface(8, 8, |gpu, _, surface| {
                for _ in 0..4 {
                    let swapchain = gpu.swapchain(&gpu.swapchain_info(surface)).unwrap();
                    draw(gpu, *swapchain, 4);
                    let index = gpu.acquire(*swapchain).unwrap();
                    gpu.clear_for_present(*swapchain, index, RED);
                    gpu.present(*swapchain, index).unwrap();
                    assert_eq!(gpu.present(*swapchain, index), Err(result));
                }
            })
        });
        outcome.assert_ids(&[UNACQUIRED; 4]);
    }
}

#[test]
fn rebuilding_only_the_swapchain_of_a_lost_window_is_reported_once_with_a_count() {
    for release in [10, 13, 15] {
        let outcome = scenario().android(release).run(|| {
            with_surface(8, 8, |gpu, window, surface| {
                let info = gpu.swapchain_info(surface);
                let first = gpu.swapchain(&info).unwrap();
                window.abandon();
                assert_eq!(gpu.acquire(*first), Err(LOST));
                drop(first);
                (0..20).for_each(|_| assert_eq!(gpu.swapchain(&info).err(), Some(LOST)));
            })
        });
        let finding = outcome.only(ABANDONED).assert_forwarded();
        finding.assert_mentions(&["vkAcquireNextImageKHR found it lost", "3 times", "new surface"]);
        finding.site("window found lost");
    }
}

#[test]
fn in_use_after_the_window_is_gone_is_put_down_to_the_window() {
    let outcome = scenario().run(|| {
        with_surface(8, 8, |gpu, window, surface| {
            let info = gpu.swapchain_info(surface);
            let first = gpu.swapchain(&info).unwrap();
            let index = gpu.acquire(*first).unwrap();
            window.abandon();
            assert_eq!(gpu.present(*first, index), Err(LOST));
            assert_eq!(gpu.swapchain(&info.old_swapchain(*first)).err(), Some(IN_USE));
        })
    });
    outcome.only(ABANDONED).assert_mentions(&["is gone", "retired by a failed present"]);
}

#[test]
fn one_lost_window_followed_by_a_new_one_is_silent() {
    let outcome = scenario().run(|| {
        let gpu = Gpu::for_windows();
        for _ in 0..5 {
            let window = Window::new(8, 8);
            let surface = gpu.instance.surface(&window).unwrap();
            let info = gpu.swapchain_info(*surface);
            let swapchain = gpu.swapchain(&info).unwrap();
            draw(&gpu, *swapchain, 1);
            window.abandon();
            assert_eq!(gpu.acquire(*swapchain), Err(LOST));
            assert_eq!(gpu.swapchain(&info.old_swapchain(*swapchain)).err(), Some(LOST));
        }
    });
    outcome.assert_silent();
}
