//! The last words of a run: its findings by rule, and what was muted and by whom.

use super::{Digest, Standing};
use crate::terminal::{self, counted};
use mullion_report::text::{setting_line, Plain};
use mullion_report::Severity;
use std::fmt::{self, Display, Formatter};

pub struct Summary<'a>(pub &'a Digest);

impl Standing {
    /// Why a finding does not fail the run.
    pub fn excuse(self) -> Option<&'static str> {
        match self {
            Self::Counts => None,
            Self::System => Some("in Android's own code"),
            Self::Known => Some("known from the baseline"),
        }
    }
}

impl Summary<'_> {
    /// Such as `2 errors, 1 warning`. It is `no findings` only if all was checked and nothing muted.
    pub fn headline(&self) -> String {
        let Digest { findings, coverage, muted, .. } = self.0;
        let nouns = ["error", "warning", "performance warning", "note"];
        let counts = Severity::ALL.map(|wanted| {
            findings.count(|standing, severity| (standing, severity) == (Standing::Counts, wanted))
        });
        let found = counts.into_iter().zip(nouns).filter(|(count, _)| *count > 0);
        let found: Vec<_> = found.map(|(count, noun)| counted(count, noun)).collect();

        let excused = [Standing::Known, Standing::System]
            .map(|wanted| (findings.count(|standing, _| standing == wanted), wanted.excuse()));
        let muted = (muted.values().copied().fold(0, u64::saturating_add), Some("muted"));
        let aside = excused.into_iter().chain([muted]).filter(|(count, _)| *count > 0);
        let aside: String =
            aside.filter_map(|(count, why)| Some(format!("; {count} {}", why?))).collect();

        let lead = match (found.is_empty(), self.0.is_complete()) {
            (false, true) => found.join(", "),
            (false, false) => found.join(", ") + ", and the run is incomplete",
            (true, false) if !coverage.layer_ran => "nothing was checked".into(),
            (true, false) => {
                "the run is incomplete; nothing fails in the part that was checked".into()
            }
            (true, true) if excused[0].0 > 0 => "no new findings".into(),
            (true, true) if aside.is_empty() && coverage.shortfalls.is_empty() => {
                "no findings".into()
            }
            (true, true) => "nothing fails the run".into(),
        };
        lead + &aside
    }

    /// What else a reader needs to weigh the headline, a sentence each.
    pub fn remarks(&self) -> Vec<String> {
        let Digest { findings, coverage, settings, .. } = self.0;
        let left_out = (findings.left_out > 0).then(|| {
            format!(
                "{} counted but not listed, since too many differ",
                counted(findings.left_out, "finding")
            )
        });
        let stopped = "the app was stopped, as Android stops apps, so the checks at exit never ran";
        let stopped = coverage.was_stopped.then(|| stopped.into());
        settings.iter().map(setting_line).chain(left_out).chain(stopped).collect()
    }
}

/// The headline and a line for each rule, with colours for [`terminal`] to keep or strip.
impl Display for Summary<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(&self.headline())?;
        for ((standing, severity, id), tally) in &self.0.findings.rules {
            let (style, severity) = (terminal::style(*severity), severity.name());
            write!(f, "\n{:>6} x {style}{severity}{style:#} {}", tally.count, Plain(id))?;
            match standing.excuse() {
                Some(excuse) => write!(f, " ({excuse})")?,
                None if tally.hidden > 0 => {
                    write!(f, " ({} hidden by the duplicate limit)", tally.hidden)?
                }
                None => {}
            }
        }
        for (id, count) in &self.0.muted {
            write!(f, "\n{count:>6} x muted {}", Plain(id))?;
        }
        self.remarks().iter().try_for_each(|remark| write!(f, "\nmullion: {}", Plain(remark)))
    }
}
