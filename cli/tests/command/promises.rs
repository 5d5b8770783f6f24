//! What was written against the first release, or stored with it, keeps working.
//!
//! `fixtures/release-0.1` holds that release's interface and its real output, with only the paths
//! changed. Never edit it to make a test pass.

use crate::report::convert;
use crate::{fixture, Exits};
use mullion_report::read::Report;
use mullion_tests::{built, mullion, mullion_path};
use std::fs;
use std::process::Command;

fn released(name: &str) -> String {
    fs::read_to_string(fixture("release-0.1").join(name)).unwrap()
}

#[test]
fn every_rule_keeps_its_id() {
    for line in released("rules.txt").lines() {
        let (severity, id) = line.split_once(' ').unwrap();
        let rule = mullion_rules::catalogue::find(id).unwrap_or_else(|| panic!("{id} is gone"));
        assert!(rule.severity.name() == severity, "{id} is no longer of the severity {severity}");
    }
}

#[test]
fn every_command_and_flag_is_still_taken() {
    // Whatever stands before `--help` is parsed, and nothing is done.
    let parsed = |line: &str| mullion().args(line.split(' ')).arg("--help").output().unwrap();
    for line in released("commands.txt").lines() {
        assert!(parsed(line).status.success(), "{line}: {:?}", parsed(line));
    }
    for wrong in ["run --gone", "run --fault gone", "report r --format gone"] {
        assert!(!parsed(wrong).status.success(), "{wrong}");
    }
}

#[test]
fn every_setting_keeps_its_values() {
    for line in released("settings.txt").lines() {
        let (key, values) = line.split_once(' ').unwrap();
        values.split(' ').for_each(|value| assert_eq!(mullion_settings::check(key, value), Ok(())));
    }
}

#[test]
fn both_libraries_keep_their_exports() {
    for library in ["libmullion_host", "libVkLayer_mullion"] {
        let mut nm = Command::new("nm");
        nm.args(["--dynamic", "--defined-only", "--just-symbols"])
            .arg(built(&format!("{library}.so")));
        let (now, then) = (nm.exits(0).stdout, released(&format!("{library}.exports")));
        let gone: Vec<_> = then.lines().filter(|name| !now.lines().any(|it| it == *name)).collect();
        assert!(gone.is_empty(), "{library} has lost {gone:?}");
    }
}

#[test]
fn the_header_declares_each_function_as_it_did() {
    let mut compiler = Command::new("cc");
    compiler.args(["-fsyntax-only", "-Wredundant-decls", "-x", "c", "-include"]);
    compiler
        .arg(mullion_path("--include").join("mullion_host.h"))
        .arg(fixture("release-0.1/declarations.h"));
    // A declaration that differed would be an error, and one that was gone would not be redundant.
    let redundant = compiler.exits(0).stderr.matches("[-Wredundant-decls]").count();
    assert_eq!(redundant, released("declarations.h").matches(");").count());
}

#[test]
fn its_report_and_its_logs_read_whole() {
    let report = Report::from_json_lines(&released("report.jsonl")).unwrap();
    assert_eq!((report.findings.len(), report.damaged_lines.len()), (3, 0));
    for name in ["report.jsonl", "run.log", "json.log"] {
        let mut printed =
            convert(released(name), &["--check", "--verbose"], 1).says("\n2 errors, 1 warning\n");
        let frames = report.findings.iter().flat_map(|it| &it.sites).flat_map(|it| &it.frames);
        assert_eq!(printed.stdout.matches("   #").count(), frames.clone().count(), "{name}");
        for text in frames
            .flat_map(|it| it.symbol.iter().chain(&it.source))
            .chain(report.findings.iter().map(|it| &it.help))
        {
            printed = printed.says(text);
        }
    }
}
