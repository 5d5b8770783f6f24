//! What happens once in a process: the tables and the start-up line.

use crate::exit;
use crate::output::{self, Reporter};
use mullion_rules::Tables;
use once_cell::sync::Lazy;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Never dropped: other threads may still be in the layer while the process exits.
pub static TABLES: Lazy<Tables> = Lazy::new(|| Tables::new(output::history::HISTORY));

/// Whether the library has been loaded as a GLES layer, and so sees EGL's surfaces.
pub static EGL_IS_WATCHED: AtomicBool = AtomicBool::new(false);

/// Announces the layer wherever `reporter` writes, unless that has been done. `unwatched` is why the
/// NDK's calls cannot be watched.
pub fn activate(reporter: &Reporter, unwatched: Option<&str>) {
    exit::expect();
    let wanted = reporter.settings.reference_checks && reporter.objects.ndk().is_some();
    let counted = reporter.objects.are_counted();
    let checks = [
        ("windows", true),
        ("swapchains", true),
        ("buffers", true),
        ("references", counted),
        ("ndk", TABLES.references.is_watching()),
        ("egl", EGL_IS_WATCHED.load(Relaxed)),
    ];
    let checks: Vec<_> =
        checks.iter().filter(|(_, on)| *on).map(|(name, _)| name.to_string()).collect();
    if reporter.announce(checks) && wanted && !counted {
        reporter.notice(
            "this platform's reference counts are not where they are expected. The checks for leaked \
             and over-released buffers and windows are off; all others are active.",
        );
    }
    if let Some(reason) = unwatched {
        reporter.notice(&format!(
            "on this platform {reason}, so the app's NDK calls are not watched. Leaked exports and \
             over-releases are still found from the counts."
        ));
    }
}
