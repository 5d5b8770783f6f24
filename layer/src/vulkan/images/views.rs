//! Image views and YCbCr conversions.

use super::{external_format, has_foreign_format};
use crate::guard::{checked, intercept};
use crate::process::TABLES;
use crate::stack;
use crate::vulkan::chain::Chain;
use crate::vulkan::device::Device;
use crate::vulkan::{device_of, forward};
use ash::vk::{self, Handle};
use mullion_rules::resources::ViewRequest;
use mullion_rules::Findings;

/// `VkImageViewUsage2CreateInfoKHR`, which is newer than `ash`. It starts with 64 bits of usage.
const VIEW_USAGE_2: i32 = 1_000_668_003;

pub unsafe extern "system" fn create_view(
    handle: vk::Device,
    info: *const vk::ImageViewCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::ImageView,
) -> vk::Result {
    const CALL: &str = "vkCreateImageView";
    let device = device_of!(handle, CALL);
    let forward = forward!(device.next.create_view, handle, info, allocator, output);
    // SAFETY: the pointer is null or to the program's structure.
    let Some(info) =
        unsafe { info.as_ref() }.filter(|info| device.records.may_track_image(info.image.as_raw()))
    else {
        return forward();
    };
    intercept(CALL, forward, |forward| {
        let mut findings = Findings::new();
        // SAFETY: each link is the structure that it names, and that one starts with a `u64`.
        let (chain, usage2) = unsafe {
            let chain = Chain::checked(info.p_next, "pCreateInfo", &mut findings);
            (chain, chain.first_member(VIEW_USAGE_2))
        };
        if findings.is_empty() {
            let usage = chain.find::<vk::ImageViewUsageCreateInfo<'_>>().map(|it| {
                ("pCreateInfo->pNext<VkImageViewUsageCreateInfo>.usage", it.usage.as_raw().into())
            });
            let usage2 = usage2
                .map(|usage| ("pCreateInfo->pNext<VkImageViewUsage2CreateInfoKHR>.usage", usage));
            let conversion = chain
                .find::<vk::SamplerYcbcrConversionInfo<'_>>()
                .map(|info| info.conversion.as_raw());
            let request = ViewRequest { info, conversion, usage: usage2.or(usage) };
            findings =
                request.check(&TABLES, &device.records, |format| optimal_features(device, format));
        }
        device.reporter().unless_refused(CALL, findings, forward)
    })
}

fn optimal_features(device: &Device, format: vk::Format) -> vk::FormatFeatureFlags {
    let mut properties = vk::FormatProperties::default();
    if let Some(query) = device.instance.next.format_properties {
        // SAFETY: the physical device is alive, and the program is using this format with it.
        unsafe { query(device.gpu, format, &mut properties) };
    }
    properties.optimal_tiling_features
}

pub unsafe extern "system" fn create_conversion<const ALIAS: usize>(
    handle: vk::Device,
    info: *const vk::SamplerYcbcrConversionCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::SamplerYcbcrConversion,
) -> vk::Result {
    const CALL: &str = "vkCreateSamplerYcbcrConversion";
    let device = device_of!(handle, CALL);
    intercept(
        CALL,
        forward!(device.next.create_conversion[ALIAS], handle, info, allocator, output),
        |forward| {
            // SAFETY: the pointer is null or to the program's structure.
            let Some(info) = (unsafe { info.as_ref() }) else { return forward() };
            let mut findings = Findings::new();
            // SAFETY: each link of the program's chain is the structure that it names.
            let chain = unsafe { Chain::checked(info.p_next, "pCreateInfo", &mut findings) };
            let external = external_format(chain);
            if findings.is_empty() && !has_foreign_format(chain) {
                findings = TABLES.check_conversion(info.format, external);
            }
            let faulty = !findings.is_empty();
            let result = device.reporter().unless_refused(CALL, findings, forward);
            // SAFETY: on success the next layer has written the handle there.
            let conversion = (result == vk::Result::SUCCESS).then(|| unsafe { *output }.as_raw());
            device.records.record_conversion(conversion, external, faulty, stack::here);
            result
        },
    )
}

pub unsafe extern "system" fn destroy_conversion<const ALIAS: usize>(
    handle: vk::Device,
    conversion: vk::SamplerYcbcrConversion,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    const CALL: &str = "vkDestroySamplerYcbcrConversion";
    let device = device_of!(handle, CALL);
    checked(CALL, || device.records.forget_conversion(conversion.as_raw()));
    forward!(device.next.destroy_conversion[ALIAS], handle, conversion, allocator)()
}
