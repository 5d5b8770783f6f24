//! Call sites: captured cheaply on many calls, and given names only for a finding.

mod capture;
mod modules;
mod symbols;

pub use symbols::resolve;

use mullion_rules::CallSite;
use std::time::{SystemTime, UNIX_EPOCH};

pub fn now_us() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_micros() as u64)
}

/// Where the program made the call that is being handled.
pub fn here() -> CallSite {
    CallSite { stack: capture::stack(), time_us: now_us() }
}
