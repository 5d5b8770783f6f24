//! A swapchain's images, which the program may list and must not destroy.

use super::device::Device;
use super::{device_of, forward};
use crate::guard::intercept;
use crate::process::TABLES;
use ash::vk::{self, Handle};
use mullion_rules::catalogue::swapchain as rules;
use mullion_rules::Finding;

pub unsafe extern "system" fn get(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    count: *mut u32,
    images: *mut vk::Image,
) -> vk::Result {
    const CALL: &str = "vkGetSwapchainImagesKHR";
    let device = device_of!(handle, CALL);
    let forward = forward!(device.next.swapchain_images, handle, swapchain, count, images);
    intercept(CALL, forward, |forward| {
        let (records, swapchain) = (&device.records, swapchain.as_raw());
        let Some(record) = records.use_swapchain(swapchain) else {
            let rules = [&rules::IMAGES_HANDLE, &rules::IMAGES_PARENT];
            let finding = TABLES.stranger_swapchain(records, rules, "swapchain", swapchain);
            return device.reporter().unless_refused(CALL, Vec::from_iter(finding), forward);
        };
        let result = forward();
        let race = record.check_survived(CALL, &rules::IMAGES_HANDLE, || "swapchain".into());
        device.reporter().tell(CALL, Vec::from_iter(race));
        result
    })
}

impl Device {
    /// # Safety
    /// The swapchain is this device's, and stays alive during the call.
    pub(super) unsafe fn images_of(&self, swapchain: vk::SwapchainKHR) -> Option<Vec<u64>> {
        let (query, mut count) = (self.next.swapchain_images?, 0);
        // SAFETY: as the caller promises.
        unsafe { query(self.handle, swapchain, &mut count, std::ptr::null_mut()) }.result().ok()?;
        let mut images = vec![vk::Image::null(); count as usize];
        // SAFETY: the array has room for `count` images.
        unsafe { query(self.handle, swapchain, &mut count, images.as_mut_ptr()) }.result().ok()?;
        Some(images.into_iter().map(Handle::as_raw).collect())
    }

    pub(super) fn check_not_presentable(&self, image: u64) -> Option<Finding> {
        let record = self.records.presentable(image)?;
        // Only with hardware buffers is `vkCreateImage` seen. Otherwise the platform has to say
        // that the handle has not gone to another image.
        if !self.has_hardware_buffers {
            let swapchain = record.swapchain.handle();
            let _in_use = self.records.use_swapchain(swapchain)?;
            // SAFETY: a destruction waits until the record is no longer in use.
            let images = unsafe { self.images_of(vk::SwapchainKHR::from_raw(swapchain)) }?;
            images.contains(&image).then_some(())?;
        }
        Some(TABLES.presentable_image_destroyed(&record))
    }
}
