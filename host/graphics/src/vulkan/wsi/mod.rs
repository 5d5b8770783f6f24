//! Surfaces and swapchains, which on Android belong to `libvulkan.so` and not to the driver.

pub mod acquire;
mod building;
mod callbacks;
pub mod capabilities;
pub mod formats;
mod images;
pub mod present;
pub mod queues;
pub mod surface;
pub mod swapchain;

pub use callbacks::Callbacks;
pub use queues::Queues;
pub use swapchain::Swapchains;

use ash::prelude::VkResult;
use ash::vk;

const SURFACE_LOST: vk::Result = vk::Result::ERROR_SURFACE_LOST_KHR;
const OUT_OF_DATE: vk::Result = vk::Result::ERROR_OUT_OF_DATE_KHR;
const WINDOW_IN_USE: vk::Result = vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR;

/// Splits a scheduled result: an error stops the command, `VK_SUBOPTIMAL_KHR` only ends it.
fn scheduled(command: &str) -> VkResult<VkResult<()>> {
    match crate::failures::check(command) {
        Err(error) if error != vk::Result::SUBOPTIMAL_KHR => Err(error),
        ending => Ok(ending),
    }
}
