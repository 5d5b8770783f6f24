//! What a test shares with the child that runs it again.
//!
//! The child has to get past the test's earlier scenarios to reach its own, so it is handed their
//! outcomes. Everything is per thread, because each test has a thread of its own.

use crate::Outcome;
use mullion_report::Finding;
use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};
use std::io::Write;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use std::{env, fs, process};
use tempfile::TempDir;

/// In a child, names the test's directory.
pub(crate) const DIRECTORY_VARIABLE: &str = "SCENARIO_DIRECTORY";

thread_local! {
    static DIRECTORY: TempDir = TempDir::with_prefix("mullion-test-").expect("a temporary directory");
    /// The outcomes so far in a test, or those still to be replayed in a child.
    static OUTCOMES: RefCell<VecDeque<Outcome>> = RefCell::new(inherited_outcomes());
}

pub(crate) fn is_child() -> bool {
    env::var_os(DIRECTORY_VARIABLE).is_some()
}

pub(crate) fn directory() -> PathBuf {
    env::var_os(DIRECTORY_VARIABLE)
        .map_or_else(|| DIRECTORY.with(|directory| directory.path().into()), PathBuf::from)
}

/// A directory that lasts as long as the test, and is its programs' working directory.
pub fn scratch() -> PathBuf {
    let path = directory().join("scratch");
    fs::create_dir_all(&path).expect("the scratch directory");
    path
}

fn outcomes_file() -> PathBuf {
    directory().join("outcomes.json")
}

fn progress_file() -> PathBuf {
    directory().join("progress")
}

fn inherited_outcomes() -> VecDeque<Outcome> {
    if !is_child() {
        return VecDeque::new();
    }
    serde_json::from_str(&read_or_empty(&outcomes_file())).expect("the earlier outcomes")
}

pub(crate) fn read_or_empty(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

impl Outcome {
    /// Notes that these rules have fired, in the file by which `scripts/test` finds those that
    /// never do. Scenarios call it themselves; a test that reads a report on its own has to.
    pub fn count_as_fired(findings: &[Finding]) {
        let Some(path) = env::var_os("TEST_FIRED_RULES") else { return };
        let ids: BTreeSet<_> = findings.iter().map(|finding| format!("{}\n", finding.id)).collect();
        let mut file = fs::File::options().append(true).open(path).expect("the list of rules");
        // One write, so that the lines of tests that run at the same time stay whole.
        file.write_all(String::from_iter(ids).as_bytes()).expect("the list of rules");
    }
}

pub(crate) fn remember(outcome: &Outcome) {
    Outcome::count_as_fired(&outcome.findings);
    OUTCOMES.with_borrow_mut(|outcomes| outcomes.push_back(outcome.clone()));
}

/// In a child, the outcome of a scenario that has already run.
pub(crate) fn earlier_outcome() -> Option<Outcome> {
    is_child().then(|| OUTCOMES.with_borrow_mut(VecDeque::pop_front)).flatten()
}

pub(crate) fn prepare_child() {
    let json = OUTCOMES.with_borrow(serde_json::to_string).expect("outcomes are plain data");
    fs::write(outcomes_file(), json).expect("the earlier outcomes");
    Progress::NotStarted.store();
}

/// How far the child got with its closure.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Progress {
    NotStarted,
    Started,
    Panicked,
    Finished,
}

impl Progress {
    pub fn load() -> Self {
        serde_json::from_str(&read_or_empty(&progress_file())).expect("the child's progress")
    }

    fn store(self) {
        fs::write(progress_file(), serde_json::json!(self).to_string()).expect("the progress file");
    }
}

/// Runs the child's closure, then exits as a program's `main` would.
pub(crate) fn perform(program: impl FnOnce()) -> ! {
    Progress::Started.store();
    if panic::catch_unwind(AssertUnwindSafe(program)).is_err() {
        Progress::Panicked.store();
        process::exit(101);
    }
    Progress::Finished.store();
    process::exit(0);
}
