//! `--explore`.

use crate::support::{triangle, with_bugs};
use mullion_tests::prelude::*;
use std::collections::BTreeSet;
use std::process::Command;
use std::time::Duration;

fn steps(outcome: &Outcome) -> Vec<(&str, &str)> {
    let steps = outcome.events.iter().filter_map(|event| match event {
        Event::Step(step) => Some((step.scenario.as_str(), step.step.as_str())),
        _ => None,
    });
    steps.collect()
}

#[test]
fn a_correct_app_survives_200_lifecycles_of_every_kind_of_step() {
    let run = with_bugs("").limit(Duration::from_secs(900));
    let outcome = run.run_app(triangle(), &["--explore", "200", "--size", "45x80"]);
    let (scenarios, taken): (BTreeSet<_>, BTreeSet<_>) =
        steps(outcome.assert_silent()).into_iter().unzip();
    assert_eq!(scenarios.len(), 200);
    let expected =
        "background, background focus-first, background focus-last, foreground, rotate 90, \
                    rotate 180, resize 45x56, resurface, recreate, low-memory, finish";
    assert!(expected.split(", ").all(|step| taken.contains(step)), "{taken:?}");
}

#[test]
fn a_seed_always_gives_the_same_lifecycles() {
    let library = triangle();
    let [one, same, other] = [("7", "1"), ("7", "3"), ("8", "3")].map(|(seed, jobs)| {
        with_bugs("").run_app(&library, &["--explore", "3", "--seed", seed, "--jobs", jobs])
    });
    assert_eq!(steps(&one), steps(&same));
    assert_ne!(steps(&one), steps(&other));
}

#[test]
fn a_bug_that_the_tour_misses_is_found_shrunk_and_replayed() {
    let (library, run) = (triangle(), with_bugs("turned-unseen").limit(Duration::from_secs(600)));
    run.run_app(&library, &[]).assert_silent();
    let outcome = run.run_app(&library, &["--explore=20"]);
    let lines = outcome.assert_status(1).stderr.lines();
    let replays: Vec<_> = lines.filter_map(|line| line.trim().strip_prefix("replay: ")).collect();
    let [replay] = replays[..] else { panic!("{outcome}") };
    assert!(replay.ends_with(" --steps \"launch; background; rotate 90; foreground\""), "{replay}");
    assert!(!replay.contains("--explore") && !replay.contains("--report"), "{replay}");

    let again =
        Command::new("sh").args(["-c", replay]).env("BUG", "turned-unseen").output().unwrap();
    assert_eq!(again.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&again.stderr).contains("in on_configuration_changed"));
}

#[test]
fn the_timeout_ends_exploring_and_only_whole_lifecycles_are_counted() {
    let outcome = with_bugs("").run_app(triangle(), &["--explore", "100000", "--timeout", "1"]);
    outcome.assert_status(124).assert_stderr_mentions(&["explored ", "timeout of 1 s"]);
    assert!(!outcome.stderr.contains("100000"), "{outcome}");
}
