//! The `mullion` command.

// What only the commands for Linux use stays in the modules that all systems share.
#![cfg_attr(not(target_os = "linux"), allow(dead_code, unused_imports))]

mod android;
#[cfg(target_os = "linux")]
mod app;
mod arguments;
mod baseline;
#[cfg(target_os = "linux")]
mod bundle;
mod code;
mod digest;
mod directories;
mod doctor;
#[cfg(target_os = "linux")]
mod driver;
#[cfg(any(test, not(target_os = "linux")))]
mod elsewhere;
#[cfg(target_os = "linux")]
mod install;
#[cfg(target_os = "linux")]
mod paths;
mod present;
mod report;
mod rules;
#[cfg(target_os = "linux")]
mod run;
mod symbols;
mod terminal;
mod verdict;

use clap::{CommandFactory, Parser, Subcommand};
#[cfg(not(target_os = "linux"))]
use elsewhere::{app, install, paths, run};
use mullion_input as input;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  mullion app game.apk
  mullion run -- ./my-test
  mullion android run com.example.game
  mullion report logcat.txt -o findings.html
  mullion explain window-in-use";

/// Finds the bugs between Vulkan and Android's windows and hardware buffers.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    App(app::Arguments),
    #[cfg(target_os = "linux")]
    #[command(name = app::process::COMMAND, hide = true)]
    AppProcess(app::process::Arguments),
    Run(run::Arguments),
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
    /// Print the script that completes this command in a shell
    #[command(after_help = "Example:\n  source <(mullion completions bash)")]
    Completions {
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::App(options) => app::run(&options),
        #[cfg(target_os = "linux")]
        Command::AppProcess(options) => app::process::run(&options),
        Command::Run(options) => run::run(&options),
        Command::Android(options) => android::run(&options),
        Command::Report(options) => report::convert(&options),
        Command::Rules(options) => rules::list(&options).map(|()| 0),
        Command::Explain(options) => rules::explain(&options).map(|()| 0),
        Command::Doctor => doctor::examine(),
        Command::Install => install::install().map(|()| 0),
        Command::Uninstall => install::uninstall().map(|()| 0),
        Command::Paths(options) => paths::print(&options).map(|()| 0),
        Command::Completions { shell } => print_completions(shell).map(|()| 0),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| {
        terminal::note(format_args!("{error:#}"));
        verdict::TROUBLE
    }))
}

fn print_completions(shell: clap_complete::Shell) -> anyhow::Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "mullion", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))
}
