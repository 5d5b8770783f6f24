//! Loading by the stock Khronos loader and by Android's.

use ash::{ext, khr};
use mullion_tests::prelude::*;
use mullion_tests::{built, mullion_path, repository};
use std::fs;

/// No host platform: the system's loader on SwiftShader, which can find the layer's manifests.
pub fn stock_loader() -> Scenario {
    scenario()
        .without_mullion_run()
        .env("VK_DRIVER_FILES", mullion_path("--driver"))
        .env("XDG_DATA_HOME", repository().join("manifest"))
        .env("LD_LIBRARY_PATH", built("libVkLayer_mullion.so").parent().unwrap())
}

pub fn headless_gpu() -> (Gpu, vk::SurfaceKHR) {
    let extensions = [khr::surface::NAME, ext::headless_surface::NAME, ext::debug_utils::NAME];
    let instance = Instance::create(&extensions, Default::default()).unwrap();
    let headless = ext::headless_surface::Instance::new(entry(), &instance);
    // SAFETY: the instance is alive and has the extension.
    let surface = unsafe { headless.create_headless_surface(&Default::default(), None) }.unwrap();
    (Gpu::on(&instance, &[]), surface)
}

fn vkcube(scenario: Scenario) -> Outcome {
    scenario.run_program("xvfb-run", &["--auto-servernum", "vkcube", "--c", "40"])
}

#[test]
fn vkcube_is_silent_through_either_manifest() {
    let active = ["Mullion: version", "is active"];
    for (variable, value) in [("VK_INSTANCE_LAYERS", MULLION), ("MULLION_ENABLE", "1")] {
        let outcome = vkcube(stock_loader().env(variable, value));
        let log = format!("{}{}", outcome.assert_silent().stdout, outcome.stderr);
        assert!(active.iter().all(|text| log.contains(text)), "{outcome}");
    }
}

#[test]
fn the_implicit_layer_is_off_unless_enabled_and_when_disabled() {
    let disabled = stock_loader().env("MULLION_ENABLE", "1").env("MULLION_DISABLE", "1");
    for scenario in [stock_loader(), disabled] {
        let outcome = scenario.run_program("vulkaninfo", &["--summary"]);
        assert!(!outcome.assert_success().layer_was_active(), "{outcome}");
    }
}

#[test]
fn extents_are_enforced_under_both_stock_loaders() {
    let newer = mullion_path("--driver").with_file_name("libvulkan.so.1");
    let link = scratch().join("libvulkan.so");
    if !link.exists() {
        std::os::unix::fs::symlink(newer, link).unwrap();
    }
    let layer = built("libVkLayer_mullion.so").with_file_name("");
    for directories in [vec![&layer], vec![&layer, &scratch()]] {
        let scenario = stock_loader()
            .env("VK_INSTANCE_LAYERS", MULLION)
            .env("LD_LIBRARY_PATH", std::env::join_paths(directories).unwrap());
        let outcome = scenario.run(|| {
            let (gpu, surface) = headless_gpu();
            let surface = gpu.instance.own(surface);
            let info = gpu.swapchain_info(*surface);
            assert_eq!(gpu.swapchain(&info.image_extent(extent(0, 8))).err(), Some(REFUSED));
            gpu.frame(*gpu.swapchain(&info).unwrap(), RED).unwrap();
        });
        outcome.only("VUID-VkSwapchainCreateInfoKHR-imageExtent-01689").assert_blocked();
    }
}

#[test]
fn vulkaninfo_is_silent_on_the_host_platform() {
    let outcome = scenario().run_program("vulkaninfo", &[]);
    assert!(outcome.assert_silent().stdout.contains(MULLION), "{outcome}");
}

#[test]
fn a_numbered_property_or_the_program_can_enable_the_layer() {
    let by_number = scenario().no_layer().prop("debug.vulkan.layer.3", MULLION);
    by_number.run(|| drop(Instance::new())).assert_silent();
    let by_program = scenario().no_layer().run(|| {
        let names = [c"VK_LAYER_MULLION_validation".as_ptr()];
        Instance::create(&[], vk::InstanceCreateInfo::default().enabled_layer_names(&names))
            .unwrap();
    });
    by_program.assert_silent();
}

#[test]
fn being_discovered_opens_no_file_starts_no_thread_and_writes_no_line() {
    let outcome = scenario().no_layer().run(|| {
        let threads = || fs::read_dir("/proc/self/task").unwrap().count();
        let before = (threads(), open_descriptors());
        // SAFETY: the call has no preconditions.
        let layers = unsafe { entry().enumerate_instance_layer_properties() }.unwrap();
        assert_eq!(layers[0].layer_name_as_c_str().unwrap().to_str(), Ok(MULLION));
        assert_eq!((threads(), open_descriptors()), before);
    });
    assert!(outcome.assert_success().stderr.is_empty() && !outcome.layer_was_active(), "{outcome}");
}

#[test]
fn twenty_instances_and_devices_are_told_apart() {
    let outcome = scenario().run(|| {
        let gpus: Vec<_> = (0..20).map(|_| Gpu::for_windows()).collect();
        for gpu in &gpus {
            let surface = gpu.instance.surface(&Window::new(8, 8)).unwrap();
            gpu.frame(*gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap(), RED).unwrap();
        }
    });
    assert_eq!(outcome.assert_silent().stderr.matches("is active").count(), 1);
}

#[test]
fn the_layer_is_only_in_the_calls_that_its_rules_need() {
    let outcome = scenario().run(|| {
        let (plain, with_buffers) = (Gpu::for_windows(), Gpu::for_buffers());
        let intercepted = |name| [&plain, &with_buffers].map(|gpu| is_intercepted(gpu, name));
        for name in [c"vkCmdDraw", c"vkCmdCopyImage", c"vkBeginCommandBuffer", c"vkQueueSubmit"] {
            assert_eq!(intercepted(name), [false, false], "{name:?}");
        }
        for name in [c"vkCreateImage", c"vkAllocateMemory", c"vkBindImageMemory", c"vkFreeMemory"] {
            assert_eq!(intercepted(name), [false, true], "{name:?}");
        }
        for name in [c"vkCmdPipelineBarrier", c"vkCmdWaitEvents"] {
            assert_eq!(intercepted(name), [false, true], "{name:?}");
        }
        for name in [c"vkQueuePresentKHR", c"vkDestroyImage"] {
            assert_eq!(intercepted(name), [true, true], "{name:?}");
        }
    });
    outcome.assert_silent();
}
