//! `VK_NN_vi_surface`. A window's handle is no address, so any read through it would crash.

use crate::{draw, MANY_FRAMES};
use mullion_tests::prelude::*;

fn vi_gpu() -> Gpu {
    Gpu::on(&Instance::with_extensions(&[ash::nn::vi_surface::NAME]), &[])
}

#[test]
fn a_window_takes_one_surface_at_a_time() {
    let outcome = scenario().fault("allow-shared-window").run(|| {
        let (gpu, window) = (vi_gpu(), ViWindow::new(64, 64));
        let first = gpu.instance.vi_surface(&window).unwrap();
        assert_eq!(gpu.instance.vi_surface(&window).err(), Some(IN_USE));
        drop(first);
        drop(gpu.instance.vi_surface(&window).unwrap());
    });
    let finding = outcome.only("MULLION-window-in-use").assert_call("vkCreateViSurfaceNN");
    finding.assert_blocked().assert_mentions(&["nn::vi", "VI allows one surface"]);
}

fn present(window: (u32, u32), reported: vk::Extent2D, image: vk::Extent2D) -> Outcome {
    scenario().run(|| {
        let (gpu, window) = (vi_gpu(), ViWindow::new(window.0, window.1));
        let surface = gpu.instance.vi_surface(&window).unwrap();
        assert_eq!(gpu.instance.capabilities(*surface).unwrap().current_extent, reported);
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface).image_extent(image)).unwrap();
        draw(&gpu, *swapchain, MANY_FRAMES);
    })
}

#[test]
fn a_sized_window_wants_its_own_size() {
    let outcome = present((64, 32), extent(64, 32), extent(32, 16));
    let finding = outcome.only("MULLION-vi-extent-mismatch").assert_severity(Severity::Warning);
    finding.assert_mentions(&["32x16", "64x32"]);
    present((64, 32), extent(64, 32), extent(64, 32)).assert_silent();
}

#[test]
fn an_unsized_window_takes_any_extent() {
    present((0, 0), extent(u32::MAX, u32::MAX), extent(123, 7)).assert_silent();
}
