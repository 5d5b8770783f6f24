//! Follows the device's log during a run.

use super::adb::Device;
use super::crash::{Crash, Crashes, JAVA_TAG, NATIVE_TAG};
use crate::logcat::{self, Entries};
use crate::terminal;
use anyhow::{bail, Context, Result};
use mullion_report::text::Plain;
use mullion_report::LOG_TAG;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant, SystemTime};

/// The tag of the lines with which a run marks its start and end in the log. They spare it both
/// clearing the user's log and comparing clocks.
const MARKER_TAG: &str = "MullionRun";
const MARKER_WAIT: Duration = Duration::from_secs(10);

/// Each tag that a run reads, with the mildest level that it needs of it.
pub const TAGS: [(&str, &str); 4] =
    [(LOG_TAG, "V"), (MARKER_TAG, "E"), (JAVA_TAG, "E"), (NATIVE_TAG, "F")];

/// What the log has said since the run began.
pub struct Heard<'a> {
    /// The layer's lines.
    pub text: String,
    /// The app's first crash.
    pub crash: Option<Crash>,
    crashes: Crashes<'a>,
}

impl<'a> Heard<'a> {
    pub fn about(package: &'a str) -> Self {
        Self { text: String::new(), crash: None, crashes: Crashes::of(package) }
    }

    fn take(&mut self, line: &str) -> Result<()> {
        let Some(entry) = Entries::default().read(line) else { return Ok(()) };
        if entry.tag == Some(LOG_TAG) {
            self.text += &format!("{line}\n");
            terminal::print(&format!("{}\n", Plain(logcat::without_prefix(entry.message))))?;
        }
        self.crashes.read(&entry, &mut self.crash);
        Ok(())
    }
}

/// The device's log, from now on.
pub struct Log<'a> {
    device: &'a Device,
    logcat: Child,
    lines: Receiver<String>,
}

impl<'a> Log<'a> {
    pub fn follow(device: &'a Device) -> Result<Self> {
        let filters = TAGS.map(|(tag, level)| format!("{tag}:{level}"));
        let mut words = vec!["logcat", "-v", "threadtime", "-v", "epoch", "-s"];
        words.extend(filters.iter().map(String::as_str));
        let mut logcat = device.shell_command(&words)?.stdout(Stdio::piped()).spawn()?;
        let output = BufReader::new(logcat.stdout.take().context("logcat has no output")?);
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            let mut lines = output.split(b'\n').map_while(Result::ok);
            lines.try_for_each(|line| {
                sender.send(String::from_utf8_lossy(&line).trim_end_matches('\r').into())
            })
        });
        let log = Self { device, logcat, lines };
        log.read_to_marker(|_| Ok(()))?;
        Ok(log)
    }

    pub fn listen(&self, duration: Duration, heard: &mut Heard) -> Result<()> {
        let until = Instant::now() + duration;
        while let Some(line) = self.next_line(until)? {
            heard.take(&line)?;
        }
        Ok(())
    }

    /// Reads every line that has been logged so far.
    pub fn catch_up(&self, heard: &mut Heard) -> Result<()> {
        self.read_to_marker(|line| heard.take(line))
    }

    fn read_to_marker(&self, mut take: impl FnMut(&str) -> Result<()>) -> Result<()> {
        let marker = format!("mark-{}", SystemTime::UNIX_EPOCH.elapsed()?.as_nanos());
        self.device.shell(&["log", "-p", "e", "-t", MARKER_TAG, &marker])?;
        loop {
            let line = self.next_line(Instant::now() + MARKER_WAIT)?;
            let line =
                line.context("the device's log is off; turn it on in the developer options")?;
            if line.contains(&marker) {
                return Ok(());
            }
            take(&line)?;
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
}

impl Drop for Log<'_> {
    fn drop(&mut self) {
        // It may have ended already, with the connection.
        let _ = self.logcat.kill();
        let _ = self.logcat.wait();
    }
}
