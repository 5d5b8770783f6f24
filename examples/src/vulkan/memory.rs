//! Images, buffers and memory, and their import from and export to hardware buffers.

use super::{Gpu, Owned};
use crate::HardwareBuffer;
use ash::{prelude::VkResult, vk};

pub const HARDWARE_BUFFER: vk::ExternalMemoryHandleTypeFlags =
    vk::ExternalMemoryHandleTypeFlags::ANDROID_HARDWARE_BUFFER_ANDROID;

/// An RGBA8 image that can be sampled, drawn to and copied.
pub fn image_info(width: u32, height: u32) -> vk::ImageCreateInfo<'static> {
    use vk::ImageUsageFlags as Usage;
    vk::ImageCreateInfo::default()
        .image_type(vk::ImageType::TYPE_2D)
        .format(vk::Format::R8G8B8A8_UNORM)
        .extent(vk::Extent3D { width, height, depth: 1 })
        .mip_levels(1)
        .array_layers(1)
        .samples(vk::SampleCountFlags::TYPE_1)
        .usage(Usage::SAMPLED | Usage::COLOR_ATTACHMENT | Usage::TRANSFER_SRC | Usage::TRANSFER_DST)
}

/// A buffer that can be copied.
pub fn buffer_info(size: u64) -> vk::BufferCreateInfo<'static> {
    let usage = vk::BufferUsageFlags::TRANSFER_SRC | vk::BufferUsageFlags::TRANSFER_DST;
    vk::BufferCreateInfo::default().size(size).usage(usage)
}

/// An image or a buffer, and the memory bound to it.
#[derive(Debug)]
pub struct Bound<'a, T: Copy> {
    pub handle: Owned<'a, T>,
    pub memory: Owned<'a, vk::DeviceMemory>,
}

/// What an allocation is dedicated to.
#[derive(Clone, Copy, Debug)]
pub enum Dedicated {
    No,
    Image(vk::Image),
    Buffer(vk::Buffer),
}

/// The answer of `vkGetAndroidHardwareBufferPropertiesANDROID`.
#[derive(Clone, Copy, Debug)]
pub struct BufferProperties {
    pub allocation_size: u64,
    pub memory_type_bits: u32,
    pub format: vk::AndroidHardwareBufferFormatPropertiesANDROID<'static>,
}

fn allocate_info(size: u64, memory_type_bits: u32) -> vk::MemoryAllocateInfo<'static> {
    vk::MemoryAllocateInfo::default()
        .allocation_size(size)
        .memory_type_index(memory_type_bits.trailing_zeros())
}

