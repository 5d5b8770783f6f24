//! Keeps panics on this side of the C boundary.
//!
//! After a panic the tables may be incomplete, and a rule that trusted them could accuse a correct
//! program. So the layer stands down for good: every call is forwarded untouched.

use crate::output;
use std::cell::Cell;
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

static STOOD_DOWN: AtomicBool = AtomicBool::new(false);

/// Runs a hook's body, which calls `forward` at most once. Whatever happens in it, the program gets
/// the answer of the next layer or the body's own.
#[inline]
pub fn intercept<R: Copy>(
    call: &'static str,
    forward: impl Fn() -> R,
    body: impl FnOnce(&dyn Fn() -> R) -> R,
) -> R {
    let answer = Cell::new(None);
    let remember = || {
        let result = forward();
        answer.set(Some(result));
        result
    };
    checked(call, || body(&remember)).or_else(|| answer.get()).unwrap_or_else(forward)
}

/// Runs checks, unless the layer has stood down.
#[inline]
pub fn checked<R>(call: &'static str, checks: impl FnOnce() -> R) -> Option<R> {
    if STOOD_DOWN.load(Relaxed) {
        return None;
    }
    contained(call, || {
        #[cfg(debug_assertions)]
        panic_on_request(call);
        checks()
    })
}

/// Runs what the chain needs even after the layer has stood down.
#[inline]
pub fn contained<R>(call: &'static str, work: impl FnOnce() -> R) -> Option<R> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|_| stand_down(call)).ok()
}

#[cold]
fn stand_down(call: &str) {
    if !STOOD_DOWN.swap(true, Relaxed) {
        let text = format!(
            "an internal error occurred in {call}. This is a bug in Mullion, not in the program. \
             All checks are off from here on, and every call is forwarded."
        );
        // There is nowhere left to report a panic in the reporting.
        let _ = catch_unwind(|| output::current().notice(&text));
    }
}

/// Lets the tests, which run a debug build, see what a panic inside a rule does.
#[cfg(debug_assertions)]
fn panic_on_request(call: &str) {
    static REQUESTED: std::sync::OnceLock<Option<String>> = std::sync::OnceLock::new();
    let requested = REQUESTED.get_or_init(|| std::env::var("MULLION_DEBUG_PANIC_IN").ok());
    assert!(requested.as_deref() != Some(call), "MULLION_DEBUG_PANIC_IN asks for this");
}
