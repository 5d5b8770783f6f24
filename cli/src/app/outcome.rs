//! What came of one lifecycle: its process's records, completed with what only the command knows.

use crate::directories::HOST_LIBRARY;
use crate::run::{Message, Session};
use crate::{code, symbols, terminal};
use mullion_host_lifecycle::{Lifecycle, Move, Plan};
use mullion_report::text::Plain;
use mullion_report::{now_us, Ended, Event, Finding, Frame, Gap, Record, Severity, Site, LOG_TAG};
use mullion_rules::catalogue::{self, app, reference};
use std::collections::BTreeSet;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::ExitStatus;
use std::sync::LazyLock;

/// The status with which glibc's linker ends a process that calls a function which nobody defines.
const UNDEFINED_FUNCTION: i32 = 127;
const LAST_LINES: usize = 20;

pub struct Outcome {
    messages: Vec<Message>,
    /// What the app printed.
    output: File,
    /// Whether the command ended the process before its time.
    pub was_stopped: bool,
}

/// What two failures share if they have one cause: the rule, the call and the user's function.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Failure {
    pub id: String,
    call: String,
    function: Option<String>,
}

impl Outcome {
    /// There is no `status` if the command ended the process.
    pub fn new(
        plan: &Plan,
        pid: u32,
        mut messages: Vec<Message>,
        status: Option<ExitStatus>,
        output: File,
    ) -> Self {
        let taken =
            messages.iter().filter(|it| matches!(it.record, Record::Event(Event::Step(_)))).count();
        let mut lifecycle = Lifecycle::new(&plan.traits);
        let moves = plan.steps.iter().take(taken).flat_map(|step| lifecycle.take(step));
        let was_destroying = moves.fold(false, |_, moves| moves.contains(&Move::Destroy));
        // An activity that is still running has had no reason to give back an export.
        if lifecycle.is_open() {
            let is_owed = |it: &Finding| {
                it.call == "exit" && it.id == reference::LEAKED.id && it.severity == Severity::Error
            };
            messages.retain(|it| !matches!(&it.record, Record::Finding(it) if is_owed(it)));
        }
        let mut outcome = Self { messages, output, was_stopped: status.is_none() };
        if !outcome.events().any(|event| matches!(event, Event::Ended(_))) {
            let cause = status
                .and_then(|status| outcome.cause_of_death(pid, status, taken > 0, was_destroying));
            // The cause says it all, unless the app chose to leave before the layer's account.
            let planned =
                !outcome.layer_ran() || !matches!(cause, Some(Record::Event(Event::Notice { .. })));
            let ended =
                Ended { pid, time_us: now_us(), how: "ended itself".into(), signal: None, planned };
            let has_account = outcome.events().any(|event| matches!(event, Event::End { .. }));
            let ended = (!has_account).then_some(Record::Event(Event::Ended(ended)));
            outcome.messages.extend(cause.into_iter().chain(ended).map(Message::from));
        }
        outcome.explain_abort();
        outcome.messages.iter_mut().flat_map(|it| it.record.sites_mut()).for_each(drop_framework);
        outcome.findings().for_each(complete);
        outcome
    }

    /// Why a process ended that the runner did not end, unless it has said so itself.
    fn cause_of_death(
        &self,
        pid: u32,
        status: ExitStatus,
        has_begun: bool,
        was_destroying: bool,
    ) -> Option<Record> {
        let gap = |text: String| {
            Some(Record::Event(Event::Gap(Gap { pid, time_us: now_us(), text, site: None })))
        };
        let message = match (status.code(), status.signal().unwrap_or(0)) {
            (Some(2), _) if self.has_gap() => return None,
            (Some(UNDEFINED_FUNCTION), _) => return gap("the app called a function that the host platform does not have; its output names it".into()),
            (_, libc::SIGKILL) => return gap("the app's process was killed, perhaps for want of memory".into()),
            _ if !has_begun => return gap(format!("the app's process did not start ({status})")),
            // Android starts a new process for the next activity.
            (Some(0), _) if was_destroying => {
                let text = "the app ends its process with its activity, so no later step was taken".into();
                return Some(Record::Event(Event::Notice { pid, time_us: now_us(), text }));
            }
            (Some(code), _) => format!("the app exited with status {code} while Android still needed it"),
            (None, signal) => {
                let name = signal_hook::low_level::signal_name(signal).unwrap_or("unnamed");
                format!("the app died of signal {signal} ({name})")
            }
        };
        Some(Record::Finding(Finding {
            id: app::CRASHED.id.into(),
            message,
            pid,
            time_us: now_us(),
            ..Finding::default()
        }))
    }

