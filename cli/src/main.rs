//! The `mullion` command.

mod bundle;
mod directories;
mod driver;
mod paths;
mod run;
mod summary;
mod terminal;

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
    Paths(paths::Options),
}

/// The exit status when a run found something that fails it.
const FAILED: u8 = 1;
/// The exit status for Mullion's own trouble. Clap uses it for bad arguments too.
const TROUBLE: u8 = 2;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Run(options) => run::run(&options),
        Command::Paths(options) => paths::print(&options).map(|()| 0),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        terminal::note(format_args!("{error:#}"));
        TROUBLE
    }))
}
