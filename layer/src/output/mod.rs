//! Where findings go, and whether they stop their call.

pub mod history;
mod listeners;
#[cfg(target_os = "android")]
mod logcat;
mod outlets;
mod reporter;
mod sink;
mod tally;

pub use listeners::{c_text, Listener, Listeners, Message, OPENXR_LISTENERS};
pub use reporter::{Reporter, Results};

use parking_lot::RwLock;
use std::sync::Arc;

static CURRENT: RwLock<Option<Arc<Reporter>>> = RwLock::new(None);

/// For what belongs to no instance, such as EGL calls and the exit: the newest instance's
/// reporter, which stays current after that instance is gone.
pub fn current() -> Arc<Reporter> {
    if let Some(reporter) = CURRENT.read().clone() {
        return reporter;
    }
    let reporter = Arc::new(Reporter::new(&[]));
    CURRENT.write().get_or_insert(reporter).clone()
}

pub fn make_current(reporter: &Arc<Reporter>) {
    *CURRENT.write() = Some(reporter.clone());
}