    /// Where the platform aborted as Android would, its reason belongs to the crash and is no gap.
    fn explain_abort(&mut self) {
        let has_crashed = self.ids().contains(app::CRASHED.id);
        let is_abort = |it: &mut Message| {
            has_crashed
                && matches!(&it.record, Record::Event(Event::Gap(gap)) if gap.site.is_some())
        };
        let abort = self.messages.extract_if(.., is_abort).last().map(|message| message.record);
        let crash = self.findings().find(|finding| finding.id == app::CRASHED.id);
        if let (Some(Record::Event(Event::Gap(gap))), Some(crash)) = (abort, crash) {
            crash.message = gap.text;
        }
    }

    fn events(&self) -> impl Iterator<Item = &Event> {
        self.messages.iter().filter_map(|message| match &message.record {
            Record::Event(event) => Some(event),
            Record::Finding(_) => None,
        })
    }

    fn findings(&mut self) -> impl Iterator<Item = &mut Finding> {
        self.messages.iter_mut().filter_map(|message| match &mut message.record {
            Record::Finding(finding) => Some(finding),
            Record::Event(_) => None,
        })
    }

    pub fn has_gap(&self) -> bool {
        self.events().any(|event| {
            matches!(event, Event::Gap(_) | Event::Ended(Ended { planned: false, .. }))
        })
    }

    pub fn layer_ran(&self) -> bool {
        self.events().any(|event| matches!(event, Event::Start { .. }))
    }

    /// The IDs of all its findings.
    pub fn ids(&mut self) -> BTreeSet<String> {
        self.findings().map(|finding| finding.id.clone()).collect()
    }

    /// Those of its findings that fail the run.
    pub fn failures(&mut self, session: &mut Session) -> BTreeSet<Failure> {
        let failure = |finding: &mut Finding| {
            let mut finding = finding.clone();
            session.symbolize(&mut finding);
            // A thread that is stuck in a loop may be caught in any function of it.
            let site = code::leading_site(&finding).filter(|_| finding.id != app::HUNG.id);
            let function = site
                .and_then(|it| code::own_frame(&finding.sites[it])?.symbol.as_deref())
                .map(code::short_name);
            session.fails(&finding).then_some(Failure {
                id: finding.id,
                call: finding.call,
                function,
            })
        };
        self.findings().filter_map(failure).collect()
    }

    /// Prints the end of the app's output if it died or met a gap, where that often gives the cause.
    pub fn show_last_words(&mut self) {
        if !self.has_gap() && !self.ids().contains(app::CRASHED.id) {
            return;
        }
        let length = self.output.metadata().map_or(0, |it| it.len());
        let mut end = vec![0; length.min(16 << 10) as usize];
        let start = length - end.len() as u64;
        let end = self
            .output
            .read_exact_at(&mut end, start)
            .map(|()| String::from_utf8_lossy(&end))
            .unwrap_or_default();
        // A sanitizer's report is longer, and starts with what matters.
        let report = end.find("ERROR: AddressSanitizer").map(|at| &end[at..]);
        let lines: Vec<_> =
            report.unwrap_or(&end).lines().filter(|line| !line.starts_with(LOG_TAG)).collect();
        let skipped = if report.is_some() { 0 } else { lines.len().saturating_sub(LAST_LINES) };
        for line in lines.iter().skip(skipped).take(LAST_LINES) {
            terminal::line(&format!("    | {}", Plain(line)));
        }
    }

    /// Shows, counts and stores its records.
    pub fn keep(self, session: &mut Session) {
        self.messages.into_iter().for_each(|message| session.take(message));
    }
}

/// Takes this command and the platform, which call the app, off the far end of a stack.
fn drop_framework(site: &mut Site) {
    static COMMAND: LazyLock<PathBuf> =
        LazyLock::new(|| std::env::current_exe().unwrap_or_default());
    let is_framework = |frame: &mut Frame| {
        Path::new(&frame.module) == *COMMAND
            || [HOST_LIBRARY, "libc.so.6"].contains(&code::file_name(&frame.module))
    };
    while site.frames.pop_if(is_framework).is_some() {}
}

/// Drops the sites that were all framework. The runner knows neither the catalogue nor build IDs.
fn complete(finding: &mut Finding) {
    finding.sites.retain(|site| !site.frames.is_empty());
    let rule = catalogue::find(&finding.id).filter(|rule| rule.family() == app::HUNG.family());
    let Some(rule) = rule else { return };
    (finding.severity, finding.help) = (rule.severity, rule.fix.into());
    for frame in finding.sites.iter_mut().flat_map(|site| &mut site.frames) {
        frame.build_id = symbols::build_id(frame.module.as_ref());
    }
}
