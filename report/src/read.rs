//! Reads a report back, keeping whatever a crash left of it.

use crate::{Event, Finding, Header, Record, FORMAT_NAME, FORMAT_VERSION};
use serde::Deserialize;
use serde_json::Value;
use std::fmt::{self, Display, Formatter};

/// The values of `record` that this release knows. Later releases may add others.
const KNOWN_EVENTS: [&str; 13] = [
    "start",
    "notice",
    "hold",
    "release",
    "end",
    "ended",
    "gap",
    "left",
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

/// What a line of JSON holds.
#[derive(Debug, PartialEq, Eq)]
pub enum Line {
    Header(Header),
    Record(Record),
    /// A kind of record from a later release, or someone else's JSON.
    Unknown,
    /// It may still end in a whole record: after a writer dies in mid-line, the next goes on there.
    Damaged(Option<Record>),
}

impl Line {
    pub fn parse(line: &str) -> Self {
        Self::whole(line).unwrap_or_else(|| {
            // Inside a string these quotes would be escaped, so a match is the start of a record.
            let starts = [r#"{"id":"#, r#"{"record":"#].map(|start| line.rfind(start));
            match starts.into_iter().flatten().max().and_then(|start| Self::whole(&line[start..])) {
                Some(Self::Record(record)) => Self::Damaged(Some(record)),
                _ => Self::Damaged(None),
            }
        })
    }

    fn whole(line: &str) -> Option<Self> {
        // The records that come in millions, as the layer writes them, need no tree of values.
        let record = if line.starts_with(r#"{"record":"hold""#) {
            Record::Event(Event::Hold(serde_json::from_str(line).ok()?))
        } else if line.starts_with(r#"{"record":"release""#) {
            Record::Event(Event::Release(serde_json::from_str(line).ok()?))
        } else if line.starts_with(r#"{"id":"#) {
            Record::Finding(serde_json::from_str(line).ok()?)
        } else if let Some(Ok(event)) =
            line.starts_with(r#"{"record":"#).then(|| serde_json::from_str(line))
        {
            Record::Event(event)
        } else {
            let value: Value = serde_json::from_str(line).ok()?;
            if value.as_object()?.contains_key("id") {
                Record::Finding(Finding::deserialize(&value).ok()?)
            } else if KNOWN_EVENTS.iter().any(|known| value["record"] == *known) {
                Record::Event(Event::deserialize(&value).ok()?)
            } else {
                return Some(Header::deserialize(&value).map_or(Self::Unknown, Self::Header));
            }
        };
        Some(Self::Record(record))
    }
}

impl Header {
    /// Whether this release can read what follows.
    pub fn check(&self) -> Result<(), ReadError> {
        match self.version {
            _ if self.format != FORMAT_NAME => Err(ReadError::NotAReport),
            ..=FORMAT_VERSION => Ok(()),
            later => Err(ReadError::LaterVersion(later)),
        }
    }
}

impl Report {
    /// Reads JSON Lines. Reports that were joined end to end, or that lost their header, read too.
    pub fn from_json_lines(text: &str) -> Result<Self, ReadError> {
        let mut report = Self::default();
        let mut has_header = false;
        for (index, line) in text.lines().enumerate().filter(|(_, line)| !line.trim().is_empty()) {
            let line = Line::parse(line);
            if let Line::Header(header) = &line {
                header.check()?;
                has_header = true;
            }
            if !report.add_line(line) {
                report.damaged_lines.push(index + 1);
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
        self.add_line(Line::parse(line))
    }

    fn add_line(&mut self, line: Line) -> bool {
        let is_whole = !matches!(line, Line::Damaged(_));
        if let Line::Record(record) | Line::Damaged(Some(record)) = line {
            self.add(record);
        }
        is_whole
    }

    pub fn add(&mut self, record: Record) {
        match record {
            Record::Finding(finding) => self.findings.push(finding),
            Record::Event(event) => self.events.push(event),
        }
    }
}
