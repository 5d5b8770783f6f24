//! How the layer gets into an app, and whether it is still there.

use super::{Phone, APP, ERROR, SHOWN, START};
use crate::{fixture, Exits};
use std::fs;

const COPY: &str = "apps/com.example.game/libVkLayer_mullion.so";

#[test]
fn the_global_property_reaches_a_release_build_and_comes_with_a_warning() {
    let phone = Phone::new();
    phone.with("release-build", "").with("app-log", format!("{START}{ERROR}"));
    phone.leaves_no_trace(&["run", APP, "--global"], 2).says("its APK lacks the library");
    phone.with("library-in-apk", "arm64-v8a");
    phone
        .leaves_no_trace(&["run", APP, "--global", "--report", "r.jsonl"], 1)
        .says("every other Vulkan app");
    phone.mullion().args(["report", "r.jsonl"]).exits(0).says(SHOWN);
}

#[test]
fn nothing_is_copied_for_an_apk_that_carries_the_layer() {
    let phone = Phone::new();
    let report = fs::read_to_string(fixture("version-1.jsonl")).unwrap();
    phone.with("library-in-apk", "arm64-v8a").with("app-report", &report);
    phone.leaves_no_trace(&["run", APP, "--report", "r.jsonl"], 1).says("nothing is copied");
    assert!(!phone.path(&format!("at-start/{COPY}")).exists());
    assert!(phone.read("r.jsonl").starts_with(&report));

    phone.with("library-in-apk", "armeabi-v7a").leaves_no_trace(&["run", APP], 0);
    assert!(phone.path(&format!("at-start/{COPY}")).exists());

    phone.with("library-in-apk", "arm64-v8a").with(COPY, "the user's own");
    phone.leaves_no_trace(&["run", APP], 0).says("holds another libVkLayer_mullion.so");
}

#[test]
fn a_release_build_that_carries_the_layer_needs_only_the_metadata() {
    let phone = Phone::new();
    phone.with("release-build", "").with("app-log", format!("{START}{ERROR}"));
    phone.with("library-in-apk", "arm64-v8a");
    phone.leaves_no_trace(&["run", APP], 2).says("never loaded").says("injectLayers");
    phone.with("inject-layers", "").leaves_no_trace(&["run", APP, "--report", "r.jsonl"], 1);
    phone.mullion().args(["report", "r.jsonl"]).exits(0).says(SHOWN);
}

#[test]
fn the_global_property_is_refused_where_it_would_crash_the_launcher() {
    let with = |property: &str, value: &str| {
        let phone = Phone::new();
        phone.with("library-in-apk", "arm64-v8a").with(&format!("properties/{property}"), value);
        phone
    };
    for (property, value) in [("debug.hwui.renderer", "skiavk"), ("ro.hardware.egl", "angle")] {
        with(property, value).leaves_no_trace(&["enable", APP, "--global"], 2).says("launcher");
    }
    let phone = with("ro.hwui.use_vulkan", "true");
    phone.leaves_no_trace(&["run", APP, "--global"], 2).says("injectLayers").says("--force");
    phone.leaves_no_trace(&["run", APP, "--global", "--force"], 0);
    phone.with("properties/debug.hwui.renderer", "skiagl");
    phone.leaves_no_trace(&["run", APP, "--global"], 0);
}

#[test]
fn the_status_notices_cleared_data_and_a_reboot() {
    let phone = Phone::new();
    let broken = |cause: &str| {
        let printed = phone.android(&["status"]).exits(0).says(cause);
        assert!(!printed.stdout.contains("is on"), "{printed:?}");
        phone.android(&["enable", APP, "--set", "mode=strict"]).exits(0);
    };
    phone.android(&["enable", APP, "--set", "mode=strict"]).exits(0);
    fs::remove_file(phone.path(COPY)).unwrap();
    broken("the library is gone");
    fs::remove_file(phone.path("properties/debug.vulkan.mullion_validation.mode")).unwrap();
    broken("validation.mode is gone, as after a reboot");
    phone.with("settings/gpu_debug_app", "com.third").with("library-in-apk", "arm64-v8a");
    broken("is com.third instead of com.example.game");
    phone.with("library-in-apk", "x86_64");
    broken("no longer in the app's APK");
    phone.android(&["status"]).exits(0).says("Mullion is on for com.example.game");
}

#[test]
fn a_record_of_the_first_release_is_still_undone() {
    let phone = Phone::new();
    let before = phone.state();
    let record = r#"{"package":"com.example.game","has_files":true,
        "old_values":[[{"Setting":"gpu_debug_app"},"com.other"]]}"#;
    phone.with("tmp/mullion-undo.json", record).with("settings/gpu_debug_app", APP).with(COPY, "");
    phone.android(&["status"]).exits(0).says("is on for");
    phone.android(&["disable"]).exits(0);
    assert_eq!(phone.state(), before);
}

#[test]
fn the_layer_goes_to_the_current_users_app() {
    let phone = Phone::new();
    phone.with("user", "10").leaves_no_trace(&["run", APP], 2).says("for Android user 10");
    let directory = phone.path("apps-10/com.example.game");
    fs::create_dir_all(&directory).unwrap();
    phone.leaves_no_trace(&["run", APP], 0).says("no findings");

    phone.android(&["enable", APP]).exits(0);
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 1);
    phone.with("user", "0").android(&["disable"]).exits(0);
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 0);
}

#[test]
fn a_raised_log_level_hides_nothing() {
    for (property, level) in
        [("log.tag", "W"), ("persist.log.tag", "Settings"), ("log.tag.Mullion", "E")]
    {
        let phone = Phone::new();
        phone.with(&format!("properties/{property}"), format!("{level}\n")).with("app-throws", "");
        phone.leaves_no_trace(&["run", APP], 1).says("is active").says("Java exception");
    }
}
