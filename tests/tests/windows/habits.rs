//! What is harmless once and a bug when it is repeated.

use crate::{draw, with_surface};
use mullion_tests::prelude::*;
use std::cell::OnceCell;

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

/// Gives `cycle` a new surface 40 times, with a create info that does not pre-rotate.
fn resurface(
    window: impl Fn() -> Window,
    cycle: impl Fn(&Gpu, vk::SwapchainCreateInfoKHR, u32),
) -> Outcome {
    scenario().run(|| {
        let gpu = Gpu::for_windows();
        for round in 0..40 {
            let surface = gpu.instance.surface(&window()).unwrap();
            let info = gpu.swapchain_info(*surface);
            cycle(&gpu, info.pre_transform(vk::SurfaceTransformFlagsKHR::IDENTITY), round);
        }
    })
}

fn one_window(degrees: i32) -> impl Fn() -> Window {
    let window = OnceCell::new();
    move || {
        let window = window.get_or_init(|| Window::new(32, 32));
        window.rotate(degrees);
        window.clone()
    }
}

fn one_frame(gpu: &Gpu, info: vk::SwapchainCreateInfoKHR, _: u32) {
    draw(gpu, *gpu.swapchain(&info).unwrap(), 1)
}

#[test]
fn the_suboptimal_loop_is_counted_by_window_through_new_surfaces() {
    let outcome = resurface(one_window(90), one_frame);
    outcome.one(LOOP).assert_mentions(&["on one window", "IDENTITY", "ROTATE_90"]);
    assert_eq!(outcome.ids(), ["MULLION-prerotation-missing", LOOP]);
    // Pausing and resuming, however quickly, is a reason for a new swapchain.
    resurface(one_window(0), one_frame).assert_silent();
}

#[test]
fn the_suboptimal_loop_is_seen_while_a_member_that_cannot_end_it_changes() {
    let answer_suboptimal = |follows: bool| {
        scenario().run(|| {
            with_surface(32, 32, |gpu, window, surface| {
                let mut info = gpu.swapchain_info(surface);
                let mut swapchain = gpu.swapchain(&info).unwrap();
                window.rotate(90);
                for round in 0..40 {
                    if gpu.frame(*swapchain, RED).unwrap() {
                        info = if follows { gpu.swapchain_info(surface) } else { info };
                        let info = info.min_image_count(3 + round % 2).old_swapchain(*swapchain);
                        swapchain = gpu.swapchain(&info).unwrap();
                    }
                }
            })
        })
    };
    answer_suboptimal(false).only(LOOP).assert_mentions(&["nearly identical"]);
    answer_suboptimal(true).assert_silent();
}

#[inline(never)]
fn begin_frame(gpu: &Gpu, swapchain: vk::SwapchainKHR) {
    gpu.acquire(swapchain).unwrap();
}

#[test]
fn an_image_left_acquired_at_each_teardown_is_counted_by_window() {
    let tear_down_mid_frame = |gpu: &Gpu, info: vk::SwapchainCreateInfoKHR, _| {
        let swapchain = gpu.swapchain(&info).unwrap();
        draw(gpu, *swapchain, 1);
        begin_frame(gpu, *swapchain);
    };
    let outcome = resurface(one_window(0), tear_down_mid_frame);
    outcome.only("MULLION-swapchain-image-abandoned").assert_site("acquired", "begin_frame");
    // A new window gets the address of the last one, but not its habits.
    resurface(|| Window::new(32, 32), tear_down_mid_frame).assert_silent();
}

#[test]
fn stretching_is_one_warning_however_many_surfaces_show_it() {
    let outcome = resurface(one_window(0), |gpu, info, _| {
        draw(gpu, *gpu.swapchain(&info.image_extent(extent(32, 16))).unwrap(), 5)
    });
    outcome.only("MULLION-extent-stretched");
}
