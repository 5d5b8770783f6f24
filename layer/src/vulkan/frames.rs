//! Acquiring images and giving them back. A correct call allocates nothing here and waits for no
//! shared lock.

use super::answer::Answer;
use super::device::Device;
use super::{device_of, forward, slice};
use crate::guard::intercept;
use crate::process::TABLES;
use crate::stack;
use ash::vk::{self, Handle};
use mullion_rules::catalogue::swapchain as rules;
use mullion_rules::parameters::null;
use mullion_rules::swapchains::{Acquire, ACQUIRE, ACQUIRE2};

pub unsafe extern "system" fn acquire(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
    index: *mut u32,
) -> vk::Result {
    const CALL: &str = "vkAcquireNextImageKHR";
    let device = device_of!(handle, CALL);
    intercept(
        CALL,
        forward!(device.next.acquire, handle, swapchain, timeout, semaphore, fence, index),
        |forward| {
            // SAFETY: valid usage.
            unsafe { device.acquire(CALL, &ACQUIRE, swapchain, timeout, index, forward) }
        },
    )
}

pub unsafe extern "system" fn acquire2(
    handle: vk::Device,
    info: *const vk::AcquireNextImageInfoKHR<'_>,
    index: *mut u32,
) -> vk::Result {
    const CALL: &str = "vkAcquireNextImage2KHR";
    let device = device_of!(handle, CALL);
    intercept(CALL, forward!(device.next.acquire2, handle, info, index), |forward| {
        // SAFETY: valid usage.
        unsafe {
            match info.as_ref() {
                Some(info) => {
                    device.acquire(CALL, &ACQUIRE2, info.swapchain, info.timeout, index, forward)
                }
                None => device.reporter().unless_refused(
                    CALL,
                    vec![null(&rules::ACQUIRE2_INFO, "pAcquireInfo")],
                    forward,
                ),
            }
        }
    })
}

impl Device {
    /// # Safety
    /// A successful `forward` writes to `index`.
    #[inline]
    unsafe fn acquire(
        &self,
        call: &'static str,
        rules: &Acquire,
        swapchain: vk::SwapchainKHR,
        timeout: u64,
        index: *const u32,
        forward: &dyn Fn() -> vk::Result,
    ) -> vk::Result {
        let path = || format!("{}swapchain", rules.path);
        let Some(record) = self.records.use_swapchain(swapchain.as_raw()) else {
            let finding =
                TABLES.stranger_swapchain(&self.records, rules.handle, &path(), swapchain.as_raw());
            return self.reporter().unless_refused(call, Vec::from_iter(finding), forward);
        };
        let finding = match index.is_null() {
            true => Some(null(rules.output, "pImageIndex")),
            false => record.check_acquire(rules, timeout),
        };
        if let Some(finding) = finding {
            if let Err(code) = self.reporter().judge(call, vk::Result::name, vec![finding]) {
                return vk::Result::refused(code);
            }
        }
        let result = forward();
        if matches!(result, vk::Result::SUCCESS | vk::Result::SUBOPTIMAL_KHR) {
            // SAFETY: as the caller promises.
            record.record_acquired(unsafe { *index }, result != vk::Result::SUCCESS, stack::here);
        } else if let Some(failure) = self.instance.failure(call, result, &record.surface) {
            self.reporter().tell(call, Vec::from_iter(record.surface.record_failure(&failure)));
        }
        if let Some(finding) = record.check_survived(call, rules.handle[0], path) {
            self.reporter().tell(call, vec![finding]);
        }
        result
    }
}

pub unsafe extern "system" fn release_images<const ALIAS: usize>(
    handle: vk::Device,
    info: *const vk::ReleaseSwapchainImagesInfoEXT<'_>,
) -> vk::Result {
    const CALL: &str = "vkReleaseSwapchainImagesEXT";
    let device = device_of!(handle, CALL);
    intercept(CALL, forward!(device.next.release_images[ALIAS], handle, info), |forward| {
        const PATH: &str = "pReleaseInfo->swapchain";
        let (reporter, records) = (device.reporter(), &device.records);
        // SAFETY: the pointer is null or to the program's structure.
        let Some(info) = (unsafe { info.as_ref() }) else {
            let finding = null(&rules::RELEASE_INFO, "pReleaseInfo");
            return reporter.unless_refused(CALL, vec![finding], forward);
        };
        let swapchain = info.swapchain.as_raw();
        let Some(record) = records.use_swapchain(swapchain) else {
            let finding =
                TABLES.stranger_swapchain(records, [&rules::RELEASE_HANDLE; 2], PATH, swapchain);
            return reporter.unless_refused(CALL, Vec::from_iter(finding), forward);
        };
        // SAFETY: the array is null or as long as its count says.
        let indices = unsafe { slice(info.p_image_indices, info.image_index_count) };
        let mut findings = Vec::from_iter(indices.iter().enumerate().filter_map(|(at, &index)| {
            let path = || format!("pReleaseInfo->pImageIndices[{at}]");
            record.check_held(&rules::RELEASE_UNACQUIRED, path, index)
        }));
        if indices.len() != info.image_index_count as usize {
            findings.push(null(&rules::RELEASE_INDICES, "pReleaseInfo->pImageIndices"));
        }
        reporter.unless_refused(CALL, findings, || {
            indices.iter().for_each(|&index| record.record_released(index));
            let result = forward();
            if result != vk::Result::SUCCESS {
                indices.iter().for_each(|&index| record.record_unreleased(index));
            }
            let race = record.check_survived(CALL, &rules::RELEASE_HANDLE, || PATH.into());
            reporter.tell(CALL, Vec::from_iter(race));
            result
        })
    })
}

pub unsafe extern "system" fn wait_for_present(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    id: u64,
    timeout: u64,
) -> vk::Result {
    const CALL: &str = "vkWaitForPresentKHR";
    let device = device_of!(handle, CALL);
    intercept(
        CALL,
        forward!(device.next.wait_for_present, handle, swapchain, id, timeout),
        |forward| {
            let record = device.records.swapchain(swapchain.as_raw());
            let finding =
                record.and_then(|record| record.check_unretired(&rules::WAIT_RETIRED, ""));
            device.reporter().unless_refused(CALL, Vec::from_iter(finding), forward)
        },
    )
}
