//! How many references to one object the program must own, and how many it may own.
//!
//! A release is wrong when it may own none. A leak is what it must own. Every doubt widens the gap
//! between the two, so that it accuses nobody.

use super::piles::{Moment, Spread};
use super::Source;
use crate::{CallSite, Stack};
use std::sync::Arc;

/// Who changed a count. Only `Hooked` is certain: a tail call makes the app look like the system,
/// and the system like the app.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caller {
    /// The program, through one of the layer's hooks.
    Hooked,
    /// Somebody whose return address is in the app.
    App,
    /// Anybody else.
    System,
    /// Anybody else, inside a Vulkan or EGL call that the layer has forwarded.
    Driver,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Released {
    Owned,
    Perhaps,
    NotOwned,
}

/// References from one call site that have not been released.
#[derive(Clone)]
pub(super) struct Debt {
    pub source: Source,
    pub site: CallSite,
    pub count: i32,
    pub spread: Spread,
}

/// Stands for any number of references, where their taking cannot be seen.
const UNBOUNDED: i32 = 1 << 30;

#[derive(Default)]
pub(super) struct Bounds {
    is_window: bool,
    /// What the program must own, the newest last.
    pub debts: Vec<Debt>,
    /// The sum of `debts`, and the part of it that is exports.
    pub owed: i32,
    exports: i32,
    /// It may also own those that the object had when it was first seen,
    older: i32,
    /// those that seemed its own but passed no hook, and debts that somebody may have paid,
    loose: i32,
    /// and those that the system seems to have taken and not yet dropped.
    passing: i32,
    /// References that are not the program's, and whose release will be an event.
    theirs: i32,
}

impl Bounds {
    pub fn new(is_window: bool, count: i32, watched: bool) -> Self {
        let loose = if watched { 0 } else { UNBOUNDED };
        // A reader and an activity each drop one reference through the window's own function.
        Self { is_window, older: count, loose, theirs: is_window.into(), ..Self::default() }
    }

    /// Whether the program holds exports, and whether it holds other references.
    #[inline]
    pub fn holders(&self) -> [bool; 2] {
        [self.exports > 0, self.owed > self.exports]
    }

    /// Whether a window has only the references that it was first seen with, and all of those.
    pub fn is_untouched(&self) -> bool {
        self.older > 0 && (self.owed, self.loose, self.passing, self.theirs) == (0, 0, 0, 1)
    }

    pub fn cap_older(&mut self, at_most: i32) {
        self.older = self.older.min(at_most.max(0));
    }

    /// Every reference so far is a driver's.
    pub fn concede(&mut self, count: i32) {
        (self.older, self.theirs) = (0, self.theirs.max(count));
    }

    #[inline]
    pub fn owe(&mut self, source: Source, site: CallSite, frame: u32) {
        let now = Moment { frame, time_us: site.time_us };
        self.owed += 1;
        self.exports += i32::from(source == Source::Exported);
        let is_same = |earlier: &Arc<Stack>| {
            Arc::ptr_eq(earlier, &site.stack) || earlier.addresses == site.stack.addresses
        };
        let newest = self.debts.len().wrapping_sub(1);
        match self.debts.iter_mut().enumerate().rfind(|(_, debt)| is_same(&debt.site.stack)) {
            Some((index, debt)) => {
                debt.count += 1;
                debt.spread.extend(now, debt.count);
                if index != newest {
                    self.debts[index..].rotate_left(1);
                }
            }
            None => self.debts.push(Debt { source, site, count: 1, spread: Spread::at(now) }),
        }
    }

    /// References are interchangeable. A release is taken to pay for an export if `exports_first`,
    /// since only those are errors at exit, and otherwise for the newest reference.
    #[inline]
    fn pay(&mut self, exports_first: bool) -> bool {
        let export = || self.debts.iter().rposition(|debt| debt.source == Source::Exported);
        let preferred = (exports_first && self.exports > 0).then(export).flatten();
        let Some(index) = preferred.or(self.debts.len().checked_sub(1)) else { return false };
        let debt = &mut self.debts[index];
        self.owed -= 1;
        self.exports -= i32::from(debt.source == Source::Exported);
        debt.count -= 1;
        if debt.count == 0 {
            drop(if index + 1 == self.debts.len() {
                self.debts.pop()
            } else {
                Some(self.debts.remove(index))
            });
        }
        true
    }

    /// `counted` says that `older` already includes this reference.
    #[inline]
    pub fn increment(&mut self, caller: Caller, counted: bool) {
        self.older -= i32::from(counted && self.older > 0);
        let bound = match caller {
            Caller::Hooked | Caller::App => &mut self.loose,
            Caller::System => &mut self.passing,
            Caller::Driver => &mut self.theirs,
        };
        *bound = (*bound + 1).min(UNBOUNDED);
    }

    #[inline]
    pub fn release(&mut self, caller: Caller, exports_first: bool) -> Released {
        // A buffer's events balance. A window's do not: `ANativeWindow_fromSurface` shows as one
        // increment and one decrement, while its caller gains a reference.
        let is_certain = caller == Caller::Hooked
            || (caller == Caller::App && !self.is_window && self.theirs == 0);
        if is_certain {
            return if self.pay(exports_first) {
                Released::Owned
            } else if [&mut self.loose, &mut self.older, &mut self.passing].into_iter().any(take) {
                Released::Perhaps
            } else {
                Released::NotOwned
            };
        }
        if caller != Caller::App {
            if take(&mut self.theirs) || caller == Caller::Driver {
                return Released::Owned;
            }
            if take(&mut self.passing) {
                self.loose = (self.loose + i32::from(self.is_window)).min(UNBOUNDED);
                return Released::Owned;
            }
        }
        if self.pay(exports_first) {
            self.loose = (self.loose + 1).min(UNBOUNDED);
            return Released::Owned;
        }
        Released::Perhaps
    }
}

/// Takes one from a count that has any.
fn take(count: &mut i32) -> bool {
    let had_any = *count > 0;
    *count -= i32::from(had_any);
    had_any
}
