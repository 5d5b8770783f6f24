//! Scaling, stretching and rotation.

use crate::{draw, with_surface, MANY_FRAMES};
use mullion_tests::prelude::*;
use vk::SurfaceTransformFlagsKHR as Transform;

/// Presents many frames of one size to a window of another.
fn present(image: vk::Extent2D, window: vk::Extent2D, turned: Option<Transform>) -> Outcome {
    scenario().run(|| {
        let (gpu, window) = (Gpu::for_windows(), Window::new(window.width, window.height));
        window.rotate(if turned.is_some() { 90 } else { 0 });
        let surface = gpu.instance.surface(&window).unwrap();
        let info = gpu.swapchain_info(*surface).image_extent(image);
        let swapchain = gpu.swapchain(&info.pre_transform(turned.unwrap_or(Transform::IDENTITY)));
        draw(&gpu, *swapchain.unwrap(), MANY_FRAMES);
        window.capture().assert_filled_with(GREEN);
    })
}

#[test]
fn uniform_scaling_is_information() {
    let outcome = present(extent(100, 50), extent(200, 100), None);
    let finding = outcome.assert_success().only("MULLION-extent-scaled");
    finding.assert_severity(Severity::Info).assert_mentions(&["100x50", "200x100", "2.00"]);
    present(extent(200, 100), extent(200, 100), None).assert_silent();
}

#[test]
fn a_lasting_wrong_aspect_is_one_warning_with_both_factors() {
    let outcome = present(extent(100, 100), extent(200, 50), None);
    let finding = outcome.assert_success().only("MULLION-extent-stretched");
    finding.assert_severity(Severity::Warning);
    finding.assert_mentions(&["2.00 horizontally", "0.50 vertically"]);
}

#[test]
fn a_size_that_was_rounded_is_not_stretched() {
    present(extent(66, 33), extent(200, 101), None).only("MULLION-extent-scaled");
}

#[test]
fn leaving_the_rotation_to_the_compositor_is_a_performance_note() {
    let outcome = present(extent(96, 48), extent(96, 48), Some(Transform::IDENTITY));
    let finding = outcome.assert_success().only("MULLION-prerotation-missing");
    finding.assert_severity(Severity::Performance).assert_mentions(&["IDENTITY", "ROTATE_90"]);
}

#[test]
fn a_quarter_turn_without_a_swap_is_told_the_extent_to_use() {
    let outcome = present(extent(240, 108), extent(240, 108), Some(Transform::ROTATE_90));
    let finding = outcome.only("MULLION-prerotation-unswapped");
    finding.assert_severity(Severity::Warning).assert_mentions(&["should be 108x240"]);
}

#[test]
fn correct_prerotation_is_silent_and_so_is_a_square() {
    present(extent(108, 240), extent(240, 108), Some(Transform::ROTATE_90)).assert_silent();
    present(extent(64, 64), extent(64, 64), Some(Transform::ROTATE_90)).assert_silent();
}

#[test]
fn a_few_frames_of_lag_in_each_rotation_are_silent() {
    let outcome = scenario().run(|| {
        with_surface(48, 96, |gpu, window, surface| {
            let mut swapchain = gpu.swapchain(&gpu.swapchain_info(surface)).unwrap();
            for (degrees, width, height) in [(90, 96, 48), (0, 48, 96), (270, 96, 48), (0, 48, 96)]
            {
                draw(gpu, *swapchain, 30);
                window.resize(width, height);
                window.rotate(degrees);
                draw(gpu, *swapchain, 10);
                let info = gpu.swapchain_info(surface).old_swapchain(*swapchain);
                swapchain = gpu.swapchain(&info).unwrap();
            }
        })
    });
    outcome.assert_silent();
}

#[test]
fn a_resize_between_the_query_and_the_creation_is_not_the_programs_fault() {
    let outcome = scenario().mode("strict").run(|| {
        with_surface(5000, 8, |gpu, window, surface| {
            let first = gpu.swapchain(&gpu.swapchain_info(surface)).unwrap();
            let info = gpu.swapchain_info(surface).old_swapchain(*first);
            // The present brings the new size, and with it a maximum below the one in `info`.
            window.resize(64, 64);
            draw(gpu, *first, 1);
            drop(gpu.swapchain(&info).unwrap());
        })
    });
    outcome.assert_silent();
}

#[test]
fn the_current_extent_is_never_refused_even_above_the_maximum() {
    let outcome = scenario().android(13).mode("strict").run(|| {
        with_surface(5000, 8, |gpu, _, surface| {
            assert_eq!(gpu.instance.capabilities(surface).unwrap().max_image_extent.width, 4096);
            drop(gpu.swapchain(&gpu.swapchain_info(surface)).unwrap());
        })
    });
    outcome.assert_silent();
}

