//! Writes who holds what into the report, up to a bound.

use super::reporter::stored_object;
use crate::stack::now_us;
use mullion_report::{Event, Holding};
use mullion_rules::{Change, History};
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

const MAX_CHANGES: u32 = 10_000;

static REPORTED: AtomicBool = AtomicBool::new(false);
static CHANGES: AtomicU32 = AtomicU32::new(0);

pub const HISTORY: History =
    History { wanted: || REPORTED.load(Relaxed) && CHANGES.load(Relaxed) <= MAX_CHANGES, write };

/// Called once there is a report to write to.
pub(super) fn start() {
    REPORTED.store(true, Relaxed);
}

fn write(change: Change) {
    let (pid, time_us) = (std::process::id(), now_us());
    let event = match CHANGES.fetch_add(1, Relaxed) {
        ..MAX_CHANGES => {
            let (resource, holder) =
                (stored_object(&change.resource), stored_object(&change.holder));
            let holding = Holding { pid, time_us, resource, holder, serial: None, site: None };
            if change.held {
                Event::Hold(holding)
            } else {
                Event::Release(holding)
            }
        }
        MAX_CHANGES => {
            let text = format!(
                "the history of holders ends here, after {MAX_CHANGES} changes. Findings go on."
            );
            Event::Notice { pid, time_us, text }
        }
        _ => return,
    };
    super::current().record(&event);
}
