//! What stands before Mullion's text on a line: any of the formats of `logcat -v`, Android
//! Studio's views, or the labels and times that test runners and CI systems add.

use super::shape::regex;
use mullion_report::LOG_TAG;
use regex::{Captures, Regex};
use std::borrow::Cow;
use std::sync::LazyLock;

/// `tracing-android` starts each of the layer's entries with this.
pub const MARKER: &str = "layer:";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Mullion,
    Other,
    Unknown,
}

impl Owner {
    pub fn of_tag(tag: &str) -> Self {
        if tag.trim() == LOG_TAG {
            Self::Mullion
        } else {
            Self::Other
        }
    }
}

/// What keeps the lines of one finding together when others come between them.
#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Writer {
    /// A process and a thread, which is 0 if the format lacks it.
    Thread(u32, u32),
    /// The prefix without its times, such as CTest's `12:`.
    Label(String),
}

#[derive(Clone)]
pub struct Prefix {
    pub time_us: Option<u64>,
    pub writer: Writer,
    pub owner: Owner,
}

static TIME: LazyLock<Regex> = LazyLock::new(|| {
    regex(concat!(
        r"(?:(?:(?<year>\d{4})-)?(?<month>\d\d)-(?<day>\d\d)(?:T|\s+))?",
        r"(?:(?<hour>\d\d):(?<minute>\d\d):(?<second>\d\d)(?:[.,](?<fraction>\d+))?|\b(?<epoch>\d+)\.(?<part>\d{3,}))",
        r"(?:Z|\s?[-+]\d\d:?\d\d\b)?"
    ))
});

/// The `uid` modifier adds a word before the process.
static FORMATS: LazyLock<[Regex; 4]> = LazyLock::new(|| {
    [
        // threadtime
        r"\b(?<pid>\d+)\s+(?<tid>\d+)\s+[VDIWEFA]\s+(?<tag>[^:]*):",
        // brief, time and tag, and Android Studio before its 2022.1 release
        r"(?:^|\s)(?:(?<pid>\d+)-(?<tid>\d+)/\S+\s+)?[VDIWEFA]/(?<tag>[^:(]*)(?:\((?:\s*\w+:)?\s*(?<process>\d+)\))?:",
        // process, whose tag follows the message, and thread, which has none
        r"(?:^|\s)[VDIWEFA]\((?:\s*\w+:)??\s*(?<pid>\d+)(?::\s*(?<tid>\d+))?\)",
        // Android Studio, whose views may hide any column and leave out a tag that repeats
        r"^\s+(?:(?<pid>\d+)(?:-(?<tid>\d+))?\s+)?(?<columns>(?:\S+\s+){0,3}?)[VDIWEFA](?:\s|$)",
    ]
    .map(regex)
});

impl Prefix {
    /// Reads the `head` of a line. What the log has `given` elsewhere about the line comes first.
    pub fn of(head: &str, given: Option<Self>, tag_behind: Option<&str>) -> Self {
        if let Some(given) = given {
            return given;
        }
        let unmarked = head.trim_end().strip_suffix(MARKER);
        let unmarked = unmarked.filter(|rest| !rest.ends_with(char::is_alphanumeric));
        let by_marker = unmarked.map_or(Owner::Unknown, |_| Owner::Mullion);
        let head = unmarked.unwrap_or(head);
        if head.trim().is_empty() {
            return Self { time_us: None, writer: Writer::Label(String::new()), owner: by_marker };
        }
        // A CI system's time comes before the log's own.
        let time = TIME.find_iter(head).last();
        let time_us = time.and_then(|time| time_us(&TIME.captures(time.as_str())?));
        let rest = &head[time.map_or(0, |time| time.end())..];
        let formats = &FORMATS[..if time.is_some() { 4 } else { 3 }];
        let Some(format) = formats.iter().find_map(|format| format.captures(rest)) else {
            let label = TIME.replace_all(head, "").split_whitespace().collect();
            return Self { time_us, writer: Writer::Label(label), owner: by_marker };
        };
        let columns = format.name("columns").map_or("", |columns| columns.as_str());
        let owner = match format.name("tag").map(|tag| tag.as_str()).or(tag_behind) {
            Some(tag) => Owner::of_tag(tag),
            None if by_marker == Owner::Mullion || columns.is_empty() => by_marker,
            None => Owner::of_tag(columns.split_whitespace().next().unwrap_or_default()),
        };
        Self { time_us, writer: writer(&format), owner }
    }

