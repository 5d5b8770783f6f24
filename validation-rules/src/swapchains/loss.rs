//! A surface whose window is gone.
//!
//! Android returns `VK_ERROR_SURFACE_LOST_KHR` for any buffer that a window refuses, so the result
//! is no proof: the window itself is asked. And a correct program only learns of the loss from a
//! failure, so the loss is reported once the program has gone on failing.

use super::WindowSize;
use crate::catalogue::window::ABANDONED;
use crate::finding::counted;
use crate::surfaces::Surface;
use crate::{CallSite, Finding};
use ash::vk;

/// Failed creations of a swapchain before it is reported. A correct program may try once or twice.
const CREATIONS: u32 = 3;
/// The same for any other one command, which may be called for each frame in flight.
const OTHER_CALLS: u32 = 8;

pub(super) const CREATE: &str = "vkCreateSwapchainKHR";

/// A call on a surface or one of its swapchains that returned an error.
pub struct Failure {
    pub call: &'static str,
    pub result: vk::Result,
    pub site: CallSite,
    /// The window just afterwards.
    pub window: WindowSize,
}

#[derive(Default)]
pub(crate) struct Loss {
    /// The call that first showed the window to be gone.
    first: Option<(&'static str, CallSite)>,
    /// How often each command has failed since, that call included.
    failures: Vec<(&'static str, u32)>,
    explained: bool,
    /// An image that could not be acquired has been presented all the same.
    has_presented_blindly: bool,
    /// The latest query of the capabilities, if it failed and so filled nothing in.
    pub failed_query: Option<(&'static str, vk::Result, CallSite)>,
}

impl Loss {
    fn count(&mut self, call: &'static str) -> u32 {
        let known = self.failures.iter().position(|(other, _)| *other == call);
        let position = known.unwrap_or_else(|| {
            self.failures.push((call, 0));
            self.failures.len() - 1
        });
        let count = &mut self.failures[position].1;
        *count = count.saturating_add(1);
        *count
    }
}

impl Surface {
    pub(super) fn is_lost(&self) -> bool {
        self.state.lock().loss.first.is_some()
    }

    /// Other window systems have no window to ask, but mean what they return.
    pub(super) fn shows_loss(&self, failure: &Failure) -> bool {
        let is_lost = failure.result == vk::Result::ERROR_SURFACE_LOST_KHR;
        failure.window == WindowSize::Gone || (is_lost && !self.is_android() && self.is_alive())
    }

    pub fn record_failed_query(&self, failure: &Failure) {
        self.state.lock().loss.failed_query =
            Some((failure.call, failure.result, failure.site.clone()));
    }

    pub fn record_failure(&self, failure: &Failure) -> Option<Finding> {
        let finding = self.shows_loss(failure).then(|| self.fail_on_lost_window(failure, None))?;
        Some(self.concerning(finding?))
    }

    /// `refusal` is the reason why the platform answered "in use", if it did.
    pub(super) fn fail_on_lost_window(
        &self,
        failure: &Failure,
        refusal: Option<String>,
    ) -> Option<Finding> {
        let Failure { call, site, .. } = failure;
        let loss = &mut self.state.lock().loss;
        let (first, first_site) = loss.first.get_or_insert_with(|| (call, site.clone())).clone();
        let count = loss.count(call);
        let is_habit = count >= if *call == CREATE { CREATIONS } else { OTHER_CALLS };
        // The present to an OpenXR swapchain's window has named the real cause.
        let is_explained = self.xr_swapchain.as_ref().is_some_and(|xr| xr.is_destroyed());
        if !(is_habit || refusal.is_some())
            || is_explained
            || std::mem::replace(&mut loss.explained, true)
        {
            return None;
        }
        let times = counted(count, "time");
        let habit = match *call {
            CREATE => format!("the swapchain alone has been rebuilt {times} since"),
            _ => format!("{call} has now failed {times}"),
        };
        let mut message = format!(
            "The window of {} is gone: {first} found it lost {:.1} s ago, and {habit}. No \
             swapchain on this surface can work again.",
            self.identity,
            site.seconds_since(&first_site),
        );
        if let Some(reason) = refusal {
            message +=
                &format!(" The result is VK_ERROR_NATIVE_WINDOW_IN_USE_KHR because {reason}.");
        }
        Some(ABANDONED.broken(message).at("window found lost", &first_site))
    }

    /// Puts an image that was never acquired down to the window, once, if that is gone.
    pub(super) fn explain_unacquired(&self, mut finding: Finding) -> Finding {
        let loss = &mut self.state.lock().loss;
        let Some((call, site)) = &loss.first else { return finding };
        finding.message += &format!(" The window is gone: {call} failed, and the program went on.");
        let help = format!("Check the result of each acquire. {}", ABANDONED.fix);
        let finding = finding.at("window found lost", site).help(help);
        finding.repeated(std::mem::replace(&mut loss.has_presented_blindly, true))
    }

    /// Puts a wrong extent down to what caused it: a query that failed, a window that is gone.
    pub(super) fn explain_extent(&self, mut finding: Finding, window: WindowSize) -> Finding {
        let loss = &mut self.state.lock().loss;
        let is_gone = window == WindowSize::Gone || loss.first.is_some();
        if is_gone {
            finding.message += &format!(
                " The window of {} is gone, so the surface is lost and has no size.",
                self.identity
            );
            finding = finding.help(ABANDONED.fix);
            finding.repeated = std::mem::replace(&mut loss.explained, true);
        }
        if let Some((call, result, site)) = &loss.failed_query {
            finding.message += &format!(
                " The last {call} failed with VK_{result:?} and filled nothing in, and its result \
                 went unchecked."
            );
            let then = if is_gone { ABANDONED.fix } else { "Create no swapchain if it fails." };
            finding = finding.help(format!("Check the result of {call}. {then}"));
            finding = finding.at("query failed", site);
        }
        finding
    }
}
