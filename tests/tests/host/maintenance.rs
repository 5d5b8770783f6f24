//! The extensions that add to surfaces and swapchains.

use crate::support::*;
use ash::{ext, khr};
use mullion_tests::prelude::*;
use std::ffi::CStr;
use vk::PresentModeKHR as Mode;

/// A device with these extensions, and with all of their features that are supported.
fn gpu_with(extensions: &[&CStr]) -> Gpu {
    let instance = Instance::with_extensions(&[
        khr::get_surface_capabilities2::NAME,
        ext::surface_maintenance1::NAME,
    ]);
    let mut maintenance = vk::PhysicalDeviceSwapchainMaintenance1FeaturesEXT::default();
    let mut id = vk::PhysicalDevicePresentIdFeaturesKHR::default();
    let mut wait = vk::PhysicalDevicePresentWaitFeaturesKHR::default();
    let mut features = vk::PhysicalDeviceFeatures2::default()
        .push_next(&mut maintenance)
        .push_next(&mut id)
        .push_next(&mut wait);
    // SAFETY: the physical device is the instance's.
    unsafe { instance.get_physical_device_features2(instance.physical, &mut features) };
    let info = vk::DeviceCreateInfo::default().push_next(&mut features);
    let gpu =
        Gpu::create(&instance, &[&[khr::swapchain::NAME], extensions].concat(), info).unwrap();
    assert_eq!(maintenance.swapchain_maintenance1, vk::TRUE);
    let waits = extensions.contains(&khr::present_wait::NAME).into();
    assert_eq!((id.present_id, wait.present_wait), (waits, waits));
    gpu
}

/// Presents a cleared image with one more structure.
fn present_with(
    gpu: &Gpu,
    swapchain: vk::SwapchainKHR,
    colour: Rgba,
    next: &mut impl vk::ExtendsPresentInfoKHR,
) -> Result<bool, vk::Result> {
    let (swapchains, indices) = ([swapchain], [gpu.acquire(swapchain).unwrap()]);
    gpu.clear_for_present(swapchain, indices[0], colour);
    let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
    // SAFETY: the image is acquired and ready.
    unsafe { gpu.swapchains.queue_present(*gpu.queue(), &info.push_next(next)) }
}

#[test]
fn extensions_appear_with_their_release() {
    for (release, expected) in [(13, [false, false]), (14, [true, false]), (15, [true, true])] {
        passes(host().android(release), || {
            let instance = Instance::new();
            // SAFETY: the physical device is the instance's.
            let all = unsafe { instance.enumerate_device_extension_properties(instance.physical) }
                .unwrap();
            let offered = |name| all.iter().any(|it| it.extension_name_as_c_str() == Ok(name));
            let by_release =
                [ext::swapchain_maintenance1::NAME, khr::swapchain_mutable_format::NAME];
            assert_eq!(by_release.map(offered), expected);
            let never = [
                c"VK_KHR_swapchain_maintenance1",
                khr::display_swapchain::NAME,
                khr::present_wait::NAME,
            ];
            assert_eq!(never.map(offered), [false; 3]);
        });
    }
}

#[test]
fn scaling_is_stretch_only_and_only_the_shared_modes_are_compatible() {
    passes(host(), || {
        let gpu = gpu_with(&[]);
        let surface = gpu.instance.surface(&Window::new(8, 8)).unwrap();
        let queries = khr::get_surface_capabilities2::Instance::new(entry(), &gpu.instance);
        let shared = [Mode::SHARED_DEMAND_REFRESH, Mode::SHARED_CONTINUOUS_REFRESH];
        for (compatible, min_count) in [(&[Mode::FIFO][..], 3), (&[Mode::MAILBOX], 3), (&shared, 1)]
        {
            let mut mode = vk::SurfacePresentModeEXT::default().present_mode(compatible[0]);
            let info =
                vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(*surface).push_next(&mut mode);
            let (mut scaling, mut modes) =
                (vk::SurfacePresentScalingCapabilitiesEXT::default(), [Mode::IMMEDIATE; 4]);
            let mut list =
                vk::SurfacePresentModeCompatibilityEXT::default().present_modes(&mut modes);
            let mut out =
                vk::SurfaceCapabilities2KHR::default().push_next(&mut scaling).push_next(&mut list);
            // SAFETY: the surface is the instance's.
            unsafe {
                queries.get_physical_device_surface_capabilities2(
                    gpu.instance.physical,
                    &info,
                    &mut out,
                )
            }
            .unwrap();
            assert_eq!(out.surface_capabilities.min_image_count, min_count);
            assert_eq!(scaling.supported_present_scaling, vk::PresentScalingFlagsEXT::STRETCH);
            assert!((scaling.supported_present_gravity_x | scaling.supported_present_gravity_y)
                .is_empty());
            assert_eq!(scaling.max_scaled_image_extent, extent(4096, 4096));
            let count = list.present_mode_count as usize;
            assert_eq!(&modes[..count], compatible);
        }
    });
}

#[test]
fn present_fences_are_signalled_and_images_can_be_released() {
    passes_validated(host(), &[], || {
        let (gpu, window) = (gpu_with(&[ext::swapchain_maintenance1::NAME]), Window::new(8, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface).min_image_count(4)).unwrap();
        let present_fenced = || {
            let fence = gpu.fence();
            let fences = [*fence];
            let mut next = vk::SwapchainPresentFenceInfoEXT::default().fences(&fences);
            let result = present_with(&gpu, *swapchain, RED, &mut next);
            gpu.wait(*fence);
            result
        };
        assert_eq!(present_fenced(), Ok(false));

        let held = [(); 2].map(|()| gpu.acquire(*swapchain).unwrap());
        let info =
            vk::ReleaseSwapchainImagesInfoEXT::default().swapchain(*swapchain).image_indices(&held);
        let maintenance = ext::swapchain_maintenance1::Device::new(&gpu.instance, &gpu);
        // SAFETY: the images are acquired and idle.
        unsafe { maintenance.release_swapchain_images(&info) }.unwrap();

        fail_next(c"vkQueuePresentKHR", LOST);
        assert_eq!(present_fenced(), Err(LOST));
    });
}

