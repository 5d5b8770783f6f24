//! Present scaling and gravity.

use crate::calls::*;
use crate::expect::*;
use ash::{ext, khr, prelude::VkResult};
use mullion_tests::prelude::*;
use vk::PresentModeKHR as Mode;

const ONE_TO_ONE: u32 = 1;
const STRETCH: u32 = 4;
const MIN: u32 = 1;
const MAX: u32 = 2;

fn scaling_gpu(has_feature: bool) -> Gpu {
    let mut feature = vk::PhysicalDeviceSwapchainMaintenance1FeaturesEXT::default()
        .swapchain_maintenance1(has_feature);
    let extensions = [khr::swapchain::NAME, ext::swapchain_maintenance1::NAME];
    let info = vk::DeviceCreateInfo::default().push_next(&mut feature);
    Gpu::create(&maintained_instance(), &extensions, info).unwrap()
}

/// `modes` are chained unless there are none.
fn create(
    gpu: &Gpu,
    info: vk::SwapchainCreateInfoKHR,
    [behavior, x, y]: [u32; 3],
    modes: &[Mode],
) -> VkResult<()> {
    let mut scaling = vk::SwapchainPresentScalingCreateInfoEXT::default()
        .scaling_behavior(vk::PresentScalingFlagsEXT::from_raw(behavior))
        .present_gravity_x(vk::PresentGravityFlagsEXT::from_raw(x))
        .present_gravity_y(vk::PresentGravityFlagsEXT::from_raw(y));
    let mut listed = vk::SwapchainPresentModesCreateInfoEXT::default().present_modes(modes);
    let info = if modes.is_empty() { info } else { info.push_next(&mut listed) };
    gpu.swapchain(&info.push_next(&mut scaling)).map(drop)
}

#[test]
fn each_member_is_one_defined_bit_and_gravity_has_both_axes() {
    check(strict().fault("fifo-scaling"), || {
        let gpu = scaling_gpu(true);
        for (id, text, wrong) in [
            (
                "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07765",
                "presentGravityY is MAX, but must be 0, since presentGravityX is 0",
                [STRETCH, 0, MAX],
            ),
            (
                "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07766",
                "presentGravityY is 0, but must be non-zero, since presentGravityX is MIN",
                [STRETCH, MIN, 0],
            ),
            (
                "VUID-VkSwapchainPresentScalingCreateInfoKHR-scalingBehavior-07767",
                "scalingBehavior is ONE_TO_ONE | STRETCH, but must be 0 or a single bit",
                [ONE_TO_ONE | STRETCH, MIN, MAX],
            ),
            (
                "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07768",
                "presentGravityX is MIN | MAX, but must be 0 or a single bit",
                [STRETCH, MIN | MAX, MAX],
            ),
            (
                "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityY-07769",
                "presentGravityY is MIN | MAX, but must be 0 or a single bit",
                [STRETCH, MIN, MIN | MAX],
            ),
            (
                "VUID-VkSwapchainPresentScalingCreateInfoKHR-scalingBehavior-parameter",
                "scalingBehavior is 0x8, but must be 0 or one of ONE_TO_ONE |",
                [8, MIN, MAX],
            ),
            (
                "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-parameter",
                "presentGravityX is 0x8, but must be 0 or one of MIN |",
                [STRETCH, 8, MAX],
            ),
            (
                "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityY-parameter",
                "presentGravityY is 0x8, but must be 0 or one of MIN |",
                [STRETCH, MIN, 8],
            ),
        ] {
            let texts = ["pCreateInfo->pNext<VkSwapchainPresentScalingCreateInfoKHR>.", text];
            on_surface(&gpu, |info, _| {
                case(id, &texts, [wrong, [STRETCH, MIN, MAX]], |it| create(&gpu, info, it, &[]))
            });
        }
    });
}

