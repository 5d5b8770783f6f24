//! The drawing itself, in which nothing is particular to Android.

use ash::{prelude::VkResult, util::read_spv, vk};
use mullion_examples::{Gpu, Owned};
use std::io::Cursor;

/// Android offers this format for every window.
const FORMAT: vk::Format = vk::Format::R8G8B8A8_UNORM;

pub struct Pipeline<'a> {
    handle: Owned<'a, vk::Pipeline>,
    layout: Owned<'a, vk::PipelineLayout>,
    pass: Owned<'a, vk::RenderPass>,
    gpu: &'a Gpu,
}

/// A swapchain image made ready to be drawn to.
pub struct Target<'a> {
    framebuffer: Owned<'a, vk::Framebuffer>,
    _view: Owned<'a, vk::ImageView>,
    size: vk::Extent2D,
}

impl<'a> Pipeline<'a> {
    pub fn new(gpu: &'a Gpu) -> VkResult<Self> {
        let pass = render_pass(gpu)?;
        let constants =
            [vk::PushConstantRange::default().stage_flags(vk::ShaderStageFlags::VERTEX).size(16)];
        let info = vk::PipelineLayoutCreateInfo::default().push_constant_ranges(&constants);
        // SAFETY: all that `info` points to outlives the call.
        let layout = gpu.own(unsafe { gpu.create_pipeline_layout(&info, None) }?);
        Ok(Self { handle: pipeline(gpu, *pass, *layout)?, layout, pass, gpu })
    }

    pub fn target(&self, image: vk::Image, size: vk::Extent2D) -> VkResult<Target<'a>> {
        let range = vk::ImageSubresourceRange::default()
            .aspect_mask(vk::ImageAspectFlags::COLOR)
            .level_count(1)
            .layer_count(1);
        let info = vk::ImageViewCreateInfo::default()
            .image(image)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(FORMAT)
            .subresource_range(range);
        // SAFETY: the image is a colour attachment of this format.
        let view = self.gpu.own(unsafe { self.gpu.create_image_view(&info, None) }?);
        let attachments = [*view];
        let info = vk::FramebufferCreateInfo::default()
            .render_pass(*self.pass)
            .attachments(&attachments)
            .width(size.width)
            .height(size.height)
            .layers(1);
        // SAFETY: the view fits the render pass and has this size.
        let framebuffer = self.gpu.own(unsafe { self.gpu.create_framebuffer(&info, None) }?);
        Ok(Target { framebuffer, _view: view, size })
    }

    pub fn draw(&self, target: &Target, view: [f32; 4]) {
        let black =
            [vk::ClearValue { color: vk::ClearColorValue { float32: [0.0, 0.0, 0.0, 1.0] } }];
        let begin = vk::RenderPassBeginInfo::default()
            .render_pass(*self.pass)
            .framebuffer(*target.framebuffer)
            .render_area(target.size.into())
            .clear_values(&black);
        let viewport = vk::Viewport::default()
            .width(target.size.width as f32)
            .height(target.size.height as f32)
            .max_depth(1.0);
        let (gpu, view) = (self.gpu, view.map(f32::to_ne_bytes));
        // SAFETY: `commands` is recording, and `submit` waits before anything here is dropped.
        gpu.submit(|commands| unsafe {
            gpu.cmd_begin_render_pass(commands, &begin, vk::SubpassContents::INLINE);
            gpu.cmd_bind_pipeline(commands, vk::PipelineBindPoint::GRAPHICS, *self.handle);
            gpu.cmd_set_viewport(commands, 0, &[viewport]);
            gpu.cmd_set_scissor(commands, 0, &[target.size.into()]);
            let stage = vk::ShaderStageFlags::VERTEX;
            gpu.cmd_push_constants(commands, *self.layout, stage, 0, view.as_flattened());
            gpu.cmd_draw(commands, 3, 1, 0, 0);
            gpu.cmd_end_render_pass(commands);
        });
    }
}

fn render_pass(gpu: &Gpu) -> VkResult<Owned<'_, vk::RenderPass>> {
    let attachments = [vk::AttachmentDescription::default()
        .format(FORMAT)
        .samples(vk::SampleCountFlags::TYPE_1)
        .load_op(vk::AttachmentLoadOp::CLEAR)
        .final_layout(vk::ImageLayout::PRESENT_SRC_KHR)];
    let colors =
        [vk::AttachmentReference::default().layout(vk::ImageLayout::COLOR_ATTACHMENT_OPTIMAL)];
    let subpasses = [vk::SubpassDescription::default().color_attachments(&colors)];
    let info = vk::RenderPassCreateInfo::default().attachments(&attachments).subpasses(&subpasses);
    // SAFETY: all that `info` points to outlives the call.
    Ok(gpu.own(unsafe { gpu.create_render_pass(&info, None) }?))
}

fn shader<'a>(gpu: &'a Gpu, spirv: &[u8]) -> VkResult<Owned<'a, vk::ShaderModule>> {
    let words = read_spv(&mut Cursor::new(spirv)).expect("the shader is SPIR-V");
    let info = vk::ShaderModuleCreateInfo::default().code(&words);
    // SAFETY: the words are a valid module, as glslang wrote it.
    Ok(gpu.own(unsafe { gpu.create_shader_module(&info, None) }?))
}

fn pipeline(
    gpu: &Gpu,
    pass: vk::RenderPass,
    layout: vk::PipelineLayout,
) -> VkResult<Owned<'_, vk::Pipeline>> {
    let vertex = shader(gpu, include_bytes!("../../../shaders/triangle.vert.spv"))?;
    let fragment = shader(gpu, include_bytes!("../../../shaders/triangle.frag.spv"))?;
    let stage = vk::PipelineShaderStageCreateInfo::default().name(c"main");
    let stages = [
        stage.stage(vk::ShaderStageFlags::VERTEX).module(*vertex),
        stage.stage(vk::ShaderStageFlags::FRAGMENT).module(*fragment),
    ];
    let input = vk::PipelineVertexInputStateCreateInfo::default();
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default()
        .topology(vk::PrimitiveTopology::TRIANGLE_LIST);
    let viewport =
        vk::PipelineViewportStateCreateInfo::default().viewport_count(1).scissor_count(1);
    let raster = vk::PipelineRasterizationStateCreateInfo::default().line_width(1.0);
    let samples = vk::PipelineMultisampleStateCreateInfo::default()
        .rasterization_samples(vk::SampleCountFlags::TYPE_1);
    let writes = [vk::PipelineColorBlendAttachmentState::default()
        .color_write_mask(vk::ColorComponentFlags::RGBA)];
    let blend = vk::PipelineColorBlendStateCreateInfo::default().attachments(&writes);
    let dynamic = vk::PipelineDynamicStateCreateInfo::default()
        .dynamic_states(&[vk::DynamicState::VIEWPORT, vk::DynamicState::SCISSOR]);
    let info = vk::GraphicsPipelineCreateInfo::default()
        .stages(&stages)
        .vertex_input_state(&input)
        .input_assembly_state(&assembly)
        .viewport_state(&viewport)
        .rasterization_state(&raster)
        .multisample_state(&samples)
        .color_blend_state(&blend)
        .dynamic_state(&dynamic)
        .layout(layout)
        .render_pass(pass);
    // SAFETY: all that `info` points to outlives the call.
    let created =
        unsafe { gpu.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
    Ok(gpu.own(created.map_err(|(_, error)| error)?[0]))
}
