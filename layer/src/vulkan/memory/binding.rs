//! External `VkBuffer`s, and the four bind commands.

use crate::guard::{checked, intercept};
use crate::process::TABLES;
use crate::stack;
use crate::vulkan::chain::Chain;
use crate::vulkan::device::Device;
use crate::vulkan::{device_of, forward, slice};
use ash::vk::{self, Handle};
use mullion_rules::resources::{Bind, BIND_BUFFER, BIND_BUFFER2, BIND_IMAGE, BIND_IMAGE2};
use mullion_rules::Findings;

pub unsafe extern "system" fn create_buffer(
    handle: vk::Device,
    info: *const vk::BufferCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::Buffer,
) -> vk::Result {
    const CALL: &str = "vkCreateBuffer";
    let device = device_of!(handle, CALL);
    let forward = forward!(device.next.create_buffer, handle, info, allocator, output);
    // SAFETY: the pointer is null or to the program's structure.
    let Some(info) = unsafe { info.as_ref() }.filter(|info| !info.p_next.is_null()) else {
        return forward();
    };
    intercept(CALL, forward, |forward| {
        let mut findings = Findings::new();
        // SAFETY: each link of the program's chain is the structure that it names.
        let chain = unsafe { Chain::checked(info.p_next, "pCreateInfo", &mut findings) };
        let external = chain
            .find::<vk::ExternalMemoryBufferCreateInfo<'_>>()
            .filter(|external| !external.handle_types.is_empty());
        let result = device.reporter().unless_refused(CALL, findings, forward);
        if let Some(external) = external.filter(|_| result == vk::Result::SUCCESS) {
            // SAFETY: the next layer has just written the handle there.
            device.records.record_buffer(
                unsafe { *output }.as_raw(),
                external.handle_types,
                stack::here(),
            );
        }
        result
    })
}

pub unsafe extern "system" fn destroy_buffer(
    handle: vk::Device,
    buffer: vk::Buffer,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    const CALL: &str = "vkDestroyBuffer";
    let device = device_of!(handle, CALL);
    if device.records.may_track_buffer(buffer.as_raw()) {
        checked(CALL, || device.records.forget_buffer(buffer.as_raw()));
    }
    forward!(device.next.destroy_buffer, handle, buffer, allocator)()
}

impl Device {
    /// `pairs` are the handles of each resource and its memory.
    #[inline]
    fn bind(
        &self,
        (call, rules): (&'static str, &Bind),
        pairs: impl Iterator<Item = [u64; 2]> + Clone,
        forward: impl Fn() -> vk::Result,
    ) -> vk::Result {
        match pairs.clone().any(|pair| rules.may_concern(&self.records, pair)) {
            false => forward(),
            true => self.bind_tracked((call, rules), pairs, &forward),
        }
    }

    #[inline(never)]
    fn bind_tracked(
        &self,
        (call, rules): (&'static str, &Bind),
        pairs: impl Iterator<Item = [u64; 2]> + Clone,
        forward: &dyn Fn() -> vk::Result,
    ) -> vk::Result {
        intercept(call, forward, |forward| {
            let mut findings = Findings::new();
            for (index, pair) in pairs.clone().enumerate() {
                rules.check(&TABLES, &self.records, index, pair, &mut findings);
            }
            self.reporter().unless_refused(call, findings, || {
                let result = forward();
                // When several binds fail as one, any of them may have taken place.
                if result == vk::Result::SUCCESS || pairs.clone().count() > 1 {
                    pairs.for_each(|pair| rules.record(&self.records, pair));
                }
                result
            })
        })
    }
}

pub unsafe extern "system" fn bind_buffer(
    handle: vk::Device,
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
    offset: vk::DeviceSize,
) -> vk::Result {
    const CALL: &str = "vkBindBufferMemory";
    let device = device_of!(handle, CALL);
    let pairs = std::iter::once([buffer.as_raw(), memory.as_raw()]);
    device.bind(
        (CALL, &BIND_BUFFER),
        pairs,
        forward!(device.next.bind_buffer, handle, buffer, memory, offset),
    )
}

pub unsafe extern "system" fn bind_image(
    handle: vk::Device,
    image: vk::Image,
    memory: vk::DeviceMemory,
    offset: vk::DeviceSize,
) -> vk::Result {
    const CALL: &str = "vkBindImageMemory";
    let device = device_of!(handle, CALL);
    let pairs = std::iter::once([image.as_raw(), memory.as_raw()]);
    device.records.forget_plain_image(image.as_raw());
    device.bind(
        (CALL, &BIND_IMAGE),
        pairs,
        forward!(device.next.bind_image, handle, image, memory, offset),
    )
}

pub unsafe extern "system" fn bind_buffers<const ALIAS: usize>(
    handle: vk::Device,
    count: u32,
    infos: *const vk::BindBufferMemoryInfo<'_>,
) -> vk::Result {
    const CALL: &str = "vkBindBufferMemory2";
    let device = device_of!(handle, CALL);
    // SAFETY: the array is null or has `count` elements.
    let pairs = unsafe { slice(infos, count) }
        .iter()
        .map(|info| [info.buffer.as_raw(), info.memory.as_raw()]);
    device.bind(
        (CALL, &BIND_BUFFER2),
        pairs,
        forward!(device.next.bind_buffers[ALIAS], handle, count, infos),
    )
}

pub unsafe extern "system" fn bind_images<const ALIAS: usize>(
    handle: vk::Device,
    count: u32,
    infos: *const vk::BindImageMemoryInfo<'_>,
) -> vk::Result {
    const CALL: &str = "vkBindImageMemory2";
    let device = device_of!(handle, CALL);
    // SAFETY: the array is null or has `count` elements.
    let pairs = unsafe { slice(infos, count) }
        .iter()
        .map(|info| [info.image.as_raw(), info.memory.as_raw()]);
    pairs.clone().for_each(|[image, _]| device.records.forget_plain_image(image));
    device.bind(
        (CALL, &BIND_IMAGE2),
        pairs,
        forward!(device.next.bind_images[ALIAS], handle, count, infos),
    )
}
