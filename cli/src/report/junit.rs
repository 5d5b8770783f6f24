//! JUnit XML: a test case for the run itself, for each rule that was reported and for each scenario.

use super::markup::{line, Escaped};
use crate::digest::{Digest, Entry, Scenario, Standing, Summary, Tally};
use crate::present::Presenter;
use crate::terminal::uncoloured;
use mullion_report::text::Plain;
use mullion_report::Severity;
use std::io::{Result, Write};

/// A scenario's case repeats this many of its findings. The rules' cases have them all.
const MOST_IN_SCENARIO: usize = 10;

enum Outcome {
    Passed,
    Failure(Severity, String),
    Error(String),
}

struct Case<'a> {
    class: String,
    name: &'a str,
    outcome: Outcome,
    /// What comes before its findings.
    preface: String,
    entries: Vec<&'a Entry>,
}

pub fn write(out: &mut dyn Write, digest: &Digest, presenter: &mut Presenter) -> Result<()> {
    let rules = digest.findings.rules.iter();
    let rules = rules.map(|((standing, severity, id), tally)| {
        rule_case(digest, *standing, *severity, id, tally)
    });
    let scenarios =
        digest.coverage.scenarios.iter().map(|scenario| scenario_case(digest, scenario));
    let cases: Vec<_> =
        [run_case(digest, presenter)].into_iter().chain(rules).chain(scenarios).collect();
    let counts = format!(
        r#"name="Mullion" tests="{}" failures="{}" errors="{}""#,
        cases.len(),
        cases.iter().filter(|case| matches!(case.outcome, Outcome::Failure(..))).count(),
        cases.iter().filter(|case| matches!(case.outcome, Outcome::Error(_))).count(),
    );
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, "<testsuites {counts}>\n  <testsuite {counts}>")?;
    cases.iter().try_for_each(|case| write_case(out, case, presenter))?;
    writeln!(out, "  </testsuite>\n</testsuites>")
}

fn run_case<'a>(digest: &Digest, presenter: &mut Presenter) -> Case<'a> {
    let (summary, shortfalls) = (Summary(digest), digest.coverage.shortfalls.iter());
    let mut preface: String = shortfalls.map(|it| presenter.gap(&it.gap) + "\n").collect();
    if !(digest.muted.is_empty() && summary.remarks().is_empty()) {
        preface += &format!("{summary}\n");
    }
    let outcome = super::doubts(digest).into_iter().next().map_or(Outcome::Passed, Outcome::Error);
    Case {
        class: "mullion".into(),
        name: "the run was checked",
        outcome,
        preface,
        entries: Vec::new(),
    }
}

fn rule_case<'a>(
    digest: &'a Digest,
    standing: Standing,
    severity: Severity,
    id: &'a str,
    tally: &Tally,
) -> Case<'a> {
    let entries: Vec<_> =
        tally.entries.iter().map(|index| &digest.findings.entries[*index]).collect();
    let class = match standing {
        Standing::Counts => format!("mullion.{}", severity.name()),
        Standing::System => format!("mullion.system.{}", severity.name()),
        Standing::Known => format!("mullion.known.{}", severity.name()),
    };
    let preface = match tally.hidden {
        0 => String::new(),
        hidden => format!("The duplicate limit hid {hidden} of {}.\n\n", tally.count),
    };
    Case { class, name: id, outcome: outcome(digest, &entries), preface, entries }
}

fn scenario_case<'a>(digest: &'a Digest, scenario: &'a Scenario) -> Case<'a> {
    let mut entries: Vec<_> =
        scenario.entries.iter().map(|it| &digest.findings.entries[*it]).collect();
    entries.sort_by_key(|entry| (entry.standing, entry.finding.severity));
    entries.truncate(MOST_IN_SCENARIO);
    let outcome = match (outcome(digest, &entries), &scenario.shortfall) {
        (Outcome::Passed, Some(shortfall)) => Outcome::Error(shortfall.clone()),
        (outcome, _) => outcome,
    };
    let preface = format!("Steps: {}\n\n", Plain(&scenario.steps.join("; ")));
    Case { class: "mullion.scenario".into(), name: &scenario.name, outcome, preface, entries }
}

fn outcome(digest: &Digest, entries: &[&Entry]) -> Outcome {
    let failing = entries.iter().find(|entry| digest.fails(entry.standing, entry.finding.severity));
    failing.map_or(Outcome::Passed, |it| {
        Outcome::Failure(it.finding.severity, it.finding.message.clone())
    })
}

fn write_case(out: &mut dyn Write, case: &Case, presenter: &mut Presenter) -> Result<()> {
    writeln!(out, r#"    <testcase classname="{}" name="{}">"#, case.class, line(case.name))?;
    let (element, attributes) = match &case.outcome {
        Outcome::Failure(severity, message) => {
            ("failure", format!(r#" type="{}" message="{}""#, severity.name(), line(message)))
        }
        Outcome::Error(message) => ("error", format!(r#" message="{}""#, line(message))),
        Outcome::Passed => ("system-out", String::new()),
    };
    if !(attributes.is_empty() && case.preface.is_empty() && case.entries.is_empty()) {
        write!(out, "      <{element}{attributes}>{}", Escaped(uncoloured(&case.preface)))?;
        presenter.start_afresh();
        for entry in &case.entries {
            writeln!(out, "{}", Escaped(uncoloured(&presenter.entry(entry))))?;
        }
        writeln!(out, "</{element}>")?;
    }
    writeln!(out, "    </testcase>")
}
