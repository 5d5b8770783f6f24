//! Handles that are destroyed when dropped.

use super::Gpu;
use ash::vk;
use std::{fmt, ops::Deref};

/// A handle and the way to destroy it. `*owned` is the handle.
pub struct Owned<'a, T: Copy> {
    handle: T,
    destroy: Option<Box<dyn FnOnce(T) + Send + Sync + 'a>>,
}

impl<'a, T: Copy> Owned<'a, T> {
    pub fn new(handle: T, destroy: impl FnOnce(T) + Send + Sync + 'a) -> Self {
        Self { handle, destroy: Some(Box::new(destroy)) }
    }

    /// Gives up the handle without destroying it.
    pub fn leak(mut self) -> T {
        self.destroy = None;
        self.handle
    }
}

impl<T: Copy> Deref for Owned<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.handle
    }
}

impl<T: Copy + fmt::Debug> fmt::Debug for Owned<'_, T> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.handle.fmt(formatter)
    }
}

impl<T: Copy> Drop for Owned<'_, T> {
    fn drop(&mut self) {
        if let Some(destroy) = self.destroy.take() {
            destroy(self.handle);
        }
    }
}

/// A handle that [`Gpu::own`] can destroy.
pub trait DeviceObject: Copy {
    /// # Safety
    /// `self` belongs to `gpu` and is no longer in use.
    unsafe fn destroy(self, gpu: &Gpu);
}

macro_rules! device_objects {
    ($($handle:ident => $table:ident.$destroy:ident,)*) => {$(
        impl DeviceObject for vk::$handle {
            unsafe fn destroy(self, gpu: &Gpu) {
                // SAFETY: the caller's promise.
                unsafe { gpu.$table.$destroy(self, None) }
            }
        }
    )*};
}

device_objects! {
    Buffer => device.destroy_buffer,
    CommandPool => device.destroy_command_pool,
    DescriptorPool => device.destroy_descriptor_pool,
    DescriptorSetLayout => device.destroy_descriptor_set_layout,
    DeviceMemory => device.free_memory,
    Fence => device.destroy_fence,
    Framebuffer => device.destroy_framebuffer,
    Image => device.destroy_image,
    ImageView => device.destroy_image_view,
    Pipeline => device.destroy_pipeline,
    PipelineLayout => device.destroy_pipeline_layout,
    RenderPass => device.destroy_render_pass,
    Sampler => device.destroy_sampler,
    SamplerYcbcrConversion => device.destroy_sampler_ycbcr_conversion,
    Semaphore => device.destroy_semaphore,
    ShaderModule => device.destroy_shader_module,
    SwapchainKHR => swapchains.destroy_swapchain,
}
