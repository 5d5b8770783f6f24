//! The records that are not findings. None of them has a top-level `id`.

use crate::Object;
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
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holding {
    pub pid: u32,
    pub time_us: u64,
    /// A window or a hardware buffer.
    pub resource: Object,
    /// A surface, a swapchain, a memory object, or `export` for references that the program owes.
    pub holder: Object,
}
