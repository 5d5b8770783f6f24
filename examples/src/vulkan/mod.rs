//! Vulkan boilerplate. Each `*_info` function gives a correct create info, which the caller may
//! change with `ash`'s builder methods before passing it on.

mod commands;
mod device;
mod instance;
mod memory;
mod owned;
mod swapchain;

pub use device::{Gpu, HARDWARE_BUFFER_EXTENSIONS};
pub use instance::{entry, Instance};
pub use memory::{buffer_info, image_info, Bound, BufferProperties, Dedicated, HARDWARE_BUFFER};
pub use owned::{DeviceObject, Owned};

use ash::vk;

pub fn extent(width: u32, height: u32) -> vk::Extent2D {
    vk::Extent2D { width, height }
}
