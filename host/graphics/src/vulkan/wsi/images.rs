//! The driver's objects behind a swapchain, and getting an image's pixels into a window's buffer.
//!
//! Images are ordinary ones that are copied out when presented, which works on any driver. The one
//! image of a shared present mode is bound to its buffer, since it is shown without being presented.

use super::queues::submit_own;
use crate::buffer::GraphicBuffer;
use crate::vulkan::ahb::memory::import_storage;
use crate::vulkan::driver::Device;
use crate::window::queue::Lease;
use ash::prelude::VkResult;
use ash::vk;
use parking_lot::Mutex;

#[derive(Default)]
pub struct Images {
    pub images: Vec<vk::Image>,
    /// The memory of each image, then that of the staging buffer.
    pub memories: Vec<vk::DeviceMemory>,
    /// Null in a shared present mode.
    staging: vk::Buffer,
    staging_address: usize,
    done: vk::Fence,
    /// For each queue family that has presented.
    commands: Mutex<Vec<(u32, vk::CommandPool, vk::CommandBuffer)>>,
}

impl Images {
    /// Makes one image for each buffer.
    ///
    /// # Safety
    /// `info` is valid and has the size of the buffers and of their pixels. With `shared`, the
    /// buffers outlive the images.
    pub unsafe fn new(
        device: &Device,
        info: &vk::ImageCreateInfo,
        buffers: &[Lease],
        shared: bool,
    ) -> VkResult<Self> {
        let mut made = Self::default();
        // SAFETY: as the caller promises. Nothing has used what a failure leaves half made.
        unsafe { made.build(device, info, buffers, shared).inspect_err(|_| made.destroy(device)) }?;
        Ok(made)
    }

    /// # Safety
    /// As for `new`.
    unsafe fn build(
        &mut self,
        device: &Device,
        info: &vk::ImageCreateInfo,
        buffers: &[Lease],
        shared: bool,
    ) -> VkResult<()> {
        let raw = &device.raw;
        // SAFETY: each object is made from a valid description and bound to memory that suits it.
        unsafe {
            self.done = raw.create_fence(&Default::default(), None)?;
            for buffer in buffers {
                let image = raw.create_image(info, None)?;
                self.images.push(image);
                let needs = raw.get_image_memory_requirements(image);
                let memory = if shared {
                    import_storage(device, &buffer.storage, std::ptr::null(), std::ptr::null())?
                } else {
                    allocate(device, needs, vk::MemoryPropertyFlags::empty())?
                };
                self.memories.push(memory);
                raw.bind_image_memory(image, memory, 0)?;
            }
            if !shared {
                let size = buffers[0].layout.planes[0].length as u64;
                let usage = vk::BufferUsageFlags::TRANSFER_DST;
                let info = vk::BufferCreateInfo::default().size(size).usage(usage);
                self.staging = raw.create_buffer(&info, None)?;
                let mapped =
                    vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
                let memory =
                    allocate(device, raw.get_buffer_memory_requirements(self.staging), mapped)?;
                self.memories.push(memory);
                raw.bind_buffer_memory(self.staging, memory, 0)?;
                self.staging_address =
                    raw.map_memory(memory, 0, size, Default::default())? as usize;
            }
        }
        Ok(())
    }

    /// # Safety
    /// The objects were made on `device`, are not in use, and are not used again.
    pub unsafe fn destroy(&self, device: &Device) {
        let raw = &device.raw;
        // SAFETY: as the caller promises. Null handles are ignored.
        unsafe {
            self.commands.lock().iter().for_each(|it| raw.destroy_command_pool(it.1, None));
            raw.destroy_fence(self.done, None);
            raw.destroy_buffer(self.staging, None);
            self.images.iter().for_each(|&image| raw.destroy_image(image, None));
            self.memories.iter().for_each(|&memory| raw.free_memory(memory, None));
        }
    }

    /// Submits `waits` and returns once `frame`, an image's index and its buffer, has the image's
    /// pixels. With no frame it only waits.
    ///
    /// # Safety
    /// Valid usage of `vkQueuePresentKHR` for that queue, those semaphores and that image.
    pub unsafe fn finish(
        &self,
        device: &Device,
        queue: vk::Queue,
        waits: vk::SubmitInfo,
        frame: Option<(usize, &GraphicBuffer)>,
    ) -> VkResult<()> {
        let frame = frame.filter(|_| self.staging != vk::Buffer::null());
        // SAFETY: the last use of the command buffer, fence and staging buffer was waited for. The
        // staging buffer was made for the pixels of such a buffer.
        unsafe {
            let record = |(index, buffer)| self.record(device, queue, index, buffer);
            let commands = frame.map(record).transpose()?;
            submit_own(device, queue, waits.command_buffers(commands.as_slice()), self.done)?;
            device.raw.wait_for_fences(&[self.done], true, u64::MAX)?;
            if let Some((_, buffer)) = frame {
                let pixels = self.staging_address as *const u8;
                buffer.address(0).copy_from_nonoverlapping(pixels, buffer.layout.planes[0].length);
            }
            device.raw.reset_fences(&[self.done])
        }
    }

