//! `mullion report`

mod chart;
mod html;
mod junit;
mod markup;
mod plain;
mod timeline;

use crate::verdict::{self, Deny};
use crate::{logcat, terminal};
use anyhow::{ensure, Context, Result};
use mullion_report::read::{ReadError, Report};
use mullion_report::Header;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Turn a report, or a saved logcat, into text, JUnit XML or an HTML timeline
#[derive(clap::Args)]
pub struct Options {
    /// A report or a log; - is standard input
    file: PathBuf,
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
    /// Write to FILE instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    deny: Deny,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The findings and their summary
    Text,
    /// A test case for each rule
    Junit,
    /// One self-contained page with a timeline
    Html,
    /// The call stacks, for the NDK's ndk-stack to symbolize
    NdkStack,
}

pub fn convert(options: &Options) -> Result<()> {
    let report =
        read(&options.file).with_context(|| format!("cannot read {}", options.file.display()))?;
    if let Some(damage) = verdict::damage(&report) {
        terminal::note(damage);
    }
    let text = match options.format {
        Format::Text => plain::Text(&report).to_string(),
        Format::Junit => {
            junit::Junit { report: &report, threshold: options.deny.threshold() }.to_string()
        }
        Format::Html => html::Page(&report).to_string(),
        Format::NdkStack => plain::Stacks(&report).to_string(),
    };
    let Some(output) = &options.output else { return terminal::print(&text) };
    let is_input = fs::canonicalize(output)
        .is_ok_and(|path| Some(path) == fs::canonicalize(&options.file).ok());
    ensure!(!is_input, "the output would replace {}, which is being read", output.display());
    fs::write(output, anstream::adapter::strip_str(&text).to_string())
        .with_context(|| format!("cannot write {}", output.display()))
}

fn read(path: &Path) -> Result<Report> {
    let mut bytes = Vec::new();
    if path == Path::new("-") {
        std::io::stdin().read_to_end(&mut bytes)?;
    } else {
        bytes = fs::read(path)?;
    }
    let text = mullion_report::decode(&bytes);
    let first_line = text.lines().find(|line| !line.trim().is_empty()).context("it is empty")?;
    if serde_json::from_str::<Header>(first_line).is_ok() {
        return Ok(Report::from_json_lines(&text)?);
    }
    let report = logcat::parse(&text);
    ensure!(
        !report.is_empty(),
        "{}; expected a report, or a logcat with the tag Mullion",
        ReadError::NotAReport
    );
    Ok(report)
}

/// What every format says in place of "no findings" when there could not have been any.
const NEVER_ACTIVE: &str = "The layer was never active, so nothing was checked.";
