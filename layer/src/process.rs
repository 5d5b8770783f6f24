//! What happens once in a process: the tables, the start-up line and the final account.

use crate::output::{self, Reporter};
use crate::{egl, guard};
use mullion_rules::Tables;
use once_cell::sync::Lazy;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// Never dropped: other threads may still be in the layer while the process exits.
pub static TABLES: Lazy<Tables> = Lazy::new(|| Tables::new(output::history::HISTORY));

/// The process in which the layer became active. A forked child has another ID.
static ACTIVE_IN: AtomicU32 = AtomicU32::new(0);

/// Announces the layer wherever `reporter` writes, unless that has been done.
pub fn activate(reporter: &Reporter) {
    let first = ACTIVE_IN.compare_exchange(0, std::process::id(), Relaxed, Relaxed).is_ok();
    let wanted = reporter.settings.reference_checks && reporter.objects.ndk().is_some();
    let counted = reporter.objects.are_counted();
    let checks = [
        ("windows", true),
        ("swapchains", true),
        ("buffers", true),
        ("references", counted),
        ("egl", egl::is_active()),
    ];
    let checks: Vec<_> =
        checks.iter().filter(|(_, on)| *on).map(|(name, _)| name.to_string()).collect();
    if reporter.announce(checks) && wanted && !counted {
        reporter.notice(
            "this platform's reference counts are not where they are expected. The checks for leaked \
             and over-released buffers and windows are off; all others are active.",
        );
    }
    if first && cfg!(target_os = "android") {
        // SAFETY: the function stays valid, since the library is never unloaded.
        unsafe { libc::atexit(finish) };
    }
}

/// glibc runs this after every `atexit` handler, so a buffer that a static object's destructor
/// releases is not taken for a leak. Bionic does not run it at exit.
#[cfg(not(target_os = "android"))]
#[used]
#[link_section = ".fini_array"]
static FINISH: extern "C" fn() = finish;

extern "C" fn finish() {
    if ACTIVE_IN.load(Relaxed) == std::process::id() {
        guard::checked("exit", || output::current().finish(TABLES.check_exit()));
    }
}
