//! Output that survives a closed pipe, in colour only where colour is wanted.

use anstyle::{AnsiColor, Style};
use anyhow::{Context, Result};
use mullion_report::Severity;
use std::fmt::Display;
use std::io::{ErrorKind, IsTerminal, Write};

/// Writes a line about the command itself to standard error.
pub fn note(text: impl Display) {
    // There is nowhere left to report that standard error is closed.
    let _ = anstream::stderr().write_all(format!("mullion: {text}\n").as_bytes());
}

/// Writes a line of results to standard error.
pub fn line(text: &str) {
    let _ = anstream::stderr().write_all(format!("{text}\n").as_bytes());
}

/// Writes a finding to standard error, set off from what the program prints there.
pub fn show(text: &str) {
    let mut stream = anstream::stderr();
    let text = match stream.current_choice() {
        // Stripped by the stream, it would go out in many pieces, with the program's lines between.
        anstream::ColorChoice::Never => uncoloured(text),
        _ => text.into(),
    };
    let _ = stream.write_all(format!("\n{text}\n").as_bytes());
}

pub fn uncoloured(text: &str) -> String {
    anstream::adapter::strip_str(text).to_string()
}

/// The column at which to wrap sentences: that of `COLUMNS`, or else the terminal's. A log keeps
/// its lines whole.
pub fn width(stream: impl IsTerminal) -> Option<usize> {
    let chosen = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let measured = || terminal_size::terminal_size().map(|(width, _)| width.0.into());
    chosen.or_else(|| stream.is_terminal().then(measured)?).map(|width: usize| width.max(40))
}

/// Such as `1 frame` and `2 frames`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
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