    /// # Safety
    /// No command buffer of this swapchain is pending.
    unsafe fn command_buffer(&self, device: &Device, family: u32) -> VkResult<vk::CommandBuffer> {
        let mut known = self.commands.lock();
        let raw = &device.raw;
        // SAFETY: as the caller promises.
        unsafe {
            if let Some(&(_, pool, commands)) = known.iter().find(|it| it.0 == family) {
                return raw.reset_command_pool(pool, Default::default()).map(|()| commands);
            }
            let info = vk::CommandPoolCreateInfo::default().queue_family_index(family);
            let pool = raw.create_command_pool(&info, None)?;
            let info = vk::CommandBufferAllocateInfo::default().command_pool(pool);
            let commands = raw.allocate_command_buffers(&info.command_buffer_count(1));
            let commands = commands.inspect_err(|_| raw.destroy_command_pool(pool, None))?[0];
            known.push((family, pool, commands));
            Ok(commands)
        }
    }

    /// Records the copy of an image to the staging buffer, in the layout of `buffer`.
    ///
    /// # Safety
    /// As for `command_buffer`.
    unsafe fn record(
        &self,
        device: &Device,
        queue: vk::Queue,
        index: usize,
        buffer: &GraphicBuffer,
    ) -> VkResult<vk::CommandBuffer> {
        use vk::{AccessFlags as Access, ImageLayout as Layout, PipelineStageFlags as Stage};
        let (raw, image, colour) = (&device.raw, self.images[index], vk::ImageAspectFlags::COLOR);
        let range = vk::ImageSubresourceRange::default().aspect_mask(colour);
        let change = |from, to| {
            vk::ImageMemoryBarrier::default()
                .image(image)
                .subresource_range(range.level_count(1).layer_count(1))
                .src_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
                .dst_queue_family_index(vk::QUEUE_FAMILY_IGNORED)
                .old_layout(from)
                .new_layout(to)
        };
        let (shown, copied) = (Layout::PRESENT_SRC_KHR, Layout::TRANSFER_SRC_OPTIMAL);
        let before = change(shown, copied).src_access_mask(Access::MEMORY_WRITE);
        let before = [before.dst_access_mask(Access::TRANSFER_READ)];
        let after = [change(copied, shown)];
        let to_host = vk::MemoryBarrier::default().src_access_mask(Access::TRANSFER_WRITE);
        let to_host = [to_host.dst_access_mask(Access::HOST_READ | Access::TRANSFER_WRITE)];
        let size = buffer.description;
        let region = vk::BufferImageCopy::default()
            .buffer_row_length(size.stride)
            .image_subresource(
                vk::ImageSubresourceLayers::default().aspect_mask(colour).layer_count(1),
            )
            .image_extent(vk::Extent3D { width: size.width, height: size.height, depth: 1 });
        let (all, transfer, none) =
            (Stage::ALL_COMMANDS, Stage::TRANSFER, vk::DependencyFlags::empty());
        // SAFETY: the command buffer is idle, and the region is the whole image.
        unsafe {
            let commands = self.command_buffer(device, device.queues.family(queue))?;
            raw.begin_command_buffer(commands, &Default::default())?;
            raw.cmd_pipeline_barrier(commands, all, transfer, none, &[], &[], &before);
            raw.cmd_copy_image_to_buffer(commands, image, copied, self.staging, &[region]);
            raw.cmd_pipeline_barrier(
                commands,
                transfer,
                all | Stage::HOST,
                none,
                &to_host,
                &[],
                &after,
            );
            raw.end_command_buffer(commands).map(|()| commands)
        }
    }
}

fn allocate(
    device: &Device,
    needs: vk::MemoryRequirements,
    flags: vk::MemoryPropertyFlags,
) -> VkResult<vk::DeviceMemory> {
    let (index, _) = (0..)
        .zip(device.memory.memory_types_as_slice())
        .find(|(index, it)| {
            needs.memory_type_bits >> index & 1 != 0 && it.property_flags.contains(flags)
        })
        .ok_or(vk::Result::ERROR_OUT_OF_DEVICE_MEMORY)?;
    let info =
        vk::MemoryAllocateInfo::default().allocation_size(needs.size).memory_type_index(index);
    // SAFETY: the size and type are those that the driver asked for.
    unsafe { device.raw.allocate_memory(&info, None) }
}
