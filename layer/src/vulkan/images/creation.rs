//! The commands that take a `VkImageCreateInfo`, and `vkDestroyImage`.

use super::{external_format, has_foreign_format};
use crate::guard::intercept;
use crate::process::TABLES;
use crate::stack;
use crate::vulkan::chain::Chain;
use crate::vulkan::device::Device;
use crate::vulkan::{device_of, forward};
use ash::vk::{self, Handle};
use mullion_rules::resources::{Dimensions, ImageRequest};
use mullion_rules::Findings;

const CREATE: &str = "vkCreateImage";
const DESTROY: &str = "vkDestroyImage";

/// From `VK_KHR_extended_flags`, which is newer than `ash`. Each starts with 64 bits of flags.
const CREATE_FLAGS_2: i32 = 1_000_668_001;
const USAGE_FLAGS_2: i32 = 1_000_668_002;

/// # Safety
/// The create info's chain is valid.
unsafe fn decode<'a>(
    info: &'a vk::ImageCreateInfo<'a>,
    findings: &mut Findings,
) -> Option<ImageRequest<'a>> {
    // SAFETY: as the caller promises, and both structures start with a `u64`.
    let (chain, flags2, usage2) = unsafe {
        let chain = Chain::checked(info.p_next, "pCreateInfo", findings);
        (chain, chain.first_member(CREATE_FLAGS_2), chain.first_member(USAGE_FLAGS_2))
    };
    let external = chain.find::<vk::ExternalMemoryImageCreateInfo<'_>>();
    findings.is_empty().then(|| ImageRequest {
        info,
        handle_types: external.map(|external| external.handle_types).unwrap_or_default(),
        external_format: external_format(chain),
        foreign_format: has_foreign_format(chain),
        usage2,
        flags2,
    })
}

pub unsafe extern "system" fn create(
    handle: vk::Device,
    info: *const vk::ImageCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::Image,
) -> vk::Result {
    let device = device_of!(handle, CREATE);
    let forward = forward!(device.next.create_image, handle, info, allocator, output);
    // SAFETY: the pointer is null or to the program's structure.
    let Some(info) = (unsafe { info.as_ref() }) else { return forward() };
    if !info.p_next.is_null() || info.format == vk::Format::UNDEFINED {
        // SAFETY: the chain and the output are the program's own.
        return unsafe { create_unusual(device, info, output, &forward) };
    }
    let result = forward();
    if result == vk::Result::SUCCESS && device.has_hardware_buffers {
        // SAFETY: the next layer has just written the handle there.
        let image = unsafe { *output }.as_raw();
        device.records.record_own_image(image);
        device.records.record_plain_image(image, Dimensions::of(info));
    }
    result
}

/// # Safety
/// The chain is valid, and a successful `forward` writes to `output`.
#[inline(never)]
unsafe fn create_unusual(
    device: &Device,
    info: &vk::ImageCreateInfo<'_>,
    output: *const vk::Image,
    forward: &dyn Fn() -> vk::Result,
) -> vk::Result {
    intercept(CREATE, forward, |forward| {
        let mut findings = Findings::new();
        // SAFETY: as the caller promises.
        let request = unsafe { decode(info, &mut findings) };
        findings.extend(request.iter().flat_map(|request| request.check(&TABLES, &device.records)));
        let faulty = !findings.is_empty();
        let result = device.reporter().unless_refused(CREATE, findings, forward);
        if result != vk::Result::SUCCESS {
            return result;
        }
        // SAFETY: as the caller promises.
        let image = unsafe { *output }.as_raw();
        device.records.record_own_image(image);
        match request {
            Some(it) if it.is_external() => {
                it.record(&device.records, image, faulty, stack::here())
            }
            Some(it) if !faulty && device.has_hardware_buffers => {
                device.records.record_plain_image(image, it.dimensions())
            }
            _ => {}
        }
        result
    })
}

pub unsafe extern "system" fn destroy(
    handle: vk::Device,
    image: vk::Image,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    let (device, raw) = (device_of!(handle, DESTROY), image.as_raw());
    let forward = forward!(device.next.destroy_image, handle, image, allocator);
    if device.has_hardware_buffers {
        device.records.forget_plain_image(raw);
    }
    match device.records.may_track_image(raw) || device.records.may_be_presentable(raw) {
        false => forward(),
        true => destroy_tracked(device, raw, &forward),
    }
}

#[inline(never)]
fn destroy_tracked(device: &Device, image: u64, forward: &dyn Fn()) {
    intercept(DESTROY, forward, |forward| {
        device.records.forget_image(image);
        let findings = Vec::from_iter(device.check_not_presentable(image));
        device.reporter().unless_refused(DESTROY, findings, forward)
    })
}

pub unsafe extern "system" fn planned_requirements<const ALIAS: usize>(
    handle: vk::Device,
    info: *const vk::DeviceImageMemoryRequirements<'_>,
    output: *mut vk::MemoryRequirements2<'_>,
) {
    const CALL: &str = "vkGetDeviceImageMemoryRequirements";
    let device = device_of!(handle, CALL);
    intercept(
        CALL,
        forward!(device.next.planned_requirements[ALIAS], handle, info, output),
        |forward| {
            let mut findings = Findings::new();
            // SAFETY: both pointers are null or to the program's structures, whose chain is valid.
            let request = unsafe {
                info.as_ref().and_then(|info| decode(info.p_create_info.as_ref()?, &mut findings))
            };
            findings.extend(request.and_then(|request| request.check_requirements_query()));
            device.reporter().unless_refused(CALL, findings, forward)
        },
    )
}
