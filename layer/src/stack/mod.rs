//! Call sites: captured cheaply on many calls, and given names only for a finding.

mod capture;
pub mod modules;
mod origin;
mod symbols;
mod tags;

pub use origin::Origins;
pub use symbols::{is_system, resolve, Naming};

use mullion_rules::CallSite;
use std::time::{SystemTime, UNIX_EPOCH};

pub fn now_us() -> u64 {
    SystemTime::now().duration_since(UNIX_EPOCH).map_or(0, |time| time.as_micros() as u64)
}

/// Where the program made the call that is being handled.
pub fn here() -> CallSite {
    CallSite { stack: capture::stack(), time_us: now_us() }
}

/// Whether any of the app's own code led to a call. It lists the modules, so it is not cheap.
pub fn is_from_app(site: &CallSite) -> bool {
    let (origins, mut found) = (Origins::get(), false);
    modules::each(|module| {
        let range = module.range();
        found |= site.stack.addresses.iter().any(|address| range.contains(address))
            && origins.is_app(&String::from_utf8_lossy(module.path));
    });
    found
}
