//! `mullion app`

mod apk;
mod explore;
mod launcher;
mod manifest;
mod outcome;
pub mod process;
mod target;
mod tour;

use crate::run::{self, Platform, Session};
use crate::terminal;
use anyhow::{anyhow, Result};
use launcher::{Launcher, Scenario};
use mullion_host_lifecycle::{parse, spell, Lifecycle, Size, Step, BLANK_ANSWER};
use mullion_report::text::Plain;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;
use target::Target;

const EXAMPLES: &str = "\
Examples:
  mullion app game.apk
  mullion app game.apk --steps \"launch; frames 30; background; rotate 90; foreground; frames 60\"
  mullion app libgame.so --assets assets --explore 100 --report findings.jsonl

Steps:
  launch, frames N, background, foreground, rotate DEGREES, resize WxH, resurface, recreate,
  low-memory, tap X Y, key CODE, wait MS, screenshot FILE, finish";

/// Take an Android app through its lifecycle on the host platform
///
/// With no options it makes a tour of the usual events. The app's code runs unsandboxed, as you.
/// The exit status is 1 if an error was found, 2 if something was not checked, and 124 after
/// --timeout.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// An APK with x86-64 code, an x86-64 Android library, or a Linux build of one
    target: PathBuf,
    /// Run this one lifecycle; semicolons separate its steps
    #[arg(long, value_name = "STEPS", conflicts_with = "explore")]
    steps: Option<String>,
    /// Run N random lifecycles, and shrink each failure to the fewest steps
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    explore: Option<u32>,
    /// Explore other lifecycles than those of seed 0
    #[arg(long, value_name = "S", requires = "explore")]
    seed: Option<u64>,
    /// The folder of the app's assets
    #[arg(long, value_name = "DIR")]
    assets: Option<PathBuf>,
    /// The window's size at the start [default: 360x640, turned for a landscape app]
    #[arg(long, value_name = "WxH")]
    size: Option<Size>,
    /// The changes that do not recreate the activity, as in a manifest, or `none`
    /// [default: the manifest's; for a library, rotation and resizing]
    #[arg(long, value_name = "LIST")]
    config_changes: Option<String>,
    /// How long a callback or a window's first frame may take; Android allows 5 s
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = run::time_limit)]
    patience: Duration,
    /// How many lifecycles run at once [default: one for each processor, up to 4]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    #[command(flatten)]
    options: run::Options,
}

pub fn run(arguments: &Arguments) -> Result<u8> {
    let steps = arguments.steps.as_deref().map(parse).transpose();
    let steps = steps.map_err(|why| anyhow!("--steps: {why}"))?;
    let platform = Platform::prepare(&arguments.options)?;
    let target = Target::open(arguments)?;
    let mut lifecycle = Lifecycle::new(&target.traits);
    for (number, step) in (1..).zip(steps.iter().flatten()) {
        lifecycle.take(step).map_err(|why| anyhow!("--steps: step {number}, \"{step}\": {why}"))?;
    }

    let mut session = Session::begin(&arguments.options)?;
    let launcher = Launcher::new(arguments, &platform, &target)?;
    let thumbnails = session.is_stored();
    let done = match (steps, arguments.explore) {
        (Some(steps), _) => {
            let scenario = Scenario { name: "--steps".into(), steps, thumbnails, is_heard: true };
            launcher.run(&scenario).map(|outcome| outcome.keep(&mut session))
        }
        (_, Some(count)) => {
            explore::run(&launcher, count, arguments.seed.unwrap_or(0), &mut session)
        }
        _ => tour::run(&launcher, &mut session),
    };
    // What has been found so far is kept.
    if let Err(error) = done {
        session.fall_short(format!("{error:#}"));
    }
    show_notices(&session);
    let stop = launcher.stop();
    if let Some(stop) = &stop {
        session.fall_short(format!("the run {}, so not every step was taken", stop.how));
    }
    Ok(session.finish(stop.map_or(0, |stop| stop.status)))
}

/// Says once what each process may have said, with all Java calls in one line.
fn show_notices(session: &Session) {
    let (java, others): (Vec<_>, Vec<_>) =
        session.notices().partition(|it| it.starts_with(BLANK_ANSWER));
    others.into_iter().for_each(|notice| terminal::note(Plain(notice)));
    let calls: Vec<_> = java.iter().map(|notice| &notice[BLANK_ANSWER.len()..]).collect();
    if !calls.is_empty() {
        terminal::note(format_args!("{BLANK_ANSWER}{}", Plain(&calls.join(", "))));
    }
}

/// Prints this command with `steps` in place of what chose them.
fn show_replay(steps: &[Step]) {
    const LEFT_OUT: [&str; 6] = ["--explore", "--seed", "--report", "--timeout", "--jobs", "-j"];
    let mut words = std::env::args_os().map(|word| word.to_string_lossy().into_owned());
    let mut line = String::new();
    while let Some(word) = words.next() {
        let name = word.split('=').next().unwrap_or_default();
        if LEFT_OUT.contains(&word.as_str()) {
            words.next();
        } else if !LEFT_OUT.contains(&name) && word != "--append" && word != "--" {
            line += &format!("{} ", shlex::try_quote(&word).unwrap_or_default());
        }
    }
    terminal::line(&format!("    replay: {line}--steps \"{}\"", spell(steps)));
}
