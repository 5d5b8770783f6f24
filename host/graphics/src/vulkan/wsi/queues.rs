//! The device's queues, which the platform has to share with the program.
//!
//! Acquiring an image signals a semaphore, and only a submission can do that. The program does not
//! know, and may use the queue on another thread, so every use of a queue takes one lock.

use crate::vulkan::driver::Device;
use ash::prelude::VkResult;
use ash::vk;
use parking_lot::ReentrantMutex;

pub struct Queues {
    /// Each queue with its family.
    all: Vec<(vk::Queue, u32)>,
    lock: ReentrantMutex<()>,
}

impl Queues {
    /// # Safety
    /// `device` was created with these queues.
    pub unsafe fn new(device: &ash::Device, infos: &[vk::DeviceQueueCreateInfo]) -> Self {
        let mut all = Vec::new();
        for info in infos {
            let family = info.queue_family_index;
            let which =
                vk::DeviceQueueInfo2::default().flags(info.flags).queue_family_index(family);
            // SAFETY: as the caller promises.
            let get = |index| unsafe { device.get_device_queue2(&which.queue_index(index)) };
            all.extend((0..info.queue_count).map(|index| (get(index), family)));
        }
        Self { all, lock: ReentrantMutex::new(()) }
    }

    pub fn first(&self) -> VkResult<vk::Queue> {
        self.all.first().map(|&(queue, _)| queue).ok_or(vk::Result::ERROR_DEVICE_LOST)
    }

    pub fn family(&self, queue: vk::Queue) -> u32 {
        self.all.iter().find(|known| known.0 == queue).map_or(0, |known| known.1)
    }
}

/// A submission of the platform's own.
///
/// # Safety
/// Valid usage of `vkQueueSubmit`, but for the queue's synchronisation.
pub unsafe fn submit_own(
    device: &Device,
    queue: vk::Queue,
    batch: vk::SubmitInfo,
    fence: vk::Fence,
) -> VkResult<()> {
    let _guard = device.queues.lock.lock();
    // SAFETY: as the caller promises, with the lock held.
    unsafe { device.raw.queue_submit(queue, &[batch], fence) }
}

/// Defines commands that are forwarded with the lock held.
macro_rules! locked {
    ($($name:ident = $version:ident.$command:ident($handle:ident: $kind:ty $(, $argument:ident: $type:ty)*);)*) => {$(
        /// # Safety
        /// Valid usage.
        pub unsafe extern "system" fn $name($handle: $kind $(, $argument: $type)*) -> vk::Result {
            // SAFETY: the arguments are forwarded unchanged to the same command.
            unsafe {
                let device = Device::of($handle);
                let _guard = device.queues.lock.lock();
                (device.raw.$version().$command)($handle $(, $argument)*)
            }
        }
    )*};
}

locked! {
    submit = fp_v1_0.queue_submit(
        queue: vk::Queue, count: u32, batches: *const vk::SubmitInfo, fence: vk::Fence);
    submit2 = fp_v1_3.queue_submit2(
        queue: vk::Queue, count: u32, batches: *const vk::SubmitInfo2, fence: vk::Fence);
    bind_sparse = fp_v1_0.queue_bind_sparse(
        queue: vk::Queue, count: u32, batches: *const vk::BindSparseInfo, fence: vk::Fence);
    queue_wait_idle = fp_v1_0.queue_wait_idle(queue: vk::Queue);
    device_wait_idle = fp_v1_0.device_wait_idle(device: vk::Device);
}
