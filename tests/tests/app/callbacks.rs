//! What an app is told for each step, and what becomes of one that leaves the beaten path.

use crate::support::{android, recorder};
use mullion_tests::prelude::*;
use std::fs;

const LAUNCH: &str = "Start Resume Input Window(360x640) Resized Rect(360x640) Redraw Focus(1) ";

// The keys of `recorder.c`.
const FINISH: &str = "key 1";
const CALL_JAVA: &str = "key 2";
const CALL_UNSUPPORTED: &str = "key 4";
const EXIT: &str = "key 5";
const KEEP_WINDOW: &str = "key 6";
const ASK_KEPT_WINDOW: &str = "key 7";
const SPIN: &str = "key 8";
const IGNORE_EVENT: &str = "key 9";
const EXIT_ON_DESTROY: &str = "key 10";

fn after_launch(steps: &str, options: &[&str]) -> Outcome {
    let steps = format!("launch; {steps}");
    scenario().no_layer().options(options).run_app(recorder(), &["--steps", &steps])
}

#[track_caller]
fn callbacks(steps: &str, options: &[&str]) -> String {
    let outcome = after_launch(steps, options);
    let rest = outcome.assert_success().stdout.strip_prefix(&format!("Create(0) {LAUNCH}"));
    rest.unwrap_or_else(|| panic!("{outcome}")).trim_end().into()
}

#[test]
fn each_step_makes_androids_callbacks() {
    let relaunch =
        format!("Pause NoWindow Stop Save(1) NoInput Destroy Create(1) {}", LAUNCH.trim_end());
    for (steps, expected) in [
        ("frames 5; wait 1; rotate 180", ""),
        ("background", "Pause Focus(0) NoWindow Stop Save(1)"),
        ("background focus-first", "Focus(0) Pause NoWindow Stop Save(1)"),
        (
            "background focus-last; rotate 90; foreground",
            "Pause NoWindow Stop Save(1) Focus(0) Configuration(2,640) Start Resume Window(640x360) \
             Resized Rect(640x360) Redraw Focus(1)",
        ),
        ("rotate 270", "Configuration(2,640) Resized Rect(640x360) Redraw"),
        ("resize 300x400", "Configuration(1,300) Resized Rect(300x400) Redraw"),
        ("resurface", "NoWindow Window(360x640) Redraw"),
        ("recreate", &relaunch),
        ("low-memory; tap 30 40", "LowMemory Touch(0,30,40) Touch(1,30,40)"),
        ("finish", "Pause Focus(0) NoWindow Stop NoInput Destroy"),
        (&format!("{FINISH}; low-memory"), "Pause Focus(0) NoWindow Stop NoInput Destroy"),
    ] {
        assert_eq!(callbacks(steps, &[]), expected, "{steps}");
    }
}

#[test]
fn a_change_that_the_activity_does_not_handle_recreates_it() {
    let recreates =
        |step, changes| callbacks(step, &["--config-changes", changes]).contains("Create(1)");
    assert!(recreates("rotate 90", "none") && recreates("rotate 90", "orientation"));
    assert!(!recreates("rotate 90", "orientation|screenSize") && !recreates("rotate 180", "none"));
    assert!(recreates("resize 300x640", "orientation,screenSize"));
}

#[test]
fn a_destroyed_window_is_abandoned_at_once_only_before_android_12() {
    let steps = format!("{KEEP_WINDOW}; resurface; {ASK_KEPT_WINDOW}");
    assert!(callbacks(&steps, &["--android", "11"]).ends_with("kept=abandoned"));
    assert!(callbacks(&steps, &["--android", "12"]).ends_with("kept=alive"));
}

#[test]
fn a_game_activity_gets_its_native_methods_called() {
    let library = android("game.c", "libgame.so", &["-shared"]);
    let steps = "launch; key 62; rotate 90; recreate";
    let outcome = scenario().no_layer().run_app(library, &["--steps", steps]);
    let expected = "Create(,1) Start(1) Surface(360) Key(62) Configuration(2) NoSurface Stop(1) \
                    Terminate(1) Create(hi,2) Start(2) old=abandoned Surface(640) ";
    assert_eq!(outcome.assert_success().stdout, expected);
}

