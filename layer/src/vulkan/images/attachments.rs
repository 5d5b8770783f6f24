//! The external formats of render passes and pipelines.

use super::external_format;
use crate::guard::intercept;
use crate::process::TABLES;
use crate::vulkan::chain::Chain;
use crate::vulkan::{device_of, forward, slice};
use ash::vk;
use mullion_rules::Findings;
use std::ffi::c_void;

/// # Safety
/// Each chain is valid. They are those of the elements of the array named `array`.
unsafe fn check_formats(array: &str, chains: impl Iterator<Item = *const c_void>) -> Findings {
    // SAFETY: as the caller promises.
    let formats = chains.map(|chain| external_format(unsafe { Chain::or_empty(chain) }));
    let external = formats.enumerate().filter(|(_, format)| *format != 0);
    external
        .filter_map(|(index, format)| {
            TABLES.check_external_format(&format!("{array}[{index}]."), format)
        })
        .collect()
}

pub unsafe extern "system" fn create_render_pass2<const ALIAS: usize>(
    handle: vk::Device,
    info: *const vk::RenderPassCreateInfo2<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::RenderPass,
) -> vk::Result {
    const CALL: &str = "vkCreateRenderPass2";
    let device = device_of!(handle, CALL);
    intercept(
        CALL,
        forward!(device.next.create_render_pass2[ALIAS], handle, info, allocator, output),
        |forward| {
            // SAFETY: the info is null or readable, with as many attachments as it says, each with a valid chain.
            let findings = unsafe {
                let attachments = info
                    .as_ref()
                    .map_or(&[][..], |info| slice(info.p_attachments, info.attachment_count));
                check_formats(
                    "pCreateInfo->pAttachments",
                    attachments.iter().map(|attachment| attachment.p_next),
                )
            };
            device.reporter().unless_refused(CALL, findings, forward)
        },
    )
}

pub unsafe extern "system" fn create_pipelines(
    handle: vk::Device,
    cache: vk::PipelineCache,
    count: u32,
    infos: *const vk::GraphicsPipelineCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::Pipeline,
) -> vk::Result {
    const CALL: &str = "vkCreateGraphicsPipelines";
    let device = device_of!(handle, CALL);
    intercept(
        CALL,
        forward!(device.next.create_pipelines, handle, cache, count, infos, allocator, output),
        |forward| {
            // SAFETY: the array is null or has `count` create infos, each with a valid chain.
            let findings = unsafe {
                check_formats("pCreateInfos", slice(infos, count).iter().map(|info| info.p_next))
            };
            if !findings.is_empty() && !output.is_null() {
                // SAFETY: the array has an element for each pipeline. Those not created must be null.
                unsafe { output.write_bytes(0, count as usize) };
            }
            device.reporter().unless_refused(CALL, findings, forward)
        },
    )
}
