//! Waiting for the app. Only the time that it sleeps or computes counts against it, and not the
//! time that other programs take from it.

use crate::{findings, threads};
use mullion_host_framework::display::{self, PERIOD};
use std::thread::sleep;
use std::time::{Duration, Instant};

const GLANCE: Duration = Duration::from_micros(150);
/// How long all threads must wait with no timeout before nothing more is expected of them.
const CERTAIN: Duration = Duration::from_millis(100);
/// SwiftShader works where a phone's GPU would, so computing counts for this much less.
const PROCESSOR_DISCOUNT: u32 = 4;
/// A thread that never sleeps does not keep the display from refreshing for longer than this.
const BUSY_REFRESH: Duration = Duration::from_millis(50);
/// An app that never sleeps gets this much processor time between two callbacks.
const BUSY_SETTLE: Duration = Duration::from_millis(250);
/// So many refreshes of one wait come at once. Later ones keep to the display's rate.
const HURRIED_REFRESHES: u32 = 4;

/// Lets the app run until all its threads sleep or wait for a refresh.
pub fn settle() {
    let start = threads::time_of_others();
    loop {
        sleep(GLANCE);
        let is_settled = threads::all_asleep() || threads::time_of_others() > start + BUSY_SETTLE;
        findings::end_if_crashed();
        if is_settled {
            return;
        }
    }
}

/// Lets the app go round its loop once.
pub fn next_frame() {
    settle();
    if display::is_awaited() {
        display::refresh();
        settle();
    }
}

/// Refreshes the display until there is a `result`, or until the app has used up `patience`, or can
/// do nothing more.
pub fn until<T>(patience: Duration, mut result: impl FnMut() -> Option<T>) -> Option<T> {
    let start = threads::time_of_others();
    let began = Instant::now();
    let (mut slept, mut stuck) = (Duration::ZERO, Duration::ZERO);
    let (mut refreshes, mut last_refresh) = (0, start);
    loop {
        let (is_asleep, now) = (threads::all_asleep(), threads::time_of_others());
        findings::end_if_crashed();
        if let Some(result) = result() {
            return Some(result);
        }
        // Many processors must not make the time run out sooner than one would.
        let computed = now.saturating_sub(start).min(began.elapsed());
        if stuck >= CERTAIN || slept + computed / PROCESSOR_DISCOUNT >= patience {
            return None;
        }
        let is_awaited = display::is_awaited();
        let pause = match (is_asleep, is_awaited) {
            (true, true) if refreshes >= HURRIED_REFRESHES => PERIOD,
            (true, false) => PERIOD / 8,
            _ => Duration::ZERO,
        };
        let is_stuck =
            is_asleep && !is_awaited && threads::all_wait_for_ever() && !threads::may_be_woken();
        stuck = if is_stuck { stuck + pause } else { Duration::ZERO };
        slept += pause;
        sleep(pause);
        if is_awaited && (is_asleep || now > last_refresh + BUSY_REFRESH) {
            display::refresh();
            (refreshes, last_refresh) = (refreshes + 1, now);
        }
        sleep(GLANCE);
    }
}

/// Lets real time pass, with the display at its rate.
pub fn pass(time: Duration) {
    let end = Instant::now() + time;
    while let Some(left) = end.checked_duration_since(Instant::now()) {
        sleep(left.min(PERIOD));
        findings::end_if_crashed();
        display::refresh();
    }
}