#[test]
fn a_screenshot_shows_the_window_and_one_that_cannot_be_written_fails_the_run() {
    after_launch("resize 20x30; frames 2; screenshot my shot.png", &[]).assert_success();
    let picture = Picture::read_png(scratch().join("my shot.png")).unwrap();
    assert_eq!((picture.width, picture.height), (20, 30));
    picture.assert_filled_with(GREEN);
    let outcome = after_launch("screenshot nowhere/shot.png", &[]);
    outcome.assert_status(2).assert_stderr_mentions(&["cannot write the screenshot"]);
}

#[test]
fn a_java_call_with_a_blank_answer_is_told_once() {
    let outcome = after_launch(CALL_JAVA, &[]);
    assert!(outcome.assert_success().stdout.ends_with("package=com.example.app "), "{outcome}");
    assert_eq!(outcome.stderr.matches("NativeActivity.highScore").count(), 1, "{outcome}");
    assert!(!outcome.stderr.contains("getPackageName"), "{outcome}");
}

#[test]
fn the_platforms_gaps_are_not_the_apps_bugs() {
    let outcome = after_launch(CALL_UNSUPPORTED, &[]);
    outcome
        .assert_status(2)
        .assert_stderr_mentions(&["glClear, which the host platform does not have"]);
    assert!(outcome.findings.is_empty(), "{outcome}");

    let blank = scenario().no_layer().env("BLANK", "1");
    for steps in ["launch; frames 1", &format!("launch; {FINISH}")] {
        let outcome = blank.run_app(recorder(), &["--patience", "1", "--steps", steps]);
        outcome.assert_status(2).assert_stderr_mentions(&["never drew a frame"]);
    }

    // It draws without Vulkan or EGL.
    let outcome = scenario().run_app(recorder(), &["--steps", "launch; frames 1"]);
    outcome.assert_status(2).assert_stderr_mentions(&["never loaded the layer"]);
}

#[test]
fn an_app_may_exit_only_with_its_activity() {
    let outcome = after_launch(EXIT, &[]);
    let finding = outcome.assert_status(1).one("MULLION-app-crashed");
    assert_eq!(finding.assert_mentions(&["status 3"]).step.as_deref(), Some(EXIT));
    assert!(after_launch(&format!("{EXIT_ON_DESTROY}; finish"), &[])
        .assert_success()
        .findings
        .is_empty());
}

#[test]
fn input_that_is_never_finished_is_a_hang() {
    let outcome = after_launch(IGNORE_EVENT, &[]);
    outcome.assert_status(1).one("MULLION-app-hung").assert_mentions(&["input event"]);
}

#[test]
fn an_app_that_spins_is_hung_unless_the_timeout_comes_first() {
    let outcome = after_launch(SPIN, &["--patience", "0.3"]);
    outcome.assert_status(1).one("MULLION-app-hung").assert_site("stuck", "on_input");
    let outcome = after_launch(SPIN, &["--timeout", "1"]);
    outcome.assert_status(124).assert_stderr_mentions(&["timeout of 1 s"]);
}

#[test]
fn bad_arguments_are_refused_before_anything_is_run_or_replaced() {
    let library = recorder();
    fs::write(scratch().join("earlier.jsonl"), "kept").unwrap();
    for (options, cause) in [
        (["--steps", "launch; jump"], "step 2, \"jump\": there is no such step"),
        (["--steps", "launch; rotate 45"], "0, 90, 180 or 270"),
        (["--steps", "frames 3"], "`launch` it first"),
        (
            ["--steps", "launch; background; tap 1 1"],
            "step 3, \"tap 1 1\": the app is in the background",
        ),
        (["--size", "0x10"], "from 1 to 4096"),
        (["--assets", "nowhere"], "nowhere is not a folder"),
        (["--config-changes", "rotation"], "there is no change \"rotation\""),
    ] {
        let mut command = mullion_tests::mullion();
        command.current_dir(scratch()).args(["app", "--report", "earlier.jsonl"]).arg(&library);
        let output = command.args(options).output().unwrap();
        let stderr = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && stderr.contains(cause), "{options:?}: {stderr}");
        assert!(output.stdout.is_empty());
    }
    assert_eq!(fs::read_to_string(scratch().join("earlier.jsonl")).unwrap(), "kept");
}
