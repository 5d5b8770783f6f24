//! `mullion android run`

use super::adb::Device;
use super::app::App;
use super::changes::{Changes, Plan, REPORT};
use super::crash::Crash;
use super::heard::Heard;
use super::log::Log;
use super::route::Route;
use super::Target;
use crate::digest::Digest;
use crate::input::{self, Parser};
use crate::present::Presenter;
use crate::terminal;
use crate::verdict::{self, Criteria, TROUBLE};
use anyhow::{Context, Result};
use mullion_report::text::Plain;
use mullion_report::{json_line, Ended, Event, Header, Record};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Arc;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(500);
/// One activity may finish just before it has started the next.
const POLLS_WITHOUT_ACTIVITY: u32 = 3;

const EXAMPLES: &str = "\
Examples:
  mullion android run com.example.game --symbols app/build/intermediates
  mullion android run com.example.game --duration 60 --report findings.jsonl";

/// Start an app with the layer on, show its findings, and put the device's settings back
///
/// The run ends when the app exits or crashes, when its last activity finishes, after --duration, or on Ctrl-C. The exit status is that of `mullion run`.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    #[command(flatten)]
    target: Target,
    /// Start this activity instead of the launcher's
    #[arg(long, value_name = "NAME")]
    activity: Option<String>,
    /// End the run after this long
    #[arg(long, value_name = "SECONDS")]
    duration: Option<u64>,
    /// Write the findings to FILE as JSON Lines
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    #[command(flatten)]
    criteria: Criteria,
}

pub fn run(device: &Device, options: &Options) -> Result<u8> {
    let app = App::find(device, &options.target.package)?;
    let component = app.component(options.activity.as_deref())?;
    let route = Route::choose(&app, &options.target)?;
    // Only a file holds the history behind the timeline, and only a debuggable app's can be fetched.
    // A baseline needs it too, for what the duplicate limit hides.
    let wants_file = options.report.is_some() || options.criteria.baseline.is_some();
    let fetches_report = wants_file && route.reaches_files();
    let mut settings = Vec::new();
    if fetches_report {
        settings.push(("report_filename".into(), format!("{}/{REPORT}", app.data_directory()?)));
    }
    let plan = Plan::new(&app, &route, &options.target, &settings)?;
    if let Some(path) = &options.report {
        let writable = File::options().create(true).append(true).open(path);
        writable.with_context(|| format!("cannot write the report {}", path.display()))?;
    }
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, interrupted.clone())?;
    }
    #[cfg(unix)]
    signal_hook::flag::register(signal_hook::consts::SIGHUP, interrupted.clone())?;

    let mut heard = Heard::about(app.package, &options.criteria)?;
    plan.apply()?;
    let watched = watch(&app, &component, &mut heard, options.duration, &interrupted);
    let fetched = fetches_report.then(|| app.run_as(&["cat", REPORT]).ok()).flatten();
    let is_restored = Changes::undo_or_advise(device);

    let crash = heard.crash.take();
    let (logged, mut digest) = heard.finish()?;
    let mut records = fetched.and_then(|text| read_report(&text)).unwrap_or(logged);
    records.extend(watched.as_ref().err().map(|error| input::gap(format!("{error:#}"))));
    let text = account(&mut digest, records, crash.as_ref());
    if let Some(path) = &options.report {
        fs::write(path, text)
            .with_context(|| format!("cannot write the report {}", path.display()))?;
    }
    crash.iter().for_each(terminal::note);
    let presenter = &mut Presenter::new(options.criteria.verbose, None);
    let status = digest.coverage.layer_ran.then(|| verdict::conclude(&digest, presenter));
    watched?;
    let status = crash.map(|crash| crash.status()).or(status).with_context(|| {
        format!(
            "{} never loaded the layer, so nothing was checked. Either it did not get as far as \
             using Vulkan or EGL, or {}; `adb logcat -s vulkan GraphicsEnvironment` says which.",
            app.package,
            route.obstacle()
        )
    })?;
    Ok(if is_restored { status } else { TROUBLE })
}

fn read_report(text: &str) -> Option<Vec<Record>> {
    let mut parser = Parser::default();
    text.lines().try_for_each(|line| parser.line(line)).ok()?;
    parser.finish();
    let problems: Vec<_> = parser.found.problems().map(input::gap).collect();
    let records = Some(parser.found.records).filter(|records| !records.is_empty())?;
    Some(records.into_iter().chain(problems).collect())
}

/// Gives the digest the records and the end of each process, and gives the text of the report.
fn account(digest: &mut Digest, records: Vec<Record>, crash: Option<&Crash>) -> String {
    let time_us = records.iter().map(|record| record.pid_and_time().1).max().unwrap_or(0);
    let mut text = json_line(&Header::default());
    let mut keep = |digest: &mut Digest, mut record: Record| {
        digest.add(&mut record);
        digest.symbolizer.symbolize(record.sites_mut());
        text += &json_line(&record);
    };
    let crash = crash.map(|crash| Record::Event(Event::Ended(crash.record(time_us))));
    records.into_iter().chain(crash).for_each(|record| keep(digest, record));
    for pid in digest.coverage.running() {
        let how = "was stopped at the end of the run".into();
        keep(
            digest,
            Record::Event(Event::Ended(Ended { pid, time_us, how, signal: None, planned: true })),
        );
    }
    text
}

fn watch(
    app: &App,
    component: &str,
    heard: &mut Heard,
    seconds: Option<u64>,
    interrupted: &AtomicBool,
) -> Result<()> {
    let log = Log::follow(app.device)?;
    app.start(component)?;
    terminal::note(format_args!("started {}; Ctrl-C ends the run", Plain(component)));
    let (started, mut polls_without_activity) = (Instant::now(), 0);
    // Android keeps a process cached after its last activity, and a crashed one behind its dialog.
    while !interrupted.load(Ordering::Relaxed)
        && seconds.is_none_or(|seconds| started.elapsed().as_secs() < seconds)
        && polls_without_activity < POLLS_WITHOUT_ACTIVITY
        && heard.crash.is_none()
        && app.has_process()?
    {
        log.listen(POLL, heard)?;
        polls_without_activity = match app.has_activity()? {
            Some(false) => polls_without_activity + 1,
            _ => 0,
        };
    }
    log.catch_up(heard)
}
