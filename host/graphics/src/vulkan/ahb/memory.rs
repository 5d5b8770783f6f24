//! Importing a hardware buffer as device memory, and exporting one from it.

use super::{HANDLE_TYPE, MEMORY_TYPE};
use crate::buffer::description::{usage, Description};
use crate::buffer::storage::Storage;
use crate::buffer::{format, AHardwareBuffer, Buffer, GraphicBuffer};
use crate::ffi::Out;
use crate::vulkan::chain::{self, Selection};
use crate::vulkan::driver::{Allocator, Device};
use crate::vulkan::marshal::give;
use crate::{config, failures};
use ash::prelude::VkResult;
use ash::vk::{self, Handle};
use std::ffi::c_void;
use std::sync::Arc;

const INVALID_HANDLE: vk::Result = vk::Result::ERROR_INVALID_EXTERNAL_HANDLE;
const NO_MEMORY: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;

/// What a memory object keeps of its hardware buffer.
pub struct Backing {
    /// Keeps the memory mapped, whatever the program does to the reference count.
    contents: GraphicBuffer,
    /// The buffer object's address.
    address: usize,
    /// The driver's references: one, unless a fault says otherwise.
    references: Vec<Buffer>,
}

impl Backing {
    fn new(buffer: Buffer, imported: bool) -> Self {
        let count = if imported && config::has_fault("import-holds-handle") {
            0
        } else if config::has_fault("import-extra-references") {
            3
        } else {
            1
        };
        let (contents, address) = (GraphicBuffer::clone(&buffer), buffer.as_object() as usize);
        Self { contents, address, references: vec![buffer; count] }
    }

    /// The buffer object, with a new reference.
    fn object(&mut self) -> Buffer {
        let same_memory = |it: &Buffer| Arc::ptr_eq(&it.storage, &self.contents.storage);
        Buffer::upgrade(self.address as *mut _).filter(same_memory).unwrap_or_else(|| {
            // The driver held no reference and the object is gone, so it wraps the memory anew.
            let buffer = Buffer::new(self.contents.clone());
            self.address = buffer.as_object() as usize;
            self.references.push(buffer.clone());
            buffer
        })
    }
}

/// Makes device memory of a buffer's whole mapping.
///
/// # Safety
/// `storage` outlives the result. `chain` and `allocator` are valid for `vkAllocateMemory`.
pub unsafe fn import_storage(
    device: &Device,
    storage: &Storage,
    chain: *const c_void,
    allocator: Allocator,
) -> VkResult<vk::DeviceMemory> {
    let import = vk::ImportMemoryHostPointerInfoEXT { p_next: chain, ..Default::default() }
        .handle_type(vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT)
        .host_pointer(storage.address().cast());
    let info = vk::MemoryAllocateInfo { p_next: (&raw const import).cast(), ..Default::default() }
        .allocation_size(storage.length() as u64)
        .memory_type_index(MEMORY_TYPE);
    // SAFETY: the mapping is aligned as the driver requires; the caller vouches for the rest.
    unsafe { device.raw.allocate_memory(&info, allocator.as_ref()) }
}

/// Allocates the buffer that exportable memory will give: one like its image, or else a BLOB.
fn allocate_exportable(device: &Device, image: vk::Image, size: u64) -> VkResult<Buffer> {
    let like_image = device.external.images.read().get(&image).and_then(|it| it.description);
    let description = match like_image.filter(|description| description.layout().is_ok()) {
        Some(description) => description,
        None => {
            let width = u32::try_from(size.max(1)).map_err(|_| NO_MEMORY)?;
            Description::new(width, 1, format::BLOB, usage::DATA_BUFFER)
        }
    };
    // A driver may add usage, and this one's memory is all visible to the CPU.
    let for_cpu = usage::CPU_READ_OFTEN | usage::CPU_WRITE_OFTEN;
    let usage = description.usage | if description.uses(usage::PROTECTED) { 0 } else { for_cpu };
    GraphicBuffer::allocate(&Description { usage, ..description }).map_err(|_| NO_MEMORY)
}

/// # Safety
/// The dedicated image or buffer, if any, is alive.
unsafe fn dedicated_size(device: &Device, dedicated: &vk::MemoryDedicatedAllocateInfo) -> u64 {
    // SAFETY: as the caller promises.
    unsafe {
        if !dedicated.image.is_null() {
            device.raw.get_image_memory_requirements(dedicated.image).size
        } else if !dedicated.buffer.is_null() {
            device.raw.get_buffer_memory_requirements(dedicated.buffer).size
        } else {
            0
        }
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn allocate(
    device: vk::Device,
    info: &vk::MemoryAllocateInfo,
    allocator: Allocator,
    out: Out<vk::DeviceMemory>,
) -> vk::Result {
    // SAFETY: the device, the chain and the handles in it are valid. The record keeps the mapping.
    give(out, || unsafe {
        failures::check("vkAllocateMemory")?;
        let device = Device::of(device);
        let import = chain::find::<vk::ImportAndroidHardwareBufferInfoANDROID>(info.p_next);
        let imported = import.map(|import| import.buffer).filter(|buffer| !buffer.is_null());
        let exports = chain::find::<vk::ExportMemoryAllocateInfo>(info.p_next)
            .is_some_and(|export| export.handle_types.contains(HANDLE_TYPE));
        if import.is_none() && !exports {
            return device.raw.allocate_memory(info, allocator.as_ref());
        }
        let kept = Selection::of(info.p_next).keep::<vk::MemoryAllocateFlagsInfo>();
        let plain = vk::MemoryAllocateInfo { p_next: kept.head(), ..*info };
        let dedicated = chain::find(info.p_next).copied().unwrap_or_default();
        let size = info.allocation_size.max(dedicated_size(device, &dedicated));
        let buffer = match imported {
            Some(buffer) => Buffer::upgrade(buffer.cast()).ok_or(INVALID_HANDLE)?,
            None if exports => allocate_exportable(device, dedicated.image, size)?,
            None => return device.raw.allocate_memory(&plain, allocator.as_ref()),
        };
        let memory = if size <= buffer.storage.length() as u64 {
            import_storage(device, &buffer.storage, kept.head(), allocator)?
        } else {
            // The program is wrong. With memory of its own it at least overruns nothing.
            let private = plain.allocation_size(size).memory_type_index(MEMORY_TYPE);
            device.raw.allocate_memory(&private, allocator.as_ref())?
        };
        device.external.memories.write().insert(memory, Backing::new(buffer, imported.is_some()));
        Ok(memory)
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn free(
    device: vk::Device,
    memory: vk::DeviceMemory,
    allocator: Allocator,
) {
    // SAFETY: the arguments are forwarded unchanged. The mapping goes after the memory object.
    unsafe {
        let device = Device::of(device);
        let _backing = device.external.memories.write().remove(&memory);
        device.raw.free_memory(memory, allocator.as_ref());
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn export(
    device: vk::Device,
    info: &vk::MemoryGetAndroidHardwareBufferInfoANDROID,
    out: Out<*mut AHardwareBuffer>,
) -> vk::Result {
    give(out, || {
        failures::check("vkGetMemoryAndroidHardwareBufferANDROID")?;
        // SAFETY: the device is alive.
        let mut memories = unsafe { Device::of(device) }.external.memories.write();
        let backing = memories.get_mut(&info.memory).ok_or(INVALID_HANDLE)?;
        Ok(if config::has_fault("export-new-object") {
            Buffer::new(backing.contents.clone()).into_object()
        } else if config::has_fault("export-no-reference") {
            backing.object().as_object()
        } else {
            backing.object().into_object()
        })
    })
}
