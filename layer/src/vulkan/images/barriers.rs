//! The commands that take image barriers. For an ordinary image they end at a lock-free filter.

use crate::guard::checked;
use crate::vulkan::answer::dead_parent;
use crate::vulkan::device::Device;
use crate::vulkan::{forward, slice};
use ash::vk::{self, Handle};
use mullion_rules::resources::Barrier;

/// Decodes either version of an image memory barrier.
macro_rules! barrier {
    ($it:expr, $access:expr) => {
        Barrier {
            image: $it.image.as_raw(),
            layouts: [$it.old_layout, $it.new_layout],
            families: [$it.src_queue_family_index, $it.dst_queue_family_index],
            next_access: $access,
        }
    };
}

/// A barrier with its position in its dependency, and that dependency's.
type Placed = ([usize; 2], Barrier);

/// # Safety
/// `first` is null or points to `count` barriers.
#[inline]
unsafe fn of_array<'a>(
    first: *const vk::ImageMemoryBarrier<'a>,
    count: u32,
) -> impl Iterator<Item = Placed> + Clone + 'a {
    // SAFETY: as the caller promises.
    unsafe { slice(first, count) }.iter().enumerate().map(|(position, it)| {
        let access = vk::AccessFlags2::from_raw(it.dst_access_mask.as_raw().into());
        ([position, 0], barrier!(it, access))
    })
}

/// # Safety
/// `first` is null or points to `count` dependencies, whose arrays are as long as they say.
#[inline]
unsafe fn of_dependencies<'a>(
    first: *const vk::DependencyInfo<'a>,
    count: u32,
) -> impl Iterator<Item = Placed> + Clone + 'a {
    // SAFETY: as the caller promises.
    unsafe { slice(first, count) }.iter().enumerate().flat_map(|(dependency, info)| {
        // SAFETY: as the caller promises.
        let all = unsafe { slice(info.p_image_memory_barriers, info.image_memory_barrier_count) };
        (0..).zip(all).map(move |(at, it)| ([at, dependency], barrier!(it, it.dst_access_mask)))
    })
}

/// Defines hooks that take a command buffer first. Each names its barriers, and the path to one.
macro_rules! hooks {
    ($(
        $name:ident $(<$alias:ident>)? ($($argument:ident: $type:ty),*):
        $call:literal, $barriers:expr, $path:expr;
    )+) => {$(
        pub unsafe extern "system" fn $name $(<const $alias: usize>)? (
            commands: vk::CommandBuffer,
            $($argument: $type),*
        ) {
            // SAFETY: the command buffer is null or alive.
            let Some(device) = (unsafe { Device::of_child(commands) }) else {
                return dead_parent($call, None, commands);
            };
            // SAFETY: each array is null or as long as its count says.
            let barriers = unsafe { $barriers };
            if barriers.clone().any(|(_, it)| device.records.may_track_image(it.image)) {
                device.follow($call, &mut barriers.clone(), $path);
            }
            forward!(device.next.$name $([$alias])?, commands, $($argument),*)()
        }
    )+};
}

impl Device {
    #[inline(never)]
    fn follow(
        &self,
        call: &'static str,
        barriers: &mut dyn Iterator<Item = Placed>,
        path: fn([usize; 2]) -> String,
    ) {
        checked(call, || {
            let follow = |(place, it)| self.records.follow_barrier(&it, || path(place));
            self.reporter().tell(call, barriers.filter_map(follow).collect())
        });
    }
}

hooks! {
    pipeline_barrier(
        from: vk::PipelineStageFlags, to: vk::PipelineStageFlags, flags: vk::DependencyFlags,
        memory_count: u32, memory: *const vk::MemoryBarrier<'_>,
        buffer_count: u32, buffers: *const vk::BufferMemoryBarrier<'_>,
        count: u32, images: *const vk::ImageMemoryBarrier<'_>
    ): "vkCmdPipelineBarrier", of_array(images, count), |[at, _]| format!("pImageMemoryBarriers[{at}]");

    wait_events(
        event_count: u32, events: *const vk::Event,
        from: vk::PipelineStageFlags, to: vk::PipelineStageFlags,
        memory_count: u32, memory: *const vk::MemoryBarrier<'_>,
        buffer_count: u32, buffers: *const vk::BufferMemoryBarrier<'_>,
        count: u32, images: *const vk::ImageMemoryBarrier<'_>
    ): "vkCmdWaitEvents", of_array(images, count), |[at, _]| format!("pImageMemoryBarriers[{at}]");

    pipeline_barrier2<ALIAS>(info: *const vk::DependencyInfo<'_>):
        "vkCmdPipelineBarrier2", of_dependencies(info, 1),
        |[at, _]| format!("pDependencyInfo->pImageMemoryBarriers[{at}]");

    wait_events2<ALIAS>(count: u32, events: *const vk::Event, infos: *const vk::DependencyInfo<'_>):
        "vkCmdWaitEvents2", of_dependencies(infos, count),
        |[at, info]| format!("pDependencyInfos[{info}].pImageMemoryBarriers[{at}]");
}
