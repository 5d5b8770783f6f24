//! `mullion run`

mod child;
mod environment;
mod report_file;

use crate::bundle::{Bundle, HOST_LIBRARY, LAYER_LIBRARY};
use crate::verdict::{self, Deny, TROUBLE};
use crate::{driver, terminal};
use anyhow::{ensure, Result};
use clap::builder::{PossibleValue, PossibleValuesParser};
use mullion_report::read::Report;
use report_file::ReportFile;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;

const FAULTS: &str = include_str!("../../host/faults.tsv");

/// Run a Linux program on the host platform with the layers on
///
/// The exit status is the program's own if that is not 0 (128 + N for a signal), otherwise 1 if an
/// error was found. It is 2 for Mullion's own trouble, and for a program that never loaded the layer.
#[derive(clap::Args)]
pub struct Options {
    /// Write the findings to FILE as JSON Lines
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Add to the report instead of replacing it, so that several runs can share one
    #[arg(long, requires = "report")]
    append: bool,
    /// A layer setting; repeatable
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = assignment)]
    settings: Vec<(String, String)>,
    /// An Android system property; repeatable
    #[arg(long = "prop", value_name = "NAME=VALUE", value_parser = assignment)]
    properties: Vec<(String, String)>,
    #[command(flatten)]
    deny: Deny,
    /// Use the host platform alone
    #[arg(long)]
    no_layer: bool,
    /// Behave as this Android release
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = clap::value_parser!(u8).range(10..=16))]
    android: u8,
    /// Make the platform misbehave on purpose; repeatable
    #[arg(long = "fault", value_name = "NAME", value_delimiter = ',', value_parser = faults())]
    faults: Vec<String>,
    /// Use this driver instead of the SwiftShader that Mullion finds [env: MULLION_DRIVER]
    #[arg(long, value_name = "ICD.json")]
    driver: Option<PathBuf>,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

fn faults() -> PossibleValuesParser {
    let rows = FAULTS.lines().filter_map(|line| line.split_once('\t'));
    rows.map(|(name, description)| PossibleValue::new(name).help(description)).into()
}

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        _ if text.contains(['\n', '\r']) => Err("it must be one line"),
        Some((name, value)) if !name.trim().is_empty() => Ok((name.trim().into(), value.into())),
        _ => Err("expected a name, `=` and a value"),
    }
}

pub fn run(options: &Options) -> Result<u8> {
    let driver = driver::find(options.driver.as_deref())?;
    let bundle = Bundle::unpack()?;
    bundle.library(HOST_LIBRARY)?;
    if !options.no_layer {
        bundle.library(LAYER_LIBRARY)?;
    }
    let mut command = Command::new(bundle.runnable(child::locate(&options.command[0])?)?);
    command.arg0(&options.command[0]).args(&options.command[1..]);
    environment::configure(&mut command, options, &bundle, &driver);

    let report_file = match &options.report {
        Some(path) if !options.append => ReportFile::replacing(path)?,
        Some(path) => ReportFile::appending(Some(path))?,
        // The run needs the setting for itself, so it stands in for the layer on the user's value.
        None => ReportFile::appending(
            mullion_settings::load(options, &[]).0.report_filename.as_deref(),
        )?,
    };
    command.env(environment::variable_for("report_filename"), report_file.path());
    let status = child::run(command)?;
    let verdict = report_file.finish().and_then(|report| judge(&report, options));
    let verdict = verdict.unwrap_or_else(|error| {
        terminal::note(format_args!("{error:#}"));
        TROUBLE
    });
    Ok(if status == 0 { verdict } else { status })
}

fn judge(report: &Report, options: &Options) -> Result<u8> {
    if options.no_layer && !report.layer_ran() {
        return Ok(0);
    }
    ensure!(
        report.layer_ran(),
        "the program never loaded the layer, so nothing was checked. It has to create a Vulkan \
         or OpenXR instance or use EGL, and keep LD_LIBRARY_PATH and the MULLION_* and VK_* variables."
    );
    Ok(verdict::announce(report, &options.deny))
}
