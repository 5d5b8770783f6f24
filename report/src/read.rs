//! Reads a report back, keeping whatever a crash left of it.

use crate::{Event, Finding, Header, FORMAT_NAME, FORMAT_VERSION};
use serde::Deserialize;
use serde_json::Value;
use std::fmt::{self, Display, Formatter};

/// The values of `record` that this release knows. Later releases may add others.
const KNOWN_EVENTS: [&str; 12] = [
    "start",
    "notice",
    "hold",
    "release",
    "end",
    "ended",
    "gap",
    "settings",
    "hidden",
    "site",
    "step",
    "screenshot",
];

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    pub findings: Vec<Finding>,
    pub events: Vec<Event>,
    /// The numbers, from 1, of the lines that could not be read.
    pub damaged_lines: Vec<usize>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum ReadError {
    NotAReport,
    LaterVersion(u32),
}

impl Display for ReadError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotAReport => f.write_str("it holds no record of Mullion's"),
            Self::LaterVersion(version) => write!(
                f,
                "it has format version {version} and this release reads up to {FORMAT_VERSION}; update Mullion"
            ),
        }
    }
}

impl std::error::Error for ReadError {}

impl Report {
    /// Reads JSON Lines. Reports that were joined end to end, or that lost their header, read too.
    pub fn from_json_lines(text: &str) -> Result<Self, ReadError> {
        let mut report = Self::default();
        let mut has_header = false;
        for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
            match serde_json::from_str::<Header>(line) {
                Ok(header) if header.format != FORMAT_NAME => return Err(ReadError::NotAReport),
                Ok(header) if header.version > FORMAT_VERSION => {
                    return Err(ReadError::LaterVersion(header.version))
                }
                Ok(_) => has_header = true,
                Err(_) if report.add_json_line(line) => {}
                Err(_) => report.damaged_lines.push(index + 1),
            }
        }
        if has_header || !report.is_empty() {
            Ok(report)
        } else {
            Err(ReadError::NotAReport)
        }
    }

    pub fn is_empty(&self) -> bool {
        self.findings.is_empty() && self.events.is_empty()
    }

    /// Whether the layer was active in any process.
    pub fn layer_ran(&self) -> bool {
        !self.findings.is_empty() || self.events.iter().any(|e| matches!(e, Event::Start { .. }))
    }

    /// Adds the record on a line, and says whether the line was whole.
    pub fn add_json_line(&mut self, line: &str) -> bool {
        if self.add_record(line).is_some() {
            return true;
        }
        // After a writer dies in mid-line, the next process's record ends that line. Inside a
        // string these quotes would be escaped, so a match is the start of a record.
        let starts = [r#"{"id":"#, r#"{"record":"#].map(|start| line.rfind(start));
        if let Some(start) = starts.into_iter().flatten().max() {
            self.add_record(&line[start..]);
        }
        false
    }

    fn add_record(&mut self, line: &str) -> Option<()> {
        let value: Value = serde_json::from_str(line).ok()?;
        let fields = value.as_object()?;
        if fields.contains_key("id") {
            self.findings.push(Finding::deserialize(&value).ok()?);
        } else if KNOWN_EVENTS.iter().any(|known| value["record"] == *known) {
            self.events.push(Event::deserialize(&value).ok()?);
        }
        Some(())
    }
}
