//! Several inputs, the verdict of a report, and the formats that other tools read.

use crate::project::Project;
use crate::report::{convert, finished};
use crate::{fixture, mullion, Exits};
use serde_json::{json, Value};
use std::fs;

#[test]
fn the_status_is_the_verdict_only_with_check() {
    let without = |id: &str| {
        finished().lines().filter(|line| !line.contains(id)).collect::<Vec<_>>().join("\n")
    };
    convert(finished(), &[], 0);
    convert(finished(), &["--check"], 1);
    convert(finished(), &["--check", "--format", "junit"], 1).says("mullion: 1 error, 5 warnings");
    convert(without("window-in-use"), &["--check"], 0);
    convert(without("window-in-use"), &["--check", "--deny", "warnings"], 1);
    convert(without("MULLION-"), &["--check"], 2).says("did not finish");
}

#[test]
fn inputs_are_merged_and_one_that_checked_nothing_does_not_hide_among_them() {
    let home = tempfile::tempdir().unwrap();
    fs::write(home.path().join("a.jsonl"), finished()).unwrap();
    fs::write(home.path().join("idle.jsonl"), finished().lines().next().unwrap()).unwrap();
    let report = |more: &[&str]| {
        let mut command = mullion(home.path());
        command.args(["report", "a.jsonl"]).arg(fixture("logs/ctest-verbose.txt")).args(more);
        command
    };
    report(&[]).exits(0).says("3 errors, 6 warnings\n");
    report(&["idle.jsonl"]).exits(0).says("idle.jsonl: the layer was never active");
    report(&["absent"]).exits(2).says("cannot read absent");
}

#[test]
fn the_outputs_extension_chooses_the_format() {
    let home = tempfile::tempdir().unwrap();
    let written = |output: &str, more: &[&str]| {
        let mut command = mullion(home.path());
        command
            .arg("report")
            .arg(fixture("version-1.jsonl"))
            .args(["-o", output])
            .args(more)
            .exits(0);
        fs::read_to_string(home.path().join(output)).unwrap()
    };
    for (output, start) in [
        ("a.xml", "<?xml"),
        ("a.HTML", "<!DOCTYPE html>"),
        ("a.sarif", "{\"$schema\""),
        ("a.sarif.json", "{\"$schema\""),
        ("a.json", "{\"traceEvents\""),
        ("a.txt", "Mullion: "),
    ] {
        assert!(written(output, &[]).starts_with(start), "{output}");
    }
    assert!(written("b.xml", &["--format", "text"]).starts_with("Mullion: "));
}

#[test]
fn sarif_points_at_the_users_line_from_the_top_of_the_checkout() {
    let project = Project::of("surfaces.c");
    project.build(&["-g"]).run(&["--report", "r.jsonl"]).exits(1);
    fs::create_dir(project.path(".git")).unwrap();
    let mut report = project.mullion(&["report", "../r.jsonl", "--format", "sarif"]);
    let sarif: Value = report.current_dir(project.path("src")).exits(0).stdout.parse().unwrap();
    let (run, result) = (&sarif["runs"][0], &sarif["runs"][0]["results"][0]);
    let place = |line| json!({"artifactLocation": {"uri": "src/surfaces.c", "uriBaseId": "SRCROOT"}, "region": {"startLine": line}});
    assert_eq!(result["locations"][0]["physicalLocation"], place(21));
    assert_eq!(result["relatedLocations"][0]["physicalLocation"], place(17));
    assert_eq!(result["ruleId"], run["tool"]["driver"]["rules"][0]["id"]);
    assert_eq!(run["invocations"][0]["executionSuccessful"], true);
}

#[test]
fn a_trace_has_a_slice_for_each_hold_and_a_mark_for_each_finding() {
    let trace: Value = convert(finished(), &["--format", "trace"], 0).stdout.parse().unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let of = |phase: &'static str| events.iter().filter(move |event| event["ph"] == phase);
    let ids = |phase| {
        let mut ids: Vec<_> = of(phase).map(|event| event["id2"].to_string()).collect();
        ids.sort();
        ids
    };
    assert_eq!((ids("b").len(), ids("b")), (3, ids("e")));
    assert_eq!(of("e").filter(|event| event["args"]["end"] == "never released").count(), 1);
    let finding = of("i").find(|event| event["name"] == "MULLION-window-in-use").unwrap();
    assert_eq!(finding["args"]["source"], "renderer.cpp:41");
}

#[test]
fn bash_completes_the_options_and_the_help_has_examples() {
    let home = tempfile::tempdir().unwrap();
    let script = mullion(home.path()).args(["completions", "bash"]).exits(0).stdout;
    fs::write(home.path().join("script"), script).unwrap();
    let complete = "source ./script; COMP_WORDS=(mullion run --base); COMP_CWORD=2; _mullion mullion --base run; echo $COMPREPLY";
    let mut bash = std::process::Command::new("bash");
    assert_eq!(
        bash.current_dir(home.path()).args(["-c", complete]).exits(0).stdout,
        "--baseline\n"
    );
    for command in [&[][..], &["run"], &["report"], &["android", "run"]] {
        mullion(home.path()).args(command).arg("--help").exits(0).says("Examples:\n  ");
    }
}
