//! Shows, counts and stores what the processes of a run report, and gives the verdict.

use super::journal::Message;
use super::report_file::ReportFile;
use super::{environment, Options};
use crate::digest::Digest;
use crate::present::Presenter;
use crate::terminal;
use crate::verdict::{self, TROUBLE};
use anyhow::Result;
use mullion_report::{journal, Event, Finding, Gap, Record};
use std::collections::HashSet;
use std::process::Command;

pub struct Session<'a> {
    options: &'a Options,
    digest: Digest,
    presenter: Presenter,
    report: Option<ReportFile>,
    /// The process and time of each record with stacks that the layer put into the report itself.
    unfinished_records: HashSet<(u32, u64)>,
}

impl<'a> Session<'a> {
    pub fn begin(options: &'a Options) -> Result<Self> {
        // A report at the limit of a file's size is an error to tell of, not a signal to die of.
        if !super::child::is_ignored(libc::SIGXFSZ) {
            signal_hook::flag::register(libc::SIGXFSZ, Default::default())?;
        }
        // The baseline is read first, since it may be the file that the report replaces.
        let digest = options.criteria.digest(true)?;
        let from_settings = || mullion_settings::load(options, &[]).0.report_filename;
        let replaces = options.report.is_some() && !options.append;
        let path = options.report.clone().or_else(from_settings);
        Ok(Self {
            options,
            digest,
            presenter: Presenter::new(options.criteria.verbose, terminal::width(std::io::stderr())),
            report: path.map(|path| ReportFile::open(&path, replaces)).transpose()?,
            unfinished_records: HashSet::new(),
        })
    }

    /// Lets the layer write to the report by itself. Call this after attaching the journal.
    pub fn share_report(&self, command: &mut Command) {
        let Some(report) = &self.report else { return };
        let path = report.shared_path();
        command.env(
            environment::variable_for("report_filename"),
            path.unwrap_or("/dev/null".as_ref()),
        );
        command.envs(path.map(|path| (journal::REPORT_VARIABLE, path)));
    }

    pub fn symbolize(&mut self, finding: &mut Finding) {
        self.digest.symbolizer.symbolize(&mut finding.sites);
    }

    /// Whether a finding, once it has its symbols, would fail the run.
    pub fn fails(&self, finding: &Finding) -> bool {
        self.digest.would_fail(finding)
    }

    pub fn notices(&self) -> impl Iterator<Item = &str> {
        self.digest.notices.iter().map(String::as_str)
    }

    pub fn is_stored(&self) -> bool {
        self.report.is_some()
    }

    /// Says that something was not checked.
    pub fn fall_short(&mut self, text: String) {
        let gap = Gap { time_us: mullion_report::now_us(), text, ..Gap::default() };
        self.take(Record::Event(Event::Gap(gap)).into());
    }

    pub fn take(&mut self, Message { mut record, is_kept, is_quiet }: Message) {
        if let Record::Event(Event::Settings { changed, .. }) = &mut record {
            let is_given = |source: &str| {
                self.options
                    .settings
                    .iter()
                    .any(|(key, _)| environment::variable_for(key) == source)
            };
            changed
                .iter_mut()
                .filter(|it| is_given(&it.source))
                .for_each(|it| it.source = "--set".into());
        }
        let added = self.digest.add(&mut record).filter(|added| added.is_new);
        let is_hidden = matches!(record, Record::Event(Event::Hidden { .. }));
        if let Some(entry) = added.map(|added| &self.digest.findings.entries[added.entry]) {
            if self.presenter.shows(entry) && (is_hidden || !is_quiet) {
                terminal::show(&self.presenter.entry(entry));
            }
        }
        let Some(report) = &mut self.report else { return };
        if !is_kept {
            self.digest.symbolizer.symbolize(record.sites_mut());
            report.append(&record);
        } else if !record.sites_mut().is_empty() {
            self.unfinished_records.insert(record.pid_and_time());
        }
    }

    /// The processes in which the layer has started and not yet ended.
    pub fn running(&self) -> Vec<u32> {
        self.digest.coverage.running()
    }

    /// Prints the summary and gives the exit status, which is the program's `own` unless that is 0.
    pub fn finish(self, own: u8) -> u8 {
        let Self { options, mut digest, mut presenter, report, unfinished_records } = self;
        digest.coverage.close();
        let mut complete = |record: &mut Record| {
            let is_ours = unfinished_records.contains(&record.pid_and_time());
            if is_ours {
                digest.symbolizer.symbolize(record.sites_mut());
            }
            is_ours
        };
        let complete = (!unfinished_records.is_empty()).then_some(&mut complete as _);
        let written = report.map_or(Ok(()), |report| report.finish(complete));
        if let Err(error) = &written {
            digest.coverage.fall_short(Gap { text: format!("{error:#}"), ..Gap::default() }, false);
        }

        let status = match (digest.is_blank(), options.no_layer) {
            (true, true) => 0,
            (true, false) => {
                terminal::note(
                    "the program never loaded the layer, so nothing was checked. It has to create a Vulkan \
                     or OpenXR instance or use EGL, and keep LD_LIBRARY_PATH and the MULLION_* and VK_* variables.",
                );
                TROUBLE
            }
            (false, _) => verdict::conclude(&digest, &mut presenter),
        };
        match (own, written) {
            (0, Ok(())) => status,
            (0, Err(_)) => TROUBLE,
            (own, _) => own,
        }
    }
}
