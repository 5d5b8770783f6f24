//! Other people's code on the platform, and heavy use of it.

use crate::support::*;
use mullion_tests::prelude::*;
use mullion_tests::{built, mullion_path};
use std::{fs, thread};

#[test]
fn vulkaninfo_sees_an_android_device() {
    let outcome = host().run_program("vulkaninfo", &[]);
    let listing = &outcome.assert_success().stdout;
    for name in [
        "SwiftShader",
        "VK_KHR_android_surface",
        "VK_ANDROID_external_memory_android_hardware_buffer",
    ] {
        assert!(listing.contains(name), "{name} is missing\n{outcome}");
    }
    assert!(!listing.contains("VK_KHR_xcb_surface"));
}

#[test]
fn the_loader_that_comes_with_swiftshader_works_too() {
    let loader = mullion_path("--driver").with_file_name("libvulkan.so.1");
    host().env("MULLION_HOST_LOADER", loader).run_program(built("triangle"), &[]).assert_success();
}

fn break_a_core_rule() {
    drop(Gpu::for_windows().buffer(&buffer_info(0)));
}

#[test]
fn the_khronos_layer_below_finds_nothing_in_the_triangle_but_would() {
    let outcome = host()
        .khronos_below()
        .env("VK_LAYER_VALIDATE_SYNC", "1")
        .run_program(built("triangle"), &[]);
    assert!(outcome.assert_success().khronos_errors().is_empty(), "{outcome}");
    let outcome = host().khronos_below().run(break_a_core_rule);
    assert_eq!(Vec::from_iter(outcome.khronos_errors()), ["VUID-VkBufferCreateInfo-size-00912"]);
}

#[test]
fn the_khronos_layer_can_be_loaded_above_as_on_a_phone() {
    let above = host().khronos_above(&[KHRONOS]);
    let outcome = above.run(break_a_core_rule);
    assert_eq!(Vec::from_iter(outcome.khronos_errors()), ["VUID-VkBufferCreateInfo-size-00912"]);
    let outcome = above.run(|| {
        let (gpu, window) = (Gpu::for_windows(), Window::new(8, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        assert_eq!(gpu.instance.surface(&window).err(), Some(IN_USE));
        let opaque = vk::CompositeAlphaFlagsKHR::OPAQUE;
        drop(gpu.swapchain(&gpu.swapchain_info(*surface).composite_alpha(opaque)));
    });
    let unsupported_alpha = "VUID-VkSwapchainCreateInfoKHR-compositeAlpha-01280";
    assert_eq!(Vec::from_iter(outcome.khronos_errors()), [unsupported_alpha]);
    let outcome = above.run_program(built("triangle"), &[]);
    assert!(outcome.assert_success().khronos_errors().is_empty(), "{outcome}");
}

fn mappings_of_buffers() -> usize {
    fs::read_to_string("/proc/self/maps").unwrap().matches("memfd:AHardwareBuffer").count()
}

#[test]
fn instances_come_and_go_on_eight_threads_and_leave_nothing() {
    passes(host(), || {
        let shared = Gpu::for_buffers();
        let descriptors = open_descriptors();
        let work = |gpu: &Gpu, colour| {
            let (window, buffer) = (Window::new(16, 16), HardwareBuffer::rgba(16, 16));
            let surface = gpu.instance.surface(&window).unwrap();
            let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
            (0..5).for_each(|_| assert_eq!(gpu.frame(*swapchain, colour), Ok(false)));
            window.capture().assert_filled_with(colour);
            gpu.clear_shared(*gpu.import_image(&buffer).unwrap().handle, colour);
            buffer.read().assert_filled_with(colour);
        };
        thread::scope(|scope| {
            for index in 0..8 {
                let (work, shared) = (&work, &shared);
                scope.spawn(move || {
                    for round in 0..12 {
                        work(&Gpu::for_buffers(), [index, round, 1, 255]);
                        work(shared, [index, round, 2, 255]);
                    }
                });
            }
        });
        assert_eq!((live_buffers(), live_windows(), mappings_of_buffers()), (0, 0, 0));
        assert_eq!(open_descriptors(), descriptors);
    });
}

#[test]
fn importing_a_buffer_touches_none_of_its_memory() {
    passes(host(), || {
        let gpu = Gpu::for_buffers();
        let buffers: Vec<_> = (0..100).map(|_| HardwareBuffer::rgba(4000, 3000)).collect();
        let _images: Vec<_> =
            buffers.iter().map(|buffer| gpu.import_image(buffer).unwrap()).collect();
        assert_eq!(mappings_of_buffers(), 100);
        let status = fs::read_to_string("/proc/self/status").unwrap();
        let shared = status.lines().find_map(|line| line.strip_prefix("RssShmem:")).unwrap();
        assert_eq!(shared.trim(), "0 kB");
    });
}