#[test]
fn a_window_that_was_never_given_a_size_stretches_nothing() {
    present(extent(128, 72), extent(1, 1), None).assert_silent();
    present(extent(128, 72), extent(2, 2), None).only("MULLION-extent-stretched");
}

/// A toolkit that draws on demand answers a resize, draws `frames` and stops. `size` picks the new
/// swapchain's extent from `currentExtent` and the window's own size.
fn answer_a_resize(
    frames: usize,
    exits: bool,
    size: fn([vk::Extent2D; 2]) -> vk::Extent2D,
) -> Outcome {
    scenario().may_end_early().run(|| {
        with_surface(64, 32, |gpu, window, surface| {
            let old = gpu.swapchain(&gpu.swapchain_info(surface)).unwrap();
            draw(gpu, *old, 2);
            window.resize(32, 64);
            let info = gpu.swapchain_info(surface).old_swapchain(*old);
            let new = gpu.swapchain(&info.image_extent(size([info.image_extent, extent(32, 64)])));
            draw(gpu, **new.as_ref().unwrap(), frames);
            if exits {
                std::process::exit(0);
            }
        })
    })
}

#[test]
fn a_swapchain_from_a_stale_current_extent_is_told_so_however_soon_it_ends() {
    for (frames, exits) in [(1, false), (4, false), (4, true), (MANY_FRAMES, false)] {
        let outcome = answer_a_resize(frames, exits, |[stale, _]| stale);
        let finding = outcome.only("MULLION-extent-stretched");
        finding.assert_mentions(&["currentExtent of 64x32, which was stale", "next present"]);
        finding.assert_mentions(&["ANativeWindow_getWidth"]);
        answer_a_resize(frames, exits, |[_, live]| live).assert_silent();
    }
}

#[test]
fn a_stale_swapchain_that_is_put_right_or_a_resize_just_before_the_end_is_silent() {
    let outcome = scenario().run(|| {
        with_surface(64, 32, |gpu, window, surface| {
            let mut swapchain = gpu.swapchain(&gpu.swapchain_info(surface)).unwrap();
            window.resize(32, 64);
            for _ in 0..2 {
                let info = gpu.swapchain_info(surface).old_swapchain(*swapchain);
                swapchain = gpu.swapchain(&info).unwrap();
                draw(gpu, *swapchain, 2);
            }
            window.resize(64, 16);
            draw(gpu, *swapchain, 20);
        })
    });
    outcome.assert_silent();
}

#[test]
fn stretching_that_the_program_asks_for_is_information() {
    use ash::{ext, khr};
    let stretch = |asks: bool| {
        scenario().run(|| {
            let extensions =
                [khr::get_surface_capabilities2::NAME, ext::surface_maintenance1::NAME];
            let mut feature = vk::PhysicalDeviceSwapchainMaintenance1FeaturesEXT::default()
                .swapchain_maintenance1(true);
            let gpu = Gpu::create(
                &Instance::with_extensions(&extensions),
                &[khr::swapchain::NAME, ext::swapchain_maintenance1::NAME],
                vk::DeviceCreateInfo::default().push_next(&mut feature),
            );
            let gpu = gpu.unwrap();
            let surface = gpu.instance.surface(&Window::new(64, 32)).unwrap();
            let behavior =
                if asks { vk::PresentScalingFlagsEXT::STRETCH } else { Default::default() };
            let mut scaling =
                vk::SwapchainPresentScalingCreateInfoEXT::default().scaling_behavior(behavior);
            let info = gpu.swapchain_info(*surface).image_extent(extent(32, 32));
            draw(&gpu, *gpu.swapchain(&info.push_next(&mut scaling)).unwrap(), MANY_FRAMES);
        })
    };
    let outcome = stretch(true);
    let finding = outcome.only("MULLION-extent-scaled").assert_severity(Severity::Info);
    finding.assert_mentions(&["As scalingBehavior asks"]);
    stretch(false).only("MULLION-extent-stretched");
}

#[test]
fn a_program_that_follows_current_extent_has_two_frames_to_notice_a_second_resize() {
    let stop_after = |frames| {
        scenario().run(|| {
            with_surface(64, 32, |gpu, window, surface| {
                let old = gpu.swapchain(&gpu.swapchain_info(surface)).unwrap();
                window.resize(48, 32);
                draw(gpu, *old, 1);
                window.resize(32, 32);
                let info = gpu.swapchain_info(surface).old_swapchain(*old);
                draw(gpu, *gpu.swapchain(&info).unwrap(), frames);
            })
        })
    };
    stop_after(2).assert_silent();
    stop_after(3).only("MULLION-extent-stretched").assert_mentions(&["48x32, which was stale"]);
}