/// The single steps.
impl Gpu {
    pub fn image(&self, info: &vk::ImageCreateInfo) -> VkResult<Owned<'_, vk::Image>> {
        // SAFETY: the device is alive, and `info` is the caller's to get right.
        unsafe { self.create_image(info, None) }.map(|image| self.own(image))
    }

    pub fn buffer(&self, info: &vk::BufferCreateInfo) -> VkResult<Owned<'_, vk::Buffer>> {
        // SAFETY: the device is alive, and `info` is the caller's to get right.
        unsafe { self.create_buffer(info, None) }.map(|buffer| self.own(buffer))
    }

    /// An image that a hardware buffer can back.
    pub fn external_image(&self, info: &vk::ImageCreateInfo) -> VkResult<Owned<'_, vk::Image>> {
        let mut external =
            vk::ExternalMemoryImageCreateInfo::default().handle_types(HARDWARE_BUFFER);
        self.image(&info.push_next(&mut external))
    }

    /// A buffer that a hardware buffer can back.
    pub fn external_buffer(&self, info: &vk::BufferCreateInfo) -> VkResult<Owned<'_, vk::Buffer>> {
        let mut external =
            vk::ExternalMemoryBufferCreateInfo::default().handle_types(HARDWARE_BUFFER);
        self.buffer(&info.push_next(&mut external))
    }

    pub fn allocate(
        &self,
        info: &vk::MemoryAllocateInfo,
        dedicated: Dedicated,
    ) -> VkResult<Owned<'_, vk::DeviceMemory>> {
        let mut target = match dedicated {
            Dedicated::No => None,
            Dedicated::Image(image) => {
                Some(vk::MemoryDedicatedAllocateInfo::default().image(image))
            }
            Dedicated::Buffer(buffer) => {
                Some(vk::MemoryDedicatedAllocateInfo::default().buffer(buffer))
            }
        };
        let info = target.as_mut().map_or(*info, |target| info.push_next(target));
        // SAFETY: the device is alive, and `info` is the caller's to get right.
        unsafe { self.allocate_memory(&info, None) }.map(|memory| self.own(memory))
    }

    pub fn properties(&self, buffer: &HardwareBuffer) -> VkResult<BufferProperties> {
        let mut format = vk::AndroidHardwareBufferFormatPropertiesANDROID::default();
        let mut answer =
            vk::AndroidHardwareBufferPropertiesANDROID::default().push_next(&mut format);
        // SAFETY: the device and the buffer are alive.
        unsafe {
            self.hardware_buffers
                .get_android_hardware_buffer_properties(buffer.raw().cast(), &mut answer)
        }?;
        let (allocation_size, memory_type_bits) = (answer.allocation_size, answer.memory_type_bits);
        Ok(BufferProperties { allocation_size, memory_type_bits, format })
    }

    /// The size and memory type with which to import `buffer`.
    pub fn import_info(&self, buffer: &HardwareBuffer) -> vk::MemoryAllocateInfo<'static> {
        let properties = self.properties(buffer).expect("the hardware buffer's properties");
        allocate_info(properties.allocation_size, properties.memory_type_bits)
    }

    pub fn import_memory(
        &self,
        info: &vk::MemoryAllocateInfo,
        buffer: &HardwareBuffer,
        dedicated: Dedicated,
    ) -> VkResult<Owned<'_, vk::DeviceMemory>> {
        let mut import =
            vk::ImportAndroidHardwareBufferInfoANDROID::default().buffer(buffer.raw().cast());
        self.allocate(&info.push_next(&mut import), dedicated)
    }

    /// Memory that can be exported. For an image, the size in `info` has to be 0.
    pub fn exportable_memory(
        &self,
        info: &vk::MemoryAllocateInfo,
        dedicated: Dedicated,
    ) -> VkResult<Owned<'_, vk::DeviceMemory>> {
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(HARDWARE_BUFFER);
        self.allocate(&info.push_next(&mut export), dedicated)
    }

    pub fn bind_image(&self, image: vk::Image, memory: vk::DeviceMemory) -> VkResult<()> {
        // SAFETY: the device is alive, and the handles are the caller's.
        unsafe { self.bind_image_memory(image, memory, 0) }
    }

    pub fn bind_buffer(&self, buffer: vk::Buffer, memory: vk::DeviceMemory) -> VkResult<()> {
        // SAFETY: the device is alive, and the handles are the caller's.
        unsafe { self.bind_buffer_memory(buffer, memory, 0) }
    }

    /// A new reference to the hardware buffer behind `memory`.
    pub fn export(&self, memory: vk::DeviceMemory) -> VkResult<HardwareBuffer> {
        let info = vk::MemoryGetAndroidHardwareBufferInfoANDROID::default().memory(memory);
        // SAFETY: the memory is the caller's, and each export comes with a reference.
        unsafe {
            let raw = self.hardware_buffers.get_memory_android_hardware_buffer(&info)?;
            Ok(HardwareBuffer::from_raw(raw.cast()))
        }
    }

    /// The size and memory type that `buffer` asks for, among the types with `flags`.
    pub fn allocate_info_for(
        &self,
        buffer: vk::Buffer,
        flags: vk::MemoryPropertyFlags,
    ) -> vk::MemoryAllocateInfo<'static> {
        // SAFETY: the device is alive, and the buffer is the caller's.
        let (needs, memory) = unsafe {
            let memory =
                self.instance.get_physical_device_memory_properties(self.instance.physical);
            (self.get_buffer_memory_requirements(buffer), memory)
        };
        let suitable = (0..)
            .zip(memory.memory_types_as_slice())
            .filter(|(_, kind)| kind.property_flags.contains(flags))
            .fold(0, |bits, (index, _)| bits | 1 << index);
        allocate_info(needs.size, needs.memory_type_bits & suitable)
    }
}

