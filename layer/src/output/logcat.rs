//! Android discards standard error, so the log goes to logcat.

use mullion_report::text::{logcat_pieces, LOGCAT_TARGET};
use mullion_report::{Severity, LOG_TAG};
use once_cell::sync::Lazy;
use tracing::Dispatch;
use tracing_subscriber::layer::SubscriberExt;

/// The layer's own: the program's `tracing` set-up is none of its business.
static DISPATCH: Lazy<Option<Dispatch>> = Lazy::new(|| {
    let layer = tracing_android::layer(LOG_TAG).ok()?;
    Some(Dispatch::new(tracing_subscriber::registry().with(layer)))
});

pub fn write(severity: Severity, text: &str) {
    let Some(dispatch) = DISPATCH.as_ref() else { return };
    tracing::dispatcher::with_default(dispatch, || {
        for piece in text.lines().flat_map(logcat_pieces) {
            match severity {
                Severity::Error => tracing::error!(target: LOGCAT_TARGET, "{piece}"),
                Severity::Warning | Severity::Performance => {
                    tracing::warn!(target: LOGCAT_TARGET, "{piece}")
                }
                Severity::Info => tracing::info!(target: LOGCAT_TARGET, "{piece}"),
            }
        }
    });
}
