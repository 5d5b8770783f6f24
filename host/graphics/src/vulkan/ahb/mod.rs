//! `VK_ANDROID_external_memory_android_hardware_buffer`, as a driver would implement it.
//!
//! A buffer's memory is imported into SwiftShader as a host pointer. A program that breaks the
//! extension's rules is carried along wherever that is safe, as most drivers do.

pub mod memory;
pub mod queries;
pub mod resources;

use crate::buffer::description::usage;
use crate::buffer::format::Format;
use ash::vk;
use parking_lot::RwLock;
use std::collections::BTreeMap;

const HANDLE_TYPE: vk::ExternalMemoryHandleTypeFlags =
    vk::ExternalMemoryHandleTypeFlags::ANDROID_HARDWARE_BUFFER_ANDROID;
/// SwiftShader has one memory type.
const MEMORY_TYPE: u32 = 0;
/// Marks an external format, whose low half is the buffer's format.
const EXTERNAL_FORMAT_TAG: u64 = 0x4D48 << 32;

/// The objects of one device that have to do with hardware buffers.
#[derive(Default)]
pub struct Records {
    images: RwLock<BTreeMap<vk::Image, resources::ImageRecord>>,
    memories: RwLock<BTreeMap<vk::DeviceMemory, memory::Backing>>,
}

fn external_format(format: Format) -> u64 {
    EXTERNAL_FORMAT_TAG | u64::from(format.code)
}

/// The format behind an external format, if the driver can sample it.
fn from_external_format(external: u64) -> Option<Format> {
    let format = Format::find(u32::try_from(external ^ EXTERNAL_FORMAT_TAG).ok()?)?;
    (format.driver != vk::Format::UNDEFINED).then_some(format)
}

/// The specification's usage equivalence table.
fn buffer_usage(image_usage: vk::ImageUsageFlags, flags: vk::ImageCreateFlags) -> u64 {
    use vk::ImageUsageFlags as Use;
    let table = [
        (image_usage.intersects(Use::SAMPLED | Use::INPUT_ATTACHMENT), usage::SAMPLED),
        (
            image_usage.intersects(Use::COLOR_ATTACHMENT | Use::DEPTH_STENCIL_ATTACHMENT),
            usage::FRAMEBUFFER,
        ),
        (image_usage.contains(Use::STORAGE), usage::DATA_BUFFER),
        (flags.contains(vk::ImageCreateFlags::CUBE_COMPATIBLE), usage::CUBE_MAP),
        (flags.contains(vk::ImageCreateFlags::PROTECTED), usage::PROTECTED),
    ];
    let bits = table.iter().filter(|row| row.0).fold(0, |bits, row| bits | row.1);
    // Only a buffer with some GPU usage can be imported, so an image for transfers needs one too.
    if bits & (usage::SAMPLED | usage::FRAMEBUFFER | usage::DATA_BUFFER) == 0 {
        bits | usage::SAMPLED
    } else {
        bits
    }
}
