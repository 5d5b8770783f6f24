//! What fails a run, and how one ends: its summary and its exit status.

use crate::baseline::Baseline;
use crate::digest::{Digest, Policy, Summary};
use crate::present::Presenter;
use crate::symbols::Symbolizer;
use crate::{input, terminal};
use anyhow::{Context, Result};
use mullion_report::{Event, Record, Severity};
use std::path::PathBuf;

/// The exit status when a run found something that fails it.
pub const FAILED: u8 = 1;
/// The exit status when something was not checked. Clap uses it for bad arguments too.
pub const TROUBLE: u8 = 2;

/// The options of every command that judges findings.
#[derive(clap::Args)]
#[group(skip)]
pub struct Criteria {
    /// Count warnings as failures too
    #[arg(long, value_name = "WHAT", value_parser = ["warnings"])]
    deny: Option<String>,
    /// Pass a run in which a process ended with _exit, or was left running
    #[arg(long, value_name = "WHAT", value_parser = ["unfinished"])]
    allow: Option<String>,
    /// Count the findings that this earlier report has as known; they do not fail the run
    #[arg(long, value_name = "REPORT")]
    pub baseline: Option<PathBuf>,
    /// Take source lines from the unstripped libraries under DIR, matched by build ID; repeatable
    #[arg(long, value_name = "DIR")]
    symbols: Vec<PathBuf>,
    /// Show every frame in full, and the findings that the baseline has
    #[arg(long, short)]
    pub verbose: bool,
}

impl Criteria {
    /// An empty digest that judges by these. While a run `is_live`, its files are as it sees them.
    pub fn digest(&self, is_live: bool) -> Result<Digest> {
        let threshold = self.deny.as_ref().map_or(Severity::Error, |_| Severity::Warning);
        let policy = Policy { threshold, allows_unfinished: self.allow.is_some() };
        Ok(Digest::new(policy, Symbolizer::new(&self.symbols, is_live)?, self.read_baseline()?))
    }

    fn read_baseline(&self) -> Result<Option<Baseline>> {
        let Some(path) = &self.baseline else { return Ok(None) };
        let (mut baseline, mut symbolizer) =
            (Baseline::default(), Symbolizer::new(&self.symbols, false)?);
        let read = input::read(path, &mut |record| {
            let mut finding = match record {
                Record::Finding(finding) => finding,
                Record::Event(Event::Hidden { finding, .. }) => *finding,
                Record::Event(_) => return,
            };
            symbolizer.symbolize(&mut finding.sites);
            baseline.add(&finding);
        });
        read.with_context(|| format!("cannot read the baseline {}", path.display()))?;
        Ok(Some(baseline))
    }
}

/// The exit status for a program that itself succeeded.
pub fn status(digest: &Digest) -> u8 {
    match (digest.has_failure(), digest.is_complete()) {
        (true, _) => FAILED,
        (false, false) => TROUBLE,
        (false, true) => 0,
    }
}

/// Prints what was not checked and the summary, and gives the exit status.
pub fn conclude(digest: &Digest, presenter: &mut Presenter) -> u8 {
    digest.coverage.shortfalls.iter().for_each(|it| terminal::note(presenter.gap(&it.gap)));
    terminal::note(Summary(digest));
    status(digest)
}
