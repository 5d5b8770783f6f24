//! The lines that Mullion prints: the inverse of `mullion_report::text` and of the presenter.

use super::prefix::MARKER;
use mullion_report::{Event, Finding, Frame, Origin, Severity, Site};
use regex::{Captures, Regex, RegexBuilder};
use std::sync::LazyLock;

/// A pattern whose classes are those of ASCII.
pub fn regex(pattern: &str) -> Regex {
    let classes = [
        (r"\d", "[0-9]"),
        (r"\w", "[0-9A-Za-z_]"),
        (r"\s", "[ \t]"),
        (r"\S", "[^ \t]"),
        (r"\b", r"(?-u:\b)"),
    ];
    let pattern = classes.iter().fold(pattern.to_owned(), |it, (from, to)| it.replace(from, to));
    RegexBuilder::new(&pattern).build().expect("the patterns are constants")
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// A further piece of a line that was too long for logcat.
    Piece,
    /// What Android logs when a process dies.
    Crash,
    Other,
}

const SEVERITY: &str = "(error|warning|performance|info)";
const AGE: &str = r"(?:\s+(\d+(?:\.\d+)?)\s+(ms|s|min|h)\s+(?:ago|earlier))?";

/// Where the first of Mullion's lines begins in a line, at or after `from`.
pub fn find(line: &str, from: usize) -> Option<(usize, Shape)> {
    static START: LazyLock<Regex> = LazyLock::new(|| {
        regex(&[
            &format!(r"\b{SEVERITY}\s*\[(?:MULLION|VUID)\b"),
            r"\[MULLION-",
            r"\b[Mm]ullion:\s",
            r#"(?:=\s+)?\b[a-z]+(?:[\s-]+[a-z]+){0,3}?(?:\s+(?:[A-Z]|vk|xr|egl|nn::)[\w:]+)?AGE\s+on\s+thread\s+""#,
            r"#\d+\s",
            r"(?:=\s+)?\b(?:help|note):\s",
            r"The\s+call\s+was\s+not\s|This\s+rule\s+has\s+reached\s|\(the same stack\)",
            &format!(r"\b\d+\s+x\s+(?:{SEVERITY}|muted)\s+(?:MULLION|VUID)-"),
            r#"\{\s*"(?:id|record|format)"\s*:"#,
            r"\.\.\.(?:\s|$)|Fatal signal \d|FATAL EXCEPTION",
        ].join("|").replace("AGE", AGE))
    });
    let mut found = START.find_at(line, from)?;
    // The tag of logcat looks like the start of a notice, but more of Mullion's text follows it.
    if found.as_str().starts_with("Mullion:") {
        let rest = line[found.end()..].trim_start();
        let rest = rest.strip_prefix(MARKER).map_or(rest, str::trim_start);
        let is_tag = line[..found.start()].ends_with('/')
            || line[found.end()..].trim_start().starts_with(MARKER);
        match START
            .find_at(line, found.end())
            .filter(|next| next.start() + rest.len() == line.len())
        {
            Some(next) if is_tag || !next.as_str().ends_with('"') => found = next,
            None if is_tag => return None,
            _ => {}
        }
    }
    let shape = match found.as_str().get(..3) {
        Some("...") => Shape::Piece,
        Some("Fat" | "FAT") => Shape::Crash,
        _ => Shape::Other,
    };
    Some((found.start(), shape))
}

/// What one of Mullion's lines says.
pub enum Part {
    Headline(Finding),
    /// The site's time is its age.
    Site(Site),
    /// With its depth, if no frames may have been left out before it.
    Frame(Frame, Option<usize>),
    SameStack,
    Help(String),
    Blocked(Option<String>),
    Last,
    /// A line that the presenter adds.
    Note(String),
    /// A line of the summary: how many, how bad, the ID, and what stands in brackets.
    Count(u64, Option<Severity>, String, String),
    /// Its process and time are still to be filled in.
    Event(Event),
    /// The command says that something was not checked.
    Incomplete(String),
    /// A line of the command's that records nothing.
    Remark,
    Json,
    Unreadable,
}

macro_rules! captures {
    ($pattern:expr, $text:expr) => {{
        static PATTERN: LazyLock<Regex> = LazyLock::new(|| regex(&format!("^{}$", $pattern)));
        PATTERN.captures($text)
    }};
}

fn optional(captures: &Captures, index: usize) -> Option<String> {
    captures.get(index).map(|text| text.as_str().into())
}

fn severity(name: &str) -> Option<Severity> {
    Severity::ALL.into_iter().find(|severity| severity.name() == name)
}

pub fn parse(text: &str) -> Part {
    let text = text.trim_end();
    let bare = text.strip_prefix('=').map_or(text, str::trim_start);
    let part = match text.as_bytes().first() {
        Some(b'{') => Some(Part::Json),
        Some(b'#') => tombstone_frame(text).or_else(|| presented_frame(text)),
        Some(b'(') => Some(Part::SameStack),
        Some(b'0'..=b'9') => count(text),
        Some(b'T') if text.starts_with("This") => Some(Part::Last),
        Some(b'T') => blocked(text),
        _ if text.starts_with("Mullion:") => {
            Some(Part::Event(notice(text["Mullion:".len()..].trim())))
        }
        _ if text.starts_with("mullion:") => Some(remark(text["mullion:".len()..].trim())),
        _ if bare.starts_with("help:") => Some(Part::Help(bare["help:".len()..].trim().into())),
        _ if bare.starts_with("note:") => {
            let note = bare["note:".len()..].trim();
            blocked(note).or(Some(Part::Note(note.into())))
        }
        _ => headline(text).or_else(|| site(bare)),
    };
    part.unwrap_or(Part::Unreadable)
}

