//! How a run ends: its summary and its exit status.

use crate::summary::Summary;
use crate::terminal;
use mullion_report::read::Report;
use mullion_report::Severity;

/// The exit status when a run found something that fails it.
pub const FAILED: u8 = 1;
/// The exit status for Mullion's own trouble. Clap uses it for bad arguments too.
pub const TROUBLE: u8 = 2;

#[derive(clap::Args)]
pub struct Deny {
    /// Count warnings as failures too
    #[arg(long, value_name = "WHAT", value_parser = ["warnings"])]
    deny: Option<String>,
}

impl Deny {
    /// The mildest severity that fails a run.
    pub fn threshold(&self) -> Severity {
        self.deny.as_ref().map_or(Severity::Error, |_| Severity::Warning)
    }
}

/// Prints the summary and gives the exit status for a program that itself succeeded.
pub fn announce(report: &Report, deny: &Deny) -> u8 {
    let summary = Summary::of(report);
    terminal::note(&summary);
    if summary.reaches(deny.threshold()) {
        FAILED
    } else if let Some(damage) = damage(report) {
        terminal::note(damage);
        TROUBLE
    } else {
        0
    }
}

/// Says which lines could not be read, if any.
pub fn damage(report: &Report) -> Option<String> {
    let lines = match report.damaged_lines[..] {
        [] => return None,
        [line] => format!("line {line} is"),
        [first, ref rest @ ..] => format!("line {first} and {} more are", rest.len()),
    };
    Some(format!("{lines} cut short or damaged, so a finding may be missing"))
}
