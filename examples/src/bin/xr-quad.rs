//! A correct program: Vulkan draws into an OpenXR surface swapchain, which is shown on a quad.

use mullion_examples::xr::{surface_info, Headset};
use mullion_examples::{Gpu, BLUE, GREEN, RED};
use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let mut headset = Headset::start()?;
    let panel = headset.surface_swapchain(&surface_info(320, 180))?;

    let gpu = Gpu::for_windows();
    let window = panel.window();
    let surface = gpu.instance.surface(&window)?;
    let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface))?;

    for color in [RED, GREEN, BLUE] {
        gpu.frame(*swapchain, color)?;
        headset.show_quad(&panel.swapchain, 320, 180)?;
        window.capture().assert_filled_with(color);
    }
    println!("the quad showed 3 frames, pixels correct");

    // The producer stops first, then the session, and the XrSwapchain goes last.
    drop(swapchain);
    drop(surface);
    drop(window);
    headset.stop()?;
    drop(panel);
    Ok(())
}
