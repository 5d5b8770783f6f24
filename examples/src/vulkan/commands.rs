//! Commands that are recorded, run and waited for in one go.

use super::{buffer_info, Gpu, Owned};
use crate::{Picture, Rgba};
use ash::vk::{self, ImageLayout as Layout};
use std::slice;

const WHOLE_IMAGE: vk::ImageSubresourceRange = vk::ImageSubresourceRange {
    aspect_mask: vk::ImageAspectFlags::COLOR,
    base_mip_level: 0,
    level_count: vk::REMAINING_MIP_LEVELS,
    base_array_layer: 0,
    layer_count: vk::REMAINING_ARRAY_LAYERS,
};

impl Gpu {
    pub fn fence(&self) -> Owned<'_, vk::Fence> {
        // SAFETY: the device is alive, and the default create info is valid.
        self.own(unsafe { self.create_fence(&Default::default(), None) }.expect("vkCreateFence"))
    }

    pub fn wait(&self, fence: vk::Fence) {
        // SAFETY: the device is alive, and the fence is the caller's.
        unsafe { self.wait_for_fences(&[fence], true, u64::MAX) }.expect("vkWaitForFences");
    }

    /// Runs what `record` records, and waits until the CPU can see its results.
    pub fn submit(&self, record: impl FnOnce(vk::CommandBuffer)) {
        let done = self.fence();
        let to_host = vk::MemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::HOST_READ);
        let (all, host) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::PipelineStageFlags::HOST);
        // SAFETY: the pool is this call's own and outlives the work, and the queue is locked.
        unsafe {
            let pool = self.own(self.create_command_pool(&Default::default(), None).unwrap());
            let info = vk::CommandBufferAllocateInfo::default()
                .command_pool(*pool)
                .command_buffer_count(1);
            let commands = self.allocate_command_buffers(&info).unwrap();
            self.begin_command_buffer(commands[0], &Default::default()).unwrap();
            record(commands[0]);
            let flags = vk::DependencyFlags::empty();
            self.cmd_pipeline_barrier(commands[0], all, host, flags, &[to_host], &[], &[]);
            self.end_command_buffer(commands[0]).unwrap();
            let submission = vk::SubmitInfo::default().command_buffers(&commands);
            self.queue_submit(*self.queue(), &[submission], *done).expect("vkQueueSubmit");
            self.wait(*done);
        }
    }

    /// Records a change of layout that waits for everything before it.
    pub fn transition(
        &self,
        commands: vk::CommandBuffer,
        image: vk::Image,
        old: Layout,
        new: Layout,
    ) {
        self.barrier(commands, image, [old, new], [vk::QUEUE_FAMILY_IGNORED; 2]);
    }

    /// Records that the queue takes `image` from the CPU, a camera or another foreign user.
    pub fn take_from_foreign(&self, commands: vk::CommandBuffer, image: vk::Image, new: Layout) {
        self.barrier(commands, image, [Layout::GENERAL, new], [vk::QUEUE_FAMILY_FOREIGN_EXT, 0]);
    }

    /// Records that the queue hands `image` back.
    pub fn give_to_foreign(&self, commands: vk::CommandBuffer, image: vk::Image, old: Layout) {
        self.barrier(commands, image, [old, Layout::GENERAL], [0, vk::QUEUE_FAMILY_FOREIGN_EXT]);
    }

    fn barrier(
        &self,
        commands: vk::CommandBuffer,
        image: vk::Image,
        layouts: [Layout; 2],
        families: [u32; 2],
    ) {
        let barrier = vk::ImageMemoryBarrier::default()
            .src_access_mask(vk::AccessFlags::MEMORY_WRITE)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE)
            .old_layout(layouts[0])
            .new_layout(layouts[1])
            .src_queue_family_index(families[0])
            .dst_queue_family_index(families[1])
            .image(image)
            .subresource_range(WHOLE_IMAGE);
        let (all, flags) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
        // SAFETY: the caller is recording `commands`, and the image is the caller's.
        unsafe { self.cmd_pipeline_barrier(commands, all, all, flags, &[], &[], &[barrier]) }
    }

    /// Records a clear that leaves `image` in `TRANSFER_DST_OPTIMAL`.
    pub fn record_clear(&self, commands: vk::CommandBuffer, image: vk::Image, color: Rgba) {
        let layout = Layout::TRANSFER_DST_OPTIMAL;
        let value = vk::ClearColorValue { float32: color.map(|part| f32::from(part) / 255.0) };
        self.transition(commands, image, Layout::UNDEFINED, layout);
        // SAFETY: the caller is recording `commands`, and the image is in `layout`.
        unsafe { self.cmd_clear_color_image(commands, image, layout, &value, &[WHOLE_IMAGE]) }
    }

    /// Clears an image bound to a hardware buffer, and hands it to the buffer's other users.
    pub fn clear_shared(&self, image: vk::Image, color: Rgba) {
        self.submit(|commands| {
            self.record_clear(commands, image, color);
            self.give_to_foreign(commands, image, Layout::TRANSFER_DST_OPTIMAL);
        });
    }

    /// What the GPU sees in an RGBA8 image bound to a hardware buffer.
    pub fn read_shared(&self, image: vk::Image, size: vk::Extent2D) -> Picture {
        let stride = size.width as usize * 4;
        let length = stride * size.height as usize;
        let staging = self.host_visible_buffer(&buffer_info(length as u64));
        let layers = vk::ImageSubresourceLayers::default()
            .aspect_mask(vk::ImageAspectFlags::COLOR)
            .layer_count(1);
        let region =
            vk::BufferImageCopy::default().image_subresource(layers).image_extent(size.into());
        let layout = Layout::TRANSFER_SRC_OPTIMAL;
        self.submit(|commands| {
            self.take_from_foreign(commands, image, layout);
            // SAFETY: the image is in `layout`, and the staging buffer holds all of the region.
            unsafe {
                self.cmd_copy_image_to_buffer(commands, image, layout, *staging.handle, &[region])
            }
            self.give_to_foreign(commands, image, layout);
        });
        // SAFETY: the memory is coherent, holds `length` bytes, and stays mapped until it is freed.
        let bytes = unsafe {
            let mapped = self.map_memory(*staging.memory, 0, vk::WHOLE_SIZE, Default::default());
            slice::from_raw_parts(mapped.expect("vkMapMemory").cast(), length)
        };
        Picture::from_rows(size.width, size.height, stride, bytes)
    }
}
