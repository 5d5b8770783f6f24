//! What a run or a report amounts to. It takes records one at a time, and its size is bounded.

mod coverage;
mod findings;
mod summary;

pub use coverage::{Scenario, Shortfall, DID_NOT_FINISH};
pub use findings::{Entry, Standing, Tally};
pub use summary::Summary;

use crate::baseline::Baseline;
use crate::symbols::Symbolizer;
use coverage::Coverage;
use findings::Findings;
use mullion_report::{Event, Finding, Gap, Origin, Record, Severity};
use std::collections::{BTreeMap, BTreeSet};

/// How many different notices, settings and muted rules are kept.
const MOST_REMARKS: usize = 200;

/// What fails a run.
#[derive(Clone, Copy)]
pub struct Policy {
    /// The mildest severity that does.
    pub threshold: Severity,
    pub allows_unfinished: bool,
}

pub struct Digest {
    pub policy: Policy,
    pub symbolizer: Symbolizer,
    baseline: Option<Baseline>,
    pub findings: Findings,
    pub coverage: Coverage,
    pub notices: BTreeSet<String>,
    pub settings: BTreeSet<Origin>,
    /// By ID, how many findings the settings muted.
    pub muted: BTreeMap<String, u64>,
}

/// The place of a finding's entry, and whether it is the first of its kind.
#[derive(Clone, Copy)]
pub struct Added {
    pub entry: usize,
    pub is_new: bool,
}

impl Digest {
    pub fn new(policy: Policy, symbolizer: Symbolizer, baseline: Option<Baseline>) -> Self {
        Self {
            policy,
            symbolizer,
            baseline,
            findings: Findings::default(),
            coverage: Coverage::default(),
            notices: BTreeSet::new(),
            settings: BTreeSet::new(),
            muted: BTreeMap::new(),
        }
    }

    /// A digest that judges as this one does, and has taken nothing yet.
    pub fn emptied(self) -> Self {
        Self::new(self.policy, self.symbolizer, self.baseline)
    }

    /// Takes a record in, and gives a finding the step during which it arose.
    pub fn add(&mut self, record: &mut Record) -> Option<Added> {
        match record {
            Record::Finding(finding) => self.add_finding(finding, false),
            Record::Event(Event::Hidden { finding, .. }) if self.baseline.is_some() => {
                self.add_finding(finding, true)
            }
            Record::Event(event) => {
                self.add_event(event);
                None
            }
        }
    }

    fn add_finding(&mut self, finding: &mut Finding, was_hidden: bool) -> Option<Added> {
        self.coverage.place(finding);
        let Self { symbolizer, baseline, .. } = self;
        let added = self.findings.add(finding, was_hidden, |finding| {
            symbolizer.symbolize(&mut finding.sites);
            standing(finding, baseline.as_ref())
        });
        if let Some(added) = added {
            self.coverage.attribute(finding.pid, added.entry);
            // A log, unlike a report, does not say what the duplicate limit hid.
            if finding.last && !self.coverage.running().contains(&finding.pid) {
                self.admit_limit(finding, self.findings.entries[added.entry].standing);
            }
        }
        added
    }

    fn admit_limit(&mut self, finding: &Finding, standing: Standing) {
        let text =
            format!("{} reached the duplicate limit, so the log may lack further ones", finding.id);
        if standing == Standing::Known && finding.severity <= self.policy.threshold {
            let text =
                text + " that are new; use a report, or the setting duplicate_message_limit=0";
            self.coverage.fall_short(Gap { pid: finding.pid, text, ..Gap::default() }, false);
        } else if self.notices.len() < MOST_REMARKS {
            self.notices.insert(text + ".");
        }
    }

    fn add_event(&mut self, event: &mut Event) {
        match event {
            Event::Gap(Gap { site: Some(site), .. }) => {
                self.symbolizer.symbolize(std::slice::from_mut(site));
                coverage::name_platform_call(site);
            }
            Event::Notice { text, .. } if self.notices.len() < MOST_REMARKS => {
                self.notices.insert(text.clone());
            }
            Event::Settings { changed, .. } => {
                let room = MOST_REMARKS.saturating_sub(self.settings.len());
                self.settings.extend(changed.iter().take(room).cloned());
            }
            Event::End { suppressed, muted, .. } => {
                suppressed.iter().for_each(|(id, count)| self.findings.hide(id, *count));
                for (id, count) in muted {
                    let id = if self.muted.len() < MOST_REMARKS { id } else { "others" };
                    let total = self.muted.entry(id.into()).or_default();
                    *total = total.saturating_add(*count);
                }
            }
            _ => {}
        }
        self.coverage.add(event);
    }

    /// Whether a finding, with its symbols, would fail the run.
    pub fn would_fail(&self, finding: &Finding) -> bool {
        self.fails(standing(finding, self.baseline.as_ref()), finding.severity)
    }

    pub fn fails(&self, standing: Standing, severity: Severity) -> bool {
        standing == Standing::Counts && severity <= self.policy.threshold
    }

    pub fn has_failure(&self) -> bool {
        self.findings.rules.keys().any(|(standing, severity, _)| self.fails(*standing, *severity))
    }

    /// What was not checked, and keeps the run from passing.
    pub fn shortfalls(&self) -> impl Iterator<Item = &Shortfall> {
        let is_allowed = |it: &Shortfall| it.is_unfinished && self.policy.allows_unfinished;
        self.coverage.shortfalls.iter().filter(move |it| !is_allowed(it))
    }

    pub fn has_baseline(&self) -> bool {
        self.baseline.is_some()
    }

    /// Whether the layer never ran, and nothing says why.
    pub fn is_blank(&self) -> bool {
        !self.coverage.layer_ran
            && self.coverage.shortfalls.is_empty()
            && self.findings.rules.is_empty()
    }

    pub fn is_complete(&self) -> bool {
        self.coverage.layer_ran && self.shortfalls().next().is_none()
    }
}

fn standing(finding: &Finding, baseline: Option<&Baseline>) -> Standing {
    if finding.is_in_system_code() {
        Standing::System
    } else if baseline.is_some_and(|baseline| baseline.has(finding)) {
        Standing::Known
    } else {
        Standing::Counts
    }
}
