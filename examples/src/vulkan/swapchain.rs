//! Swapchains and frames.

use super::{extent, Gpu, Owned};
use crate::Rgba;
use ash::{prelude::VkResult, vk};
use std::slice;

impl Gpu {
    /// Asks about `surface` as a careful program does, and describes an RGBA8 swapchain that fits
    /// it: pre-rotated where the window is turned, and 64 x 64 where it has no size.
    pub fn swapchain_info(&self, surface: vk::SurfaceKHR) -> vk::SwapchainCreateInfoKHR<'static> {
        let (surfaces, physical) = (&self.instance.surfaces, self.instance.physical);
        // SAFETY: the physical device is the instance's, and the surface is the caller's.
        let formats = unsafe {
            surfaces.get_physical_device_surface_support(physical, 0, surface).expect("support");
            surfaces.get_physical_device_surface_formats(physical, surface).expect("formats")
        };
        let rgba = formats.iter().find(|offer| offer.format == vk::Format::R8G8B8A8_UNORM);
        let format = rgba.or(formats.first()).expect("a surface format");
        let capabilities = self.instance.capabilities(surface).expect("surface capabilities");

        let quarter_turns =
            vk::SurfaceTransformFlagsKHR::ROTATE_90 | vk::SurfaceTransformFlagsKHR::ROTATE_270;
        let size = match capabilities.current_extent {
            vk::Extent2D { width: u32::MAX, .. } => extent(64, 64),
            size if capabilities.current_transform.intersects(quarter_turns) => {
                extent(size.height, size.width)
            }
            size => size,
        };
        let first_alpha = 1 << capabilities.supported_composite_alpha.as_raw().trailing_zeros();
        vk::SwapchainCreateInfoKHR::default()
            .surface(surface)
            .min_image_count(capabilities.min_image_count)
            .image_format(format.format)
            .image_color_space(format.color_space)
            .image_extent(size)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::COLOR_ATTACHMENT | vk::ImageUsageFlags::TRANSFER_DST)
            .pre_transform(capabilities.current_transform)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::from_raw(first_alpha))
            .present_mode(vk::PresentModeKHR::FIFO)
            .clipped(true)
    }

    pub fn swapchain(
        &self,
        info: &vk::SwapchainCreateInfoKHR,
    ) -> VkResult<Owned<'_, vk::SwapchainKHR>> {
        // SAFETY: the device is alive, and `info` is the caller's to get right.
        unsafe { self.swapchains.create_swapchain(info, None) }.map(|handle| self.own(handle))
    }

    pub fn swapchain_images(&self, swapchain: vk::SwapchainKHR) -> Vec<vk::Image> {
        // SAFETY: the device is alive, and the swapchain is the caller's.
        unsafe { self.swapchains.get_swapchain_images(swapchain) }.expect("vkGetSwapchainImagesKHR")
    }

    /// The index of the next image, once it is ready to be drawn to.
    pub fn acquire(&self, swapchain: vk::SwapchainKHR) -> VkResult<u32> {
        let ready = self.fence();
        // SAFETY: the fence is new, and the swapchain is the caller's.
        let (index, _suboptimal) = unsafe {
            self.swapchains.acquire_next_image(swapchain, u64::MAX, vk::Semaphore::null(), *ready)
        }?;
        self.wait(*ready);
        Ok(index)
    }

    /// Presents a finished image. `Ok(true)` stands for `VK_SUBOPTIMAL_KHR`.
    pub fn present(&self, swapchain: vk::SwapchainKHR, index: u32) -> VkResult<bool> {
        let info = vk::PresentInfoKHR::default()
            .swapchains(slice::from_ref(&swapchain))
            .image_indices(slice::from_ref(&index));
        let queue = self.queue();
        // SAFETY: the queue is locked, and the swapchain is the caller's.
        unsafe {
            let result = self.swapchains.queue_present(*queue, &info);
            self.queue_wait_idle(*queue).and(result)
        }
    }

    /// Fills an acquired image and makes it ready to be presented.
    pub fn clear_for_present(&self, swapchain: vk::SwapchainKHR, index: u32, color: Rgba) {
        let image = self.swapchain_images(swapchain)[index as usize];
        self.submit(|commands| {
            self.record_clear(commands, image, color);
            let cleared = vk::ImageLayout::TRANSFER_DST_OPTIMAL;
            self.transition(commands, image, cleared, vk::ImageLayout::PRESENT_SRC_KHR);
        });
    }

    /// Acquires, clears and presents one frame. `Ok(true)` stands for `VK_SUBOPTIMAL_KHR`.
    pub fn frame(&self, swapchain: vk::SwapchainKHR, color: Rgba) -> VkResult<bool> {
        let index = self.acquire(swapchain)?;
        self.clear_for_present(swapchain, index, color);
        self.present(swapchain, index)
    }
}
