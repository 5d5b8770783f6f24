//! What the device's log says during a run: findings, which are shown as they come, and crashes.

use super::crash::{Crash, Crashes};
use super::log::Entry;
use crate::digest::Digest;
use crate::input::{self, Parser};
use crate::present::Presenter;
use crate::terminal;
use crate::verdict::Criteria;
use anyhow::Result;
use mullion_report::text::{start_line, Plain, NOTICE_PREFIX};
use mullion_report::{Event, Record, LOG_TAG};

pub struct Heard<'a> {
    /// The app's first crash.
    pub crash: Option<Crash>,
    crashes: Crashes<'a>,
    parser: Parser,
    records: Vec<Record>,
    /// Only knows a finding that has been shown. The verdict may come from a fetched report.
    digest: Digest,
    presenter: Presenter,
    /// Whether the layer has logged since the last pause.
    is_busy: bool,
}

impl<'a> Heard<'a> {
    pub fn about(package: &'a str, criteria: &Criteria) -> Result<Self> {
        Ok(Self {
            crash: None,
            crashes: Crashes::of(package),
            parser: Parser::default(),
            records: Vec::new(),
            digest: criteria.digest(false)?,
            presenter: Presenter::new(criteria.verbose, terminal::width(std::io::stdout())),
            is_busy: false,
        })
    }

    pub fn take(&mut self, line: &str) -> Result<()> {
        let Some(entry) = Entry::parse(line) else { return Ok(()) };
        self.crashes.read(&entry, &mut self.crash);
        if entry.tag == LOG_TAG {
            self.is_busy = true;
            self.parser.line(line)?;
        }
        self.show()
    }

    /// Nothing marks the last line of a finding, so one is shown when no more lines have come.
    pub fn pause(&mut self) -> Result<()> {
        if !std::mem::take(&mut self.is_busy) {
            self.parser.pause();
        }
        self.show()
    }

    /// All that the layer has logged, and the digest that judged it, emptied.
    pub fn finish(mut self) -> Result<(Vec<Record>, Digest)> {
        self.parser.finish();
        self.show()?;
        let problems = self.parser.found.problems().map(|it| format!("in the device's log, {it}"));
        self.records.extend(problems.map(input::gap));
        Ok((self.records, self.digest.emptied()))
    }

    fn show(&mut self) -> Result<()> {
        for mut record in self.parser.found.records.drain(..) {
            let added = self.digest.add(&mut record).filter(|added| added.is_new);
            let entry = added.map(|added| &self.digest.findings.entries[added.entry]);
            let notice = |text: &str| format!("{NOTICE_PREFIX}{}\n", Plain(text));
            terminal::print(&match (&record, entry) {
                (_, Some(entry)) if self.presenter.shows(entry) => {
                    format!("\n{}\n", self.presenter.entry(entry))
                }
                (Record::Event(Event::Start { layer_version, mode, checks, .. }), _) => {
                    notice(&start_line(layer_version, mode, checks))
                }
                (Record::Event(Event::Notice { text, .. }), _) => notice(text),
                _ => String::new(),
            })?;
            self.records.push(record);
        }
        Ok(())
    }
}
