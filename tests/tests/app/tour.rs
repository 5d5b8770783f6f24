//! The tour of the example app, as it is and with each of its bugs.

use crate::support::{succeed, triangle, triangle_sources, with_bugs};
use mullion_tests::mullion;
use mullion_tests::prelude::*;
use std::collections::BTreeSet;
use std::process::Command;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{fs, thread};

#[test]
fn a_correct_app_passes_with_either_kind_of_destroyed_window() {
    let library = triangle();
    for release in [10, 16] {
        let outcome = with_bugs("").android(release).run_app(&library, &[]);
        let passed = outcome.assert_silent().stderr.lines().filter(|line| line.ends_with(" ok"));
        assert_eq!(passed.count(), 10, "{outcome}");
    }
}

#[test]
fn each_planted_bug_is_found_at_its_step_and_in_its_function() {
    let library = triangle();
    for (bug, id, scenario, step, function) in [
        ("second-surface", "window-in-use", "rotate 90 and back", "rotate 90", "follow_resize"),
        ("stretched", "extent-stretched", "resize and back", "frames 48", "renderer_draw"),
        (
            "over-release",
            "window-over-released",
            "launch and finish",
            "finish",
            "on_window_destroyed",
        ),
        ("leaks-windows", "window-leaked", "new surfaces", "frames 3", "on_window_created"),
        ("draws-late", "app-drew-after-destroy", "launch and finish", "finish", "renderer_draw"),
        ("stalls", "app-stalled", "background and back", "frames 48", ""),
        ("hangs", "app-hung", "launch and finish", "finish", "on_destroy"),
        ("crashes", "app-crashed", "low memory", "low-memory", "on_low_memory"),
    ] {
        let outcome = with_bugs(bug).run_app(&library, &[]);
        let mut ids = BTreeSet::from_iter(outcome.assert_status(1).ids());
        // As on Android, the framework then lets go of a window that is gone.
        ids.retain(|id| (bug, *id) != ("over-release", "MULLION-app-crashed"));
        assert_eq!(ids, BTreeSet::from([&*format!("MULLION-{id}")]), "{outcome}");
        let first = &outcome.findings[0];
        assert_eq!(
            (first.scenario.as_deref(), first.step.as_deref()),
            (Some(scenario), Some(step))
        );
        let mut frames = first.sites.iter().flat_map(|site| &site.frames);
        let is_there =
            frames.any(|it| it.symbol.as_deref() == Some(function) && it.source.is_some());
        assert!(is_there || function.is_empty(), "{outcome}");
        outcome.assert_stderr_mentions(&["FAILED", "replay: ", &first.help]);
        assert!(
            ["mullion_host", "mullion::"].iter().all(|it| !outcome.stderr.contains(it)),
            "{outcome}"
        );
    }
}

#[test]
fn twenty_tours_on_a_busy_machine_find_the_same() {
    struct Rest<'a>(&'a AtomicBool);
    impl Drop for Rest<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }
    let library = triangle();
    let tour = || {
        let run =
            with_bugs("stretched draws-late crashes").options(&["--size", "45x80", "--jobs", "4"]);
        let findings = run.run_app(&library, &[]).findings.into_iter();
        findings.map(|it| (it.scenario, it.step, it.id, it.call)).collect::<Vec<_>>()
    };
    let (first, may_rest) = (tour(), AtomicBool::new(false));
    assert_eq!(BTreeSet::from_iter(first.iter().map(|it| &it.2)).len(), 3, "{first:?}");
    thread::scope(|scope| {
        let _rest = Rest(&may_rest);
        for _ in 0..thread::available_parallelism().unwrap().get() {
            scope.spawn(|| {
                while !may_rest.load(Relaxed) {
                    std::hint::spin_loop()
                }
            });
        }
        (0..20).for_each(|_| assert_eq!(tour(), first));
    });
}

#[test]
fn the_report_has_a_case_for_each_scenario_and_pictures_and_serves_as_a_baseline() {
    let library = triangle();
    let outcome = with_bugs("stretched").run_app(&library, &[]);
    fs::write(scratch().join("tour.jsonl"), &outcome.assert_status(1).report).unwrap();
    let convert = |format| {
        succeed(mullion().args(["report", "tour.jsonl", "--deny", "warnings", "--format", format]))
    };
    let junit = convert("junit");
    let cases: Vec<_> = junit.split("<testcase classname=\"mullion.scenario\"").skip(1).collect();
    let failed: Vec<_> = cases.iter().filter(|case| case.contains("<failure")).collect();
    assert!(cases.len() == 10 && failed.len() == 1, "{junit}");
    assert!(failed[0].starts_with(" name=\"resize and back\""), "{junit}");
    let page = convert("html");
    assert!(page.contains("resize 360x450") && page.contains("data:image/png;base64,"));

    let again = with_bugs("stretched").run_app(&library, &["--baseline", "tour.jsonl"]);
    assert!(!again.assert_success().stderr.contains("FAILED"), "{again}");
}

#[test]
fn a_linux_build_is_checked_with_or_without_a_sanitizer() {
    for sanitizer in ["-fno-sanitize=all", "-fsanitize=address", "-fsanitize=thread"] {
        let mut compiler = Command::new("cc");
        compiler.args(triangle_sources()).args(["-g", "-shared", "-fPIC", "-o", "liblinux.so"]);
        succeed(compiler.arg("-L").arg(mullion_tests::mullion_path("--libraries")).args([
            sanitizer,
            "-lvulkan",
            "-landroid",
        ]));
        let steps =
            ["--steps", "launch; frames 2; rotate 90; frames 2; recreate; low-memory; finish"];
        let outcome = with_bugs("").run_app("liblinux.so", &steps);
        assert!(!outcome.assert_silent().stderr.contains("Sanitizer"), "{outcome}");

        let outcome = with_bugs("second-surface crashes").run_app("liblinux.so", &steps);
        outcome.assert_status(1).assert_ids(&["MULLION-window-in-use", "MULLION-app-crashed"]);
        assert_eq!(outcome.stderr.contains("Sanitizer"), !sanitizer.contains("no-"), "{outcome}");
    }
}
