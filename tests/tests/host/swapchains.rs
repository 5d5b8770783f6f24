//! Retirement, and the result codes of creating, acquiring and presenting.

use crate::support::*;
use mullion_tests::prelude::*;

/// Runs a program that starts with a surface on a window of 16 x 16.
fn with_surface(
    scenario: Scenario,
    program: impl FnOnce(&Gpu, &Window, vk::SwapchainCreateInfoKHR),
) {
    passes(scenario, || {
        let (gpu, window) = (Gpu::for_windows(), Window::new(16, 16));
        let surface = gpu.instance.surface(&window).unwrap();
        program(&gpu, &window, gpu.swapchain_info(*surface));
    });
}

#[test]
fn old_swapchain_must_be_exactly_the_active_one() {
    with_surface(host(), |gpu, window, info| {
        let first = gpu.swapchain(&info).unwrap();
        assert_eq!(gpu.swapchain(&info).err(), Some(IN_USE));
        gpu.frame(*first, RED).unwrap();
        let held = gpu.acquire(*first).unwrap();
        gpu.clear_for_present(*first, held, BLUE);

        let second = gpu.swapchain(&info.old_swapchain(*first)).unwrap();
        assert_eq!(gpu.swapchain(&info.old_swapchain(*first)).err(), Some(IN_USE));
        assert_eq!(gpu.acquire(*first), Err(OUT_OF_DATE));
        assert_eq!(gpu.present(*first, held), Err(OUT_OF_DATE));
        window.capture().assert_filled_with(RED);
        drop(first);
        assert_eq!(gpu.frame(*second, GREEN), Ok(false));
        drop(second);
        gpu.swapchain(&info).unwrap();
    });
}

#[test]
fn a_failed_creation_retires_the_old_swapchain_unless_it_fails_first() {
    with_surface(host(), |gpu, _, info| {
        let old = gpu.swapchain(&info).unwrap();
        let again = info.old_swapchain(*old);
        let unknown_space = again.image_color_space(vk::ColorSpaceKHR::from_raw(77));
        assert_eq!(
            gpu.swapchain(&unknown_space).err(),
            Some(vk::Result::ERROR_INITIALIZATION_FAILED)
        );
        assert_eq!(gpu.frame(*old, RED), Ok(false));

        assert_eq!(gpu.swapchain(&again.image_extent(extent(0, 16))).err(), Some(LOST));
        assert_eq!(gpu.acquire(*old), Err(OUT_OF_DATE));
        assert_eq!(gpu.swapchain(&again).err(), Some(IN_USE));
        let huge = gpu.swapchain(&info.image_extent(extent(100_000, 100_000)));
        assert_eq!(huge.err(), Some(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY));
        gpu.swapchain(&info).unwrap();
    });
}

#[test]
fn limits_that_android_does_not_check_are_not_checked() {
    with_surface(host(), |gpu, window, info| {
        let wrong = info
            .image_extent(extent(5000, 1))
            .composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE)
            .image_array_layers(2)
            .present_mode(vk::PresentModeKHR::IMMEDIATE)
            .image_format(vk::Format::B8G8R8A8_UNORM);
        assert_eq!(gpu.frame(*gpu.swapchain(&wrong).unwrap(), RED), Ok(false));
        window.capture().assert_filled_with(BLUE);
    });
}

#[test]
fn an_abandoned_window_fails_and_retires_by_release() {
    for (release, of_present) in [(10, OUT_OF_DATE), (11, OUT_OF_DATE), (12, LOST), (16, LOST)] {
        with_surface(host().android(release), |gpu, window, info| {
            let swapchain = gpu.swapchain(&info).unwrap();
            let held = gpu.acquire(*swapchain).unwrap();
            gpu.clear_for_present(*swapchain, held, RED);
            window.abandon();
            assert_eq!(gpu.acquire(*swapchain), Err(LOST));
            assert_eq!(gpu.present(*swapchain, held), Err(of_present));
            assert_eq!(gpu.acquire(*swapchain), Err(OUT_OF_DATE));
            assert_eq!(gpu.swapchain(&info.old_swapchain(*swapchain)).err(), Some(IN_USE));
            assert_eq!(gpu.swapchain(&info).err(), Some(LOST));
        });
    }
}

#[test]
fn a_resize_is_a_success_and_a_rotation_stays_suboptimal() {
    with_surface(host(), |gpu, window, info| {
        let swapchain = gpu.swapchain(&info).unwrap();
        window.resize(40, 8);
        assert_eq!(gpu.frame(*swapchain, RED), Ok(false));
        window.rotate(270);
        (0..5).for_each(|_| assert_eq!(gpu.frame(*swapchain, RED), Ok(true)));
        window.rotate(0);
        assert_eq!(gpu.frame(*swapchain, RED), Ok(false));
    });
}

