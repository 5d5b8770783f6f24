//! Reads a report or a log, however it was saved, one record at a time.
#![forbid(unsafe_code)]

mod container;
mod lines;
mod log;
mod spread_json;
#[cfg(test)]
mod tests;

use anyhow::{ensure, Result};
use lines::Lines;
use log::Log;
use mullion_report::read::{Line, ReadError};
use mullion_report::{Event, Gap, Record};
use spread_json::SpreadJson;
use std::io::{ErrorKind, Read};
use std::path::Path;

/// Gives each record of a file to `take`, and says what in the file could not be read.
pub fn read(path: &Path, take: &mut dyn FnMut(Record)) -> Result<Vec<String>> {
    let (mut has_text, mut has_records, mut problems) = (false, false, Vec::new());
    let skipped = container::for_each_text(path, &mut |name, text| {
        let mut parser = Parser::default();
        parser.read(text, take)?;
        has_text |= parser.has_text;
        has_records |= parser.found.is_mullions || !parser.found.problems.is_empty();
        let place = name.map_or(String::new(), |name| format!("in {name}, "));
        problems.extend(parser.found.problems().map(|problem| format!("{place}{problem}")));
        Ok(())
    })?;
    problems.extend(skipped);
    ensure!(has_text || !problems.is_empty(), "it is empty");
    ensure!(
        has_records || !problems.is_empty(),
        "{}; expected a report, or a log with the layer's lines",
        ReadError::NotAReport
    );
    Ok(problems)
}

/// The record that says that a part of the input could not be read.
pub fn gap(text: String) -> Record {
    Record::Event(Event::Gap(Gap { text, ..Gap::default() }))
}

/// What has been read and not yet taken.
#[derive(Default)]
pub struct Found {
    pub records: Vec<Record>,
    /// Whether anything so far was Mullion's.
    is_mullions: bool,
    has_json_findings: bool,
    problems: Vec<String>,
    unlisted_problems: u64,
    /// A header that this release cannot follow.
    refusal: Option<ReadError>,
}

impl Found {
    const MOST_PROBLEMS: usize = 5;

    fn add(&mut self, record: Record) {
        self.is_mullions = true;
        self.records.push(record);
    }

    fn problem(&mut self, text: impl FnOnce() -> String) {
        if self.problems.len() < Self::MOST_PROBLEMS {
            self.problems.push(text());
        } else {
            self.unlisted_problems += 1;
        }
    }

    fn damaged(&mut self, line: u64) {
        self.problem(|| {
            format!("line {line} is cut short or damaged, so a finding may be missing")
        });
    }

    pub fn problems(&self) -> impl Iterator<Item = String> + '_ {
        let more = self.unlisted_problems;
        let more = (more > 0).then(|| format!("lines are lost or damaged in {more} more places"));
        self.problems.iter().cloned().chain(more)
    }

    /// Takes a line of JSON, and says whether it was Mullion's.
    fn json(&mut self, number: u64, text: &str) -> bool {
        match Line::parse(text) {
            Line::Header(header) => match header.check() {
                Ok(()) => self.is_mullions = true,
                Err(ReadError::NotAReport) => return false,
                Err(later) => self.refusal = Some(later),
            },
            Line::Record(record) => {
                self.has_json_findings |= matches!(record, Record::Finding(_));
                self.add(record);
            }
            Line::Unknown => return text.contains("\"record\""),
            Line::Damaged(rest) => {
                let marks = ["\"MULLION-", "\"VUID-", "\"time_us\":", "{\"record\":\""];
                // Other programs log JSON too, perhaps with Mullion's text inside it.
                if rest.is_none() && !marks.iter().any(|mark| text.contains(mark)) {
                    return false;
                }
                self.damaged(number);
                rest.into_iter().for_each(|record| self.add(record));
            }
        }
        true
    }
}

/// Reads the lines of one text, in order.
#[derive(Default)]
pub struct Parser {
    pub found: Found,
    log: Log,
    spread: SpreadJson,
    number: u64,
    has_text: bool,
    /// Whether the text began as a report does, so that nobody else's lines belong in it.
    is_report: bool,
}

impl Parser {
    /// Gives each record of a whole text to `take`.
    pub fn read(&mut self, text: &mut dyn Read, take: &mut dyn FnMut(Record)) -> Result<()> {
        let mut lines = Lines::new(text);
        loop {
            match lines.next() {
                Ok(Some(line)) => self.line(&line)?,
                Ok(None) => break,
                Err(error) if error.kind() == ErrorKind::FileTooLarge => {
                    anyhow::bail!("line {} {error}", self.number + 1)
                }
                // What a decompressor says of a download that stopped, or of a changed byte.
                Err(error) if error.raw_os_error().is_none() => {
                    let line = self.number;
                    self.found.problem(|| {
                        format!("the compressed file is cut short or damaged after line {line}")
                    });
                    break;
                }
                Err(error) => return Err(error.into()),
            }
            self.found.records.drain(..).for_each(&mut *take);
        }
        self.finish();
        self.found.records.drain(..).for_each(take);
        Ok(())
    }

    pub fn line(&mut self, line: &str) -> Result<()> {
        self.number += 1;
        let (number, text) = (self.number, line.trim());
        if text.is_empty() {
            self.log.blank_line();
            return Ok(());
        }
        let is_first = !std::mem::replace(&mut self.has_text, true);
        if let Some(objects) = self.spread.line(number, text, &mut self.found)? {
            objects.iter().for_each(|(number, object)| _ = self.object(*number, object));
        } else if text.starts_with('{') && self.object(number, text) {
            self.is_report |= is_first && self.found.is_mullions && text.contains("\"format\"");
        } else if !self.log.line(number, line, &mut self.found) && self.is_report {
            self.found.damaged(number);
        }
        self.found.refusal.take().map_or(Ok(()), |refusal| Err(refusal.into()))
    }

    /// Takes a record, or an entry of a log that is kept as JSON, and says whether it was either.
    fn object(&mut self, number: u64, text: &str) -> bool {
        let is_record = text.starts_with("{\"id\":") || text.starts_with("{\"record\":");
        (is_record && self.found.json(number, text))
            || self.log.json_entry(number, text, &mut self.found)
            || (!is_record && self.found.json(number, text))
    }

    /// Gives the findings that are whole, for a log that has fallen quiet.
    pub fn pause(&mut self) {
        self.log.close_complete(u64::MAX, &mut self.found);
    }

    pub fn finish(&mut self) {
        self.spread.finish(self.number, &mut self.found);
        self.log.finish(&mut self.found);
    }
}
