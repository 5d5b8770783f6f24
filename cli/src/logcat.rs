//! Recovers a report from what the layer printed, to logcat or to standard error.

mod entry;
mod message;
#[cfg(test)]
mod tests;

pub use entry::{Entries, Entry};

use mullion_report::read::Report;
use mullion_report::text::{CONTINUATION, LOGCAT_TARGET, NOTICE_PREFIX};
use mullion_report::LOG_TAG;
use std::collections::HashMap;

/// Reads the layer's lines among any others. Threads and processes may be interleaved.
pub fn parse(text: &str) -> Report {
    let mut report = Report::default();
    let mut open_findings = HashMap::new();
    for line in whole_lines(text) {
        let thread = (line.entry.pid, line.entry.tid);
        if line.text.starts_with('{') {
            let is_ours = line.is_ours || line.text.contains("\"severity\":");
            if !report.add_json_line(&line.text) && is_ours {
                report.damaged_lines.push(line.number);
            }
        } else if let Some(finding) = message::finding(&line.text, &line.entry) {
            open_findings.insert(thread, report.findings.len());
            report.findings.push(finding);
        } else if line.text.starts_with("  ") {
            if let Some(index) = open_findings.get(&thread) {
                message::add_detail(&mut report.findings[*index], &line.text);
            }
        } else if line.is_ours {
            report.events.push(message::event(&line.text, &line.entry));
        }
    }
    report
}

struct Line<'a> {
    number: usize,
    entry: Entry<'a>,
    text: String,
    /// Whether it is known to be the layer's. A log without tags holds anyone's lines.
    is_ours: bool,
}

/// The lines that may be the layer's, with those that were cut for logcat joined again.
fn whole_lines(text: &str) -> Vec<Line<'_>> {
    let mut lines: Vec<Line> = Vec::new();
    let mut latest: HashMap<_, usize> = HashMap::new();
    let mut entries = Entries::default();
    for (index, line) in text.lines().enumerate() {
        let Some(entry) = entries.read(line) else { continue };
        if entry.tag.is_some_and(|tag| tag != LOG_TAG) {
            continue;
        }
        let (text, thread) = (without_prefix(entry.message), (entry.pid, entry.tid));
        if let Some((rest, start)) = text.strip_prefix(CONTINUATION).zip(latest.get(&thread)) {
            lines[*start].text += rest;
        } else {
            let is_ours = entry.tag.is_some() || text.len() < entry.message.len();
            latest.insert(thread, lines.len());
            lines.push(Line { number: index + 1, entry, text: text.into(), is_ours });
        }
    }
    lines
}

/// Removes the `target: ` that `tracing-android` puts before each entry, and the layer's own name.
pub fn without_prefix(message: &str) -> &str {
    let rest = message.strip_prefix(LOGCAT_TARGET).and_then(|rest| rest.strip_prefix(": "));
    let rest = rest.unwrap_or(message);
    rest.strip_prefix(NOTICE_PREFIX).unwrap_or(rest)
}
