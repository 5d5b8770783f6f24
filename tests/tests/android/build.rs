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

/// What `mullion report` makes of the lines that the layer has written to logcat.
fn logged(outcome: &Outcome) -> String {
    let lines = outcome.stderr.lines().filter(|line| line.contains("/Mullion "));
    let log = scratch().join("logcat.txt");
    std::fs::write(&log, Vec::from_iter(lines).join("\n")).unwrap();
    let report = mullion().arg("report").arg(log).output().unwrap();
    assert!(report.status.success(), "{}\n{outcome}", String::from_utf8_lossy(&report.stderr));
    String::from_utf8(report.stdout).unwrap()
}

fn cases() -> PathBuf {
    let cases = repository().join("tests/tests/references/c/cases.c");
    compile_android("tests/tests/references/c/main.c", &[cases.to_str().unwrap(), "-rdynamic"])
}

#[test]
fn a_finding_goes_to_logcat_with_the_apps_function() {
    let (program, case) = (cases(), "borrowed_window_released");
    let outcome = on_android_build().run_program(&program, &["wrong", case, "late"]);
    outcome.only("MULLION-window-over-released").assert_blocked();
    let log = logged(&outcome);
    assert!(log.contains("MULLION-window-over-released") && log.contains(case), "{log}");

    let twin = on_android_build().run_program(&program, &["right", case, "late"]);
    assert!(logged(twin.assert_silent()).contains("no findings"), "{twin}");
}

#[test]
fn settings_come_from_properties_and_not_from_the_zygotes_environment() {
    let (program, arguments) = (cases(), ["wrong", "surface_after_decoder", "late"]);
    let id = "MULLION-window-in-use";
    let by_variable = on_android_build().env("VK_MULLION_VALIDATION_MESSAGE_ID_FILTER", id);
    by_variable.run_program(&program, &arguments).only(id);
    let by_property = on_android_build().prop(&format!("{SETTING}message_id_filter"), id);
    by_property.run_program(&program, &arguments).assert_silent();
}

#[test]
fn the_final_account_waits_for_the_destructors_of_older_globals() {
    let program = compile_android("tests/tests/references/c/exporter.c", &["-DAT_EXIT"]);
    on_android_build().run_program(&program, &["3"]).assert_silent();
    let leaked = on_android_build().run_program(&program, &["2"]);
    leaked
        .only("MULLION-ahb-leaked")
        .assert_call("exit")
        .assert_mentions(&["1 exported reference"]);
}
