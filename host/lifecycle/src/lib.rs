//! An app's life as data: the [`Step`]s that a user asks for, and the [`Move`]s that Android makes
//! for each. The command checks and generates steps with it, and the runner carries them out.
#![forbid(unsafe_code)]

mod machine;
mod step;
#[cfg(test)]
mod tests;

pub use machine::{Lifecycle, Move, Screen};
pub use step::{parse, spell, FocusLoss, Size, Step};

use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::time::Duration;

/// Starts a notice that names a Java call which got a blank answer.
pub const BLANK_ANSWER: &str = "no Java runs, so a blank answer was given to ";

/// What an activity's manifest says about its life.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Traits {
    pub target_sdk: u32,
    /// The names in `configChanges`: the changes that do not recreate the activity.
    pub handled: Vec<String>,
    /// The display's rotations that the activity follows, in degrees. It starts with the first.
    pub rotations: Vec<u32>,
    /// The window's size at the start.
    pub size: Size,
}

/// All that the runner is told for one process.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub library: PathBuf,
    /// The function that creates a NativeActivity.
    pub entry: String,
    pub package: String,
    pub assets: Option<PathBuf>,
    /// An empty folder for the app's own files.
    pub data: PathBuf,
    pub traits: Traits,
    pub scenario: String,
    pub steps: Vec<Step>,
    /// How long a callback or a window's first frame may take.
    pub patience: Duration,
    /// Whether to send a small picture of the window after each step.
    pub thumbnails: bool,
}