    /// Reads a line of `logcat -v long` whose message is on the following lines.
    pub fn of_heading(line: &str) -> Option<Self> {
        static HEADING: LazyLock<Regex> = LazyLock::new(|| {
            regex(
                r"\[\s+(?<time>[-+:.\d\s]*?\d)\s+(?:\w+:\s*)??(?<pid>\d+):\s*(?<tid>\d+)\s+[VDIWEFA]/(?<tag>[^\]]*)\]$",
            )
        });
        let heading =
            HEADING.captures(Some(line.trim_end()).filter(|line| line.ends_with(']'))?)?;
        let time_us = TIME.captures(&heading["time"]).and_then(|time| time_us(&time));
        Some(Self { time_us, writer: writer(&heading), owner: Owner::of_tag(&heading["tag"]) })
    }

    pub fn pid(&self) -> u32 {
        match self.writer {
            Writer::Thread(pid, _) => pid,
            Writer::Label(_) => 0,
        }
    }
}

fn writer(format: &Captures) -> Writer {
    match number(format, "pid").or(number(format, "process")) {
        Some(pid) => Writer::Thread(pid, number(format, "tid").unwrap_or(0)),
        None => Writer::Label(String::new()),
    }
}

fn number<T: std::str::FromStr>(captures: &Captures, name: &str) -> Option<T> {
    captures.name(name)?.as_str().parse().ok()
}

/// Only the distances between times are shown, so neither the zone nor a missing year matters.
fn time_us(time: &Captures) -> Option<u64> {
    let part = |name| number::<u64>(time, name);
    let seconds = part("epoch").or_else(|| {
        let (year, month) = (part("year").unwrap_or(2001).max(1), part("month").unwrap_or(1));
        // Counting from March puts the leap day last.
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        let days = year * 365 + year / 4 + (153 * month + 2) / 5 + part("day").unwrap_or(1);
        // Days are counted from 1970, give or take the leap days of the centuries.
        let hours = days.saturating_sub(719_484) * 24 + part("hour")?;
        Some((hours * 60 + part("minute")?) * 60 + part("second")?)
    })?;
    let fraction = time.name("fraction").or(time.name("part")).map_or("", |it| it.as_str());
    seconds.checked_mul(1_000_000)?.checked_add(format!("{fraction:0<6.6}").parse().ok()?)
}

/// A line without what terminals, web pages and spreadsheets add to it.
pub fn cleaned(line: &str) -> Cow<'_, str> {
    static ESCAPE: LazyLock<Regex> = LazyLock::new(|| {
        regex(
            r"(?:\x1b|\^\[|\\033|␛)\[[0-9;?]*[A-Za-z]|\x1b[\]_].*?(?:\x07|\x1b\\)|\u{200b}|\u{feff}",
        )
    });
    let mut line = ESCAPE.replace_all(line, "");
    if !line.is_ascii() {
        line = line
            .replace(['\u{a0}', '\u{202f}', '\u{2007}', '\u{3000}'], " ")
            .replace(['“', '”'], "\"")
            .into();
    }
    if line.contains("&quot;") || line.contains("&nbsp;") {
        let entities =
            [("&quot;", "\""), ("&nbsp;", " "), ("&lt;", "<"), ("&gt;", ">"), ("&amp;", "&")];
        line = entities
            .iter()
            .fold(line.into_owned(), |line, (from, to)| line.replace(from, to))
            .into();
    }
    match line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(cell) => cell.replace("\"\"", "\"").into(),
        None => line,
    }
}

/// Splits off the `  (Tag)` with which `logcat -v process` ends a line.
pub fn without_tag_behind(line: &str) -> (&str, Option<&str>) {
    static PROCESS: LazyLock<Regex> =
        LazyLock::new(|| regex(r"^[^\[#]*?\b[VDIWEFA]\((?:\s*[a-z_]\w*:|\d{4,}:)?\s*\d+\)\s"));
    let split = line.trim_end().strip_suffix(')').and_then(|rest| rest.rsplit_once("  ("));
    match split.filter(|(_, tag)| !tag.contains(' ') && PROCESS.is_match(line)) {
        Some((message, tag)) => (message, Some(tag)),
        None => (line, None),
    }
}

/// Whether a line in which none of Mullion's begins is one of them all the same.
pub fn is_cut_before_its_shape(line: &str, given: Option<&Prefix>) -> bool {
    static TAGGED: LazyLock<Regex> = LazyLock::new(|| {
        regex(
            r"(?:\d\s+[VDIWEFA]\s+|(?:^|\s)[VDIWEFA]/)Mullion\s*(?:\([^)]*\))?:|\d\s+Mullion\s+\S+\s+[VDIWEFA]\s|\s[VDIWEFA]\s\slayer:",
        )
    });
    given.map_or_else(|| TAGGED.is_match(line), |given| given.owner == Owner::Mullion)
}
