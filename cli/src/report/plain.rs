//! The formats that are plain text.

use crate::digest::{Digest, Summary};
use crate::present::Presenter;
use crate::terminal::uncoloured;
use mullion_report::text::{frame_line, Plain, INCOMPLETE, NOTICE_PREFIX};
use std::io::{Result, Write};

pub fn write_text(
    out: &mut dyn Write,
    digest: &Digest,
    presenter: &mut Presenter,
    is_coloured: bool,
) -> Result<()> {
    let mut print =
        |text: String| writeln!(out, "{}", if is_coloured { text } else { uncoloured(&text) });
    for notice in &digest.notices {
        print(format!("{NOTICE_PREFIX}{}\n", Plain(notice)))?;
    }
    for entry in &digest.findings.entries {
        if presenter.shows(entry) {
            print(presenter.entry(entry))?;
        }
    }
    for shortfall in &digest.coverage.shortfalls {
        print(format!("mullion: {}", presenter.gap(&shortfall.gap)))?;
    }
    if digest.is_blank() {
        return print(super::NEVER_ACTIVE.into());
    }
    print(Summary(digest).to_string())
}

const BANNER: &str = "*** *** *** *** *** *** *** *** *** *** *** *** *** *** *** ***";

/// Each call site as a crash dump of its own. `ndk-stack` reads frames from a tombstone's banner
/// to the next other line, and of what comes before them it copies only the abort message.
pub fn write_stacks(out: &mut dyn Write, digest: &Digest) -> Result<()> {
    for doubt in super::doubts(digest) {
        writeln!(out, "mullion: {INCOMPLETE}{}", Plain(&doubt))?;
    }
    for finding in digest.findings.entries.iter().map(|entry| &entry.finding) {
        let (id, call) = (Plain(&finding.id), Plain(&finding.call));
        for site in finding.sites.iter().filter(|site| !site.frames.is_empty()) {
            // The message is left out: a debug name in it could pass for a frame.
            writeln!(out, "{BANNER}\nAbort message: '[{id}] {call}: {} here'", Plain(&site.role))?;
            writeln!(out, "backtrace:")?;
            for (depth, frame) in site.frames.iter().filter(|frame| !frame.inlined).enumerate() {
                writeln!(out, "      {}", frame_line(depth, frame))?;
            }
            writeln!(out)?;
        }
    }
    Ok(())
}