/// Whole, correct sequences.
impl Gpu {
    /// An image over a hardware buffer whose format Vulkan knows and that can be sampled.
    pub fn import_image(&self, buffer: &HardwareBuffer) -> VkResult<Bound<'_, vk::Image>> {
        self.import_image_with(buffer, &self.import_info(buffer))
    }

    /// The same, in memory that can be exported again.
    pub fn import_exportable_image(
        &self,
        buffer: &HardwareBuffer,
    ) -> VkResult<Bound<'_, vk::Image>> {
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(HARDWARE_BUFFER);
        self.import_image_with(buffer, &self.import_info(buffer).push_next(&mut export))
    }

    fn import_image_with(
        &self,
        buffer: &HardwareBuffer,
        allocation: &vk::MemoryAllocateInfo,
    ) -> VkResult<Bound<'_, vk::Image>> {
        let desc = buffer.describe();
        let mut info = image_info(desc.width, desc.height)
            .format(self.properties(buffer)?.format.format)
            .array_layers(desc.layers);
        if desc.usage & crate::usage::FRAMEBUFFER == 0 {
            info.usage &= !vk::ImageUsageFlags::COLOR_ATTACHMENT;
        }
        self.bind_import(buffer, &info, allocation)
    }

    /// An image of exactly this description, over a hardware buffer.
    pub fn import_as(
        &self,
        buffer: &HardwareBuffer,
        info: &vk::ImageCreateInfo,
    ) -> Bound<'_, vk::Image> {
        self.bind_import(buffer, info, &self.import_info(buffer)).expect("the import")
    }

    fn bind_import(
        &self,
        buffer: &HardwareBuffer,
        info: &vk::ImageCreateInfo,
        allocation: &vk::MemoryAllocateInfo,
    ) -> VkResult<Bound<'_, vk::Image>> {
        let handle = self.external_image(info)?;
        let memory = self.import_memory(allocation, buffer, Dedicated::Image(*handle))?;
        self.bind_image(*handle, *memory)?;
        Ok(Bound { handle, memory })
    }

    /// A buffer over a BLOB.
    pub fn import_blob(&self, buffer: &HardwareBuffer) -> VkResult<Bound<'_, vk::Buffer>> {
        let handle = self.external_buffer(&buffer_info(buffer.describe().width.into()))?;
        let memory = self.import_memory(&self.import_info(buffer), buffer, Dedicated::No)?;
        self.bind_buffer(*handle, *memory)?;
        Ok(Bound { handle, memory })
    }

    /// An RGBA8 image whose memory can be exported.
    pub fn exportable_image(&self, width: u32, height: u32) -> VkResult<Bound<'_, vk::Image>> {
        let handle = self.external_image(&image_info(width, height))?;
        // The requirements of such an image may not be asked for until it is bound.
        let memory = self.exportable_memory(&Default::default(), Dedicated::Image(*handle))?;
        self.bind_image(*handle, *memory)?;
        Ok(Bound { handle, memory })
    }

    /// A buffer whose memory can be exported as a BLOB.
    pub fn exportable_blob(&self, size: u64) -> VkResult<Bound<'_, vk::Buffer>> {
        let handle = self.external_buffer(&buffer_info(size))?;
        let info = self.allocate_info_for(*handle, vk::MemoryPropertyFlags::HOST_VISIBLE);
        let memory = self.exportable_memory(&info, Dedicated::No)?;
        self.bind_buffer(*handle, *memory)?;
        Ok(Bound { handle, memory })
    }

    /// An ordinary buffer in coherent memory.
    pub fn host_visible_buffer(&self, info: &vk::BufferCreateInfo) -> Bound<'_, vk::Buffer> {
        let flags = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        let handle = self.buffer(info).expect("vkCreateBuffer");
        let info = self.allocate_info_for(*handle, flags);
        let memory = self.allocate(&info, Dedicated::No).expect("vkAllocateMemory");
        self.bind_buffer(*handle, *memory).expect("vkBindBufferMemory");
        Bound { handle, memory }
    }
}
