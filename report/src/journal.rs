//! The pipe through which the processes of a run tell the command what happens in them.
//!
//! Unlike the report, it belongs to one run alone and cannot run out of disk. Each line is a
//! record, perhaps after [`KEPT`] and [`QUIET`], in that order. Writers lock it for each line.

use std::fs::File;
use std::io::{self, Write};

/// The environment variable that holds the pipe's path.
pub const VARIABLE: &str = "MULLION_JOURNAL";
/// The environment variable that holds the path of the run's report, if writers may add to it.
pub const REPORT_VARIABLE: &str = "MULLION_JOURNAL_REPORT";

/// The writer has put the record into the run's report itself.
pub const KEPT: &str = "kept ";
/// The command is not to print the record.
pub const QUIET: &str = "quiet ";

/// Gives a record to the command, which shows, counts and stores it.
pub fn send(record: &impl serde::Serialize) -> io::Result<()> {
    let path = std::env::var_os(VARIABLE).ok_or(io::ErrorKind::NotFound)?;
    // Opened for writing alone, a pipe whose reader has gone would block for ever.
    let mut pipe = File::options().read(true).append(true).open(path)?;
    pipe.lock()?;
    pipe.write_all(crate::json_line(record).as_bytes())
}
