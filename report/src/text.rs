//! Records as people read them, on a terminal or in logcat.

use crate::{Finding, Frame, Origin, Site};
use std::fmt::{self, Display, Formatter, Write};

/// What the layer's own lines (start-up, notices) begin with.
pub const NOTICE_PREFIX: &str = "Mullion: ";
/// What the command's line about something that was not checked begins with.
pub const INCOMPLETE: &str = "incomplete: ";
/// What each further piece of a line that was too long for logcat begins with.
pub const CONTINUATION: &str = "  ... ";
/// `tracing-android` starts every logcat entry with this and `: `.
pub const LOGCAT_TARGET: &str = "layer";
/// Logcat keeps about 4 KB of an entry, and older `logcat` programs show 1 KB.
pub const LOGCAT_LINE_BYTES: usize = 1000;

/// Shows text from a program with its control characters escaped, so that it can neither forge
/// a line nor steer a terminal.
pub struct Plain<'a>(pub &'a str);

impl Display for Plain<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| {
            if c.is_control() || matches!(c, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}') {
                write!(f, "{}", c.escape_default())
            } else {
                f.write_char(c)
            }
        })
    }
}

/// The text after [`NOTICE_PREFIX`] that shows the layer is active.
pub fn start_line(version: &str, mode: &str, checks: &[String]) -> String {
    format!("version {version} is active; mode: {mode}; checks: {}", checks.join(", "))
}

/// The text after [`NOTICE_PREFIX`] for a setting that is not the default.
pub fn setting_line(origin: &Origin) -> String {
    format!("setting {} = {}, from {}", origin.key, origin.value, origin.source)
}

/// A length of time, in the unit that suits it.
pub fn duration(us: u64) -> String {
    match us {
        ..1_000 => format!("0.{:02} ms", (us / 10).max(1)),
        1_000..1_000_000 => format!("{} ms", us / 1_000),
        1_000_000..120_000_000 => format!("{}.{} s", us / 1_000_000, us / 100_000 % 10),
        120_000_000..7_200_000_000 => format!("{} min", us / 60_000_000),
        _ => format!("{} h", us / 3_600_000_000),
    }
}

/// Cuts a line into pieces that logcat keeps whole.
pub fn logcat_pieces(line: &str) -> Vec<String> {
    let mut pieces = vec![String::new()];
    for c in line.chars() {
        if pieces.last().is_some_and(|piece| piece.len() + c.len_utf8() > LOGCAT_LINE_BYTES) {
            pieces.push(CONTINUATION.into());
        }
        pieces.last_mut().expect("starts with one piece").push(c);
    }
    pieces
}

impl Display for Finding {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (id, call) = (Plain(&self.id), Plain(&self.call));
        writeln!(f, "{} [{id}] {call}: {}", self.severity.name(), Plain(&self.message))?;
        for site in &self.sites {
            write_site(f, site, self.time_us)?;
        }
        writeln!(f, "  help: {}", Plain(&self.help))?;
        match (self.blocked, &self.result) {
            (true, Some(result)) => {
                writeln!(f, "  The call was not forwarded and returns {}.", Plain(result))?
            }
            (true, None) => writeln!(f, "  The call was not forwarded.")?,
            (false, _) => {}
        }
        if self.last {
            writeln!(
                f,
                "  This rule has reached the duplicate limit and will not be shown again."
            )?;
        }
        Ok(())
    }
}

fn write_site(f: &mut Formatter<'_>, site: &Site, now_us: u64) -> fmt::Result {
    write!(f, "  {}", Plain(&site.role))?;
    if let Some(subject) = &site.subject {
        write!(f, " {}", Plain(subject))?;
    }
    if site.role != "called" {
        write!(f, " {} ago", duration(now_us.saturating_sub(site.time_us)))?;
    }
    writeln!(f, " on thread \"{}\":", Plain(&site.thread))?;
    site.frames
        .iter()
        .enumerate()
        .try_for_each(|(depth, frame)| writeln!(f, "    {}", frame_line(depth, frame)))
}

/// A frame in the form of Android's tombstones.
pub fn frame_line(depth: usize, frame: &Frame) -> String {
    let pc = Plain(frame.pc.trim_start_matches("0x")).to_string();
    let mut line = format!("#{depth:02} pc {pc:0>16}  {}", Plain(&frame.module));
    if let Some(symbol) = &frame.symbol {
        line += &format!(" ({})", Plain(symbol));
    }
    if let Some(build_id) = &frame.build_id {
        line += &format!(" (BuildId: {})", Plain(build_id));
    }
    if let Some(source) = &frame.source {
        line += &format!(" at {}", Plain(source));
    }
    line
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_shown_as_escapes() {
        assert_eq!(Plain("a\nb\x1b[2Jé").to_string(), "a\\nb\\u{1b}[2Jé");
    }

    #[test]
    fn a_duration_is_never_shown_as_zero() {
        let shown = [0, 340, 12_345, 1_250_000, 600_000_000, 9_000_000_000].map(duration);
        assert_eq!(shown, ["0.01 ms", "0.34 ms", "12 ms", "1.2 s", "10 min", "2 h"]);
    }

    #[test]
    fn a_long_line_is_cut_between_characters_and_loses_nothing() {
        let line = "é".repeat(1700);
        let pieces = logcat_pieces(&line);
        assert_eq!(pieces.len(), 4);
        assert!(pieces.iter().all(|piece| piece.len() <= LOGCAT_LINE_BYTES));
        assert_eq!(pieces.concat().replace(CONTINUATION, ""), line);
    }
}
