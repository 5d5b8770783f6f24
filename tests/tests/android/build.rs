//! The x86-64 library of `scripts/build-android`, as it is shipped, on the host platform.

use mullion_tests::prelude::*;
use mullion_tests::{compile_android, mullion, repository};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

const SETTING: &str = "debug.vulkan.mullion_validation.";

static FOLDER: LazyLock<PathBuf> = LazyLock::new(|| {
    let output =
        Command::new(repository().join("scripts/build-android")).arg("x86_64").output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Path::new(String::from_utf8_lossy(&output.stdout).lines().last().unwrap())
        .parent()
        .unwrap()
        .into()
});

fn on_android_build() -> Scenario {
    scenario()
        .no_layer()
        .env("MULLION_HOST_LAYER_PATH", &*FOLDER)
        .prop("debug.vulkan.layers", MULLION)
}

/// The findings that `mullion report` reads from what the layer has written to logcat.
fn logged(outcome: &Outcome) -> Vec<Finding> {
    assert!(
        outcome.stderr.lines().any(|it| it.starts_with("I/Mullion") && it.contains("is active")),
        "{outcome}"
    );
    let log = scratch().join("logcat.txt");
    std::fs::write(&log, &outcome.stderr).unwrap();
    let report = mullion().args(["report", "--format", "json"]).arg(log).output().unwrap();
    assert!(report.status.success(), "{}", String::from_utf8_lossy(&report.stderr));
    let lines = String::from_utf8(report.stdout).unwrap();
    lines.lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
}

fn cases() -> PathBuf {
    let cases = repository().join("tests/tests/references/c/cases.c");
    compile_android("tests/tests/references/c/main.c", &[cases.to_str().unwrap(), "-rdynamic"])
}

#[test]
fn a_finding_goes_to_logcat_with_the_apps_function() {
    let program = cases();
    let outcome =
        on_android_build().run_program(&program, &["wrong", "borrowed_window_released", "late"]);
    let findings = logged(outcome.assert_success());
    assert_eq!(findings.len(), 1, "{outcome}");
    assert_eq!(findings[0].id, "MULLION-window-over-released");
    findings[0].assert_blocked().assert_site("lent", "borrowed_window_released");

    let twin =
        on_android_build().run_program(&program, &["right", "borrowed_window_released", "late"]);
    assert!(logged(twin.assert_success()).is_empty(), "{twin}");
}

#[test]
fn settings_come_from_properties_and_not_from_the_zygotes_environment() {
    let (program, arguments) = (cases(), ["wrong", "surface_after_decoder", "late"]);
    let id = "MULLION-window-in-use";
    let by_variable = on_android_build().env("VK_MULLION_VALIDATION_MESSAGE_ID_FILTER", id);
    assert_eq!(logged(&by_variable.run_program(&program, &arguments)).len(), 1);
    let by_property = on_android_build().prop(&format!("{SETTING}message_id_filter"), id);
    assert_eq!(logged(&by_property.run_program(&program, &arguments)).len(), 0);
}

#[test]
fn the_final_account_waits_for_the_destructors_of_older_globals() {
    let program = compile_android("tests/tests/references/c/exporter.c", &["-DAT_EXIT"]);
    let released = on_android_build().run_program(&program, &["3"]);
    assert!(logged(released.assert_success()).is_empty(), "{released}");

    let leaked = on_android_build().run_program(&program, &["2"]);
    let findings = logged(leaked.assert_success());
    assert_eq!(findings.len(), 1, "{leaked}");
    findings[0].assert_call("exit").assert_mentions(&["1 exported reference"]);
}
