//! What the hooks and events have in common: each takes, borrows, uses or releases a reference.

use super::{libraries, objects};
use crate::guard::checked;
use crate::output::{self, Results};
use crate::platform::scope::Scope;
use crate::process::TABLES;
use crate::stack;
use mullion_rules::references::{Caller, Counted, Source, Verdict};
use mullion_rules::{if_any, Finding, Findings};

pub fn buffer(address: usize) -> Counted {
    Counted::Buffer(address as u64)
}

pub fn window(address: usize) -> Counted {
    Counted::Window(address as u64)
}

/// What a call returns, and what it returns when it is blocked.
pub trait Answer: Copy {
    const REFUSED: Self;
    const REFUSED_NAME: Results;
}

impl Answer for () {
    const REFUSED: Self = ();
    const REFUSED_NAME: Results = |_| None;
}

/// A pointer.
impl Answer for usize {
    const REFUSED: Self = 0;
    const REFUSED_NAME: Results = |_| Some("NULL");
}

impl Answer for i32 {
    const REFUSED: Self = -libc::EINVAL;
    const REFUSED_NAME: Results = |_| Some("-EINVAL");
}

/// Runs checks, unless the entrance is not in place or the layer has stood down.
#[inline]
pub fn watching<R>(call: &'static str, checks: impl FnOnce() -> R) -> Option<R> {
    TABLES.references.is_watching().then(|| checked(call, checks))?
}

#[inline(always)]
pub fn tell(call: &'static str, findings: Findings) {
    if let Some(findings) = if_any(findings) {
        output::current().tell(call, findings);
    }
}

#[cold]
pub fn is_refused(call: &'static str, results: Results, finding: Finding) -> bool {
    let reporter = output::current();
    reporter.settings.reference_checks && reporter.judge(call, results, vec![finding]).is_err()
}

/// The pointer that a call has written, if it has succeeded.
///
/// # Safety
/// `output` is null, or is readable if `status` is 0.
pub unsafe fn written(status: i32, output: *const usize) -> usize {
    if status != 0 || output.is_null() {
        return 0;
    }
    // SAFETY: as the caller promises.
    unsafe { *output }
}

/// Forwards a call that needs a live object.
#[inline]
pub fn uses<R: Answer>(call: &'static str, object: Counted, next: impl FnOnce() -> R) -> R {
    match is_use_blocked(call, R::REFUSED_NAME, object) {
        true => R::REFUSED,
        false => next(),
    }
}

#[inline(never)]
pub fn is_use_blocked(call: &'static str, results: Results, object: Counted) -> bool {
    let check = || {
        let finding = TABLES.references.check_use(object, || objects().look(object));
        finding.is_some_and(|finding| is_refused(call, results, finding))
    };
    // The platform has its own answer to a null pointer.
    object.address() != 0 && watching(call, check) == Some(true)
}

#[inline]
pub fn acquires(call: &'static str, object: Counted, next: impl FnOnce()) {
    if !is_gain_blocked(call, object, Source::Acquired) {
        Scope::Own.run(next);
    }
}

/// Forwards a call that gives the program a reference. `made` finds the object, or gives null.
#[inline]
pub fn gives<R: Copy>(
    call: &'static str,
    source: Source,
    next: impl FnOnce() -> R,
    made: impl FnOnce(R) -> Counted,
) -> R {
    let result = Scope::Own.run(next);
    is_gain_blocked(call, made(result), source);
    result
}

#[inline(never)]
fn is_gain_blocked(call: &'static str, object: Counted, source: Source) -> bool {
    let look = || match source {
        Source::Acquired => objects().look(object),
        // SAFETY: the platform has just given out a reference to it.
        _ => unsafe { objects().look_at_live(object) },
    };
    let record = || match TABLES.record_reference(object, source, stack::roughly_here(), look) {
        Ok(findings) => {
            tell(call, findings);
            false
        }
        Err(dead) => is_refused(call, <()>::REFUSED_NAME, *dead),
    };
    object.address() != 0 && watching(call, record) == Some(true)
}

/// Records a loan. `theirs` gives the number of references that are provably the lender's.
///
/// # Safety
/// The object is null or alive.
pub unsafe fn lends(call: &'static str, object: Counted, theirs: impl FnOnce() -> Option<i32>) {
    if object.address() != 0 {
        watching(call, || {
            // SAFETY: as the caller promises.
            let look = || unsafe { objects().look_at_live(object) };
            TABLES.references.record_lent(object, (call, stack::roughly_here()), theirs(), look)
        });
    }
}

#[inline]
pub fn releases(call: &'static str, object: Counted, next: impl FnOnce()) {
    if !is_release_dropped(call, object, Caller::Hooked) {
        Scope::Own.run(next);
    }
}

#[inline(never)]
pub fn is_release_dropped(call: &'static str, object: Counted, caller: Caller) -> bool {
    let look = || objects().look(object);
    let judge = || match TABLES.check_release(object, caller, stack::roughly_here, look) {
        Verdict::Wrong(finding) => is_refused(call, <()>::REFUSED_NAME, *finding),
        Verdict::Owned | Verdict::Unjudged => false,
    };
    object.address() != 0 && watching(call, judge) == Some(true)
}

/// Forwards an increment that has passed no hook.
pub fn increments(call: &'static str, object: Counted, caller: Caller, next: impl FnOnce()) {
    if caller == Caller::App && is_use_blocked(call, <()>::REFUSED_NAME, object) {
        return;
    }
    next();
    // SAFETY: the caller now holds a reference to it.
    let look = || unsafe { objects().look_at_live(object) };
    watching(call, || TABLES.references.record_increment(object, caller, look));
}

/// Whose an event seems to be. `None` if it is not to be recorded.
#[inline]
pub fn caller(return_address: usize) -> Option<Caller> {
    match Scope::of_event() {
        Scope::Own | Scope::Test(_) => None,
        _ if !TABLES.references.is_watching() => None,
        _ if libraries::is_app(return_address) => Some(Caller::App),
        Scope::Driver => Some(Caller::Driver),
        Scope::Outside => Some(Caller::System),
    }
}
