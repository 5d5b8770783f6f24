//! `vkDestroySwapchainKHR`.

use super::{habits, Swapchain, WindowSize};
use crate::catalogue::swapchain::*;
use crate::parameters::check_same_allocator;
use crate::{CallSite, Device, Finding, Findings, Tables};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::Arc;

impl Swapchain {
    pub fn check_destroy(&self, has_allocator: bool) -> Findings {
        let rules = [&ALLOCATOR_MISSING, &ALLOCATOR_EXTRA];
        Vec::from_iter(check_same_allocator(
            rules,
            &self.identity,
            self.has_allocator,
            has_allocator,
        ))
    }
}

impl Tables {
    /// Call it before forwarding the destruction, after which the handle may recur at once. It
    /// waits a little for a call that another thread is making, and gives an error if it must not
    /// be forwarded.
    pub fn forget_swapchain(
        &self,
        device: &Device,
        swapchain: &Arc<Swapchain>,
        site: CallSite,
        window: impl FnOnce() -> WindowSize,
    ) -> Result<Findings, Box<Finding>> {
        let identity = &swapchain.identity;
        let call = ("vkDestroySwapchainKHR", &DESTROY_HANDLE, "swapchain");
        self.past.record_destroyed(call, identity, &swapchain.destroyed, &site)?;
        let is_idle = device.swapchains.remove(identity.handle());
        device.presentable_images.record_destroyed(swapchain);
        swapchain.surface.forget_swapchain(swapchain);
        self.note_swapchain(false, swapchain);
        if !is_idle {
            let (call, rule, path) = match swapchain.is_presenting.load(Relaxed) {
                true => ("vkQueuePresentKHR", &PRESENT_HANDLE, "The presented swapchain"),
                false => ("vkAcquireNextImageKHR", &ACQUIRE_HANDLE, "The acquiring swapchain"),
            };
            return Err(swapchain.raced(call, rule, path, &site).into());
        }
        let mut findings = Vec::from_iter(habits::swapchain_destroyed(swapchain, window));
        findings.extend(swapchain.surface.window().and_then(|window| self.windows.audit(window)));
        Ok(findings)
    }
}
