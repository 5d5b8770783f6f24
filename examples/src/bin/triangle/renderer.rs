//! The surface and swapchain of one window, kept in step with it.

use crate::pipeline::{Pipeline, Target};
use ash::{prelude::VkResult, vk};
use mullion_examples::{Gpu, Owned, Window};

/// The fields are dropped in the order in which they have to be destroyed.
pub struct Renderer<'a> {
    swapchain: Swapchain<'a>,
    surface: Owned<'a, vk::SurfaceKHR>,
    pipeline: &'a Pipeline<'a>,
    gpu: &'a Gpu,
}

struct Swapchain<'a> {
    targets: Vec<Target<'a>>,
    handle: Owned<'a, vk::SwapchainKHR>,
    info: vk::SwapchainCreateInfoKHR<'static>,
}

impl<'a> Swapchain<'a> {
    fn new(
        gpu: &'a Gpu,
        pipeline: &'a Pipeline<'a>,
        info: vk::SwapchainCreateInfoKHR<'static>,
    ) -> VkResult<Self> {
        let handle = gpu.swapchain(&info)?;
        let images = gpu.swapchain_images(*handle).into_iter();
        let targets = images.map(|image| pipeline.target(image, info.image_extent));
        Ok(Self { targets: targets.collect::<VkResult<_>>()?, handle, info })
    }
}

impl<'a> Renderer<'a> {
    pub fn new(gpu: &'a Gpu, pipeline: &'a Pipeline<'a>, window: &Window) -> VkResult<Self> {
        let surface = gpu.instance.surface(window)?;
        let swapchain = Swapchain::new(gpu, pipeline, gpu.swapchain_info(*surface))?;
        Ok(Self { swapchain, surface, pipeline, gpu })
    }

    pub fn draw_frame(&mut self) -> VkResult<()> {
        let Swapchain { targets, handle, info } = &self.swapchain;
        let index = self.gpu.acquire(**handle)?;
        self.pipeline.draw(&targets[index as usize], view(info));
        let turned = self.gpu.present(**handle, index)?;

        // A rotation makes the present suboptimal. A resize does not, so it has to be looked for.
        let wanted = self.gpu.swapchain_info(*self.surface);
        if turned || wanted.image_extent != info.image_extent {
            self.swapchain =
                Swapchain::new(self.gpu, self.pipeline, wanted.old_swapchain(**handle))?;
        }
        Ok(())
    }
}

/// The columns of the matrix that turns the scene as `preTransform` promises, then keeps it square.
fn view(info: &vk::SwapchainCreateInfoKHR) -> [f32; 4] {
    let (sin, cos) = match info.pre_transform {
        vk::SurfaceTransformFlagsKHR::ROTATE_90 => (1.0, 0.0),
        vk::SurfaceTransformFlagsKHR::ROTATE_180 => (0.0, -1.0),
        vk::SurfaceTransformFlagsKHR::ROTATE_270 => (-1.0, 0.0),
        _ => (0.0, 1.0),
    };
    let (width, height) = (info.image_extent.width as f32, info.image_extent.height as f32);
    let (x, y) = (width.min(height) / width, width.min(height) / height);
    [cos * x, sin * y, -sin * x, cos * y]
}