#[test]
fn a_window_disconnected_behind_vulkan_s_back_is_noticed() {
    with_surface(host(), |gpu, window, info| {
        let swapchain = gpu.swapchain(&info).unwrap();
        assert_eq!(window.disconnect(1), 0);
        assert_eq!(gpu.acquire(*swapchain), Err(LOST));
        assert_eq!(window.connect(3), 0);
        assert_eq!(gpu.acquire(*swapchain), Err(OUT_OF_DATE));
    });
}

#[test]
fn holding_too_many_images_times_out() {
    with_surface(host(), |gpu, _, info| {
        let (swapchain, fence) = (gpu.swapchain(&info).unwrap(), gpu.fence());
        gpu.frame(*swapchain, RED).unwrap();
        assert_ne!(gpu.acquire(*swapchain).unwrap(), gpu.acquire(*swapchain).unwrap());
        for (timeout, result) in [(0, vk::Result::NOT_READY), (1, vk::Result::TIMEOUT)] {
            let info =
                vk::AcquireNextImageInfoKHR::default().swapchain(*swapchain).timeout(timeout);
            // SAFETY: the fence is unsignalled.
            let acquired =
                unsafe { gpu.swapchains.acquire_next_image2(&info.fence(*fence).device_mask(1)) };
            assert_eq!(acquired, Err(result));
        }
    });
}

#[test]
fn the_worst_result_of_several_swapchains_wins() {
    passes(host(), || {
        let (gpu, windows) = (Gpu::for_windows(), [(); 3].map(|()| Window::new(8, 8)));
        let surfaces = windows.each_ref().map(|window| gpu.instance.surface(window).unwrap());
        let owned = surfaces.each_ref().map(|it| gpu.swapchain(&gpu.swapchain_info(**it)).unwrap());
        let swapchains = owned.each_ref().map(|swapchain| **swapchain);
        let indices = swapchains.map(|swapchain| {
            gpu.acquire(swapchain)
                .inspect(|&index| gpu.clear_for_present(swapchain, index, GREEN))
                .unwrap()
        });
        windows[0].rotate(90);
        windows[1].abandon();
        let mut results = [vk::Result::ERROR_UNKNOWN; 3];
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        // SAFETY: each image is acquired and ready.
        let worst =
            unsafe { gpu.swapchains.queue_present(*gpu.queue(), &info.results(&mut results)) };
        assert_eq!(
            (worst, results),
            (Err(LOST), [vk::Result::SUBOPTIMAL_KHR, LOST, vk::Result::SUCCESS])
        );
        windows[2].capture().assert_filled_with(GREEN);
    });
}

#[test]
fn scheduled_failures_happen_once_with_android_s_side_effects() {
    const NO_MEMORY: vk::Result = vk::Result::ERROR_OUT_OF_HOST_MEMORY;
    with_surface(host(), |gpu, window, info| {
        fail_next(c"vkCreateInstance", NO_MEMORY);
        assert_eq!(Instance::create(&[], Default::default()).err(), Some(NO_MEMORY));
        fail_next(c"vkCreateDevice", NO_MEMORY);
        assert_eq!(Gpu::create(&gpu.instance, &[], Default::default()).err(), Some(NO_MEMORY));
        fail_next(c"vkCreateAndroidSurfaceKHR", NO_MEMORY);
        let other = Window::new(8, 8);
        assert_eq!(gpu.instance.surface(&other).err(), Some(NO_MEMORY));
        gpu.instance.surface(&other).unwrap();
        fail_next(c"vkGetPhysicalDeviceSurfaceCapabilitiesKHR", LOST);
        assert_eq!(gpu.instance.capabilities(info.surface).err(), Some(LOST));

        let old = gpu.swapchain(&info).unwrap();
        fail_next(c"vkCreateSwapchainKHR", NO_MEMORY);
        assert_eq!(gpu.swapchain(&info.old_swapchain(*old)).err(), Some(NO_MEMORY));
        assert_eq!(gpu.acquire(*old), Err(OUT_OF_DATE));

        let swapchain = gpu.swapchain(&info).unwrap();
        fail_next(c"vkAcquireNextImageKHR", LOST);
        assert_eq!(gpu.acquire(*swapchain), Err(LOST));
        fail_next(c"vkQueuePresentKHR", vk::Result::SUBOPTIMAL_KHR);
        assert_eq!(gpu.frame(*swapchain, RED), Ok(true));
        fail_next(c"vkQueuePresentKHR", vk::Result::ERROR_DEVICE_LOST);
        assert_eq!(gpu.frame(*swapchain, BLUE), Err(vk::Result::ERROR_DEVICE_LOST));
        assert_eq!(gpu.acquire(*swapchain), Err(OUT_OF_DATE));
        window.capture().assert_filled_with(RED);
    });
}
