//! Acquiring images and giving them back. A correct call allocates nothing here and waits for no
//! shared lock.

use super::answer::Answer;
use super::device::Device;
use super::{device_of, forward, slice};
use crate::guard::{checked, intercept};
use crate::process::TABLES;
use crate::stack;
use ash::vk::{self, Handle};
use mullion_rules::catalogue::swapchain as rules;
use mullion_rules::parameters::null;
use mullion_rules::swapchains::{Acquire, Swapchain, ACQUIRE, ACQUIRE2};
use mullion_rules::Code;

pub unsafe extern "system" fn acquire(
    handle: vk::Device,
    swapchain: vk::SwapchainKHR,
    timeout: u64,
    semaphore: vk::Semaphore,
    fence: vk::Fence,
    index: *mut u32,
) -> vk::Result {
    let device = device_of!(handle, ACQUIRE.call);
    let forward =
        forward!(device.next.acquire, handle, swapchain, timeout, semaphore, fence, index);
    // SAFETY: `index` is the pointer that the next layer gets.
    unsafe { device.acquire(&ACQUIRE, swapchain, timeout, index, forward) }
}

pub unsafe extern "system" fn acquire2(
    handle: vk::Device,
    info: *const vk::AcquireNextImageInfoKHR<'_>,
    index: *mut u32,
) -> vk::Result {
    let device = device_of!(handle, ACQUIRE2.call);
    let forward = forward!(device.next.acquire2, handle, info, index);
    // SAFETY: the pointer is null or to the program's structure.
    let Some(info) = (unsafe { info.as_ref() }) else {
        return device.reporter().given_null(
            ACQUIRE2.call,
            &rules::ACQUIRE2_INFO,
            "pAcquireInfo",
            &forward,
        );
    };
    // SAFETY: `index` is the pointer that the next layer gets.
    unsafe { device.acquire(&ACQUIRE2, info.swapchain, info.timeout, index, forward) }
}

impl Device {
    /// # Safety
    /// A successful `forward` writes to `index`.
    #[inline(always)]
    unsafe fn acquire(
        &self,
        rules: &Acquire,
        swapchain: vk::SwapchainKHR,
        timeout: u64,
        index: *const u32,
        forward: impl Fn() -> vk::Result,
    ) -> vk::Result {
        let record = self.records.use_swapchain(swapchain.as_raw());
        let record = record.as_deref().map(|it| &**it);
        if !record.is_some_and(|it| it.begin_acquire(timeout)) || index.is_null() {
            let verdict = self.judge_acquire(rules, (swapchain, record), timeout, index.is_null());
            if let Some(Err(code)) = verdict {
                return vk::Result::refused(code);
            }
        }
        let result = forward();
        let Some(record) = record else { return result };
        let is_acquired = matches!(result, vk::Result::SUCCESS | vk::Result::SUBOPTIMAL_KHR);
        // SAFETY: as the caller promises.
        let index = is_acquired.then(|| unsafe { *index });
        let is_plain = index.is_some_and(|it| !record.record_acquired(it, result.as_raw() != 0));
        if !is_plain || record.is_being_destroyed() {
            self.after_acquire(rules, record, index, result);
        }
        result
    }

    #[cold]
    #[inline(never)]
    fn judge_acquire(
        &self,
        rules: &Acquire,
        (swapchain, record): (vk::SwapchainKHR, Option<&Swapchain>),
        timeout: u64,
        lacks_output: bool,
    ) -> Option<Result<(), Code>> {
        checked(rules.call, || {
            let finding = match record {
                Some(_) if lacks_output => Some(null(rules.output, "pImageIndex")),
                Some(record) => record.check_acquire(rules, timeout),
                None => {
                    let (path, handle) = (rules.swapchain_path(), swapchain.as_raw());
                    TABLES.stranger_swapchain(&self.records, rules.handle, &path, handle)
                }
            };
            self.reporter().judge(rules.call, vk::Result::name, Vec::from_iter(finding))
        })
    }

    #[cold]
    #[inline(never)]
    fn after_acquire(
        &self,
        rules: &Acquire,
        record: &Swapchain,
        index: Option<u32>,
        result: vk::Result,
    ) {
        let call = rules.call;
        checked(call, || {
            index.into_iter().for_each(|index| record.record_acquire_site(index, stack::here()));
            let failure = self.instance.failure(call, result, &record.surface);
            let loss = failure.and_then(|failure| record.surface.record_failure(&failure));
            let race = record.check_survived(call, rules.handle[0], || rules.swapchain_path());
            self.reporter().tell(call, loss.into_iter().chain(race).collect());
        });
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
            return reporter.given_null(CALL, &rules::RELEASE_INFO, "pReleaseInfo", forward);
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
