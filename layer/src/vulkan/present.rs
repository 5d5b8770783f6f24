//! `vkQueuePresentKHR`. A correct call with one swapchain allocates nothing here and waits for no
//! shared lock.

use super::answer::{dead_parent, Answer};
use super::chain::Chain;
use super::device::Device;
use super::{forward, slice};
use crate::guard::intercept;
use crate::process::TABLES;
use crate::window;
use ash::vk::{self, Handle};
use mullion_rules::catalogue::swapchain as rules;
use mullion_rules::parameters::null;
use mullion_rules::swapchains::present::{takes_images_back, FENCES, MODES, REGIONS, TIMES};
use mullion_rules::swapchains::{InUse, Sample, Swapchain};
use mullion_rules::Findings;

const CALL: &str = "vkQueuePresentKHR";

pub unsafe extern "system" fn present(
    queue: vk::Queue,
    info: *const vk::PresentInfoKHR<'_>,
) -> vk::Result {
    // SAFETY: the queue is null or alive.
    let Some(device) = (unsafe { Device::of_child(queue) }) else {
        return dead_parent(CALL, None, queue);
    };
    intercept(CALL, forward!(device.next.present, queue, info), |forward| {
        // SAFETY: the pointer is null or to the program's structure.
        let Some(info) = (unsafe { info.as_ref() }) else {
            let finding = null(&rules::PRESENT_INFO, "pPresentInfo");
            return device.reporter().unless_refused(CALL, vec![finding], forward);
        };
        let enter = |swapchain: &vk::SwapchainKHR| device.records.use_swapchain(swapchain.as_raw());
        // SAFETY: each array is null or as long as its count says, and the chain is valid.
        unsafe {
            let swapchains = slice(info.p_swapchains, info.swapchain_count);
            let (one, several);
            let records: &[_] = if let [only] = swapchains {
                one = [enter(only)];
                &one
            } else {
                several = Vec::from_iter(swapchains.iter().map(enter));
                &several
            };
            device.present(info, swapchains, records, forward)
        }
    })
}

fn path(position: usize) -> String {
    format!("pPresentInfo->pSwapchains[{position}]")
}

