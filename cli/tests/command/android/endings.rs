//! The ways in which an app ends a run.

use super::{Phone, APP};
use crate::Printed;
use std::{fs, thread, time::Duration};

#[test]
fn a_crash_fails_the_run_whether_or_not_the_layer_was_loaded() {
    for (cause, status, text) in
        [("app-crashes", 139, "SIGSEGV"), ("app-throws", 1, "IllegalStateException: no level")]
    {
        let phone = Phone::new();
        // The process lives on behind Android's dialog.
        phone.with(cause, "").with("app-keeps-running", "");
        phone.leaves_no_trace(&["run", APP], status).says(text);
        let early = phone.with("app-log", "").leaves_no_trace(&["run", APP], status).says(text);
        assert!(!early.stderr.contains("never loaded"), "{early:?}");
    }
}

#[test]
fn the_crashes_of_other_apps_do_not_count() {
    Phone::new().with("others-crash", "").leaves_no_trace(&["run", APP], 0).says("no findings");
}

#[test]
fn the_run_ends_with_the_activity_though_the_process_stays() {
    let phone = Phone::new();
    let before = phone.state();
    let mut child = phone.running();
    thread::sleep(Duration::from_secs(3));
    assert!(child.try_wait().unwrap().is_none(), "the run ended while the activity was there");
    fs::remove_file(phone.path("activity")).unwrap();
    Printed::of(child.wait_with_output().unwrap(), 0).says("no findings");
    assert_eq!(phone.state(), before);
}
