//! Output that survives a closed pipe, in colour only where colour is wanted.

use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result};
use mullion_report::Severity;
use std::fmt::Display;
use std::io::{ErrorKind, Write};

/// Writes a line about the command itself to standard error.
pub fn note(text: impl Display) {
    // There is nowhere left to report that standard error is closed.
    let _ = writeln!(anstream::stderr(), "mullion: {text}");
}

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
pub fn print(text: &str) -> Result<()> {
    match anstream::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        other => other.context("cannot write to standard output"),
    }
}

pub fn style(severity: Severity) -> Style {
    let colour = match severity {
        Severity::Error => AnsiColor::Red,
        Severity::Warning => AnsiColor::Yellow,
        Severity::Performance => AnsiColor::Magenta,
        Severity::Info => AnsiColor::Cyan,
    };
    colour.on_default().bold()
}
