//! The inverse of `mullion_report::text`.

use super::Entry;
use mullion_report::{Event, Finding, Frame, Severity, Site};
use regex_lite::{Captures, Regex};
use std::sync::LazyLock;

/// A pattern for the start of a line.
pub fn regex(pattern: &str) -> Regex {
    Regex::new(&format!("^{pattern}")).expect("the patterns are constants")
}

static HEAD: LazyLock<Regex> =
    LazyLock::new(|| regex(r"(\w+) \[((?:MULLION|VUID)-[\w-]+)\] (\S+): (.*)"));
static SITE: LazyLock<Regex> =
    LazyLock::new(|| regex(r#"  (\w.*?)(?: (\d+\.\d) s ago)? on thread "(.*)":$"#));
static FRAME: LazyLock<Regex> =
    LazyLock::new(|| regex(r"    #\d+ pc 0*([0-9a-f]+)  (.*?)(?: \((.*)\))?(?: at (.*))?$"));
static BLOCKED: LazyLock<Regex> =
    LazyLock::new(|| regex(r"  The call was not forwarded(?: and returns (.*))?\.$"));
static START: LazyLock<Regex> =
    LazyLock::new(|| regex(r"version (\S+) is active; mode: (\w+); checks: ?(.*)"));

fn optional(captures: &Captures, index: usize) -> Option<String> {
    captures.get(index).map(|text| text.as_str().into())
}

/// The finding that this line begins.
pub fn finding(line: &str, entry: &Entry) -> Option<Finding> {
    let head = HEAD.captures(line)?;
    Some(Finding {
        id: head[2].into(),
        severity: Severity::ALL.into_iter().find(|severity| severity.name() == &head[1])?,
        call: head[3].into(),
        message: head[4].into(),
        help: String::new(),
        blocked: false,
        result: None,
        last: false,
        pid: entry.pid,
        time_us: entry.time_us,
        objects: Vec::new(),
        ..Finding::default()
    })
}

/// Adds what one of its indented lines says to a finding.
pub fn add_detail(finding: &mut Finding, line: &str) {
    let is_complete = !finding.help.is_empty();
    if let Some(blocked) = BLOCKED.captures(line) {
        (finding.blocked, finding.result) = (true, optional(&blocked, 1));
    } else if line.starts_with("  This rule has reached the duplicate limit") {
        finding.last = true;
    } else if is_complete {
        // In a log without tags, this may be anyone's line.
    } else if let Some(help) = line.strip_prefix("  help: ") {
        finding.help = help.into();
    } else if let Some(site) = SITE.captures(line) {
        let seconds_ago: f64 = optional(&site, 2).and_then(|s| s.parse().ok()).unwrap_or(0.0);
        finding.sites.push(Site {
            role: site[1].into(),
            thread: site[3].into(),
            time_us: finding.time_us.saturating_sub((seconds_ago * 1e6).round() as u64),
            ..Site::default()
        });
    } else if let Some((frame, site)) = FRAME.captures(line).zip(finding.sites.last_mut()) {
        site.frames.push(Frame {
            module: frame[2].into(),
            pc: format!("0x{}", &frame[1]),
            symbol: optional(&frame, 3),
            source: optional(&frame, 4),
            ..Frame::default()
        });
    }
}

/// What a line of the layer's about itself records.
pub fn event(line: &str, entry: &Entry) -> Event {
    let Entry { pid, time_us, .. } = *entry;
    match START.captures(line) {
        Some(start) => Event::Start {
            pid,
            time_us,
            program: String::new(),
            layer_version: start[1].into(),
            mode: start[2].into(),
            checks: start[3].split_terminator(", ").map(String::from).collect(),
        },
        None => Event::Notice { pid, time_us, text: line.into() },
    }
}
