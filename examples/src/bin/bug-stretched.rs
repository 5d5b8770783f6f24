//! Bug: the program waits for `VK_ERROR_OUT_OF_DATE_KHR` to tell it of a resize, as on a desktop.
//! Android never sends one, and stretches every frame.

use ash::{prelude::VkResult, vk};
use mullion_examples::{Gpu, Window, BLUE};

fn main() -> VkResult<()> {
    let window = Window::new(180, 320);
    let gpu = Gpu::for_windows();
    let surface = gpu.instance.surface(&window)?;
    let mut swapchain = gpu.swapchain(&gpu.swapchain_info(*surface))?;

    for frame in 0..150 {
        if frame == 10 {
            window.resize(180, 150); // The user enters split screen.
        }
        match gpu.frame(*swapchain, BLUE) {
            Ok(false) => {}
            Ok(true) | Err(vk::Result::ERROR_OUT_OF_DATE_KHR) => {
                swapchain =
                    gpu.swapchain(&gpu.swapchain_info(*surface).old_swapchain(*swapchain))?;
            }
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
