//! Mullion's settings, read from the same places and in the same order as a Khronos layer's.
//!
//! [`TABLE`] defines them. Loading never fails: what cannot be used becomes a [`Complaint`].
#![forbid(unsafe_code)]

mod complaint;
mod file;
mod load;
mod table;
mod value;

pub use complaint::{nearest, Complaint};
pub use file::find_file;
pub use load::{check, load, load_with_origins, Sources, PROPERTY_PREFIX, VARIABLE_PREFIX};
pub use table::{Choice, Kind, Setting, TABLE};

use mullion_report::{message_number, Severity};
use std::path::PathBuf;

pub const VULKAN_LAYER: &str = "VK_LAYER_MULLION_validation";
pub const OPENXR_LAYER: &str = "XR_APILAYER_MULLION_validation";

/// Which calls with an error are kept from the driver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Those that are certain to break ownership, extent limits or buffer identity, or to crash.
    #[default]
    Enforce,
    /// All of them.
    Strict,
    /// None.
    Observe,
}

impl Mode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Enforce => "enforce",
            Self::Strict => "strict",
            Self::Observe => "observe",
        }
    }
}

/// What happens on a finding, besides callbacks and the report.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Actions {
    pub log: bool,
    pub debug_break: bool,
    pub fail: bool,
}

impl Default for Actions {
    fn default() -> Self {
        Self { log: true, debug_break: false, fail: false }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings {
    pub mode: Mode,
    pub report_flags: Vec<Severity>,
    /// The muted rules, each in a form that [`names_rule`] takes.
    pub message_id_filter: Vec<String>,
    /// How often one ID is shown. `None` is no limit.
    pub duplicate_limit: Option<u32>,
    pub debug_action: Actions,
    /// `None` is standard error, or logcat on Android. `stdout` is standard output.
    pub log_filename: Option<PathBuf>,
    pub report_filename: Option<PathBuf>,
    pub message_format_json: bool,
    /// Whether to hold and count references to windows and buffers.
    pub reference_checks: bool,
    /// Whether to watch the program's NDK calls by patching its imports.
    pub ndk_hooks: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            mode: Mode::default(),
            report_flags: Severity::ALL.into(),
            message_id_filter: Vec::new(),
            duplicate_limit: Some(10),
            debug_action: Actions::default(),
            log_filename: None,
            report_filename: None,
            message_format_json: false,
            reference_checks: true,
            ndk_hooks: true,
        }
    }
}

impl Settings {
    /// Whether a finding is turned off, by its ID or by its severity.
    pub fn mutes(&self, id: &str, severity: Severity) -> bool {
        !self.report_flags.contains(&severity)
            || self.message_id_filter.iter().any(|name| names_rule(name, id))
    }
}

/// Whether `name` is the ID, the ID without `MULLION-`, the five digits that end a VUID, or the
/// message number in hexadecimal or decimal.
pub fn names_rule(name: &str, id: &str) -> bool {
    let is_number = name.len() == 5 && name.bytes().all(|byte| byte.is_ascii_digit());
    let hash = message_number(id);
    name.eq_ignore_ascii_case(id)
        || id.strip_prefix("MULLION-").is_some_and(|short| name.eq_ignore_ascii_case(short))
        || (is_number && id.rsplit('-').next() == Some(name))
        // Callbacks receive the number as a signed integer, and programs print it that way.
        || value::integer(name).is_some_and(|n| n == i64::from(hash) || n == i64::from(hash as i32))
}
