//! `vkQueuePresentKHR`. A correct call touches only atomics.

use super::picture::{is_quarter_turn, size, swapped};
use super::{Failure, RetiredBy, Swapchain};
use crate::catalogue::extent::{DAMAGE_EXTENT, DAMAGE_LAYER};
use crate::catalogue::swapchain::*;
use crate::catalogue::Rule;
use crate::{Finding, Findings};
use ash::vk;
use std::sync::atomic::Ordering::Relaxed;

/// A structure in a present's chain with an array that has an element for each swapchain.
pub struct PerSwapchain {
    name: &'static str,
    count: &'static Rule,
}

pub static REGIONS: PerSwapchain =
    PerSwapchain { name: "VkPresentRegionsKHR", count: &REGION_COUNT };
pub static TIMES: PerSwapchain =
    PerSwapchain { name: "VkPresentTimesInfoGOOGLE", count: &TIME_COUNT };
pub static FENCES: PerSwapchain =
    PerSwapchain { name: "VkSwapchainPresentFenceInfoKHR", count: &FENCE_COUNT };
pub static MODES: PerSwapchain =
    PerSwapchain { name: "VkSwapchainPresentModeInfoKHR", count: &MODE_COUNT };

impl PerSwapchain {
    pub fn check(&self, count: u32, swapchains: u32) -> Option<Finding> {
        (count != swapchains).then(|| {
            let path = format!("pPresentInfo->pNext<{}>.swapchainCount", self.name);
            self.count.member(path, count, format!("pPresentInfo->swapchainCount ({swapchains})"))
        })
    }
}

/// Whether the specification says that a present with this result has taken its images back.
#[inline]
pub fn takes_images_back(result: vk::Result) -> bool {
    use vk::Result as Code;
    result.as_raw() >= 0
        || matches!(result, Code::ERROR_OUT_OF_DATE_KHR | Code::ERROR_SURFACE_LOST_KHR)
}

impl Swapchain {
    /// Begins a present, and says whether [`Self::check_present`] is sure to find nothing.
    #[inline(always)]
    pub fn begin_present(&self, index: u32) -> bool {
        self.is_presenting.store(true, Relaxed);
        self.trail.may_be_held(index) && self.surface.xr_swapchain.is_none()
    }

    /// `position` is the swapchain's in the present info.
    pub fn check_present(&self, position: usize, index: Option<u32>, findings: &mut Findings) {
        let path = || format!("pPresentInfo->pImageIndices[{position}]");
        if let Some(finding) = index.and_then(|it| self.check_held(&PRESENT_UNACQUIRED, path, it)) {
            findings.push(finding);
        }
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
        let shape = &self.trail.shape;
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

    /// Says whether it is time to call `Tables::sample`.
    #[inline(always)]
    pub fn record_presented(&self, is_suboptimal: bool) -> bool {
        let presents = self.presents() + 1;
        self.trail.presents.store(presents, Relaxed);
        if is_suboptimal {
            self.trail.was_suboptimal.store(true, Relaxed);
        }
        presents >= self.next_sample.load(Relaxed)
    }

    #[inline]
    pub fn presents(&self) -> u64 {
        self.trail.presents.load(Relaxed)
    }

    pub fn record_failed_present(&self, failure: &Failure) -> Option<Finding> {
        if self.surface.window().is_some() {
            self.retire(RetiredBy::FailedPresent, &failure.site);
        }
        self.surface.record_failure(failure)
    }
}
