//! An imported image is acquired from its producer before it is read.

use crate::calls::*;
use ash::khr;
use mullion_tests::prelude::*;
use vk::{AccessFlags as Access, ImageLayout as Layout};

const NOT_ACQUIRED: &str = "MULLION-ahb-not-acquired";
const READ: Layout = Layout::SHADER_READ_ONLY_OPTIMAL;
const NO_TRANSFER: [u32; 2] = [vk::QUEUE_FAMILY_IGNORED; 2];
const COMMANDS: [&str; 4] =
    ["vkCmdPipelineBarrier", "vkCmdPipelineBarrier2", "vkCmdWaitEvents", "vkCmdWaitEvents2"];

/// The layouts, the queue families and the access that follows.
type Step = ([Layout; 2], [u32; 2], Access);

const DISCARD: Step = ([Layout::UNDEFINED, READ], NO_TRANSFER, Access::SHADER_READ);
const RELEASE: Step = ([READ, Layout::GENERAL], [0, vk::QUEUE_FAMILY_FOREIGN_EXT], Access::NONE);

fn acquire(from: u32, old: Layout) -> Step {
    ([old, READ], [from, 0], Access::SHADER_READ)
}

/// Records one barrier for each image with the command `call`. Nothing is submitted.
fn record(gpu: &Gpu, call: &str, images: &[vk::Image], ([old, new], [from, to], access): Step) {
    let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    macro_rules! barriers {
        ($type:ty, $access:expr) => {{
            let barrier = <$type>::default().old_layout(old).new_layout(new);
            let barrier = barrier.src_queue_family_index(from).dst_queue_family_index(to);
            let barrier = barrier.subresource_range(range.level_count(1).layer_count(1));
            Vec::from_iter(images.iter().map(|&it| barrier.dst_access_mask($access).image(it)))
        }};
    }
    let first = barriers!(vk::ImageMemoryBarrier, access);
    let access = vk::AccessFlags2::from_raw(access.as_raw().into());
    let second = barriers!(vk::ImageMemoryBarrier2, access);
    let dependency = vk::DependencyInfo::default().image_memory_barriers(&second);
    let (all, flags) = (vk::PipelineStageFlags::ALL_COMMANDS, vk::DependencyFlags::empty());
    let extension = khr::synchronization2::Device::new(&gpu.instance, gpu);
    // SAFETY: the pool and the event are this call's own, and the images are bound.
    unsafe {
        let pool = gpu.own(gpu.create_command_pool(&Default::default(), None).unwrap());
        let info = vk::CommandBufferAllocateInfo::default().command_pool(*pool);
        let into = gpu.allocate_command_buffers(&info.command_buffer_count(1)).unwrap()[0];
        let event = [gpu.create_event(&Default::default(), None).unwrap()];
        gpu.begin_command_buffer(into, &Default::default()).unwrap();
        match COMMANDS.iter().position(|it| *it == call).unwrap() {
            0 => gpu.cmd_pipeline_barrier(into, all, all, flags, &[], &[], &first),
            1 => gpu.cmd_pipeline_barrier2(into, &dependency),
            2 => gpu.cmd_wait_events(into, &event, all, all, &[], &[], &first),
            _ => extension.cmd_wait_events2(into, &event, &[dependency]),
        }
        gpu.destroy_event(event[0], None);
    }
}

/// Takes an imported image through `steps`. An image of the program's own is beside it.
fn follow(call: &str, steps: &[Step]) -> Outcome {
    scenario().run(|| {
        let gpu = buffer_gpu(&[khr::synchronization2::NAME]);
        let own = gpu.exportable_image(SIZE, SIZE).unwrap();
        let imported = gpu.import_image(&HardwareBuffer::rgba(SIZE, SIZE)).unwrap();
        steps.iter().for_each(|&it| record(&gpu, call, &[*own.handle, *imported.handle], it));
    })
}

#[test]
fn reading_after_a_barrier_from_undefined_is_one_warning_in_any_command() {
    for call in COMMANDS {
        let outcome = follow(call, &[DISCARD; 3]);
        let finding = outcome.assert_success().only(NOT_ACQUIRED).assert_call(call);
        finding.assert_mentions(&["pImageMemoryBarriers[1]", "pixels may be lost"]).site("created");
        follow(call, &[acquire(vk::QUEUE_FAMILY_FOREIGN_EXT, Layout::GENERAL)]).assert_silent();
    }
}

#[test]
fn any_layout_that_is_only_read_counts_and_so_does_each_later_frame() {
    let copy = ([Layout::UNDEFINED, Layout::TRANSFER_SRC_OPTIMAL], [0, 0], Access::TRANSFER_READ);
    let general = ([Layout::UNDEFINED, Layout::GENERAL], NO_TRANSFER, Access::SHADER_READ);
    let later = [acquire(vk::QUEUE_FAMILY_FOREIGN_EXT, Layout::GENERAL), RELEASE, DISCARD];
    for steps in [&[copy][..], &[general], &later] {
        follow(COMMANDS[0], steps).only(NOT_ACQUIRED);
    }
}

#[test]
fn an_image_that_is_acquired_or_written_first_is_silent() {
    let target = Layout::TRANSFER_DST_OPTIMAL;
    let written = [
        ([Layout::UNDEFINED, target], NO_TRANSFER, Access::TRANSFER_WRITE),
        ([target, READ], NO_TRANSFER, Access::SHADER_READ),
    ];
    let both = Access::SHADER_READ | Access::SHADER_WRITE;
    let storage = [([Layout::UNDEFINED, Layout::GENERAL], NO_TRANSFER, both)];
    let frames = [vk::QUEUE_FAMILY_FOREIGN_EXT, vk::QUEUE_FAMILY_EXTERNAL]
        .map(|from| [acquire(from, Layout::UNDEFINED), RELEASE]);
    for steps in [&written[..], &storage, frames.as_flattened()] {
        follow(COMMANDS[0], steps).assert_silent();
    }
}
