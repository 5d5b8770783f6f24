//! Tells an app's crashes from the other lines of the log.

use super::app::is_process_of;
use super::log::Entry;
use crate::verdict::FAILED;
use mullion_report::text::Plain;
use mullion_report::{Ended, LOG_TAG};
use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

pub const JAVA_TAG: &str = "AndroidRuntime";
pub const NATIVE_TAG: &str = "libc";

/// The kernel keeps this much of a process's name, and Android gives it the end.
const KERNEL_NAME_LENGTH: usize = 15;
const MOST_LINES: usize = 40;

pub struct Crash {
    pub pid: u32,
    /// `None` for an uncaught Java exception.
    pub signal: Option<u8>,
    /// What Android logged about it.
    pub lines: Vec<String>,
}

impl Crash {
    pub fn status(&self) -> u8 {
        self.signal.map_or(FAILED, |signal| 128 | signal)
    }

    pub fn record(&self, time_us: u64) -> Ended {
        let how = match self.signal {
            Some(signal) => format!("was ended by signal {signal}"),
            None => "crashed of an uncaught Java exception".into(),
        };
        Ended { pid: self.pid, time_us, how, signal: self.signal, planned: false }
    }
}

impl Display for Crash {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let cause = if self.signal.is_some() { "" } else { " of an uncaught Java exception" };
        write!(f, "the app crashed{cause}:")?;
        self.lines.iter().try_for_each(|line| write!(f, "\n  {}", Plain(line.trim())))
    }
}

pub struct Crashes<'a> {
    package: &'a str,
    /// The processes in which the layer has spoken.
    pids: BTreeSet<u32>,
    /// The process of the latest `FATAL EXCEPTION`, whose next line says whose it is.
    throwing: Option<u32>,
}

impl<'a> Crashes<'a> {
    pub fn of(package: &'a str) -> Self {
        Self { package, pids: BTreeSet::new(), throwing: None }
    }

    /// Fills in `crash` if the entry begins or continues the app's first one. A process may crash
    /// before it has loaded the layer, so it is known by its name too.
    pub fn read(&mut self, entry: &Entry, crash: &mut Option<Crash>) {
        let (pid, message) = (entry.pid, entry.message);
        let is_known = self.pids.contains(&pid);
        match (entry.tag, crash.as_mut()) {
            (LOG_TAG, _) => drop(self.pids.insert(pid)),
            (JAVA_TAG, Some(crash)) if crash.pid == pid && crash.lines.len() < MOST_LINES => {
                crash.lines.push(message.into());
            }
            (JAVA_TAG, None) => {
                let name = message.strip_prefix("Process: ").and_then(|it| it.split(',').next());
                let is_named = name.is_some_and(|name| is_process_of(name, self.package));
                let begins = message.starts_with("FATAL EXCEPTION");
                if (begins && is_known) || (is_named && self.throwing == Some(pid)) {
                    *crash = Some(Crash { pid, signal: None, lines: vec![message.into()] });
                } else if begins {
                    self.throwing = Some(pid);
                }
            }
            (NATIVE_TAG, None) if is_known || self.is_named_in(message) => {
                let number =
                    message.strip_prefix("Fatal signal ").and_then(|it| it.split(' ').next());
                if let Some(signal) = number.and_then(|number| number.parse().ok()) {
                    *crash = Some(Crash { pid, signal: Some(signal), lines: vec![message.into()] });
                }
            }
            _ => {}
        }
    }

    /// Whether libc's line, which ends with `pid 4242 (om.example.game)`, is about the app.
    fn is_named_in(&self, message: &str) -> bool {
        let name = message.strip_suffix(')').and_then(|rest| rest.rsplit_once(" ("));
        name.is_some_and(|(_, name)| {
            let package = name.split(':').next().unwrap_or_default();
            let is_cut = name.len() == KERNEL_NAME_LENGTH && !package.is_empty();
            package == self.package || (is_cut && self.package.ends_with(package))
        })
    }
}
