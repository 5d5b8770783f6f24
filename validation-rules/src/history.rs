//! Who took and let go of each window and buffer, for the timeline of a report.

use crate::Object;

#[derive(Debug)]
pub struct Change {
    /// Whether the holder took the resource or let go of it.
    pub held: bool,
    pub resource: Object,
    pub holder: Object,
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
        if (self.wanted)() {
            let (resource, holder) = parties();
            (self.write)(Change { held, resource, holder });
        }
    }
}
