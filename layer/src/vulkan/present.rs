//! `vkQueuePresentKHR`. A correct call with one swapchain allocates nothing here and waits for no
//! shared lock. What runs in every frame cannot panic; all the rest is out of line and guarded.

use super::answer::{dead_parent, Answer};
use super::chain::Chain;
use super::device::Device;
use super::{forward, slice};
use crate::guard::checked;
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
    let forward = forward!(device.next.present, queue, info);
    // SAFETY: the pointer is null or to the program's structure.
    let Some(info) = (unsafe { info.as_ref() }) else {
        return device.reporter().given_null(CALL, &rules::PRESENT_INFO, "pPresentInfo", &forward);
    };
    // SAFETY: each array is null or as long as its count says, and the chain is valid.
    unsafe {
        match slice(info.p_swapchains, info.swapchain_count) {
            [only] => device.present(info, &[device.records.use_swapchain(only.as_raw())], forward),
            several => device.present_several(info, several, &forward),
        }
    }
}

fn path(position: usize) -> String {
    format!("pPresentInfo->pSwapchains[{position}]")
}

#[inline(always)]
fn lacks_semaphores(info: &vk::PresentInfoKHR<'_>) -> bool {
    info.wait_semaphore_count != 0 && info.p_wait_semaphores.is_null()
}

impl Device {
    /// # Safety
    /// As for [`Self::present`].
    #[inline(never)]
    unsafe fn present_several(
        &self,
        info: &vk::PresentInfoKHR<'_>,
        swapchains: &[vk::SwapchainKHR],
        forward: &dyn Fn() -> vk::Result,
    ) -> vk::Result {
        let records = swapchains.iter().map(|it| self.records.use_swapchain(it.as_raw()));
        // SAFETY: as the caller promises.
        unsafe { self.present(info, &Vec::from_iter(records), forward) }
    }

    /// `records` has an element for each swapchain that `info` points to.
    ///
    /// # Safety
    /// Each array in `info` and its chain is null or as long as its count says.
    #[inline(always)]
    unsafe fn present(
        &self,
        info: &vk::PresentInfoKHR<'_>,
        records: &[Option<InUse<'_>>],
        forward: impl Fn() -> vk::Result,
    ) -> vk::Result {
        // SAFETY: as the caller promises.
        let indices = unsafe { slice(info.p_image_indices, records.len() as u32) };
        let mut is_plain = info.p_next.is_null() && !indices.is_empty() && !lacks_semaphores(info);
        for (record, &index) in records.iter().zip(indices) {
            is_plain &= record.as_ref().is_some_and(|it| it.begin_present(index));
        }
        if !is_plain {
            // SAFETY: as the caller promises.
            if let Some(refusal) = unsafe { self.judge_present(info, records) } {
                return refusal;
            }
        }
        for (record, &index) in records.iter().zip(indices) {
            record.iter().for_each(|record| record.record_released(index));
        }

        let result = forward();
        // SAFETY: as the caller promises, and the next layer has filled it in.
        let results = unsafe { slice(info.p_results, records.len() as u32) };
        for (position, (record, &index)) in records.iter().zip(indices).enumerate() {
            let Some(record) = record else { continue };
            let own = *results.get(position).unwrap_or(&result);
            let is_due = record.record_presented(own == vk::Result::SUBOPTIMAL_KHR);
            if is_due || (own.as_raw() | result.as_raw()) < 0 || record.is_being_destroyed() {
                self.after_present(record, (position, index), [own, result], is_due);
            }
        }
        TABLES.references.frames.tick();
        if let [Some(first), ..] = records {
            if self.has_hardware_buffers && TABLES.buffers.is_patrol_due(first.presents()) {
                self.patrol(first.presents());
            }
        }
        result
    }

    #[inline(never)]
    fn patrol(&self, frame: u64) {
        checked(CALL, || {
            let mut findings = Findings::new();
            TABLES.buffers.patrol(frame, &mut findings);
            self.reporter().tell(CALL, findings);
        });
    }

    /// Gives the result of a present that is refused.
    ///
    /// # Safety
    /// As for [`Self::present`].
    #[inline(never)]
    unsafe fn judge_present(
        &self,
        info: &vk::PresentInfoKHR<'_>,
        records: &[Option<InUse<'_>>],
    ) -> Option<vk::Result> {
        let count = info.swapchain_count;
        // SAFETY: as the caller promises.
        let (swapchains, indices) =
            unsafe { (slice(info.p_swapchains, count), slice(info.p_image_indices, count)) };
        let verdict = checked(CALL, || {
            let mut findings = Findings::new();
            if swapchains.len() != count as usize {
                findings.push(null(&rules::PRESENT_HANDLE, "pPresentInfo->pSwapchains"));
            }
            if indices.len() != count as usize {
                findings.push(null(&rules::PRESENT_INDICES, "pPresentInfo->pImageIndices"));
            }
            if lacks_semaphores(info) {
                findings.push(null(&rules::PRESENT_SEMAPHORES, "pPresentInfo->pWaitSemaphores"));
            }
            for (at, record) in records.iter().enumerate() {
                match record {
                    Some(it) => it.check_present(at, indices.get(at).copied(), &mut findings),
                    None => findings.extend(TABLES.stranger_swapchain(
                        &self.records,
                        [&rules::PRESENT_HANDLE; 2],
                        &path(at),
                        swapchains[at].as_raw(),
                    )),
                }
            }
            // SAFETY: as the caller promises.
            unsafe { check_chain(info, records, &mut findings) };
            self.reporter().judge(CALL, vk::Result::name, findings)
        });
        let refusal = vk::Result::refused(verdict?.err()?);
        if !info.p_results.is_null() {
            // SAFETY: the array has an element for each swapchain.
            unsafe { std::slice::from_raw_parts_mut(info.p_results, count as usize) }.fill(refusal);
        }
        Some(refusal)
    }

    /// `own` is the swapchain's result, and `whole` the call's.
    #[cold]
    #[inline(never)]
    fn after_present(
        &self,
        record: &Swapchain,
        (position, index): (usize, u32),
        [own, whole]: [vk::Result; 2],
        is_due: bool,
    ) {
        checked(CALL, || {
            let mut findings = Findings::new();
            // A present that was not queued at all need not fill in `pResults`.
            if !(takes_images_back(own) && takes_images_back(whole)) {
                record.record_unreleased(index);
            }
            match self.instance.failure(CALL, own, &record.surface) {
                Some(failure) => findings.extend(record.record_failed_present(&failure)),
                None if is_due => findings = self.sample(record),
                None => {}
            }
            findings.extend(record.check_survived(CALL, &rules::PRESENT_HANDLE, || path(position)));
            self.reporter().tell(CALL, findings);
        });
    }

    fn sample(&self, swapchain: &Swapchain) -> Findings {
        let surface = &swapchain.surface;
        let _in_use = surface.enter();
        let window = window::size_if_alive(self.reporter(), surface.window());
        let sample = Sample { capabilities: self.capabilities(surface), window };
        TABLES.sample(swapchain, sample)
    }
}

/// # Safety
/// The chain is valid, and each array in it is null or as long as its count says.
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
