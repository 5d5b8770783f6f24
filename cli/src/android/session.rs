//! `mullion android run`

use super::adb::Device;
use super::app::App;
use super::changes::{Changes, Plan, REPORT};
use super::log::{Heard, Log};
use super::route::Route;
use super::Target;
use crate::verdict::{self, Deny, TROUBLE};
use crate::{logcat, terminal};
use anyhow::{Context, Result};
use mullion_report::read::Report;
use mullion_report::text::Plain;
use mullion_report::{json_line, Header};
use signal_hook::consts::{SIGINT, SIGTERM};
use std::fs::{self, File};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Arc;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(500);
/// One activity may finish just before it has started the next.
const POLLS_WITHOUT_ACTIVITY: u32 = 3;

/// Start an app with the layer on, show its findings, and put the device's settings back
///
/// The run ends when the app exits or crashes, when its last activity finishes, after --duration, or on Ctrl-C. The exit status is that of `mullion run`.
#[derive(clap::Args)]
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
    deny: Deny,
}

pub fn run(device: &Device, options: &Options) -> Result<u8> {
    let app = App::find(device, &options.target.package)?;
    let component = app.component(options.activity.as_deref())?;
    let route = Route::choose(&app, &options.target)?;
    // Only a file holds the history behind the timeline, and only a debuggable app's can be fetched.
    let fetches_report = options.report.is_some() && route.reaches_files();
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

    plan.apply()?;
    let mut heard = Heard::about(app.package);
    let watched = watch(&app, &component, &mut heard, options.duration, &interrupted);
    let fetched = fetches_report.then(|| app.run_as(&["cat", REPORT]).ok()).flatten();
    let is_restored = Changes::undo_or_advise(device);

    let fetched =
        fetched.and_then(|text| Report::from_json_lines(&text).ok().zip(Some(text + "\n")));
    let (report, text) = fetched.unwrap_or_else(|| {
        let report = logcat::parse(&heard.text);
        let text = as_json_lines(&report);
        (report, text)
    });
    if let Some(path) = &options.report {
        fs::write(path, text)
            .with_context(|| format!("cannot write the report {}", path.display()))?;
    }
    let status = report.layer_ran().then(|| verdict::announce(&report, &options.deny));
    heard.crash.iter().for_each(terminal::note);
    watched?;
    let status = heard.crash.map(|crash| crash.status()).or(status).with_context(|| {
        format!(
            "{} never loaded the layer, so nothing was checked. Either it did not get as far as \
             using Vulkan or EGL, or {}; `adb logcat -s vulkan GraphicsEnvironment` says which.",
            app.package,
            route.obstacle()
        )
    })?;
    Ok(if is_restored { status } else { TROUBLE })
}

fn as_json_lines(report: &Report) -> String {
    let records = report.events.iter().map(json_line).chain(report.findings.iter().map(json_line));
    json_line(&Header::default()) + &records.collect::<String>()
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