impl Device {
    /// `records` has an element for each of the `swapchains`.
    ///
    /// # Safety
    /// Each array in `info` and its chain is null or as long as its count says.
    #[inline]
    unsafe fn present(
        &self,
        info: &vk::PresentInfoKHR<'_>,
        swapchains: &[vk::SwapchainKHR],
        records: &[Option<InUse<'_>>],
        forward: &dyn Fn() -> vk::Result,
    ) -> vk::Result {
        let count = info.swapchain_count;
        // SAFETY: as the caller promises.
        let indices = unsafe { slice(info.p_image_indices, count) };
        let mut findings = Findings::new();
        if swapchains.len() != count as usize {
            findings.push(null(&rules::PRESENT_HANDLE, "pPresentInfo->pSwapchains"));
        }
        if indices.len() != count as usize {
            findings.push(null(&rules::PRESENT_INDICES, "pPresentInfo->pImageIndices"));
        }
        if info.wait_semaphore_count != 0 && info.p_wait_semaphores.is_null() {
            findings.push(null(&rules::PRESENT_SEMAPHORES, "pPresentInfo->pWaitSemaphores"));
        }
        for (position, record) in records.iter().enumerate() {
            match record {
                Some(it) => {
                    it.check_present(position, indices.get(position).copied(), &mut findings)
                }
                None => findings.extend(TABLES.stranger_swapchain(
                    &self.records,
                    [&rules::PRESENT_HANDLE; 2],
                    &path(position),
                    swapchains[position].as_raw(),
                )),
            }
        }
        if !info.p_next.is_null() {
            // SAFETY: as the caller promises.
            unsafe { check_chain(info, records, &mut findings) };
        }
        if let Err(code) = self.reporter().judge(CALL, vk::Result::name, findings) {
            let refusal = vk::Result::refused(code);
            if !info.p_results.is_null() {
                // SAFETY: the array has an element for each swapchain.
                unsafe { std::slice::from_raw_parts_mut(info.p_results, count as usize) }
                    .fill(refusal);
            }
            return refusal;
        }

        let parts = || {
            let pairs = records.iter().zip(indices).enumerate();
            pairs.filter_map(|(at, (record, &index))| Some((at, record.as_ref()?, index)))
        };
        parts().for_each(|(_, record, index)| record.record_released(index));
        let result = forward();
        // SAFETY: as the caller promises, and the next layer has filled it in.
        let results = unsafe { slice(info.p_results, count) };
        let mut findings = Findings::new();
        for (position, record, index) in parts() {
            let own = *results.get(position).unwrap_or(&result);
            if own.as_raw() >= 0 && !takes_images_back(result) {
                // A present that was not queued at all need not fill in `pResults`.
                record.record_unreleased(index);
            }
            if !matches!(own, vk::Result::SUCCESS | vk::Result::SUBOPTIMAL_KHR) {
                self.note_failure(record, index, own, &mut findings);
            } else if record.record_presented(own == vk::Result::SUBOPTIMAL_KHR) {
                self.sample(record, &mut findings);
            }
            if let Some(it) = record.check_survived(CALL, &rules::PRESENT_HANDLE, || path(position))
            {
                findings.push(it);
            }
        }
        if let [Some(first), ..] = records {
            if self.has_hardware_buffers {
                TABLES.buffers.patrol(first.presents(), &mut findings);
            }
        }
        self.reporter().tell(CALL, findings);
        result
    }

    #[cold]
    fn note_failure(
        &self,
        swapchain: &Swapchain,
        index: u32,
        result: vk::Result,
        findings: &mut Findings,
    ) {
        match self.instance.failure(CALL, result, &swapchain.surface) {
            Some(failure) => findings.extend(swapchain.record_failed_present(index, &failure)),
            None => swapchain.record_unreleased(index),
        }
    }

    #[cold]
    fn sample(&self, swapchain: &Swapchain, findings: &mut Findings) {
        let surface = &swapchain.surface;
        let _in_use = surface.enter();
        let window = window::size_if_alive(self.reporter(), surface.window());
        let sample = Sample { capabilities: self.capabilities(surface), window };
        findings.extend(TABLES.sample(swapchain, sample));
    }
}

/// # Safety
/// The chain is valid, and each array in it is null or as long as its count says.
#[inline(never)]
unsafe fn check_chain(
    info: &vk::PresentInfoKHR<'_>,
    records: &[Option<InUse<'_>>],
    findings: &mut Findings,
) {
    // SAFETY: as the caller promises.
    let chain = unsafe { Chain::checked(info.p_next, "pPresentInfo", findings) };
    let count = info.swapchain_count;
    if let Some(it) = chain.find::<vk::PresentRegionsKHR<'_>>() {
        findings.extend(REGIONS.check(it.swapchain_count, count));
        // SAFETY: as the caller promises.
        let regions = unsafe { slice(it.p_regions, it.swapchain_count.min(count)) };
        for (position, (region, record)) in regions.iter().zip(records).enumerate() {
            // SAFETY: as the caller promises.
            let rectangles = unsafe { slice(region.p_rectangles, region.rectangle_count) };
            record.iter().for_each(|record| record.check_damage(position, rectangles, findings));
        }
    }
    if let Some(it) = chain.find::<vk::PresentTimesInfoGOOGLE<'_>>() {
        findings.extend(TIMES.check(it.swapchain_count, count));
    }
    if let Some(it) = chain.find::<vk::SwapchainPresentFenceInfoEXT<'_>>() {
        let path = "pPresentInfo->pNext<VkSwapchainPresentFenceInfoKHR>.pFences";
        findings.extend(match it.p_fences.is_null() {
            true => Some(null(&rules::PRESENT_FENCES, path)),
            false => FENCES.check(it.swapchain_count, count),
        });
    }
    if let Some(it) = chain.find::<vk::SwapchainPresentModeInfoEXT<'_>>() {
        let path = "pPresentInfo->pNext<VkSwapchainPresentModeInfoKHR>.pPresentModes";
        findings.extend(match it.p_present_modes.is_null() {
            true => Some(null(&rules::PRESENT_MODES, path).survivable()),
            false => MODES.check(it.swapchain_count, count),
        });
    }
}
