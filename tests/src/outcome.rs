//! What came of a scenario, and assertions about it.

use crate::process::Ended;
use mullion_report::{Event, Finding, Severity, Site};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::fmt;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[must_use = "a scenario proves nothing until its outcome is checked"]
pub struct Outcome {
    /// The exit status; 128 + N for signal N.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
    /// The report as it was written.
    pub report: String,
    pub findings: Vec<Finding>,
    pub events: Vec<Event>,
}

impl Outcome {
    pub(crate) fn new(Ended { status, stdout, stderr }: Ended, report: String) -> Self {
        let (mut findings, mut events) = (Vec::new(), Vec::new());
        for line in report.lines() {
            let parsed = serde_json::from_str(line).and_then(|record: Value| {
                if record.get("id").is_some() {
                    findings.push(serde_json::from_value(record)?);
                } else if record.get("record").is_some() {
                    events.push(serde_json::from_value(record)?);
                }
                Ok(())
            });
            parsed.unwrap_or_else(|error| panic!("{error} in the report's line {line}\n{stderr}"));
        }
        Self { status, stdout, stderr, report, findings, events }
    }

    /// The ID of each finding, in order.
    pub fn ids(&self) -> Vec<&str> {
        self.findings.iter().map(|finding| finding.id.as_str()).collect()
    }

    pub fn all(&self, id: &str) -> Vec<&Finding> {
        self.findings.iter().filter(|finding| finding.id == id).collect()
    }

    /// What the layer said about itself.
    pub fn notices(&self) -> Vec<&str> {
        let texts = self.events.iter().filter_map(|event| match event {
            Event::Notice { text, .. } => Some(text.as_str()),
            _ => None,
        });
        texts.collect()
    }

    /// The rules that the Khronos layer has reported as broken.
    pub fn khronos_errors(&self) -> Vec<&str> {
        let reports = self.stdout.split("Validation Error: [ ").skip(1);
        reports.filter_map(|report| report.split(' ').next()).collect()
    }

    /// The checks that the layer said were active.
    pub fn checks(&self) -> &[String] {
        let start = self.events.iter().find_map(|event| match event {
            Event::Start { checks, .. } => Some(checks),
            _ => None,
        });
        start.unwrap_or_else(|| panic!("the layer was never active\n{self}"))
    }

    pub fn layer_was_active(&self) -> bool {
        self.events.iter().any(|event| matches!(event, Event::Start { .. }))
    }

    #[track_caller]
    pub fn assert_status(&self, status: i32) -> &Self {
        assert_eq!(self.status, status, "unexpected exit status\n{self}");
        self
    }

    /// The run passed. This is the assertion for scenarios without the layer.
    #[track_caller]
    pub fn assert_success(&self) -> &Self {
        self.assert_status(0)
    }

    /// The layer was active, found nothing of any severity, and the run passed.
    #[track_caller]
    pub fn assert_silent(&self) -> &Self {
        self.assert_ids(&[]).assert_success()
    }

    /// The layer was active, found no error or warning, and the run passed.
    #[track_caller]
    pub fn assert_no_error_or_warning(&self) -> &Self {
        assert!(self.layer_was_active(), "the layer was never active\n{self}");
        let mild = self.findings.iter().all(|finding| finding.severity > Severity::Warning);
        assert!(mild, "unexpected findings: {:?}\n{self}", self.ids());
        self.assert_success()
    }

    /// The layer was active and found exactly these, in this order.
    #[track_caller]
    pub fn assert_ids(&self, ids: &[&str]) -> &Self {
        assert!(self.layer_was_active(), "the layer was never active\n{self}");
        assert_eq!(self.ids(), ids, "unexpected findings\n{self}");
        self
    }

    /// The run's one and only finding, which has this ID.
    #[track_caller]
    pub fn only(&self, id: &str) -> &Finding {
        &self.assert_ids(&[id]).findings[0]
    }

    /// The one finding with this ID, whatever else was found.
    #[track_caller]
    pub fn one(&self, id: &str) -> &Finding {
        let found = self.all(id);
        assert_eq!(found.len(), 1, "expected one {id} among {:?}\n{self}", self.ids());
        found[0]
    }

    #[track_caller]
    pub fn assert_stderr_mentions(&self, texts: &[&str]) -> &Self {
        for text in texts {
            assert!(self.stderr.contains(text), "stderr does not mention {text:?}\n{self}");
        }
        self
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Self { status, stdout, stderr, .. } = self;
        write!(formatter, "exit status {status}\n--- stdout\n{stdout}--- stderr\n{stderr}")
    }
}

/// Assertions about one finding. They can be chained.
pub trait FindingExt {
    /// Each text is in the message or the help.
    fn assert_mentions(&self, texts: &[&str]) -> &Self;
    fn assert_blocked(&self) -> &Self;
    fn assert_forwarded(&self) -> &Self;
    fn assert_severity(&self, severity: Severity) -> &Self;
    fn assert_call(&self, call: &str) -> &Self;
    /// The call site with this role, such as `created`.
    fn site(&self, role: &str) -> &Site;
    /// The call site with this role is in `function`.
    fn assert_site(&self, role: &str, function: &str) -> &Self;
    /// The call site with this role has this line as its innermost one in `file`.
    fn assert_line(&self, role: &str, file: &str, line: usize) -> &Self;
}

impl FindingExt for Finding {
    #[track_caller]
    fn assert_mentions(&self, texts: &[&str]) -> &Self {
        let Self { message, help, .. } = self;
        for text in texts {
            let found = message.contains(text) || help.contains(text);
            assert!(found, "{text:?} is not mentioned in:\n{message}\nhelp: {help}");
        }
        self
    }

    #[track_caller]
    fn assert_blocked(&self) -> &Self {
        assert!(self.blocked, "the call was forwarded: {}", self.message);
        self
    }

    #[track_caller]
    fn assert_forwarded(&self) -> &Self {
        assert!(!self.blocked, "the call was blocked: {}", self.message);
        self
    }

    #[track_caller]
    fn assert_severity(&self, severity: Severity) -> &Self {
        assert_eq!(self.severity, severity, "{}", self.message);
        self
    }

    #[track_caller]
    fn assert_call(&self, call: &str) -> &Self {
        assert_eq!(self.call, call, "{}", self.message);
        self
    }

    #[track_caller]
    fn site(&self, role: &str) -> &Site {
        match self.sites.iter().find(|site| site.role == role) {
            Some(site) => site,
            None => panic!("no site is {role:?} in {self:#?}"),
        }
    }

    #[track_caller]
    fn assert_line(&self, role: &str, file: &str, line: usize) -> &Self {
        let frames = &self.site(role).frames;
        let mut sources = frames.iter().filter_map(|frame| frame.source.as_ref());
        let found =
            sources.find_map(|source| source.split_once(&format!("{file}:"))?.1.split(':').next());
        assert_eq!(found, Some(&*line.to_string()), "the line of {role:?} in {self:#?}");
        self
    }

    #[track_caller]
    fn assert_site(&self, role: &str, function: &str) -> &Self {
        let frames = &self.site(role).frames;
        let mut symbols = frames.iter().filter_map(|frame| frame.symbol.as_ref());
        assert!(
            symbols.any(|symbol| symbol.contains(function)),
            "{function} is not in {frames:#?}"
        );
        self
    }
}