#[test]
fn android_offers_only_stretching() {
    check(strict(), || {
        let gpu = scaling_gpu(true);
        on_surface(&gpu, |info, _| {
            // The list repeats the swapchain's own mode, which must not repeat the finding.
            let create = |members| create(&gpu, info, members, &[Mode::FIFO]);
            let id = "VUID-VkSwapchainPresentScalingCreateInfoKHR-scalingBehavior-07770";
            let texts = ["scalingBehavior is ONE_TO_ONE", "present mode FIFO (STRETCH)"];
            case(id, &texts, [[ONE_TO_ONE, 0, 0], [STRETCH, 0, 0]], create);

            let x = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07772";
            let y = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityY-07774";
            assert!(create([STRETCH, MIN, MAX]).is_err());
            found_all(&[
                (x, &["presentGravityX is MIN", "present mode FIFO (0)"]),
                (y, &["presentGravityY is MAX", "present mode FIFO (0)"]),
            ]);
        });
    });
}

#[test]
fn every_listed_present_mode_supports_the_scaling() {
    check(strict().fault("fifo-scaling"), || {
        let (gpu, both) = (scaling_gpu(true), [Mode::FIFO, Mode::MAILBOX]);
        on_surface(&gpu, |info, _| {
            let id = "VUID-VkSwapchainPresentScalingCreateInfoKHR-scalingBehavior-07771";
            let texts = ["scalingBehavior is ONE_TO_ONE", "present mode MAILBOX (STRETCH)"];
            case(id, &texts, [ONE_TO_ONE, STRETCH], |it| create(&gpu, info, [it, 0, 0], &both));

            let x = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityX-07773";
            let y = "VUID-VkSwapchainPresentScalingCreateInfoKHR-presentGravityY-07775";
            assert!(create(&gpu, info, [STRETCH, MIN, MAX], &both).is_err());
            found_all(&[
                (x, &["presentGravityX is MIN", "present mode MAILBOX (0)"]),
                (y, &["presentGravityY is MAX", "present mode MAILBOX (0)"]),
            ]);
            silent(create(&gpu, info, [ONE_TO_ONE, MIN, MAX], &[Mode::FIFO]));
        });
    });
}

#[test]
fn scaling_needs_its_feature() {
    check(strict(), || {
        let gpu = scaling_gpu(false);
        on_surface(&gpu, |info, _| {
            let id = "VUID-VkSwapchainPresentScalingCreateInfoKHR-swapchainMaintenance1-10154";
            let texts = ["scalingBehavior is STRETCH, but must be 0", "swapchainMaintenance1"];
            case(id, &texts, [STRETCH, 0], |it| create(&gpu, info, [it, 0, 0], &[]));
            refused(id, &["presentGravityX is MIN"], create(&gpu, info, [0, MIN, MIN], &[]));
        });
    });
}

#[test]
fn a_scaled_extent_has_limits_of_its_own() {
    check(scenario(), || {
        let gpu = scaling_gpu(true);
        on_surface(&gpu, |info, _| {
            let create = |behavior, width| {
                create(&gpu, info.image_extent(extent(width, 48)), [behavior, 0, 0], &[])
            };
            let id = "VUID-VkSwapchainCreateInfoKHR-pNext-07782";
            let texts = ["imageExtent is 4097x48", "maxScaledImageExtent (4096x4096)"];
            case(id, &texts, [4097, 4096], |width| create(STRETCH, width));
            let id = "VUID-VkSwapchainCreateInfoKHR-pNext-07781";
            refused(id, &["maxImageExtent (4096x4096)"], create(0, 4097));
        });
    });
}

#[test]
fn an_unknown_bit_is_not_judged_once_the_surface_cannot_be_asked() {
    check(strict(), || {
        let gpu = scaling_gpu(true);
        on_surface(&gpu, |info, window| {
            window.abandon();
            assert_eq!(create(&gpu, info, [8, 0, 0], &[]), Err(vk::Result::ERROR_SURFACE_LOST_KHR));
        });
    });
}
