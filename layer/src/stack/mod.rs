//! Call sites: captured cheaply on many calls, and given names only for a finding.

mod capture;
pub mod modules;
mod origin;
mod symbols;
pub mod tags;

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

/// Like [`here`], for calls that cost only nanoseconds. Its time may be a few milliseconds behind.
#[inline]
pub fn roughly_here() -> CallSite {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `now`.
    unsafe { libc::clock_gettime(libc::CLOCK_REALTIME_COARSE, &mut now) };
    CallSite {
        stack: capture::stack(),
        time_us: now.tv_sec as u64 * 1_000_000 + now.tv_nsec as u64 / 1000,
    }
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
