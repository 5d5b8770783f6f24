//! The causes of `VK_ERROR_NATIVE_WINDOW_IN_USE_KHR` from `vkCreateSwapchainKHR` on a live window.

use crate::{draw, with_surface};
use mullion_tests::prelude::*;

const OLD_SWAPCHAIN: &str = "VUID-VkSwapchainCreateInfoKHR-oldSwapchain-01933";

#[test]
fn the_active_swapchain_has_to_be_passed() {
    let outcome = scenario().run(|| {
        with_surface(8, 8, |gpu, _, surface| {
            let info = gpu.swapchain_info(surface);
            let first = gpu.swapchain(&info).unwrap();
            assert_eq!(gpu.swapchain(&info).err(), Some(IN_USE));
            draw(gpu, *first, 1);
        })
    });
    let finding = outcome.only("MULLION-swapchain-in-use").assert_blocked();
    finding.assert_mentions(&["VkSwapchainKHR", "oldSwapchain"]).site("created");
}

#[test]
fn passing_or_destroying_the_active_swapchain_is_silent() {
    let outcome = scenario().run(|| {
        with_surface(8, 8, |gpu, _, surface| {
            let info = gpu.swapchain_info(surface);
            let first = gpu.swapchain(&info).unwrap();
            drop(gpu.swapchain(&info.old_swapchain(*first)).unwrap());
            // The first is alive, but retired.
            draw(gpu, *gpu.swapchain(&info).unwrap(), 1);
        })
    });
    outcome.assert_silent();
}

#[test]
fn a_replaced_swapchain_cannot_be_passed_again() {
    let outcome = scenario().run(|| {
        with_surface(8, 8, |gpu, _, surface| {
            let info = gpu.swapchain_info(surface);
            let first = gpu.swapchain(&info).unwrap();
            let _second = gpu.swapchain(&info.old_swapchain(*first)).unwrap();
            assert_eq!(gpu.swapchain(&info.old_swapchain(*first)).err(), Some(IN_USE));
        })
    });
    let finding = outcome.only(OLD_SWAPCHAIN).assert_blocked();
    finding.assert_mentions(&["passed as oldSwapchain", "the active"]).site("retired");
}

/// Runs `fail` on a swapchain, then replaces it with or without passing it.
fn retry_after(fail: fn(&Gpu, vk::SwapchainCreateInfoKHR), passes_old: bool) -> Outcome {
    scenario().run(|| {
        with_surface(8, 8, |gpu, _, surface| {
            let info = gpu.swapchain_info(surface);
            let first = gpu.swapchain(&info).unwrap();
            fail(gpu, info.old_swapchain(*first));
            match passes_old {
                true => assert_eq!(gpu.swapchain(&info.old_swapchain(*first)).err(), Some(IN_USE)),
                false => draw(gpu, *gpu.swapchain(&info).unwrap(), 1),
            }
        })
    })
}

#[test]
fn a_failed_creation_retires_the_old_swapchain() {
    let fail = |gpu: &Gpu, info: vk::SwapchainCreateInfoKHR| {
        fail_next(c"vkCreateSwapchainKHR", vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        assert!(gpu.swapchain(&info).is_err());
    };
    let outcome = retry_after(fail, true);
    outcome.only(OLD_SWAPCHAIN).assert_mentions(&["that failed", "VK_NULL_HANDLE"]);
    retry_after(fail, false).assert_silent();
}

#[test]
fn a_failed_present_retires_the_swapchain() {
    let fail = |gpu: &Gpu, info: vk::SwapchainCreateInfoKHR| {
        fail_next(c"vkQueuePresentKHR", OUT_OF_DATE);
        assert_eq!(gpu.frame(info.old_swapchain, RED), Err(OUT_OF_DATE));
    };
    let outcome = retry_after(fail, true);
    // Only Android retires it, so the platform is left to say so.
    outcome.only(OLD_SWAPCHAIN).assert_forwarded().assert_mentions(&["failed present"]);
    retry_after(fail, false).assert_silent();
}

#[test]
fn a_creation_that_the_layer_refused_retires_nothing() {
    let outcome = scenario().run(|| {
        with_surface(8, 8, |gpu, _, surface| {
            let info = gpu.swapchain_info(surface);
            let first = gpu.swapchain(&info).unwrap();
            let info = info.old_swapchain(*first);
            assert_eq!(gpu.swapchain(&info.image_extent(extent(0, 8))).err(), Some(REFUSED));
            draw(gpu, *gpu.swapchain(&info).unwrap(), 1);
        })
    });
    outcome.only("VUID-VkSwapchainCreateInfoKHR-imageExtent-01689");
}
