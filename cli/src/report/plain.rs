//! The formats that are plain text.

use crate::summary::Summary;
use crate::terminal;
use mullion_report::read::Report;
use mullion_report::text::{frame_line, Plain, NOTICE_PREFIX};
use mullion_report::Event;
use std::fmt::{self, Display, Formatter};

pub struct Text<'a>(pub &'a Report);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for event in &self.0.events {
            if let Event::Notice { text, .. } = event {
                writeln!(f, "{NOTICE_PREFIX}{}\n", Plain(text))?;
            }
        }
        for finding in &self.0.findings {
            let (style, severity) = (terminal::style(finding.severity), finding.severity.name());
            let text = finding.to_string();
            writeln!(f, "{style}{severity}{style:#}{}", text.trim_start_matches(severity))?;
        }
        if self.0.layer_ran() {
            writeln!(f, "{}", Summary::of(self.0))
        } else {
            writeln!(f, "{}", super::NEVER_ACTIVE)
        }
    }
}

/// Each call site as a crash dump of its own. `ndk-stack` reads frames from a tombstone's banner
/// to the next other line, and of what comes before them it copies only the abort message.
pub struct Stacks<'a>(pub &'a Report);

const BANNER: &str = "*** *** *** *** *** *** *** *** *** *** *** *** *** *** *** ***";

impl Display for Stacks<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        for finding in &self.0.findings {
            let (id, call) = (Plain(&finding.id), Plain(&finding.call));
            for site in finding.sites.iter().filter(|site| !site.frames.is_empty()) {
                // The message is left out: a debug name in it could pass for a frame.
                writeln!(
                    f,
                    "{BANNER}\nAbort message: '[{id}] {call}: {} here'",
                    Plain(&site.role)
                )?;
                writeln!(f, "backtrace:")?;
                for (depth, frame) in site.frames.iter().enumerate() {
                    writeln!(f, "      {}", frame_line(depth, frame))?;
                }
                writeln!(f)?;
            }
        }
        Ok(())
    }
}
