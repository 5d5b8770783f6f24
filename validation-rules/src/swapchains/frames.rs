//! Acquiring images and giving them back. A correct call touches only atomics.

use super::trail::Holder;
use super::{past, Swapchain};
use crate::catalogue::swapchain::*;
use crate::catalogue::Rule;
use crate::finding::counted;
use crate::{CallSite, Finding};
use std::sync::atomic::Ordering::Relaxed;

/// The rules of one of the two acquire commands.
pub struct Acquire {
    pub call: &'static str,
    /// What comes before a parameter's name.
    path: &'static str,
    /// For a dead handle, and for one of another device.
    pub handle: [&'static Rule; 2],
    pub output: &'static Rule,
    retired: &'static Rule,
    progress: &'static Rule,
}

pub static ACQUIRE: Acquire = Acquire {
    call: "vkAcquireNextImageKHR",
    path: "",
    handle: [&ACQUIRE_HANDLE, &ACQUIRE_PARENT],
    output: &ACQUIRE_OUTPUT,
    retired: &ACQUIRE_RETIRED,
    progress: &ACQUIRE_PROGRESS,
};

pub static ACQUIRE2: Acquire = Acquire {
    call: "vkAcquireNextImage2KHR",
    path: "pAcquireInfo->",
    handle: [&ACQUIRE2_HANDLE, &ACQUIRE2_PARENT],
    output: &ACQUIRE2_OUTPUT,
    retired: &ACQUIRE2_RETIRED,
    progress: &ACQUIRE2_PROGRESS,
};

impl Acquire {
    pub fn swapchain_path(&self) -> String {
        format!("{}swapchain", self.path)
    }
}

impl Swapchain {
    /// Begins an acquire, and says whether [`Self::check_acquire`] is sure to find nothing.
    #[inline(always)]
    pub fn begin_acquire(&self, timeout: u64) -> bool {
        self.is_presenting.store(false, Relaxed);
        !self.retired.load(Relaxed) && !self.may_never_return(timeout)
    }

    #[inline(always)]
    fn may_never_return(&self, timeout: u64) -> bool {
        timeout == u64::MAX && self.spare_images.is_some_and(|it| self.trail.held_count() > it)
    }

    pub fn check_acquire(&self, rules: &Acquire, timeout: u64) -> Option<Finding> {
        if self.retired.load(Relaxed) {
            return self.check_unretired(rules.retired, rules.path);
        }
        let spare = self.spare_images.filter(|_| self.may_never_return(timeout))?;
        let expected = format!(
            "finite: the program holds {} of {}, and an acquire is sure to return only while it \
             holds at most {spare}",
            counted(self.trail.held_count(), "image"),
            self.identity
        );
        let path = format!("{}timeout", rules.path);
        Some(self.concerning(rules.progress.member(path, "UINT64_MAX", expected)))
    }

    pub fn check_unretired(&self, rule: &'static Rule, path: &str) -> Option<Finding> {
        let (by, site) = self.retirement().filter(|(by, _)| by.is_certain())?;
        // A loop on a lost window is reported as that.
        if self.surface.is_lost() {
            return None;
        }
        let actual = format!("{}, which {}", self.identity, by.describe());
        let finding = rule.member(format!("{path}swapchain"), actual, "an active swapchain");
        Some(self.surface.concerning(finding.about(self.identity.object()).at("retired", &site)))
    }

    /// Says whether [`Self::record_acquire_site`] is wanted too.
    #[inline(always)]
    pub fn record_acquired(&self, index: u32, is_suboptimal: bool) -> bool {
        self.trail.hand(index, Holder::Program);
        if is_suboptimal {
            self.trail.was_suboptimal.store(true, Relaxed);
        }
        self.acquire_sites.is_some()
    }

    pub fn record_acquire_site(&self, index: u32, site: CallSite) {
        self.acquire_sites.iter().for_each(|sites| sites.record(index, site.clone()));
    }

    /// Call it before forwarding, after which another thread may acquire the image.
    #[inline(always)]
    pub fn record_released(&self, index: u32) {
        self.trail.hand(index, Holder::Window);
    }

    /// The call that was to take the image back has failed, and may have had no effect.
    pub fn record_unreleased(&self, index: u32) {
        self.trail.hand(index, Holder::Either);
    }

    /// For an index that a present or a release gives back.
    pub fn check_held(
        &self,
        rule: &'static Rule,
        path: impl FnOnce() -> String,
        index: u32,
    ) -> Option<Finding> {
        (!self.trail.may_be_held(index)).then(|| self.not_held(rule, path(), index))
    }

    fn not_held(&self, rule: &'static Rule, path: String, index: u32) -> Finding {
        let (trail, held) = (&self.trail, Vec::from_iter(self.trail.held()));
        let why = match trail.image_count.filter(|_| !trail.has_image(index)) {
            Some(count) => format!("it has only {}", counted(count, "image")),
            None if held.is_empty() => "the program holds none".into(),
            None => format!("the program holds {held:?}"),
        };
        let expected =
            format!("an image acquired from {} and not given back: {why}", self.identity);
        let mut finding = rule.member(path, index, expected).about(self.identity.object());
        if let Some(old) = &self.previous {
            let is_certain = old.held().any(|held| held == index);
            if is_certain || (old.has_image(index) && !trail.has_image(index)) {
                let origin = if is_certain { "was acquired" } else { "probably comes" };
                finding.message +=
                    &format!(" That index {origin} from the previous swapchain, {}.", old.identity);
                finding = finding.against(&old.identity).help(
                    "After recreating a swapchain, acquire an image from the new one. An index \
                     means nothing to any other swapchain.",
                );
            }
        }
        let finding = self.surface.explain_unacquired(finding);
        // Android's queue is certain to refuse the image. Other window systems may not notice.
        let is_fatal = self.surface.is_android() || !trail.has_image(index);
        self.surface.concerning(if is_fatal { finding } else { finding.survivable() })
    }

    #[inline(always)]
    pub fn is_being_destroyed(&self) -> bool {
        self.destroyed.get().is_some()
    }

    /// For a call that has just returned: another thread may be waiting to destroy the swapchain.
    pub fn check_survived(
        &self,
        call: &str,
        rule: &'static Rule,
        path: impl FnOnce() -> String,
    ) -> Option<Finding> {
        self.destroyed.get().map(|site| self.raced(call, rule, &path(), site))
    }

    pub(super) fn raced(
        &self,
        call: &str,
        rule: &'static Rule,
        path: &str,
        site: &CallSite,
    ) -> Finding {
        let finding = past::raced(rule, path, &self.identity, site, call);
        self.surface.concerning(finding).repeated(self.race_reported.swap(true, Relaxed))
    }
}
