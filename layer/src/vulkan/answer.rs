//! What a call returns when it is not forwarded.

use crate::guard::{checked, intercept};
use crate::output::{self, Reporter};
use ash::vk::{self, Handle};
use mullion_rules::catalogue::Rule;
use mullion_rules::parameters::null;
use mullion_rules::{Code, Finding, Findings, Kind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The result type of a command.
pub trait Answer: Copy {
    fn refused(code: Code) -> Self;
    fn name(code: Code) -> Option<&'static str>;
}

impl Answer for () {
    fn refused(_: Code) {}

    fn name(_: Code) -> Option<&'static str> {
        None
    }
}

impl Answer for vk::Result {
    fn refused(code: Code) -> Self {
        match code {
            Code::WindowInUse => Self::ERROR_NATIVE_WINDOW_IN_USE_KHR,
            _ => Self::ERROR_VALIDATION_FAILED_EXT,
        }
    }

    fn name(code: Code) -> Option<&'static str> {
        Some(match code {
            Code::WindowInUse => "VK_ERROR_NATIVE_WINDOW_IN_USE_KHR",
            _ => "VK_ERROR_VALIDATION_FAILED_EXT",
        })
    }
}

impl Reporter {
    /// Reports the findings, and goes on with `then` unless they stop the call.
    #[inline]
    pub(super) fn unless_refused<R: Answer>(
        &self,
        call: &'static str,
        findings: Findings,
        then: impl FnOnce() -> R,
    ) -> R {
        match self.judge(call, R::name, findings) {
            Ok(()) => then(),
            Err(code) => R::refused(code),
        }
    }

    /// For a call that lacks a pointer without which nothing else can be checked.
    #[cold]
    pub(super) fn given_null(
        &self,
        call: &'static str,
        rule: &'static Rule,
        path: &str,
        forward: &dyn Fn() -> vk::Result,
    ) -> vk::Result {
        intercept(call, forward, |then| self.unless_refused(call, vec![null(rule, path)], then))
    }

    /// Ends a destruction: what forgetting the object gave is either too late to stop it, or a race.
    pub(super) fn after_forgetting(
        &self,
        call: &'static str,
        outcome: Result<Findings, Box<Finding>>,
        forward: impl FnOnce(),
    ) {
        match outcome {
            Ok(findings) => {
                self.tell(call, findings);
                forward()
            }
            Err(race) => self.unless_refused(call, vec![*race], forward),
        }
    }
}

/// For an instance or device that the layer does not know. No mode can forward such a call.
#[cold]
pub fn dead_parent<R: Answer, H: Handle>(
    call: &'static str,
    rule: Option<&'static Rule>,
    handle: H,
) -> R {
    static NOTICED: AtomicBool = AtomicBool::new(false);
    checked(call, || {
        let reporter = output::current();
        let (kind, path) = match H::TYPE {
            vk::ObjectType::INSTANCE => (Kind::Instance, "instance"),
            _ => (Kind::Device, "device"),
        };
        if let Some(rule) = rule {
            let object = kind.with(handle.as_raw());
            let finding = rule.member(
                path,
                format!("{object}, which was destroyed or never created"),
                "alive",
            );
            let _ = reporter.judge(call, R::name, vec![finding.about(object)]);
        } else if !NOTICED.swap(true, Relaxed) {
            reporter.notice(&format!(
                "{call} was called with a handle that is not alive, and cannot be forwarded."
            ));
        }
    });
    R::refused(Code::ValidationFailed)
}
