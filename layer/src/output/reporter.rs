//! Applies the settings to findings: which are shown, where, and which stop their call.

use super::sink::{Sink, Target};
use super::{c_text, history, Listeners, Message, OPENXR_LISTENERS};
use crate::platform::pins::Objects;
use crate::platform::properties::System;
use crate::stack::{self, now_us};
use mullion_report::text::{start_line, Plain, NOTICE_PREFIX};
use mullion_report::{json_line, message_number, Event, Severity};
use mullion_rules::catalogue::layer::SETTING_IGNORED;
use mullion_rules::catalogue::{openxr, Refusal, Rule};
use mullion_rules::{Code, Finding, Findings, Object};
use mullion_settings::{Complaint, Mode, Settings};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::path::Path;

/// The name of what a refused call returns in its API, or `None` if it returns nothing.
pub type Results = fn(Code) -> Option<&'static str>;

/// By ID, the findings that the duplicate limit has hidden in this process.
static SUPPRESSED: Mutex<BTreeMap<&'static str, u64>> = Mutex::new(BTreeMap::new());

/// The settings and outputs of one instance.
pub struct Reporter {
    pub settings: Settings,
    pub objects: Objects,
    pub listeners: Listeners,
    log: Option<&'static Sink>,
    report: Option<&'static Sink>,
    complaints: Vec<Complaint>,
    shown: Mutex<BTreeMap<(&'static str, Severity), u32>>,
}

/// The call that findings were made in.
#[derive(Clone, Copy)]
struct Occasion {
    call: &'static str,
    /// `None` if it is too late to stop it.
    results: Option<Results>,
    refused: Option<Code>,
}

const EXIT: &str = "exit";

pub fn stored_object(object: &Object) -> mullion_report::Object {
    let (kind, handle) = (object.kind.name().into(), format!("{:#x}", object.handle));
    mullion_report::Object { kind, handle, name: object.name.clone() }
}

impl Reporter {
    /// `from_api` holds the keys and values of `VK_EXT_layer_settings`.
    pub fn new(from_api: &[(String, Vec<String>)]) -> Self {
        let (settings, mut complaints) = mullion_settings::load(&System, from_api);
        let mut open = |key: &str, path: &Path, target| {
            let complaint = |error| Complaint {
                source: key.into(),
                problem: format!("cannot write to {path:?}: {error}"),
            };
            Sink::open(target).map_err(|error| complaints.push(complaint(error))).ok()
        };
        let log_file = settings.log_filename.as_deref().and_then(|path| {
            open(
                "log_filename",
                path,
                if path == "stdout" { Target::Stdout } else { Target::Log(path.into()) },
            )
        });
        let report = settings
            .report_filename
            .as_deref()
            .and_then(|path| open("report_filename", path, Target::Report(path.into())));
        if report.is_some() {
            history::start();
        }
        let log = log_file
            .or_else(|| Sink::open(Target::Console).ok())
            .filter(|_| settings.debug_action.log);
        let objects = Objects::new(settings.reference_checks);
        Self {
            settings,
            objects,
            listeners: Listeners::new(),
            log,
            report,
            complaints,
            shown: Mutex::default(),
        }
    }

    /// Writes the start-up line and record to the outputs that lack them, and says if there were any.
    pub fn announce(&self, checks: Vec<String>) -> bool {
        static ANNOUNCING: Mutex<()> = Mutex::new(());
        let _one_at_a_time = ANNOUNCING.lock();
        let (version, mode) = (env!("CARGO_PKG_VERSION"), self.settings.mode.name());
        let log = self.log.filter(|log| log.needs_announcement());
        if let Some(log) = log {
            log.log(
                Severity::Info,
                &format!("{NOTICE_PREFIX}{}\n", start_line(version, mode, &checks)),
            );
        }
        let report = self.report.filter(|report| report.needs_announcement());
        if report.is_some() {
            let program = std::fs::read("/proc/self/cmdline").unwrap_or_default();
            let program = program.split(|&byte| byte == 0).next().unwrap_or_default();
            self.record(&Event::Start {
                pid: std::process::id(),
                time_us: now_us(),
                program: String::from_utf8_lossy(program).into_owned(),
                layer_version: version.into(),
                mode: mode.into(),
                checks,
            });
        }
        log.or(report).is_some()
    }

    /// Warns about the settings that could not be used, each once in a process.
    pub fn complain(&self, call: &'static str) {
        static HEARD: Mutex<Vec<Complaint>> = Mutex::new(Vec::new());
        let mut heard = HEARD.lock();
        let news: Vec<_> =
            self.complaints.iter().filter(|complaint| !heard.contains(complaint)).collect();
        heard.extend(news.iter().copied().cloned());
        drop(heard);
        self.tell(
            call,
            news.iter().map(|complaint| SETTING_IGNORED.broken(complaint.to_string())).collect(),
        );
    }

    /// Says something about the layer itself.
    pub fn notice(&self, text: &str) {
        self.log_notice(text);
        self.record(&Event::Notice {
            pid: std::process::id(),
            time_us: now_us(),
            text: text.into(),
        });
    }

    fn log_notice(&self, text: &str) {
        if let Some(log) = self.log {
            log.log(Severity::Warning, &format!("{NOTICE_PREFIX}{}\n", Plain(text)));
        }
    }

    pub(super) fn record(&self, event: &Event) {
        self.append(|| json_line(event));
    }

    fn append(&self, line: impl FnOnce() -> String) -> Option<u64> {
        let report = self.report?;
        report.append_record(&line()).unwrap_or_else(|error| {
            if report.first_failure() {
                self.log_notice(&format!(
                    "the report cannot be written, so it is incomplete: {error}."
                ));
            }
            None
        })
    }

