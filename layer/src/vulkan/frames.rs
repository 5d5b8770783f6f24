//! Acquire and present. A correct frame allocates nothing here and waits for no shared lock.

use super::answer::{dead_parent, Answer};
use super::chain::Chain;
use super::device::Device;
use super::{device_of, forward, slice};
use crate::guard::intercept;
use crate::process::TABLES;
use crate::{stack, window};
use ash::vk::{self, Handle};
use mullion_rules::catalogue::swapchain as rules;
use mullion_rules::parameters::null;
use mullion_rules::swapchains::{Acquire, Sample, Swapchain, ACQUIRE, ACQUIRE2};
use mullion_rules::Findings;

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
        let Some(record) = self.records.swapchain(swapchain.as_raw()) else {
            let path = format!("{}swapchain", rules.path);
            let finding =
                TABLES.stranger_swapchain(&self.records, rules.handle, &path, swapchain.as_raw());
            return self.reporter().unless_refused(call, Vec::from_iter(finding), forward);
        };
        if let Some(finding) = record.check_acquire(rules, timeout) {
            if let Err(code) = self.reporter().judge(call, vk::Result::name, vec![finding]) {
                return vk::Result::refused(code);
            }
        }
        let result = forward();
        match result {
            vk::Result::SUCCESS | vk::Result::SUBOPTIMAL_KHR => {
                // SAFETY: as the caller promises.
                record.record_acquired(unsafe { *index })
            }
            vk::Result::ERROR_SURFACE_LOST_KHR => record.record_lost(call, &stack::here()),
            _ => {}
        }
        result
    }

    #[cold]
    fn sample(&self, swapchain: &Swapchain) -> Findings {
        let surface = &swapchain.surface;
        let window = window::size_if_alive(self.reporter(), surface.window());
        TABLES.sample(swapchain, Sample { capabilities: self.capabilities(surface), window })
    }
}

pub unsafe extern "system" fn present(
    queue: vk::Queue,
    info: *const vk::PresentInfoKHR<'_>,
) -> vk::Result {
    const CALL: &str = "vkQueuePresentKHR";
    // SAFETY: valid usage.
    let Some(device) = (unsafe { Device::of_child(queue) }) else {
        return dead_parent(CALL, None, queue);
    };
    intercept(CALL, forward!(device.next.present, queue, info), |forward| {
        // SAFETY: valid usage.
        let Some(info) = (unsafe { info.as_ref() }) else {
            return device.reporter().unless_refused(
                CALL,
                vec![null(&rules::PRESENT_INFO, "pPresentInfo")],
                forward,
            );
        };
        let count = info.swapchain_count;
        // SAFETY: valid usage.
        let (swapchains, indices) =
            unsafe { (slice(info.p_swapchains, count), slice(info.p_image_indices, count)) };
        // Nearly every present has one swapchain, which is looked up only once.
        let first = swapchains.first().and_then(|first| device.records.swapchain(first.as_raw()));
        let with_record = |position: usize, work: &mut dyn FnMut(Option<&Swapchain>)| match position
        {
            0 => work(first.as_deref()),
            _ => work(device.records.swapchain(swapchains[position].as_raw()).as_deref()),
        };

        let mut findings = Findings::new();
        if swapchains.len() != count as usize {
            findings.push(null(&rules::PRESENT_HANDLE, "pPresentInfo->pSwapchains"));
        }
        // SAFETY: valid usage.
        let regions = unsafe {
            let regions = Chain::checked(info.p_next, "pPresentInfo", &mut findings)
                .find::<vk::PresentRegionsKHR<'_>>();
            regions.map_or(&[][..], |regions| slice(regions.p_regions, regions.swapchain_count))
        };
        for (position, handle) in swapchains.iter().enumerate() {
            with_record(position, &mut |record| {
                let Some(record) = record else {
                    let path = format!("pPresentInfo->pSwapchains[{position}]");
                    return findings.extend(TABLES.stranger_swapchain(
                        &device.records,
                        [&rules::PRESENT_HANDLE; 2],
                        &path,
                        handle.as_raw(),
                    ));
                };
                record.check_present(&mut findings);
                if let Some(region) = regions.get(position) {
                    // SAFETY: valid usage.
                    record.check_damage(
                        position,
                        unsafe { slice(region.p_rectangles, region.rectangle_count) },
                        &mut findings,
                    );
                }
            });
        }
        if let Err(code) = device.reporter().judge(CALL, vk::Result::name, findings) {
            let refusal = vk::Result::refused(code);
            if !info.p_results.is_null() {
                // SAFETY: the array has an element for each swapchain.
                unsafe { std::slice::from_raw_parts_mut(info.p_results, count as usize) }
                    .fill(refusal);
            }
            return refusal;
        }

        let result = forward();
        // SAFETY: valid usage, and the next layer has filled it in.
        let results = unsafe { slice(info.p_results, count) };
        let mut findings = Findings::new();
        for (position, &index) in indices.iter().enumerate().take(swapchains.len()) {
            with_record(position, &mut |record| match (
                record,
                *results.get(position).unwrap_or(&result),
            ) {
                (Some(record), vk::Result::SUCCESS | vk::Result::SUBOPTIMAL_KHR) => {
                    if record.record_presented(index) {
                        findings.extend(device.sample(record));
                    }
                }
                (Some(record), failure) => {
                    record.record_failed_present(index, failure, &stack::here())
                }
                (None, _) => {}
            });
        }
        if let Some(first) = first.as_deref().filter(|_| device.has_hardware_buffers) {
            TABLES.buffers.patrol(first.presents(), &mut findings);
        }
        device.reporter().tell(CALL, findings);
        result
    })
}

pub unsafe extern "system" fn release_images<const ALIAS: usize>(
    handle: vk::Device,
    info: *const vk::ReleaseSwapchainImagesInfoEXT<'_>,
) -> vk::Result {
    const CALL: &str = "vkReleaseSwapchainImagesEXT";
    let device = device_of!(handle, CALL);
    intercept(CALL, forward!(device.next.release_images[ALIAS], handle, info), |forward| {
        // SAFETY: valid usage.
        let released = unsafe {
            info.as_ref()
                .map(|info| (info.swapchain, slice(info.p_image_indices, info.image_index_count)))
        };
        if let Some((record, indices)) = released.and_then(|(swapchain, indices)| {
            Some((device.records.swapchain(swapchain.as_raw())?, indices))
        }) {
            indices.iter().for_each(|&index| record.record_released(index));
        }
        forward()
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
