//! Follows the device's log during a run.

use super::adb::Device;
use super::crash::{JAVA_TAG, NATIVE_TAG};
use super::heard::Heard;
use anyhow::{bail, Context, Result};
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

/// A line of `logcat -v threadtime -v epoch`.
pub struct Entry<'a> {
    pub pid: u32,
    pub tag: &'a str,
    pub message: &'a str,
}

impl<'a> Entry<'a> {
    pub fn parse(line: &'a str) -> Option<Self> {
        let (head, message) = line.split_once(": ")?;
        let mut words = head.split_whitespace().rev();
        Some(Self { tag: words.next()?, pid: words.nth(2)?.parse().ok()?, message })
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
        heard.pause()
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
