//! Applies the settings to findings: which are shown, where, and which stop their call.

use super::outlets::Outlets;
use super::tally::{Admission, Tally, MUTED, SUPPRESSED};
use super::{c_text, history, Listeners, Message, OPENXR_LISTENERS};
use crate::platform::objects::Objects;
use crate::platform::properties::System;
use crate::stack::{self, now_us, Naming};
use mullion_report::{message_number, Event, Origin, Severity};
use mullion_rules::catalogue::layer::SETTING_IGNORED;
use mullion_rules::catalogue::{openxr, Refusal, Rule};
use mullion_rules::{if_any, CallSite, Code, Finding, Findings, Object};
use mullion_settings::{Complaint, Mode, Settings};
use parking_lot::Mutex;

/// The name of what a refused call returns in its API, or `None` if it returns nothing.
pub type Results = fn(Code) -> Option<&'static str>;

/// The settings and outputs of one instance.
pub struct Reporter {
    pub settings: Settings,
    pub objects: Objects,
    pub listeners: Listeners,
    pub(super) outlets: Outlets,
    complaints: Vec<Complaint>,
    changed: Vec<Origin>,
    tally: Tally,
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
        let (settings, mut complaints, mut changed) =
            mullion_settings::load_with_origins(&System, from_api);
        // Whoever reads the report knows where it is.
        changed.retain(|origin| origin.key != "report_filename");
        let outlets = Outlets::open(&settings, &mut complaints);
        if outlets.keeps_records() {
            history::start();
        }
        let objects = Objects::new(settings.reference_checks);
        let (listeners, tally) = (Listeners::new(), Tally::default());
        Self { settings, objects, listeners, outlets, complaints, changed, tally }
    }

    /// Writes the start-up line and record to the outputs that lack them, and says if there were any.
    pub fn announce(&self, checks: Vec<String>) -> bool {
        self.outlets.announce(self.settings.mode.name(), checks, &self.changed)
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
        self.outlets.log_line(Severity::Warning, text);
        let (pid, time_us) = (std::process::id(), now_us());
        self.outlets.record(&Event::Notice { pid, time_us, text: text.into() });
    }

    /// Whether the layer is to make up for a driver that breaks this rule.
    pub fn repairs(&self, rule: &Rule) -> bool {
        self.settings.mode != Mode::Observe && !self.settings.mutes(rule.id, rule.severity)
    }

    /// Reports what was found before a call, and says whether to refuse it.
    #[inline(always)]
    pub fn judge(
        &self,
        call: &'static str,
        results: Results,
        findings: Findings,
    ) -> Result<(), Code> {
        let Some(findings) = if_any(findings) else { return Ok(()) };
        self.handle(call, Some(results), findings).map_or(Ok(()), Err)
    }

    /// Reports what was found when it is too late, or of no use, to refuse the call.
    #[inline(always)]
    pub fn tell(&self, call: &'static str, findings: Findings) {
        if let Some(findings) = if_any(findings) {
            self.handle(call, None, findings);
        }
    }

    pub fn finish(&self, findings: Findings) {
        self.tell(EXIT, findings);
        history::write_sites(&self.outlets);
        self.outlets.admit_losses();
        self.outlets.record(&Event::End {
            pid: std::process::id(),
            time_us: now_us(),
            suppressed: SUPPRESSED.totals(),
            muted: MUTED.totals(),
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
        findings.retain(|finding| {
            let is_muted = settings.mutes(finding.rule.id, finding.severity);
            if is_muted && !finding.repeated {
                MUTED.add(finding.rule.id);
            }
            !is_muted
        });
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
            if self.report(finding, occasion) {
                occasion.refused = Some(Code::ValidationFailed);
            }
        }
        occasion.refused
    }

    /// Applies the duplicate limit, and says whether a callback has stopped the call.
    fn report(&self, finding: &Finding, occasion: Occasion) -> bool {
        let called = (occasion.call != EXIT).then(stack::here);
        let stored = |naming| stored_finding(finding, occasion, called.as_ref(), naming);
        let limit = self.settings.duplicate_limit;
        match limit.map_or(Admission::Shown { is_last: false }, |limit| {
            self.tally.admit(finding, called.as_ref(), limit)
        }) {
            Admission::Shown { is_last } => {
                let is_heard = !(self.listeners.is_empty() && OPENXR_LISTENERS.is_empty());
                let can_wait = self.outlets.is_presented && !is_heard;
                let mut stored = stored(if can_wait { Naming::IfQuick } else { Naming::Always });
                stored.last = is_last;
                self.show(finding, occasion, stored)
            }
            Admission::FirstHidden if self.outlets.keeps_records() => {
                let finding = Box::new(stored(Naming::IfQuick));
                let (pid, time_us) = (finding.pid, finding.time_us);
                self.outlets.record(&Event::Hidden { pid, time_us, finding });
                false
            }
            Admission::FirstHidden | Admission::Hidden => false,
        }
    }

    /// Says whether a callback has stopped a call that would have been forwarded.
    fn show(&self, finding: &Finding, occasion: Occasion, stored: mullion_report::Finding) -> bool {
        let text = stored.to_string();
        history::write_sites(&self.outlets);
        // Written first, since many callbacks abort.
        let end = self.outlets.show(&stored, &text);
        // At exit, whatever a callback uses may have been destroyed.
        let stop = occasion.call != EXIT && self.call_back(finding, occasion.call, &text);
        if self.settings.debug_action.debug_break && finding.severity == Severity::Error {
            // SAFETY: raising a signal is always sound, and stopping here is what was asked for.
            unsafe { libc::raise(libc::SIGTRAP) };
        }
        let stopped = stop && occasion.results.is_some() && occasion.refused.is_none();
        if stopped {
            let text = format!("a callback returned true, so {} was not forwarded.", occasion.call);
            self.outlets.log_line(Severity::Warning, &text);
            if let Some(end) = end {
                self.outlets.mark_blocked(stored, end);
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

fn stored_finding(
    finding: &Finding,
    occasion: Occasion,
    called: Option<&CallSite>,
    naming: Naming,
) -> mullion_report::Finding {
    let sites = finding.sites.iter().map(|(role, site)| (*role, site));
    let sites = sites.chain(called.map(|site| ("called", site)));
    let mut sites: Vec<_> = sites.map(|(role, site)| stack::resolve(role, site, naming)).collect();
    for (index, kind) in &finding.subjects {
        sites[*index].subject = Some(kind.name().into());
    }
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
        pid: std::process::id(),
        time_us: now_us(),
        objects: finding.objects.iter().map(stored_object).collect(),
        sites,
        ..Default::default()
    }
}
