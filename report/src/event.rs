//! The records that are not findings. None of them has a top-level `id`.

use crate::{Finding, Object, Site};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

pub const FORMAT_NAME: &str = "mullion-report";
pub const FORMAT_VERSION: u32 = 1;

/// The first line of a report.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Header {
    pub format: String,
    pub version: u32,
}

impl Default for Header {
    fn default() -> Self {
        Self { format: FORMAT_NAME.into(), version: FORMAT_VERSION }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(tag = "record", rename_all = "lowercase")]
pub enum Event {
    /// The layer became active in a process.
    Start {
        pid: u32,
        time_us: u64,
        program: String,
        layer_version: String,
        mode: String,
        checks: Vec<String>,
    },
    /// Something about the layer itself, such as checks that it turned off.
    Notice { pid: u32, time_us: u64, text: String },
    /// `holder` took `resource`.
    Hold(Holding),
    /// `holder` let go of `resource`.
    Release(Holding),
    /// The process exited normally.
    End {
        pid: u32,
        time_us: u64,
        /// By ID, how many findings the duplicate limit hid.
        suppressed: BTreeMap<String, u64>,
        /// By ID, how many findings the settings muted.
        #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
        muted: BTreeMap<String, u64>,
    },
    /// The process ended without the layer's final account.
    Ended(Ended),
    /// Something was not checked, or its result was lost.
    Gap(Gap),
    /// The run stopped waiting for descendants of the program.
    Left { pid: u32, time_us: u64, text: String },
    /// The settings that are not the default.
    Settings { pid: u32, time_us: u64, changed: Vec<Origin> },
    /// The first finding from a call site that the duplicate limit hid.
    Hidden { pid: u32, time_us: u64, finding: Box<Finding> },
    /// The call site that the holds with this number in this process were made at.
    Site { pid: u32, time_us: u64, number: u32, site: Site },
    /// A step of an app's lifecycle began.
    Step(Step),
    /// The app's window after its latest step, as a PNG file in Base64.
    Screenshot { pid: u32, time_us: u64, png: String },
}

impl Event {
    pub fn pid_and_time(&self) -> (u32, u64) {
        match self {
            Self::Start { pid, time_us, .. }
            | Self::Notice { pid, time_us, .. }
            | Self::Hold(Holding { pid, time_us, .. })
            | Self::Release(Holding { pid, time_us, .. })
            | Self::End { pid, time_us, .. }
            | Self::Ended(Ended { pid, time_us, .. })
            | Self::Gap(Gap { pid, time_us, .. })
            | Self::Left { pid, time_us, .. }
            | Self::Settings { pid, time_us, .. }
            | Self::Hidden { pid, time_us, .. }
            | Self::Site { pid, time_us, .. }
            | Self::Step(Step { pid, time_us, .. })
            | Self::Screenshot { pid, time_us, .. } => (*pid, *time_us),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ended {
    pub pid: u32,
    pub time_us: u64,
    /// Completes "the process ...", such as `was ended by signal 11 (SIGSEGV)`.
    pub how: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub signal: Option<u8>,
    /// Whether the run meant to end it so, as it does with an app on a phone.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub planned: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Gap {
    pub pid: u32,
    pub time_us: u64,
    pub text: String,
    /// The call that caused it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub site: Option<Site>,
}

/// A setting, and where it was given.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Origin {
    pub key: String,
    pub value: String,
    /// The variable, the property, the file and line, or the extension.
    pub source: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Step {
    pub pid: u32,
    pub time_us: u64,
    pub scenario: String,
    pub step: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holding {
    pub pid: u32,
    pub time_us: u64,
    /// A window or a hardware buffer.
    pub resource: Object,
    /// A surface, a swapchain, a memory object, or `export` for references that the program owes.
    pub holder: Object,
    /// Tells the resource from others that have had its address in this process.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub serial: Option<u64>,
    /// The number of the [`Event::Site`] at which it was taken.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub site: Option<u32>,
}
