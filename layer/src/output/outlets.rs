//! The log, the report and the command's journal, and what each of them gets.

use super::sink::{Sink, Target};
use mullion_report::text::{setting_line, start_line, Plain, NOTICE_PREFIX};
use mullion_report::{journal, json_line, now_us, Event, Finding, Gap, Origin, Severity};
use mullion_settings::{Complaint, Settings};
use parking_lot::Mutex;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// How many records of this process did not reach the command.
static LOST: AtomicU64 = AtomicU64::new(0);

pub struct Outlets {
    log: Option<&'static Sink>,
    report: Option<&'static Sink>,
    journal: Option<&'static Sink>,
    logs_json: bool,
    /// Whether the report is the one that the command answers for.
    is_runs_report: bool,
    /// Whether the command prints the findings, with their source, in place of the log.
    pub is_presented: bool,
}

impl Outlets {
    pub fn open(settings: &Settings, complaints: &mut Vec<Complaint>) -> Self {
        let mut open = |key: &str, path: &Path, target| {
            let complaint = |error| Complaint {
                source: key.into(),
                problem: format!("cannot write to {path:?}: {error}"),
            };
            Sink::open(target).map_err(|error| complaints.push(complaint(error))).ok()
        };
        let log_file = settings.log_filename.as_deref().and_then(|path| {
            let target = if path == "stdout" { Target::Stdout } else { Target::Log(path.into()) };
            open("log_filename", path, target)
        });
        let report_path = settings.report_filename.as_deref();
        let report =
            report_path.and_then(|path| open("report_filename", path, Target::Report(path.into())));
        let journal = std::env::var_os(journal::VARIABLE)
            .and_then(|path| Sink::open(Target::Journal(path.into())).ok());
        let log = log_file.or_else(|| Sink::open(Target::Console).ok());
        let logs_text_to_terminal = settings.debug_action.log
            && log_file.is_none()
            && !settings.message_format_json
            && !cfg!(target_os = "android");
        Self {
            log: log.filter(|_| settings.debug_action.log),
            report,
            journal,
            logs_json: settings.message_format_json,
            is_runs_report: std::env::var_os(journal::REPORT_VARIABLE).as_deref().map(Path::new)
                == report_path,
            is_presented: journal.is_some() && logs_text_to_terminal,
        }
    }

    pub fn keeps_records(&self) -> bool {
        self.report.or(self.journal).is_some()
    }

    /// Writes the start-up line and record to the outputs that lack them, and says if there were any.
    pub fn announce(&self, mode: &str, checks: Vec<String>, changed: &[Origin]) -> bool {
        static ANNOUNCED: Mutex<Vec<Origin>> = Mutex::new(Vec::new());
        let mut announced = ANNOUNCED.lock();
        let (pid, version) = (std::process::id(), env!("CARGO_PKG_VERSION"));
        let [log, report, journal] = [self.log, self.report, self.journal]
            .map(|sink| sink.filter(|sink| sink.needs_announcement()));
        if log.is_some() {
            self.log_line(Severity::Info, &start_line(version, mode, &checks));
        }
        if report.or(journal).is_some() {
            let program = std::fs::read("/proc/self/cmdline").unwrap_or_default();
            let program = program.split(|&byte| byte == 0).next().unwrap_or_default();
            Self { report, journal, ..*self }.record(&Event::Start {
                pid,
                time_us: now_us(),
                program: String::from_utf8_lossy(program).into_owned(),
                layer_version: version.into(),
                mode: mode.into(),
                checks,
            });
        }
        let changed: Vec<_> =
            changed.iter().filter(|it| !announced.contains(it)).cloned().collect();
        if !changed.is_empty() {
            announced.extend_from_slice(&changed);
            for origin in changed.iter().filter(|_| !self.is_presented) {
                self.log_line(Severity::Info, &setting_line(origin));
            }
            self.record(&Event::Settings { pid, time_us: now_us(), changed });
        }
        log.or(report).or(journal).is_some()
    }

    /// Logs a line of the layer's about itself.
    pub fn log_line(&self, severity: Severity, text: &str) {
        if let Some(log) = self.log {
            log.log(severity, &format!("{NOTICE_PREFIX}{}\n", Plain(text)));
        }
    }

    pub fn record(&self, event: &Event) {
        if self.keeps_records() {
            self.store(&json_line(event), false);
        }
    }

    /// Says so if records of this process did not reach the command.
    pub fn admit_losses(&self) {
        if let lost @ 1.. = LOST.load(Relaxed) {
            let text = format!("{lost} of the layer's records could not be written");
            let (pid, time_us) = (std::process::id(), now_us());
            self.record(&Event::Gap(Gap { pid, time_us, text, site: None }));
        }
    }

    /// Writes a finding everywhere, and gives the offset at which it ends in the report.
    pub fn show(&self, finding: &Finding, text: &str) -> Option<u64> {
        let line = json_line(finding);
        let (end, is_handed_over) = self.store(&line, self.is_presented);
        if let Some(log) = self.log.filter(|_| !(self.is_presented && is_handed_over)) {
            log.log(finding.severity, if self.logs_json { &line } else { text });
        }
        end
    }

    /// Corrects the report after a callback has stopped the call of a finding that was shown.
    pub fn mark_blocked(&self, mut finding: Finding, end: u64) {
        let old = json_line(&finding);
        finding.blocked = true;
        // `true` is one letter shorter than `false`.
        let new = json_line(&finding).replace('\n', " \n");
        if let Some(report) = self.report {
            let _ = report.overwrite_record(end, &old, &new);
        }
    }

    /// Gives the line's end in the report, and whether the command has it.
    fn store(&self, line: &str, is_for_printing: bool) -> (Option<u64>, bool) {
        let written = self.report.map(|report| (report, report.append_record(line)));
        // The command tries the run's report itself, and fails the run if it cannot write either.
        let has_second_chance = self.journal.is_some() && self.is_runs_report;
        if let Some((report, Err(error))) = &written {
            if !has_second_chance && report.first_failure() {
                let text = format!("the report cannot be written, so it is incomplete: {error}.");
                self.log_line(Severity::Warning, &text);
            }
        }
        let end = written.and_then(|(_, written)| written.ok());
        let is_handed_over = self.journal.is_some_and(|sink| {
            let kept = if end.is_some() && self.is_runs_report { journal::KEPT } else { "" };
            let quiet = if is_for_printing { "" } else { journal::QUIET };
            let sent = sink.append_record(&[kept, quiet, line].concat());
            sent.inspect_err(|_| _ = LOST.fetch_add(1, Relaxed)).is_ok()
        });
        (end.flatten(), is_handed_over)
    }
}
