//! Who holds a window, how its swapchains follow each other, and what the viewer sees.

mod habits;
mod loss;
mod messages;
mod ownership;
mod picture;
mod races;
mod references;
mod swapchains;
mod vi;

use mullion_tests::prelude::*;

/// Enough for a difference between a swapchain and its window to count as lasting.
const MANY_FRAMES: usize = 60;

/// Runs `program` with a surface on a window of its own.
fn with_surface(width: u32, height: u32, program: impl FnOnce(&Gpu, &Window, vk::SurfaceKHR)) {
    let (gpu, window) = (Gpu::for_windows(), Window::new(width, height));
    let surface = gpu.instance.surface(&window).unwrap();
    program(&gpu, &window, *surface);
}

fn draw(gpu: &Gpu, swapchain: vk::SwapchainKHR, frames: usize) {
    for _ in 0..frames {
        gpu.frame(swapchain, GREEN).unwrap();
    }
}