fn headline(text: &str) -> Option<Part> {
    let (word, rest) = text.split_once('[')?;
    let (severity, (id, rest)) = (severity(word.trim_end())?, rest.split_once(']')?);
    // The presenter names the call further down.
    let (call, message) = rest.split_once(':')?;
    let (id, call, message) = (id.into(), call.trim().into(), message.trim().into());
    Some(Part::Headline(Finding { id, severity, call, message, ..Finding::default() }))
}

fn site(text: &str) -> Option<Part> {
    let site = captures!(
        format!(
            r#"([a-z][a-z\s-]*?)(?:\s+((?:[A-Z]|vk|xr|egl|nn::)[\w:]+))?{AGE}\s+on\s+thread\s+"(.*)":"#
        ),
        text
    )?;
    let unit = match site.get(4).map(|unit| unit.as_str()) {
        Some("ms") => 1e3,
        Some("min") => 60e6,
        Some("h") => 3600e6,
        _ => 1e6,
    };
    let age: f64 = site.get(3).and_then(|number| number.as_str().parse().ok()).unwrap_or(0.0);
    Some(Part::Site(Site {
        role: site[1].into(),
        subject: optional(&site, 2),
        thread: site[5].into(),
        time_us: (age * unit).round() as u64,
        frames: Vec::new(),
    }))
}

fn tombstone_frame(text: &str) -> Option<Part> {
    let (depth, rest) = text[1..].split_once([' ', '\t'])?;
    let (pc, rest) = rest.trim_start().strip_prefix("pc")?.trim_start().split_once([' ', '\t'])?;
    let pc = format!("{:#x}", u64::from_str_radix(pc, 16).ok()?);
    let spaced = rest.contains('\t').then(|| rest.replace('\t', " "));
    let rest = spaced.as_deref().unwrap_or(rest).trim_start();
    let (rest, source) = match rest.rsplit_once(" at ").filter(|_| !rest.ends_with(')')) {
        Some((rest, source)) => (rest.trim_end(), Some(source.trim().into())),
        None => (rest, None),
    };
    let split =
        |text: &'_ str, at: Option<usize>, start: &str| match at.filter(|_| text.ends_with(')')) {
            Some(at) => (at, Some(text[at + start.len()..text.len() - 1].trim().to_owned())),
            None => (text.len(), None),
        };
    let (end, build_id) = split(rest, rest.rfind(" (BuildId:"), " (BuildId:");
    let rest = rest[..end].trim_end();
    let (end, symbol) = split(rest, rest.find(" ("), " (");
    let frame = Frame {
        module: rest[..end].trim_end().into(),
        pc,
        symbol,
        source,
        build_id,
        inlined: false,
    };
    Some(Part::Frame(frame, Some(depth.parse().ok()?)))
}

fn presented_frame(text: &str) -> Option<Part> {
    let frame =
        captures!(r"#\d+\s+(?:(.*?)\s+at\s+)?(?:(.*?:\d+)(?:\s+\(.*\))?|(.*)\+(0x\w+))", text)?;
    let (module, pc) =
        (optional(&frame, 3).unwrap_or_default(), optional(&frame, 4).unwrap_or_default());
    let (symbol, source) = (optional(&frame, 1), optional(&frame, 2));
    Some(Part::Frame(Frame { module, pc, symbol, source, ..Frame::default() }, None))
}

fn blocked(text: &str) -> Option<Part> {
    let blocked =
        captures!(r"[Tt]he\s+call\s+was\s+not\s+forwarded(?:\s+and\s+returns\s+(.*?))?\.?", text)?;
    Some(Part::Blocked(optional(&blocked, 1)))
}

fn count(text: &str) -> Option<Part> {
    let count = captures!(r"(\d+)\s+x\s+(\w+)\s+(\S+)(?:\s+\((.*)\))?", text)?;
    let aside = optional(&count, 4).unwrap_or_default();
    Some(Part::Count(count[1].parse().ok()?, severity(&count[2]), count[3].into(), aside))
}

fn setting(text: &str) -> Option<Event> {
    let setting = captures!(r"setting\s+(\w+)\s+=\s+(.*?),\s+from\s+(.*)", text)?;
    let origin =
        Origin { key: setting[1].into(), value: setting[2].into(), source: setting[3].into() };
    Some(Event::Settings { pid: 0, time_us: 0, changed: vec![origin] })
}

fn notice(text: &str) -> Event {
    let Some(start) =
        captures!(r"version\s+(\S+)\s+is\s+active;\s+mode:\s+(\w+);\s+checks:\s*(.*)", text)
    else {
        return setting(text).unwrap_or_else(|| Event::Notice {
            pid: 0,
            time_us: 0,
            text: text.into(),
        });
    };
    Event::Start {
        pid: 0,
        time_us: 0,
        program: String::new(),
        layer_version: start[1].into(),
        mode: start[2].into(),
        checks: start[3].split_terminator(',').map(|check| check.trim().into()).collect(),
    }
}

fn remark(text: &str) -> Part {
    let ended = Some(text).filter(|text| text.starts_with("the program was ended by signal"));
    match text.strip_prefix(mullion_report::text::INCOMPLETE).or(ended) {
        Some(gap) => Part::Incomplete(gap.into()),
        None => setting(text).map_or(Part::Remark, Part::Event),
    }
}
