//! The habits of the Khronos layer's users: callbacks, settings, loaders and other layers.

mod callbacks;
mod khronos;
mod loaders;
mod modes;
mod sources;

use mullion_tests::prelude::*;

const WINDOW_IN_USE: &str = "MULLION-window-in-use";
const ALPHA: &str = "VUID-VkSwapchainCreateInfoKHR-compositeAlpha-01280";

/// Breaks a rule that `enforce` blocks. Gives what the call returns.
fn second_surface(instance: &Instance) -> Option<vk::Result> {
    let window = Window::new(8, 8);
    let _first = instance.surface(&window).unwrap();
    instance.surface(&window).err()
}

/// Breaks a rule that only `strict` blocks. Gives what the call returns.
fn opaque_swapchain(gpu: &Gpu) -> Option<vk::Result> {
    let surface = gpu.instance.surface(&Window::new(8, 8)).unwrap();
    let info = gpu.swapchain_info(*surface).composite_alpha(vk::CompositeAlphaFlagsKHR::OPAQUE);
    gpu.swapchain(&info).err()
}
