//! Surfaces, and what they report in each release.

use crate::support::*;
use ash::{ext, google, nn};
use mullion_examples::sys::ndk::ANativeWindow_setBuffersGeometry;
use mullion_tests::prelude::*;
use std::os::fd::AsRawFd;

#[test]
fn a_surface_holds_its_window_from_creation_to_destruction() {
    passes(host(), || {
        let (first, second, window) = (Instance::new(), Instance::new(), Window::new(8, 8));
        let surface = first.surface(&window).unwrap();
        assert_eq!(second.surface(&window).err(), Some(IN_USE));
        assert_eq!(window_count(&window), 2);
        drop(surface);
        assert_eq!(window_count(&window), 1);

        first.surface(&window).unwrap().leak();
        drop(first);
        assert_eq!(second.surface(&window).err(), Some(IN_USE));

        let abandoned = Window::new(8, 8);
        abandoned.abandon();
        assert_eq!(second.surface(&abandoned).err(), Some(IN_USE));
    });
}

#[test]
fn capabilities_and_image_counts_follow_the_release() {
    // The release, its `minImageCount` and widest image, and its images for a request of 2 in
    // FIFO and in mailbox mode.
    let releases = [
        (10, 2, 4096, [2, 4]),
        (12, 2, 4096, [3, 4]),
        (13, 3, 4096, [2, 4]),
        (14, 3, 5000, [3, 3]),
    ];
    for (release, min_count, widest, counts) in releases {
        passes(host().android(release), || {
            let (gpu, window) = (Gpu::for_windows(), Window::new(5000, 8));
            let surface = gpu.instance.surface(&window).unwrap();
            let all = gpu.instance.capabilities(*surface).unwrap();
            assert_eq!((all.min_image_count, all.max_image_count), (min_count, 64));
            assert_eq!(
                (all.current_extent, all.max_image_extent),
                (extent(5000, 8), extent(widest, 4096))
            );
            assert_eq!(
                all.supported_transforms.as_raw(),
                if release == 10 { 0x10F } else { 0x1FF }
            );
            assert_eq!(all.supported_composite_alpha, vk::CompositeAlphaFlagsKHR::INHERIT);
            let count = |mode| {
                let info = gpu.swapchain_info(*surface).min_image_count(2).present_mode(mode);
                gpu.swapchain_images(*gpu.swapchain(&info).unwrap()).len()
            };
            assert_eq!([vk::PresentModeKHR::FIFO, vk::PresentModeKHR::MAILBOX].map(count), counts);

            window.abandon();
            let cached = if release >= 14 { Err(LOST) } else { Ok(extent(5000, 8)) };
            assert_eq!(gpu.instance.capabilities(*surface).map(|all| all.current_extent), cached);
        });
    }
}

#[test]
fn extent_and_transform_are_stale_until_a_present_or_a_reconnect() {
    for release in [13, 15] {
        passes(host().android(release), || {
            let (gpu, window) = (Gpu::for_windows(), Window::new(10, 10));
            let surface = gpu.instance.surface(&window).unwrap();
            let current = || gpu.instance.capabilities(*surface).unwrap();
            window.resize(20, 10);
            assert_eq!((current().current_extent.width, window.size().0), (10, 20));
            let first = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
            assert_eq!(current().current_extent.width, if release >= 14 { 10 } else { 20 });

            window.resize(30, 10);
            window.rotate(90);
            assert_eq!(current().current_transform, vk::SurfaceTransformFlagsKHR::IDENTITY);
            assert_eq!(gpu.frame(*first, RED), Ok(true));
            assert_eq!(current().current_transform, vk::SurfaceTransformFlagsKHR::ROTATE_90);
            assert_eq!(current().current_extent, extent(30, 10));

            window.resize(40, 10);
            let _second =
                gpu.swapchain(&gpu.swapchain_info(*surface).old_swapchain(*first)).unwrap();
            assert_eq!(current().current_extent.width, 40);
            // SAFETY: the window is alive.
            assert_eq!(unsafe { ANativeWindow_setBuffersGeometry(window.raw(), 7, 9, 0) }, 0);
            assert_eq!(current().current_extent, extent(7, 9));
        });
    }
}

#[test]
fn formats_and_present_modes_are_android_s() {
    // SAFETY: each surface belongs to the instance that is asked about it.
    passes(host(), || unsafe {
        let formats = |instance: &Instance| {
            let surface = instance.surface(&Window::new(8, 8)).unwrap();
            instance
                .surfaces
                .get_physical_device_surface_formats(instance.physical, *surface)
                .unwrap()
        };
        let instance = Instance::new();
        let plain = formats(&instance);
        assert_eq!(
            plain.iter().map(|it| it.format.as_raw()).collect::<Vec<_>>(),
            [37, 43, 4, 97, 64]
        );
        assert!(plain.iter().all(|it| it.color_space == vk::ColorSpaceKHR::SRGB_NONLINEAR));
        let more = formats(&Instance::with_extensions(&[ext::swapchain_colorspace::NAME]));
        assert!(more
            .iter()
            .any(|it| it.color_space == vk::ColorSpaceKHR::DISPLAY_P3_NONLINEAR_EXT));

        let surface = instance.surface(&Window::new(8, 8)).unwrap();
        let modes = instance
            .surfaces
            .get_physical_device_surface_present_modes(instance.physical, *surface);
        let modes: Vec<_> = modes.unwrap().iter().map(|mode| format!("{mode:?}")).collect();
        assert_eq!(
            modes,
            ["MAILBOX", "FIFO", "SHARED_DEMAND_REFRESH", "SHARED_CONTINUOUS_REFRESH"]
        );
    });
}

#[test]
fn a_null_surface_can_be_queried_only_with_the_extension() {
    for (release, width) in [(12, None), (13, Some(1000)), (15, Some(u32::MAX))] {
        let outcome = host().android(release).run(|| {
            let null = vk::SurfaceKHR::null();
            assert_eq!(Instance::new().capabilities(null).err(), Some(LOST));
            let names = [ash::khr::surface::NAME, google::surfaceless_query::NAME];
            let instance = Instance::create(&names, Default::default()).ok();
            assert_eq!(
                instance.map(|it| it.capabilities(null).unwrap().current_extent.width),
                width
            );
        });
        outcome.assert_success();
    }
}

#[test]
fn a_vi_window_is_opaque_and_takes_one_surface() {
    passes(host(), || {
        let gpu = Gpu::on(&Instance::with_extensions(&[nn::vi_surface::NAME]), &[]);
        for (size, current) in [((64, 36), extent(64, 36)), ((0, 0), extent(u32::MAX, u32::MAX))] {
            let window = ViWindow::new(size.0, size.1);
            let (_reader, pipe) = std::io::pipe().unwrap();
            // SAFETY: the kernel checks the address instead of faulting on it.
            assert_eq!(unsafe { libc::write(pipe.as_raw_fd(), window.raw(), 1) }, -1);
            let surface = gpu.instance.vi_surface(&window).unwrap();
            assert_eq!(gpu.instance.vi_surface(&window).err(), Some(IN_USE));
            assert_eq!(gpu.instance.capabilities(*surface).unwrap().current_extent, current);
            let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
            assert_eq!(gpu.frame(*swapchain, RED), Ok(false));
            drop(window);
            assert_eq!(gpu.frame(*swapchain, RED), Err(LOST));
        }
        assert_eq!(live_windows(), 0);
    });
}
