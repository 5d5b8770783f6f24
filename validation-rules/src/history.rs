//! Who took and let go of each window and buffer, for the timeline of a report.

use crate::{CallSite, Object};

#[derive(Debug)]
pub struct Change {
    /// Whether the holder took the resource or let go of it.
    pub held: bool,
    pub resource: Object,
    pub holder: Object,
    /// Tells the resource from others that had its address. 0 if that is not known.
    pub serial: u64,
    /// For a hold, where the holder was created or the reference taken.
    pub site: Option<CallSite>,
}

/// Where changes go. They are not even built unless `wanted` says so.
#[derive(Clone, Copy)]
pub struct History {
    pub wanted: fn() -> bool,
    pub write: fn(Change),
}

impl History {
    pub const NONE: Self = Self { wanted: || false, write: drop };

    pub(crate) fn note(self, held: bool, parties: impl FnOnce() -> (Object, Object)) {
        self.note_with(held, || (parties(), 0, None));
    }

    /// `details` are the parties, the resource's serial and the site.
    pub(crate) fn note_with(
        self,
        held: bool,
        details: impl FnOnce() -> ((Object, Object), u64, Option<CallSite>),
    ) {
        if (self.wanted)() {
            let ((resource, holder), serial, site) = details();
            (self.write)(Change { held, resource, holder, serial, site });
        }
    }
}