#[test]
fn a_shared_image_is_shown_without_another_present() {
    passes(host(), || {
        let (gpu, window) = (gpu_with(&[khr::shared_presentable_image::NAME]), Window::new(7, 7));
        let surface = gpu.instance.surface(&window).unwrap();
        let info = gpu.swapchain_info(*surface).min_image_count(1);
        let swapchain = gpu.swapchain(&info.present_mode(Mode::SHARED_CONTINUOUS_REFRESH)).unwrap();
        let [image] = gpu.swapchain_images(*swapchain)[..] else { panic!("not one image") };
        gpu.frame(*swapchain, RED).unwrap();
        window.capture().assert_filled_with(RED);
        gpu.submit(|commands| gpu.record_clear(commands, image, GREEN));
        window.capture().assert_filled_with(GREEN);
        assert_eq!(gpu.present(*swapchain, 0), Ok(false));

        let shared = khr::shared_presentable_image::Device::new(&gpu.instance, &gpu);
        // SAFETY: the swapchain is alive.
        let status = || unsafe { (shared.fp().get_swapchain_status_khr)(gpu.handle(), *swapchain) };
        assert_eq!(status(), vk::Result::SUCCESS);
        let _next = gpu.swapchain(&info.old_swapchain(*swapchain)).unwrap();
        assert_eq!(status(), OUT_OF_DATE);
    });
}

#[test]
fn mutable_images_take_srgb_views_and_damage_regions_are_accepted() {
    passes_validated(host(), &[], || {
        let extensions = [
            khr::swapchain_mutable_format::NAME,
            khr::image_format_list::NAME,
            khr::incremental_present::NAME,
        ];
        let (gpu, window) = (gpu_with(&extensions), Window::new(8, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        let formats = [vk::Format::R8G8B8A8_UNORM, vk::Format::R8G8B8A8_SRGB];
        let mut list = vk::ImageFormatListCreateInfo::default().view_formats(&formats);
        let info = gpu.swapchain_info(*surface).flags(vk::SwapchainCreateFlagsKHR::MUTABLE_FORMAT);
        let swapchain = gpu.swapchain(&info.push_next(&mut list)).unwrap();
        colour_view(
            &gpu,
            gpu.swapchain_images(*swapchain)[0],
            vk::ImageViewCreateInfo::default().format(formats[1]),
        );
        let regions = [vk::PresentRegionKHR::default()];
        present_with(
            &gpu,
            *swapchain,
            BLUE,
            &mut vk::PresentRegionsKHR::default().regions(&regions),
        )
        .unwrap();
        window.capture().assert_filled_with(BLUE);
    });
}

#[test]
fn the_one_device_presents_the_whole_window_locally() {
    // SAFETY: the surface is the instance's.
    passes(host(), || unsafe {
        let gpu = Gpu::for_windows();
        let surface = gpu.instance.surface(&Window::new(12, 8)).unwrap();
        let (mut group, local) = (Default::default(), vk::DeviceGroupPresentModeFlagsKHR::LOCAL);
        gpu.swapchains.get_device_group_present_capabilities(&mut group).unwrap();
        assert_eq!((&group.present_mask[..2], group.modes), (&[1, 0][..], local));
        assert_eq!(gpu.swapchains.get_device_group_surface_present_modes(*surface), Ok(local));
        let rectangles = khr::swapchain::Instance::new(entry(), &gpu.instance)
            .get_physical_device_present_rectangles(gpu.instance.physical, *surface);
        assert_eq!(rectangles, Ok(vec![extent(12, 8).into()]));
    });
}

#[test]
fn extra_extensions_offer_shared_swapchains_and_waiting() {
    // SAFETY: the create infos and swapchains are valid.
    passes(host().fault("extra-extensions"), || unsafe {
        let gpu = gpu_with(&[
            khr::display_swapchain::NAME,
            khr::present_id::NAME,
            khr::present_wait::NAME,
        ]);
        let surfaces = [(); 2].map(|()| gpu.instance.surface(&Window::new(8, 8)).unwrap());
        let infos = surfaces.each_ref().map(|surface| gpu.swapchain_info(**surface));
        let display = khr::display_swapchain::Device::new(&gpu.instance, &gpu);
        assert_eq!(display.create_shared_swapchains(&[infos[0], infos[0]], None), Err(IN_USE));
        let made = display.create_shared_swapchains(&infos, None).unwrap();
        let _owned = [gpu.own(made[0]), gpu.own(made[1])];

        let waiting = khr::present_wait::Device::new(&gpu.instance, &gpu);
        assert_eq!(waiting.wait_for_present(made[1], 5, 0), Err(vk::Result::TIMEOUT));
        std::thread::scope(|scope| {
            let waiter = scope.spawn(|| waiting.wait_for_present(made[1], 5, u64::MAX));
            present_with(&gpu, made[1], RED, &mut vk::PresentIdKHR::default().present_ids(&[5]))
                .unwrap();
            assert_eq!(waiter.join().unwrap(), Ok(()));
        });
        let _next = gpu.swapchain(&infos[1].old_swapchain(made[1])).unwrap();
        assert_eq!(waiting.wait_for_present(made[1], 6, u64::MAX), Err(OUT_OF_DATE));
    });
}
