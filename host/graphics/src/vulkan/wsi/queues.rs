//! The device's queues, which the platform has to share with the program.
//!
//! Acquiring an image signals a semaphore, and only a submission can do that. The program does not
//! know, and may use the queue on another thread, so every use of a queue takes one lock.

use crate::vulkan::driver::Device;
use crate::vulkan::marshal::{array, code};
use crate::vulkan::sync::semaphores::prepare_waits;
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
    // SAFETY: as the caller promises, with the lock held.
    unsafe {
        let waits = array(batch.p_wait_semaphores, batch.wait_semaphore_count);
        prepare_waits(device, queue, waits.iter().copied())?;
        let _guard = device.queues.lock.lock();
        device.raw.queue_submit(queue, &[batch], fence)
    }
}

/// Defines the commands that submit batches, given where a batch keeps the semaphores it waits for.
macro_rules! submissions {
    ($($name:ident = $version:ident.$command:ident($batch:ty): $waits:ident[$count:ident] $(.$member:ident)?;)*) => {$(
        /// # Safety
        /// Valid usage.
        pub unsafe extern "system" fn $name(
            queue: vk::Queue,
            count: u32,
            batches: *const $batch,
            fence: vk::Fence,
        ) -> vk::Result {
            // SAFETY: each array has its count's length, and all is forwarded unchanged.
            code(|| unsafe {
                let device = Device::of(queue);
                let waits = array(batches, count).iter().flat_map(|it| array(it.$waits, it.$count));
                prepare_waits(device, queue, waits.map(|&wait| wait$(.$member)?))?;
                let _guard = device.queues.lock.lock();
                (device.raw.$version().$command)(queue, count, batches, fence).result()
            })
        }
    )*};
}

submissions! {
    submit = fp_v1_0.queue_submit(vk::SubmitInfo): p_wait_semaphores[wait_semaphore_count];
    submit2 = fp_v1_3.queue_submit2(vk::SubmitInfo2):
        p_wait_semaphore_infos[wait_semaphore_info_count].semaphore;
    bind_sparse = fp_v1_0.queue_bind_sparse(vk::BindSparseInfo):
        p_wait_semaphores[wait_semaphore_count];
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn queue_wait_idle(queue: vk::Queue) -> vk::Result {
    // SAFETY: the queue is alive, and the lock is held.
    code(|| unsafe {
        let device = Device::of(queue);
        let _guard = device.queues.lock.lock();
        device.raw.queue_wait_idle(queue)
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn device_wait_idle(device: vk::Device) -> vk::Result {
    // SAFETY: the device is alive, and the lock of its queues is held.
    code(|| unsafe {
        let device = Device::of(device);
        let _guard = device.queues.lock.lock();
        device.raw.device_wait_idle()
    })
}
