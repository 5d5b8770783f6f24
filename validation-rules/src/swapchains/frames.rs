//! Acquire and present. They run every frame, so a correct call touches only atomics.

use super::picture::{is_quarter_turn, size, swapped};
use super::{RetiredBy, Swapchain, WindowSize};
use crate::catalogue::extent::{DAMAGE_EXTENT, DAMAGE_LAYER};
use crate::catalogue::swapchain::*;
use crate::catalogue::Rule;
use crate::finding::counted;
use crate::{CallSite, Finding, Findings, Tables};
use ash::vk;
use std::sync::atomic::Ordering::Relaxed;

/// The rules of one of the two acquire commands.
pub struct Acquire {
    /// What comes before a parameter's name.
    pub path: &'static str,
    /// For a dead handle, and for one of another device.
    pub handle: [&'static Rule; 2],
    retired: &'static Rule,
    progress: &'static Rule,
}

pub static ACQUIRE: Acquire = Acquire {
    path: "",
    handle: [&ACQUIRE_HANDLE, &ACQUIRE_PARENT],
    retired: &ACQUIRE_RETIRED,
    progress: &ACQUIRE_PROGRESS,
};

pub static ACQUIRE2: Acquire = Acquire {
    path: "pAcquireInfo->",
    handle: [&ACQUIRE2_HANDLE, &ACQUIRE2_PARENT],
    retired: &ACQUIRE2_RETIRED,
    progress: &ACQUIRE2_PROGRESS,
};

/// The window of a swapchain, as the platform has it now.
pub struct Sample {
    pub capabilities: Option<vk::SurfaceCapabilitiesKHR>,
    pub window: WindowSize,
}

fn bit(index: u32) -> u64 {
    1u64.checked_shl(index).unwrap_or(0)
}

impl Swapchain {
    #[inline]
    pub fn check_acquire(&self, rules: &Acquire, timeout: u64) -> Option<Finding> {
        if self.retired.load(Relaxed) {
            return self.check_unretired(rules.retired, rules.path);
        }
        let held = self.acquired.load(Relaxed).count_ones();
        let spare = self.spare_images.filter(|&spare| timeout == u64::MAX && held > spare)?;
        let expected = format!(
            "finite: the program holds {} of {}, and an acquire is sure to return only while it \
             holds at most {spare}",
            counted(held, "image"),
            self.identity
        );
        Some(self.concerning(rules.progress.member(
            format!("{}timeout", rules.path),
            "UINT64_MAX",
            expected,
        )))
    }

    pub fn check_unretired(&self, rule: &'static Rule, path: &str) -> Option<Finding> {
        let (by, site) = self.retirement().filter(|(by, _)| by.is_certain())?;
        // A loop on a lost window is reported as that.
        if self.surface.state.lock().habits.is_lost() {
            return None;
        }
        let actual = format!("{}, which {}", self.identity, by.describe());
        let finding = rule.member(format!("{path}swapchain"), actual, "an active swapchain");
        Some(self.surface.concerning(finding.about(self.identity.object()).at("retired", &site)))
    }

    #[inline]
    pub fn record_acquired(&self, index: u32) {
        self.acquired.fetch_or(bit(index), Relaxed);
    }

    #[inline]
    pub fn record_released(&self, index: u32) {
        self.acquired.fetch_and(!bit(index), Relaxed);
    }

    pub fn record_lost(&self, call: &'static str, site: &CallSite) {
        self.surface.state.lock().habits.note_lost(call, site);
    }

    #[inline]
    pub fn check_present(&self, findings: &mut Findings) {
        if let Some(xr) = &self.surface.xr_swapchain {
            findings.extend(
                xr.check_write(&self.identity).map(|finding| self.surface.concerning(finding)),
            );
        }
    }

    /// `region` is the swapchain's position in the present info.
    pub fn check_damage(
        &self,
        region: usize,
        rectangles: &[vk::RectLayerKHR],
        findings: &mut Findings,
    ) {
        let path = |index| {
            format!(
                "pPresentInfo->pNext<VkPresentRegionsKHR>.pRegions[{region}].pRectangles[{index}]"
            )
        };
        let shape = &self.shape;
        if let Some(index) = rectangles.iter().position(|rectangle| rectangle.layer >= shape.layers)
        {
            let expected = format!("less than imageArrayLayers ({})", shape.layers);
            let finding =
                DAMAGE_LAYER.member(path(index) + ".layer", rectangles[index].layer, expected);
            findings.push(self.concerning(finding));
        }
        let bounds = shape.upright();
        let overflows = |rectangle: &vk::RectLayerKHR| {
            i64::from(rectangle.offset.x) + i64::from(rectangle.extent.width) > bounds.width.into()
                || i64::from(rectangle.offset.y) + i64::from(rectangle.extent.height)
                    > bounds.height.into()
        };
        if let Some(index) = rectangles.iter().position(overflows) {
            let vk::RectLayerKHR { offset, extent, .. } = rectangles[index];
            let actual = format!("{} at ({}, {})", size(extent), offset.x, offset.y);
            let mut expected = format!("within {}", size(bounds));
            if is_quarter_turn(shape.transform) {
                expected += &format!(
                    ", which is imageExtent ({}) before preTransform",
                    size(swapped(bounds))
                );
            }
            findings.push(self.concerning(DAMAGE_EXTENT.member(path(index), actual, expected)));
        }
    }

    /// Says whether it is time to call [`Tables::sample`].
    #[inline]
    pub fn record_presented(&self, index: u32) -> bool {
        self.record_released(index);
        // The program must synchronise its use of a swapchain, so this needs no atomic addition.
        let presents = self.presents.load(Relaxed) + 1;
        self.presents.store(presents, Relaxed);
        presents >= self.next_sample.load(Relaxed) && self.surface.is_android()
    }

    #[inline]
    pub fn presents(&self) -> u64 {
        self.presents.load(Relaxed)
    }

    pub fn record_failed_present(&self, index: u32, result: vk::Result, site: &CallSite) {
        self.record_presented(index);
        if result == vk::Result::ERROR_SURFACE_LOST_KHR {
            self.record_lost("vkQueuePresentKHR", site);
        }
        if self.surface.window().is_some() {
            self.retire(RetiredBy::FailedPresent, site);
        }
    }
}

impl Tables {
    /// The occasional look at a presenting swapchain's window, and at a few reference counts.
    pub fn sample(&self, swapchain: &Swapchain, sample: Sample) -> Findings {
        let mut findings = Findings::new();
        let window = sample.capabilities.and_then(|now| match sample.window {
            WindowSize::Live(live) => Some((live, now.current_transform)),
            WindowSize::Unknown => Some((now.current_extent, now.current_transform)),
            WindowSize::Gone => None,
        });
        // A queue is 1x1 until its consumer sets a size, which a SurfaceTexture need never do.
        let is_size = |&vk::Extent2D { width, height }: &vk::Extent2D| {
            (1..u32::MAX).contains(&width) && height != 0 && (width, height) != (1, 1)
        };
        match window.filter(|(extent, _)| is_size(extent)) {
            Some((extent, transform)) => {
                findings.extend(swapchain.compare(extent, transform).into_iter().flatten())
            }
            None => swapchain.skip_comparison(),
        }
        findings.extend(swapchain.surface.window().and_then(|window| self.windows.audit(window)));
        findings
    }
}
