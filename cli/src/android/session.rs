//! `mullion android run`

use super::adb::Device;
use super::app::App;
use super::changes::{Changes, Plan, REPORT};
use super::Target;
use crate::logcat::{self, Entries};
use crate::terminal;
use crate::verdict::{self, Deny, TROUBLE};
use anyhow::{bail, Context, Result};
use mullion_report::read::Report;
use mullion_report::text::Plain;
use mullion_report::{json_line, Header, LOG_TAG};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

/// The tag of the lines with which a run marks its start and end in the log. They spare it both
/// clearing the user's log and comparing clocks.
const MARKER_TAG: &str = "MullionRun";
const MARKER_WAIT: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(500);

/// Start an app with the layer on, show its findings, and put the device's settings back
///
/// The run ends when the app exits, after --duration, or on Ctrl-C. The exit status is that of `mullion run`.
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
    // Only a file holds the history behind the timeline, and only a debuggable app's can be fetched.
    let fetches_report = options.report.is_some() && !options.target.global;
    let mut settings = Vec::new();
    if fetches_report {
        settings.push(("report_filename".into(), format!("{}/{REPORT}", app.data_directory()?)));
    }
    let plan = Plan::new(&app, &options.target, &settings)?;
    if let Some(path) = &options.report {
        let writable = File::options().create(true).append(true).open(path);
        writable.with_context(|| format!("cannot write the report {}", path.display()))?;
    }
    let interrupted = Arc::new(AtomicBool::new(false));
    for signal in [SIGHUP, SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, interrupted.clone())?;
    }

    let mut log = Log::follow(device)?;
    plan.apply()?;
    let watched = watch(&app, &component, &mut log, options.duration, &interrupted);
    let fetched = fetches_report.then(|| app.run_as(&["cat", REPORT]).ok()).flatten();
    let is_restored = Changes::undo_or_advise(device);

    let fetched =
        fetched.and_then(|text| Report::from_json_lines(&text).ok().zip(Some(text + "\n")));
    let (report, text) = fetched.unwrap_or_else(|| {
        let report = logcat::parse(&log.text);
        let text = as_json_lines(&report);
        (report, text)
    });
    if let Some(path) = &options.report {
        fs::write(path, text)
            .with_context(|| format!("cannot write the report {}", path.display()))?;
    }
    let status = report.layer_ran().then(|| verdict::announce(&report, &options.deny));
    watched?;
    let status = status.with_context(|| never_loaded(&options.target))?;
    Ok(if is_restored { log.fatal_signal.map_or(status, |signal| 128 | signal) } else { TROUBLE })
}

fn never_loaded(target: &Target) -> String {
    let cause = match target.global {
        true => "its APK lacks the library, or holds it compressed",
        false => "Android refused the library",
    };
    format!(
        "{} never loaded the layer, so nothing was checked. Either it did not get as far as using \
         Vulkan or EGL, or {cause}; `adb logcat -s vulkan GraphicsEnvironment` says which.",
        target.package
    )
}

fn as_json_lines(report: &Report) -> String {
    let records = report.events.iter().map(json_line).chain(report.findings.iter().map(json_line));
    json_line(&Header::default()) + &records.collect::<String>()
}

fn watch(
    app: &App,
    component: &str,
    log: &mut Log,
    seconds: Option<u64>,
    interrupted: &AtomicBool,
) -> Result<()> {
    app.start(component)?;
    terminal::note(format_args!("started {}; Ctrl-C ends the run", Plain(component)));
    let started = Instant::now();
    while !interrupted.load(Ordering::Relaxed)
        && seconds.is_none_or(|seconds| started.elapsed().as_secs() < seconds)
        && app.is_running()?
    {
        let until = Instant::now() + POLL;
        while let Some(line) = log.next_line(until)? {
            log.take(&line)?;
        }
    }
    log.catch_up(Log::take)
}

/// The device's log, from now on.
struct Log<'a> {
    device: &'a Device,
    logcat: Child,
    lines: Receiver<String>,
    /// The layer's lines.
    text: String,
    /// The processes that wrote them.
    pids: Vec<u32>,
    /// The signal that one of those died of.
    fatal_signal: Option<u8>,
}

impl<'a> Log<'a> {
    fn follow(device: &'a Device) -> Result<Self> {
        let words =
            ["logcat", "-v", "threadtime", "-v", "epoch", "-s", LOG_TAG, MARKER_TAG, "libc:F"];
        let mut logcat = device.shell_command(&words)?.stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(logcat.stdout.take().context("logcat has no output")?);
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            let mut lines = output.split(b'\n').map_while(Result::ok);
            lines.try_for_each(|line| {
                sender.send(String::from_utf8_lossy(&line).trim_end_matches('\r').into())
            })
        });
        let mut log = Self {
            device,
            logcat,
            lines,
            text: String::new(),
            pids: Vec::new(),
            fatal_signal: None,
        };
        log.catch_up(|_, _| Ok(()))?;
        Ok(log)
    }

    /// Hands over every line that has been logged so far.
    fn catch_up(&mut self, mut take: impl FnMut(&mut Self, &str) -> Result<()>) -> Result<()> {
        let marker = format!("mark-{}", SystemTime::UNIX_EPOCH.elapsed()?.as_nanos());
        self.device.shell(&["log", "-p", "e", "-t", MARKER_TAG, &marker])?;
        loop {
            let line = self.next_line(Instant::now() + MARKER_WAIT)?;
            let line =
                line.context("the device's log is off; turn it on in the developer options")?;
            if line.contains(&marker) {
                return Ok(());
            }
            take(self, &line)?;
        }
    }

    fn next_line(&self, until: Instant) -> Result<Option<String>> {
        // An app that never stops logging must not keep the run from ending.
        let Some(wait) = until.checked_duration_since(Instant::now()) else { return Ok(None) };
        match self.lines.recv_timeout(wait) {
            Err(RecvTimeoutError::Disconnected) => bail!("lost the connection to the device"),
            received => Ok(received.ok()),
        }
    }

    fn take(&mut self, line: &str) -> Result<()> {
        let Some(entry) = Entries::default().read(line) else { return Ok(()) };
        if entry.tag == Some(LOG_TAG) {
            self.text += &format!("{line}\n");
            if !self.pids.contains(&entry.pid) {
                self.pids.push(entry.pid);
            }
            terminal::print(&format!("{}\n", Plain(logcat::without_prefix(entry.message))))?;
        } else if let Some(rest) = entry.message.strip_prefix("Fatal signal ") {
            if self.pids.contains(&entry.pid) {
                self.fatal_signal = rest.split(' ').next().and_then(|number| number.parse().ok());
                terminal::note(format_args!("the app crashed: {}", Plain(entry.message)));
            }
        }
        Ok(())
    }
}

impl Drop for Log<'_> {
    fn drop(&mut self) {
        // It may have ended already, with the connection.
        let _ = self.logcat.kill();
        let _ = self.logcat.wait();
    }
}
