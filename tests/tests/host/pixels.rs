//! What a present puts in the window.

use crate::support::*;
use mullion_tests::prelude::*;
use vk::SurfaceTransformFlagsKHR as Transform;

/// Presents an image whose quarters are red and green above, blue and white below.
fn present_quarters(gpu: &Gpu, info: &vk::SwapchainCreateInfoKHR) {
    let swapchain = gpu.swapchain(info).unwrap();
    let image = gpu.acquire(*swapchain).unwrap();
    let vk::Extent2D { width, height } = info.image_extent;
    let pixels = (0..width * height).flat_map(|index| {
        [[RED, GREEN], [BLUE, WHITE]][(index / width * 2 / height) as usize]
            [(index % width * 2 / width) as usize]
    });
    let target = gpu.swapchain_images(*swapchain)[image as usize];
    Part::colour(target, info.image_extent).upload(gpu, &pixels.collect::<Vec<_>>());
    let (drawn, shown) = (vk::ImageLayout::GENERAL, vk::ImageLayout::PRESENT_SRC_KHR);
    gpu.submit(|commands| gpu.transition(commands, target, drawn, shown));
    gpu.present(*swapchain, image).unwrap();
}

#[track_caller]
fn assert_quarters(picture: &Picture, quarters: [Rgba; 4]) {
    for (x, y) in (0..picture.width).flat_map(|x| (0..picture.height).map(move |y| (x, y))) {
        let quarter = y * 2 / picture.height * 2 + x * 2 / picture.width;
        assert_eq!(picture.pixel(x, y), quarters[quarter as usize], "at ({x}, {y})");
    }
}

#[test]
fn a_100_by_50_swapchain_fills_a_200_by_100_window() {
    passes_validated(host(), &[], || {
        let (gpu, window) = (Gpu::for_windows(), Window::new(200, 100));
        let surface = gpu.instance.surface(&window).unwrap();
        present_quarters(&gpu, &gpu.swapchain_info(*surface).image_extent(extent(100, 50)));
        let picture = window.capture();
        assert_eq!((picture.width, picture.height), (200, 100));
        assert_quarters(&picture, [RED, GREEN, BLUE, WHITE]);
    });
}

#[test]
fn the_compositor_undoes_the_pre_transform() {
    // Each image is claimed to be the window's picture, mirrored first and then turned clockwise.
    let upright = [
        (Transform::ROTATE_90, [GREEN, WHITE, RED, BLUE]),
        (Transform::ROTATE_180, [WHITE, BLUE, GREEN, RED]),
        (Transform::ROTATE_270, [BLUE, RED, WHITE, GREEN]),
        (Transform::HORIZONTAL_MIRROR, [GREEN, RED, WHITE, BLUE]),
        (Transform::HORIZONTAL_MIRROR_ROTATE_90, [WHITE, GREEN, BLUE, RED]),
        (Transform::HORIZONTAL_MIRROR_ROTATE_180, [BLUE, WHITE, RED, GREEN]),
        (Transform::HORIZONTAL_MIRROR_ROTATE_270, [RED, BLUE, GREEN, WHITE]),
        (Transform::INHERIT, [RED, GREEN, BLUE, WHITE]),
    ];
    passes(host(), || {
        let (gpu, window) = (Gpu::for_windows(), Window::new(24, 12));
        let surface = gpu.instance.surface(&window).unwrap();
        for (transform, quarters) in upright {
            let info = gpu.swapchain_info(*surface).image_extent(extent(12, 24));
            present_quarters(&gpu, &info.pre_transform(transform));
            assert_quarters(&window.capture(), quarters);
        }
    });
}

#[test]
fn a_reader_gets_the_image_at_the_swapchain_s_size() {
    passes(host(), || {
        let (gpu, reader) = (Gpu::for_windows(), ImageReader::new(20, 20));
        let surface = gpu.instance.surface(&reader.window()).unwrap();
        present_quarters(&gpu, &gpu.swapchain_info(*surface).image_extent(extent(7, 5)));
        let picture = reader.latest().unwrap();
        assert_eq!((picture.width, picture.height), (7, 5));
        assert_quarters(&picture, [RED, GREEN, BLUE, WHITE]);
    });
}

