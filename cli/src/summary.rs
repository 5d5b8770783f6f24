//! A report's findings, counted by rule.

use crate::terminal;
use mullion_report::read::Report;
use mullion_report::text::Plain;
use mullion_report::{Event, Finding, Severity};
use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

/// The findings of one ID and severity.
pub struct Group<'a> {
    pub id: &'a str,
    pub severity: Severity,
    pub shown: Vec<&'a Finding>,
    /// How many more the duplicate limit hid.
    pub hidden: u64,
}

impl Group<'_> {
    pub fn count(&self) -> u64 {
        self.hidden.saturating_add(self.shown.len() as u64)
    }
}

pub struct Summary<'a> {
    /// The worst first.
    pub groups: Vec<Group<'a>>,
}

impl<'a> Summary<'a> {
    pub fn of(report: &'a Report) -> Self {
        let mut groups = BTreeMap::new();
        // Hidden findings are counted by ID alone. They are like the one that reached the limit.
        let mut at_limit = BTreeMap::new();
        for finding in &report.findings {
            let (id, severity) = (finding.id.as_str(), finding.severity);
            let new = Group { id, severity, shown: Vec::new(), hidden: 0 };
            groups.entry((severity, id)).or_insert(new).shown.push(finding);
            if finding.last || !at_limit.contains_key(id) {
                at_limit.insert(id, severity);
            }
        }
        for event in &report.events {
            let Event::End { suppressed, .. } = event else { continue };
            for (id, count) in suppressed {
                let key = at_limit.get(id.as_str()).map(|severity| (*severity, id.as_str()));
                if let Some(group) = key.and_then(|key| groups.get_mut(&key)) {
                    group.hidden = group.hidden.saturating_add(*count);
                }
            }
        }
        Self { groups: groups.into_values().collect() }
    }

    pub fn count(&self, severity: Severity) -> u64 {
        let groups = self.groups.iter().filter(|group| group.severity == severity);
        groups.map(Group::count).fold(0, u64::saturating_add)
    }

    /// Whether there is a finding as bad as `threshold`.
    pub fn reaches(&self, threshold: Severity) -> bool {
        self.groups.iter().any(|group| group.severity <= threshold)
    }

    /// Such as `2 errors, 1 warning`.
    pub fn headline(&self) -> String {
        let nouns = ["error", "warning", "performance warning", "note"];
        let counts = Severity::ALL.into_iter().map(|severity| self.count(severity)).zip(nouns);
        let parts: Vec<_> = counts
            .filter(|(count, _)| *count > 0)
            .map(|(count, noun)| format!("{count} {noun}{}", if count == 1 { "" } else { "s" }))
            .collect();
        if parts.is_empty() {
            "no findings".into()
        } else {
            parts.join(", ")
        }
    }
}

/// The headline and a line for each rule, with colours for [`terminal`] to keep or strip.
impl Display for Summary<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        for group in &self.groups {
            let (style, severity) = (terminal::style(group.severity), group.severity.name());
            write!(f, "\n{:>6} x {style}{severity}{style:#} {}", group.count(), Plain(group.id))?;
            if group.hidden > 0 {
                write!(f, " ({} hidden by the duplicate limit)", group.hidden)?;
            }
        }
        Ok(())
    }
}
