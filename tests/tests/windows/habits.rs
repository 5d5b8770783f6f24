//! What is harmless once and a bug when it is repeated.

use crate::{draw, with_surface};
use mullion_tests::prelude::*;

const LOOP: &str = "MULLION-swapchain-recreate-loop";

/// Replaces the swapchain 40 times. `between` is given each swapchain and its number.
fn recreate(between: impl Fn(&Gpu, &Window, vk::SwapchainKHR, u32)) -> Outcome {
    scenario().run(|| {
        with_surface(32, 32, |gpu, window, surface| {
            let mut swapchain = gpu.swapchain(&gpu.swapchain_info(surface)).unwrap();
            for round in 0..40 {
                between(gpu, window, *swapchain, round);
                let info = gpu.swapchain_info(surface).old_swapchain(*swapchain);
                swapchain = gpu.swapchain(&info).unwrap();
            }
        })
    })
}

#[test]
fn an_identical_swapchain_for_each_frame_is_one_warning() {
    let outcome = recreate(|gpu, _, swapchain, _| draw(gpu, swapchain, 1));
    outcome.only(LOOP).assert_severity(Severity::Warning).assert_mentions(&["identical 32x32"]);
}

#[test]
fn following_a_drag_or_recreating_now_and_then_is_silent() {
    let drag = recreate(|gpu, window, swapchain, round| {
        window.resize(33 + round, 32);
        draw(gpu, swapchain, 1);
    });
    drag.assert_silent();
    recreate(|gpu, _, swapchain, _| draw(gpu, swapchain, 5)).assert_silent();
}

#[test]
fn answering_suboptimal_with_the_same_swapchain_is_told_both_transforms_and_both_fixes() {
    let outcome = scenario().run(|| {
        with_surface(48, 24, |gpu, window, surface| {
            let info = gpu.swapchain_info(surface);
            let mut swapchain = gpu.swapchain(&info).unwrap();
            window.rotate(90);
            for _ in 0..crate::MANY_FRAMES {
                assert_eq!(gpu.frame(*swapchain, RED), Ok(true));
                swapchain = gpu.swapchain(&info.old_swapchain(*swapchain)).unwrap();
            }
        })
    });
    let fixes = ["set preTransform to currentTransform", "treat VK_SUBOPTIMAL_KHR as success"];
    outcome.only(LOOP).assert_mentions(&["IDENTITY", "ROTATE_90"]).assert_mentions(&fixes);
}

fn abandon_an_image(times: u32) -> Outcome {
    recreate(|gpu, window, swapchain, round| {
        window.resize(33 + round, 32);
        draw(gpu, swapchain, 1);
        if round < times {
            assert_eq!(gpu.acquire(swapchain), Ok(1));
        }
    })
}

#[test]
fn swapchains_that_keep_dying_with_an_image_acquired_are_one_warning() {
    let outcome = abandon_an_image(10);
    let finding = outcome.only("MULLION-swapchain-image-abandoned");
    finding.assert_severity(Severity::Warning).assert_mentions(&["image 1", "3 times"]);
    abandon_an_image(2).assert_silent();
}
