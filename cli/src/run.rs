//! `mullion run`

mod child;
mod environment;
mod family;
mod journal;
mod report_file;
mod session;

pub use child::{die_with_parent, is_ignored, TIMED_OUT};
pub use environment::variable_for;
pub use journal::{Journal, Message};
pub use session::Session;

use crate::arguments::{assignment, seconds};
use crate::bundle::Bundle;
use crate::directories::{HOST_LIBRARY, LAYER_LIBRARY};
use crate::driver;
use crate::verdict::Criteria;
use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser};
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::time::Duration;

const FAULTS: &str = include_str!("../../host/faults.tsv");

const EXAMPLES: &str = "\
Examples:
  mullion run -- ./my-test
  mullion run --deny warnings --timeout 300 --report findings.jsonl -- ctest
  mullion run --baseline known.jsonl -- ./my-test";

/// Run a program on the host platform with the layers on
///
/// The exit status is the program's own if that is not 0 (128 + N for a signal), and 124 after
/// --timeout. Otherwise it is 1 if an error was found, and 2 if something was not checked.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    #[command(flatten)]
    options: Options,
    /// How long to wait for the program's descendants once it has ended
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = seconds)]
    linger: Duration,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
}

/// The options of every command that starts programs on the host platform.
#[derive(clap::Args)]
#[group(skip)]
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
    pub criteria: Criteria,
    /// End the program after this long, keep its findings, and exit with 124
    #[arg(long, value_name = "SECONDS", value_parser = time_limit)]
    pub timeout: Option<Duration>,
    /// Use the host platform alone
    #[arg(long)]
    pub no_layer: bool,
    /// Behave as this Android release
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = clap::value_parser!(u8).range(10..=16))]
    pub android: u8,
    /// Make the platform misbehave on purpose; repeatable
    #[arg(long = "fault", value_name = "NAME", value_delimiter = ',', value_parser = faults())]
    faults: Vec<String>,
    /// Use this driver instead of the SwiftShader that Mullion finds [env: MULLION_DRIVER]
    #[arg(long, value_name = "ICD.json")]
    driver: Option<PathBuf>,
}

fn faults() -> PossibleValuesParser {
    let rows = FAULTS.lines().filter_map(|line| line.split_once('\t'));
    rows.map(|(name, description)| PossibleValue::new(name).help(description)).into()
}

pub fn time_limit(text: &str) -> Result<Duration, &'static str> {
    Some(seconds(text)?).filter(|limit| !limit.is_zero()).ok_or("it must be more than 0")
}

/// The host platform and the layer, ready for programs to be started on them.
pub struct Platform<'a> {
    options: &'a Options,
    pub bundle: Bundle,
    driver: PathBuf,
}

impl<'a> Platform<'a> {
    pub fn prepare(options: &'a Options) -> Result<Self> {
        let driver = driver::find(options.driver.as_deref())?;
        let bundle = Bundle::unpack()?;
        bundle.library(HOST_LIBRARY)?;
        if !options.no_layer {
            bundle.library(LAYER_LIBRARY)?;
        }
        Ok(Self { options, bundle, driver })
    }

    pub fn configure(&self, command: &mut Command) {
        environment::configure(command, self.options, &self.bundle, &self.driver);
    }
}

pub fn run(Arguments { options, linger, command: words }: &Arguments) -> Result<u8> {
    let platform = Platform::prepare(options)?;
    let mut command = Command::new(platform.bundle.runnable(child::locate(&words[0])?)?);
    command.arg0(&words[0]).args(&words[1..]);
    platform.configure(&mut command);
    let mut session = Session::begin(options)?;
    let status = child::run(command, options, *linger, &mut session)?;
    Ok(session.finish(status))
}