    /// Whether the layer is to make up for a driver that breaks this rule.
    pub fn repairs(&self, rule: &Rule) -> bool {
        self.settings.mode != Mode::Observe && !self.settings.mutes(rule.id, rule.severity)
    }

    /// Reports what was found before a call, and says whether to refuse it.
    #[inline]
    pub fn judge(
        &self,
        call: &'static str,
        results: Results,
        findings: Findings,
    ) -> Result<(), Code> {
        if findings.is_empty() {
            return Ok(());
        }
        self.handle(call, Some(results), findings).map_or(Ok(()), Err)
    }

    /// Reports what was found when it is too late, or of no use, to refuse the call.
    #[inline]
    pub fn tell(&self, call: &'static str, findings: Findings) {
        if !findings.is_empty() {
            self.handle(call, None, findings);
        }
    }

    pub fn finish(&self, findings: Findings) {
        self.tell(EXIT, findings);
        let suppressed =
            SUPPRESSED.lock().iter().map(|(id, count)| (id.to_string(), *count)).collect();
        self.record(&Event::End {
            pid: std::process::id(),
            time_us: now_us(),
            suppressed,
            muted: BTreeMap::new(),
        });
    }

    #[cold]
    fn handle(
        &self,
        call: &'static str,
        results: Option<Results>,
        mut findings: Findings,
    ) -> Option<Code> {
        let settings = &self.settings;
        findings.retain(|finding| !settings.mutes(finding.rule.id, finding.severity));
        let results = results.filter(|_| settings.mode != Mode::Observe);
        let threshold = match settings.mode {
            Mode::Strict => Refusal::Strict,
            _ if settings.debug_action.fail => Refusal::Strict,
            _ => Refusal::Enforce,
        };
        let refusing =
            findings.iter().filter(|finding| results.is_some() && finding.refusal >= threshold);
        // A code that the specification gives beats the general one.
        let refused =
            refusing.map(|finding| finding.code).min_by_key(|&code| code == Code::ValidationFailed);
        let mut occasion = Occasion { call, results, refused };
        for finding in findings.iter().filter(|finding| !finding.repeated) {
            if self.count(finding).is_some_and(|last| self.show(finding, occasion, last)) {
                occasion.refused = Some(Code::ValidationFailed);
            }
        }
        occasion.refused
    }

    /// `None` past the duplicate limit, otherwise whether this one reaches it.
    fn count(&self, finding: &Finding) -> Option<bool> {
        let Some(limit) = self.settings.duplicate_limit else { return Some(false) };
        let mut shown = self.shown.lock();
        let count = shown.entry((finding.rule.id, finding.severity)).or_default();
        if *count >= limit {
            *SUPPRESSED.lock().entry(finding.rule.id).or_default() += 1;
            return None;
        }
        *count += 1;
        Some(*count == limit)
    }

    /// Says whether a callback has stopped a call that would have been forwarded.
    fn show(&self, finding: &Finding, occasion: Occasion, last: bool) -> bool {
        let mut stored = stored_finding(finding, occasion, last);
        let (text, line) = (stored.to_string(), json_line(&stored));
        // Written first, since many callbacks abort.
        let end = self.append(|| line.clone());
        if let Some(log) = self.log {
            log.log(
                finding.severity,
                if self.settings.message_format_json { &line } else { &text },
            );
        }
        // At exit, whatever a callback uses may have been destroyed.
        let stop = occasion.call != EXIT && self.call_back(finding, occasion.call, &text);
        if self.settings.debug_action.debug_break && finding.severity == Severity::Error {
            // SAFETY: raising a signal is always sound, and stopping here is what was asked for.
            unsafe { libc::raise(libc::SIGTRAP) };
        }
        let stopped = stop && occasion.results.is_some() && occasion.refused.is_none();
        if stopped {
            self.log_notice(&format!(
                "a callback returned true, so {} was not forwarded.",
                occasion.call
            ));
            stored.blocked = true;
            // `true` is one letter shorter than `false`.
            let amended = json_line(&stored).replace('\n', " \n");
            if let Some((report, end)) = self.report.zip(end) {
                let _ = report.overwrite_record(end, &amended);
            }
        }
        stopped
    }

    fn call_back(&self, finding: &Finding, call: &str, text: &str) -> bool {
        let id = finding.rule.id;
        // Callbacks get the severity and the ID in fields of their own.
        let body = text.split_once("] ").map_or(text, |(_, body)| body).trim_end();
        let message = Message {
            id: c_text(id),
            number: message_number(id),
            severity: finding.severity,
            call: c_text(call),
            text: c_text(body),
            objects: &finding.objects,
        };
        let concerns_openxr =
            finding.rule.family() == openxr::LIMIT.family() || call.starts_with("xr");
        let stop = self.listeners.any(|listener| listener.hear(&message));
        (concerns_openxr && OPENXR_LISTENERS.any(|listener| listener.hear(&message))) || stop
    }
}

fn stored_finding(finding: &Finding, occasion: Occasion, last: bool) -> mullion_report::Finding {
    let called = (occasion.call != EXIT).then(|| ("called", stack::here()));
    let sites = finding.sites.iter().chain(&called).map(|(role, site)| stack::resolve(role, site));
    mullion_report::Finding {
        id: finding.rule.id.into(),
        severity: finding.severity,
        call: occasion.call.into(),
        message: finding.message.clone(),
        help: finding.help.to_string(),
        blocked: occasion.refused.is_some(),
        result: occasion
            .results
            .zip(occasion.refused)
            .and_then(|(name, code)| name(code))
            .map(Into::into),
        last,
        pid: std::process::id(),
        time_us: now_us(),
        objects: finding.objects.iter().map(stored_object).collect(),
        sites: sites.collect(),
        ..Default::default()
    }
}
