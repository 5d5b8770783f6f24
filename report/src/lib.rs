//! The records of a report, shared by the layer that writes them and the command that reads them.
//!
//! A report is JSON Lines: a [`Header`], then [`Finding`]s and [`Event`]s in the order they happened.
#![forbid(unsafe_code)]

mod decode;
mod event;
mod finding;
pub mod journal;
pub mod read;
pub mod text;

pub use decode::decode;
pub use event::{Ended, Event, Gap, Header, Holding, Origin, Step, FORMAT_NAME, FORMAT_VERSION};
pub use finding::{is_system_module, message_number, Finding, Frame, Object, Severity, Site};

/// The logcat tag of everything the layer prints.
pub const LOG_TAG: &str = "Mullion";

/// Any line of a report but its header.
#[derive(Clone, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(untagged)]
pub enum Record {
    Finding(Finding),
    Event(Event),
}

impl Record {
    /// The call sites that it holds.
    pub fn sites_mut(&mut self) -> &mut [Site] {
        match self {
            Self::Finding(finding) => &mut finding.sites,
            Self::Event(Event::Hidden { finding, .. }) => &mut finding.sites,
            Self::Event(Event::Site { site, .. }) => std::slice::from_mut(site),
            Self::Event(Event::Gap(gap)) => gap.site.as_mut_slice(),
            Self::Event(_) => &mut [],
        }
    }

    pub fn pid_and_time(&self) -> (u32, u64) {
        match self {
            Self::Finding(finding) => (finding.pid, finding.time_us),
            Self::Event(event) => event.pid_and_time(),
        }
    }
}

/// Microseconds since the Unix epoch.
pub fn now_us() -> u64 {
    std::time::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_micros() as u64)
}

/// One line of a report, with its line feed.
pub fn json_line(record: &impl serde::Serialize) -> String {
    let mut line = serde_json::to_string(record).expect("records hold only strings and numbers");
    line.push('\n');
    line
}
