//! The `mullion` command.

mod android;
mod bundle;
mod directories;
mod doctor;
mod driver;
mod install;
mod logcat;
mod paths;
mod report;
mod rules;
mod run;
mod summary;
mod terminal;
mod verdict;

use clap::{Parser, Subcommand};
use std::process::ExitCode;

/// Finds the bugs between Vulkan and Android's windows and hardware buffers.
#[derive(Parser)]
#[command(version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Run(run::Options),
    Android(android::Options),
    Report(report::Options),
    Rules(rules::ListOptions),
    Explain(rules::ExplainOptions),
    /// Say which loader, driver, NDK and device were found, and what is missing
    Doctor,
    /// Make the layer known to this user's Vulkan and OpenXR loaders
    Install,
    /// Remove what `install` placed
    Uninstall,
    Paths(paths::Options),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Run(options) => run::run(&options),
        Command::Android(options) => android::run(&options),
        Command::Report(options) => report::convert(&options).map(|()| 0),
        Command::Rules(options) => rules::list(&options).map(|()| 0),
        Command::Explain(options) => rules::explain(&options).map(|()| 0),
        Command::Doctor => doctor::examine(),
        Command::Install => install::install().map(|()| 0),
        Command::Uninstall => install::uninstall().map(|()| 0),
        Command::Paths(options) => paths::print(&options).map(|()| 0),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        terminal::note(format_args!("{error:#}"));
        verdict::TROUBLE
    }))
}