#[test]
fn every_offered_format_is_shown() {
    passes_validated(host(), &[], || {
        let instance = Instance::with_extensions(&[ash::ext::swapchain_colorspace::NAME]);
        let (gpu, window) = (Gpu::on(&instance, &[]), Window::new(5, 3));
        let surface = instance.surface(&window).unwrap();
        // SAFETY: the surface is this instance's.
        let formats = unsafe {
            instance.surfaces.get_physical_device_surface_formats(instance.physical, *surface)
        };
        for offer in formats.unwrap() {
            let info = gpu.swapchain_info(*surface).image_format(offer.format);
            gpu.frame(
                *gpu.swapchain(&info.image_color_space(offer.color_space)).unwrap(),
                [255, 85, 0, 255],
            )
            .unwrap();
            let green = match offer.format {
                vk::Format::R8_UNORM => 0,
                vk::Format::R8G8B8A8_SRGB => 156,
                _ => 85,
            };
            window.capture().assert_filled_with([255, green, 0, 255]);
        }
    });
}

#[test]
fn semaphores_order_acquire_draw_and_present() {
    // SAFETY: each semaphore is signalled before it is waited for, and all work ends in the loop.
    passes_validated(host(), &[], || unsafe {
        let (gpu, window) = (Gpu::for_windows(), Window::new(9, 9));
        let surface = gpu.instance.surface(&window).unwrap();
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        let semaphores =
            [(); 2].map(|()| gpu.own(gpu.create_semaphore(&Default::default(), None).unwrap()));
        let (acquired, drawn, swapchains) = ([*semaphores[0]], [*semaphores[1]], [*swapchain]);
        let pool = gpu.own(gpu.create_command_pool(&Default::default(), None).unwrap());
        for colour in [RED, GREEN, BLUE, WHITE, BLACK] {
            let next = gpu.swapchains.acquire_next_image(
                *swapchain,
                u64::MAX,
                acquired[0],
                vk::Fence::null(),
            );
            let index = [next.unwrap().0];
            let image = gpu.swapchain_images(*swapchain)[index[0] as usize];
            let info = vk::CommandBufferAllocateInfo::default().command_pool(*pool);
            let commands = gpu.allocate_command_buffers(&info.command_buffer_count(1)).unwrap();
            gpu.begin_command_buffer(commands[0], &Default::default()).unwrap();
            gpu.record_clear(commands[0], image, colour);
            gpu.transition(
                commands[0],
                image,
                vk::ImageLayout::TRANSFER_DST_OPTIMAL,
                vk::ImageLayout::PRESENT_SRC_KHR,
            );
            gpu.end_command_buffer(commands[0]).unwrap();
            let batch = vk::SubmitInfo::default()
                .wait_semaphores(&acquired)
                .wait_dst_stage_mask(&[vk::PipelineStageFlags::ALL_COMMANDS])
                .command_buffers(&commands)
                .signal_semaphores(&drawn);
            gpu.queue_submit(*gpu.queue(), &[batch], vk::Fence::null()).unwrap();
            let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&index);
            assert_eq!(
                gpu.swapchains.queue_present(*gpu.queue(), &info.wait_semaphores(&drawn)),
                Ok(false)
            );
            window.capture().assert_filled_with(colour);
        }
    });
}

#[test]
fn an_image_can_be_bound_to_a_swapchain_s_memory() {
    passes(host(), || {
        let (gpu, window) = (Gpu::for_windows(), Window::new(6, 6));
        let surface = gpu.instance.surface(&window).unwrap();
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        let index = gpu.acquire(*swapchain).unwrap();
        gpu.clear_for_present(*swapchain, index, RED);
        let mut of_swapchain = vk::ImageSwapchainCreateInfoKHR::default().swapchain(*swapchain);
        let alias = gpu.image(&image_info(6, 6).push_next(&mut of_swapchain)).unwrap();
        let mut target =
            vk::BindImageMemorySwapchainInfoKHR::default().swapchain(*swapchain).image_index(index);
        let info = vk::BindImageMemoryInfo::default().image(*alias).push_next(&mut target);
        // SAFETY: the image is like the swapchain's, and not yet bound.
        unsafe { gpu.bind_image_memory2(&[info]) }.unwrap();
        gpu.submit(|commands| gpu.record_clear(commands, *alias, GREEN));
        gpu.present(*swapchain, index).unwrap();
        window.capture().assert_filled_with(GREEN);
    });
}
