//! `--baseline`

use crate::project::Project;
use crate::Exits;

const KNOWN: [&str; 2] = ["--baseline", "known.jsonl"];

fn adopted(options: &[&str]) -> Project {
    let project = Project::of("surfaces.c");
    project.build(options).run(&["--report", "known.jsonl"]).exits(1);
    project
}

#[test]
fn a_known_finding_stays_known_after_an_edit_and_an_optimised_rebuild() {
    let project = adopted(&["-g"]);
    project
        .edit(|text| format!("int padding(int x) {{ return x * 3; }}\n\n\n{text}"))
        .build(&["-g", "-O2"]);
    let printed = project.run(&KNOWN).exits(0).says("no new findings; 1 known from the baseline");
    assert!(!printed.stderr.contains("error["));
    project.run(&[KNOWN[0], KNOWN[1], "--verbose"]).exits(0).says("the baseline has this finding");
}

#[test]
fn the_same_rule_broken_in_another_function_is_new() {
    let project = adopted(&["-g"]);
    project.build(&["-g", "-DRESUME"]);
    let printed = project.run(&[KNOWN[0], KNOWN[1], "--report", "r.jsonl"]).exits(1);
    assert!(!printed.says("in resume").says("1 error; 1 known").stderr.contains("start_renderer"));

    let check =
        |baseline| project.mullion(&["report", "r.jsonl", "--check", "--baseline", baseline]);
    check("known.jsonl").exits(1).says("1 error; 1 known");
    check("r.jsonl").exits(0).says("2 known");
}

#[test]
fn known_findings_that_use_up_the_duplicate_limit_hide_no_new_one() {
    let project = adopted(&["-g", "-DREPEATS=30"]);
    project.run(&KNOWN).exits(0).says("30 known");
    project
        .build(&["-g", "-DREPEATS=30", "-DRESUME"])
        .run(&KNOWN)
        .exits(1)
        .says("in resume")
        .says("1 error; 30 known");
}

#[test]
fn a_log_in_which_known_findings_used_up_the_limit_does_not_pass() {
    for (repeats, status) in [(9, 0), (10, 2)] {
        let project = adopted(&["-g", &format!("-DREPEATS={repeats}")]);
        project.run(&["--set", "log_filename=log"]).exits(1);
        let printed = project.mullion(&["report", "log", "--check"]).args(KNOWN).exits(status);
        assert_eq!(printed.stdout.contains("may lack further ones that are new"), status == 2);
        let printed = project.mullion(&["report", "log"]).exits(0);
        assert_eq!(printed.stdout.contains("reached the duplicate limit"), status == 2);
    }
}

#[test]
fn a_baseline_that_cannot_be_read_stops_the_run_before_it_starts() {
    let project = Project::of("surfaces.c");
    let printed =
        project.build(&[]).run(&KNOWN).exits(2).says("cannot read the baseline known.jsonl");
    assert!(!printed.stderr.contains("is active"));
}
