//! The external format that a secondary command buffer inherits. Only a device with
//! `externalFormatResolve` can use one, so only such a device has these hooks.

use super::external_format;
use crate::guard::intercept;
use crate::process::TABLES;
use crate::vulkan::answer::dead_parent;
use crate::vulkan::chain::Chain;
use crate::vulkan::device::Device;
use crate::vulkan::{device_of, forward, slice};
use ash::vk::{self, Handle};

pub unsafe extern "system" fn allocate(
    handle: vk::Device,
    info: *const vk::CommandBufferAllocateInfo<'_>,
    output: *mut vk::CommandBuffer,
) -> vk::Result {
    const CALL: &str = "vkAllocateCommandBuffers";
    let device = device_of!(handle, CALL);
    intercept(CALL, forward!(device.next.allocate_commands, handle, info, output), |forward| {
        let result = forward();
        if result == vk::Result::SUCCESS {
            // SAFETY: the next layer has just read the info and filled in that many handles.
            let (level, made) =
                unsafe { ((*info).level, slice(output, (*info).command_buffer_count)) };
            made.iter().for_each(|made| device.records.record_command_buffer(made.as_raw(), level));
        }
        result
    })
}

pub unsafe extern "system" fn begin(
    commands: vk::CommandBuffer,
    info: *const vk::CommandBufferBeginInfo<'_>,
) -> vk::Result {
    const CALL: &str = "vkBeginCommandBuffer";
    // SAFETY: the command buffer is null or alive.
    let Some(device) = (unsafe { Device::of_child(commands) }) else {
        return dead_parent(CALL, None, commands);
    };
    intercept(CALL, forward!(device.next.begin_commands, commands, info), |forward| {
        // A primary command buffer ignores the pointer, which may then be anything.
        if !device.records.is_secondary(commands.as_raw()) {
            return forward();
        }
        // SAFETY: for a secondary one, both pointers are null or to the program's structures.
        let format = unsafe {
            let inherited = info.as_ref().and_then(|info| info.p_inheritance_info.as_ref());
            inherited.map_or(0, |inherited| external_format(Chain::or_empty(inherited.p_next)))
        };
        let finding = TABLES.check_external_format("pBeginInfo->pInheritanceInfo->", format);
        device.reporter().unless_refused(CALL, Vec::from_iter(finding), forward)
    })
}
