//! The display's refreshes. Under the runner they come when it says so and not by the clock, so
//! that an app is at the same point of its loop for each callback on any machine.

use crate::choreographer;
use parking_lot::{Condvar, Mutex};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

pub const PERIOD: Duration = Duration::from_nanos(16_666_667);

struct Gate {
    refreshes: u64,
    waiting: usize,
}

static IS_PACED: AtomicBool = AtomicBool::new(false);
static GATE: Mutex<Gate> = Mutex::new(Gate { refreshes: 0, waiting: 0 });
static REFRESHED: Condvar = Condvar::new();

/// From now on the display refreshes only through [`refresh`].
pub fn take_over() {
    IS_PACED.store(true, Relaxed);
}

pub(crate) fn is_paced() -> bool {
    IS_PACED.load(Relaxed)
}

/// Holds this thread until the runner's next refresh.
pub(crate) fn await_refresh() {
    if is_paced() {
        let mut gate = GATE.lock();
        let seen = gate.refreshes;
        gate.waiting += 1;
        REFRESHED.wait_while(&mut gate, |gate| gate.refreshes == seen);
    }
}

/// Whether a refresh would set any thread going.
pub fn is_awaited() -> bool {
    GATE.lock().waiting > 0 || choreographer::has_callbacks()
}

pub fn refresh() {
    let mut gate = GATE.lock();
    *gate = Gate { refreshes: gate.refreshes + 1, waiting: 0 };
    drop(gate);
    REFRESHED.notify_all();
    choreographer::signal_frame();
}
