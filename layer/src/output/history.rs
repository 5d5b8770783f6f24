//! Writes who holds what into the report, up to a bound.

use super::outlets::Outlets;
use super::reporter::stored_object;
use crate::stack::{self, now_us, Naming};
use mullion_report::{Event, Holding};
use mullion_rules::{CallSite, Change, History};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

const MAX_CHANGES: u32 = 10_000;
const MAX_SITES: usize = 128;

static REPORTED: AtomicBool = AtomicBool::new(false);
static CHANGES: AtomicU32 = AtomicU32::new(0);

static SITES: Mutex<Sites> = Mutex::new(Sites { known: Vec::new(), written: 0, pid: 0 });

/// The places at which holds were taken. A site's number is its index.
struct Sites {
    known: Vec<CallSite>,
    /// How many of them the process `pid` has written. A forked child writes them all again.
    written: usize,
    pid: u32,
}

pub const HISTORY: History =
    History { wanted: || REPORTED.load(Relaxed) && CHANGES.load(Relaxed) <= MAX_CHANGES, write };

/// Called once there is a report to write to.
pub(super) fn start() {
    REPORTED.store(true, Relaxed);
}

fn number_of(site: CallSite) -> Option<u32> {
    let known = &mut SITES.lock().known;
    let index = known.iter().position(|it| it.stack.addresses == site.stack.addresses);
    let index = index.or((known.len() < MAX_SITES).then_some(known.len()))?;
    if index == known.len() {
        known.push(site);
    }
    Some(index as u32)
}

/// Writes the sites that holds have referred to. That takes the linker's lock, which a change
/// made under a table's lock must not, so it waits for a finding or the exit.
pub(super) fn write_sites(outlets: &Outlets) {
    let (mut sites, pid) = (SITES.lock(), std::process::id());
    let first = if sites.pid == pid { sites.written } else { 0 };
    let new = sites.known[first..].to_vec();
    (sites.written, sites.pid) = (sites.known.len(), pid);
    drop(sites);
    for (number, site) in (first as u32..).zip(&new) {
        let site = stack::resolve("taken", site, Naming::Never);
        outlets.record(&Event::Site { pid, time_us: now_us(), number, site });
    }
}

fn write(change: Change) {
    let (pid, time_us) = (std::process::id(), now_us());
    let event = match CHANGES.fetch_add(1, Relaxed) {
        ..MAX_CHANGES => {
            let (resource, holder) =
                (stored_object(&change.resource), stored_object(&change.holder));
            let holding = Holding {
                pid,
                time_us,
                resource,
                holder,
                serial: Some(change.serial).filter(|it| *it != 0),
                site: change.site.and_then(number_of),
            };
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
    super::current().outlets.record(&event);
}
