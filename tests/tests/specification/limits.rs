//! A swapchain's create info against the capabilities of its surface.

use crate::calls::*;
use crate::expect::*;
use ash::khr;
use mullion_tests::prelude::*;
use vk::{CompositeAlphaFlagsKHR as Alpha, SurfaceTransformFlagsKHR as Transform};

#[test]
fn the_extent_is_within_the_limits_and_not_empty() {
    check(scenario(), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |info, _| {
            let create = |(width, height)| gpu.swapchain(&info.image_extent(extent(width, height)));
            let id = "VUID-VkSwapchainCreateInfoKHR-imageExtent-01689";
            case(id, &["pCreateInfo->imageExtent is 0x48", "non-zero"], [(0, 48), (1, 48)], create);
            case(id, &["imageExtent is 64x0"], [(64, 0), (64, 1)], create);

            let id = "VUID-VkSwapchainCreateInfoKHR-pNext-07781";
            let range = "minImageExtent (1x1) and maxImageExtent (4096x4096)";
            case(id, &["imageExtent is 4097x48", range], [(4097, 48), (4096, 48)], create);
            case(id, &["imageExtent is 64x4097", range], [(64, 4097), (64, 4096)], create);
            refused(id, &["4294967295x4294967295", range], create((u32::MAX, u32::MAX)));
        });
    });
}

#[test]
fn the_size_of_a_window_is_allowed_where_the_limits_are_below_it() {
    check(strict().android(13), || {
        let (gpu, window) = (Gpu::for_windows(), Window::new(5000, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        assert_eq!(gpu.instance.capabilities(*surface).unwrap().max_image_extent.width, 4096);
        silent(gpu.swapchain(&gpu.swapchain_info(*surface)));
    });
}

#[test]
fn limits_that_shrink_after_the_query_accuse_no_one() {
    check(strict(), || {
        let (gpu, window) = (Gpu::for_windows(), Window::new(5000, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        let first = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        let info = gpu.swapchain_info(*surface).image_extent(extent(4500, 8));
        window.resize(64, 8);
        // Recreation refreshes the platform's limits, and the program has not seen them yet.
        let second = silent(gpu.swapchain(&info.old_swapchain(*first)));
        let third = silent(gpu.swapchain(&info.old_swapchain(*second)));
        assert_eq!(gpu.instance.capabilities(*surface).unwrap().max_image_extent.width, 4096);
        let id = "VUID-VkSwapchainCreateInfoKHR-pNext-07781";
        refused(id, &["4500x8", "4096x4096"], gpu.swapchain(&info.old_swapchain(*third)));
    });
}

#[test]
fn the_image_count_suits_the_surface_and_the_present_mode() {
    check(strict(), || {
        let gpu = Gpu::on(&maintained_instance(), &[khr::shared_presentable_image::NAME]);
        on_surface(&gpu, |info, _| {
            let create = |count| gpu.swapchain(&info.min_image_count(count));
            let id = "VUID-VkSwapchainCreateInfoKHR-minImageCount-01272";
            case(id, &["pCreateInfo->minImageCount is 65", "maxImageCount (64)"], [65, 64], create);
            let too_few = "VUID-VkSwapchainCreateInfoKHR-presentMode-02839";
            case(too_few, &["minImageCount is 2", "minImageCount (3)"], [2, 3], create);

            use vk::PresentModeKHR as Mode;
            for mode in [Mode::SHARED_DEMAND_REFRESH, Mode::SHARED_CONTINUOUS_REFRESH] {
                let id = "VUID-VkSwapchainCreateInfoKHR-minImageCount-01383";
                let expected = format!("must be 1 for the present mode {mode:?}");
                case(id, &["minImageCount is 3", &expected], [3, 1], |count| {
                    gpu.swapchain(&info.present_mode(mode).min_image_count(count))
                });
                // What the program is told about a shared mode does not hold for FIFO.
                let told = silent(capabilities2(&gpu.instance, info.surface, mode));
                refused(too_few, &["minImageCount is 1"], create(told.min_image_count));
            }
        });
    });
}

#[test]
fn layers_transform_and_alpha_are_among_those_supported() {
    // This release has no mirrored transforms.
    check(strict().android(10), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |info, _| {
            let create = |layers| gpu.swapchain(&info.image_array_layers(layers));
            let id = "VUID-VkSwapchainCreateInfoKHR-imageArrayLayers-01275";
            case(id, &["imageArrayLayers is 0", "maxImageArrayLayers (1)"], [0, 1], create);
            refused(id, &["pCreateInfo->imageArrayLayers is 2"], create(2));

            let create = |transform| gpu.swapchain(&info.pre_transform(transform));
            let id = "VUID-VkSwapchainCreateInfoKHR-preTransform-01279";
            let texts = ["preTransform is HORIZONTAL_MIRROR,", "(IDENTITY | ROTATE_90 |"];
            case(id, &texts, [Transform::HORIZONTAL_MIRROR, Transform::ROTATE_180], create);
            let two = Transform::IDENTITY | Transform::ROTATE_180;
            refused(id, &["preTransform is IDENTITY | ROTATE_180,"], create(two));
            let id = "VUID-VkSwapchainCreateInfoKHR-preTransform-parameter";
            case(id, &["preTransform is 0,"], [Transform::empty(), Transform::INHERIT], create);

            let create = |alpha| gpu.swapchain(&info.composite_alpha(alpha));
            let id = "VUID-VkSwapchainCreateInfoKHR-compositeAlpha-01280";
            let texts = ["compositeAlpha is OPAQUE", "supportedCompositeAlpha (INHERIT)"];
            case(id, &texts, [Alpha::OPAQUE, Alpha::INHERIT], create);
            let id = "VUID-VkSwapchainCreateInfoKHR-compositeAlpha-parameter";
            case(id, &["compositeAlpha is 0x10"], [Alpha::from_raw(0x10), Alpha::INHERIT], create);
        });
    });
}

#[test]
fn by_default_an_error_that_android_survives_is_forwarded() {
    check(scenario(), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |info, window| {
            let id = "VUID-VkSwapchainCreateInfoKHR-compositeAlpha-01280";
            let opaque = gpu.swapchain(&info.composite_alpha(Alpha::OPAQUE));
            silent(gpu.frame(*forwarded(id, &["OPAQUE"], opaque), GREEN));
            assert_eq!(window.capture().pixel(0, 0), GREEN);
        });
    });
}
