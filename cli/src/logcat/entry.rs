//! Takes a line apart, in any of the formats of `logcat -v` or Android Studio's.

use regex_lite::{Captures, Regex};
use std::sync::LazyLock;

/// For entries without a time. It leaves room for the call sites that came before them.
const NO_TIME_US: u64 = 1 << 40;

/// What the format does not give is 0 or `None`.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub time_us: u64,
    pub pid: u32,
    pub tid: u32,
    pub tag: Option<&'a str>,
    pub message: &'a str,
}

const TIME: &str = r" *(?:(?:(?<year>\d{4})-)?(?<month>\d\d)-(?<day>\d\d) (?<hour>\d\d):(?<minute>\d\d):)?(?<second>\d+)\.(?<fraction>\d+)(?: [-+]\d{4})?";

/// Each is followed by the message. The `uid` modifier adds a word before the process.
const FORMATS: [&str; 6] = [
    // threadtime
    r"TIME +(?:\w+ +)?(?<pid>\d+) +(?<tid>\d+) [VDIWEFA] (?<tag>[^:]*):(?: |$)",
    // brief, time and tag
    r"(?:TIME )?[VDIWEFA]/(?<tag>[^:(]*)(?:\((?: *\w+:)? *(?<pid>\d+)\))?:(?: |$)",
    // process, whose tag follows the message, and thread, which has none
    r"[VDIWEFA]\((?: *\w+:)?? *(?<pid>\d+)(?:: *(?<tid>\d+))?\) ",
    // long, whose message is on the following lines
    r"(?<long>\[) TIME +(?:\w+: *)?(?<pid>\d+): *(?<tid>\d+) [VDIWEFA]/(?<tag>.*?) \]$",
    // Android Studio, since and before its 2022.1 release
    r"TIME +(?<pid>\d+)-(?<tid>\d+) +(?<tag>\S+) +\S+ +[VDIWEFA]  ",
    r"TIME +(?<pid>\d+)-(?<tid>\d+)/\S+ [VDIWEFA]/(?<tag>[^:]*): ",
];

static PREFIXES: LazyLock<[Regex; 6]> =
    LazyLock::new(|| FORMATS.map(|format| super::message::regex(&format.replace("TIME", TIME))));

/// Reads the lines of one log, in order.
#[derive(Default)]
pub struct Entries<'a> {
    /// The heading that the `long` format gave to the lines that follow.
    heading: Option<Entry<'a>>,
}

impl<'a> Entries<'a> {
    /// The entry on a line, unless the line is only a heading or a gap.
    pub fn read(&mut self, line: &'a str) -> Option<Entry<'a>> {
        let line = without_colour(line);
        if line.is_empty() {
            self.heading = None;
            return None;
        }
        if let Some(heading) = self.heading {
            return Some(Entry { message: line, ..heading });
        }
        let Some(prefix) = PREFIXES.iter().find_map(|format| format.captures(line)) else {
            return Some(Entry { time_us: NO_TIME_US, pid: 0, tid: 0, tag: None, message: line });
        };
        let mut entry = Entry {
            time_us: time_us(&prefix).unwrap_or(NO_TIME_US),
            pid: number(&prefix, "pid").unwrap_or(0),
            tid: number(&prefix, "tid").unwrap_or(0),
            tag: prefix.name("tag").map(|tag| tag.as_str().trim_end()),
            message: &line[prefix[0].len()..],
        };
        if prefix.name("long").is_some() {
            self.heading = Some(entry);
            return None;
        }
        let tag_behind = entry.message.strip_suffix(')').and_then(|rest| rest.rsplit_once("  ("));
        if let (None, Some((message, tag))) = (entry.tag, tag_behind) {
            if !tag.contains(' ') {
                (entry.message, entry.tag) = (without_colour(message), Some(tag));
            }
        }
        Some(entry)
    }
}

fn without_colour(text: &str) -> &str {
    let after = text.strip_prefix("\x1b[").and_then(|rest| rest.split_once('m'));
    let text = after.map_or(text, |(_, rest)| rest);
    text.strip_suffix("\x1b[0m").unwrap_or(text)
}

fn number<T: std::str::FromStr>(captures: &Captures, name: &str) -> Option<T> {
    captures.name(name)?.as_str().parse().ok()
}

/// Only the distances between times are shown, so neither the zone nor a missing year matters.
fn time_us(time: &Captures) -> Option<u64> {
    let mut seconds: u64 = number(time, "second")?;
    if let Some(month) = number::<u64>(time, "month") {
        let year = number::<u64>(time, "year").unwrap_or(2001).max(1);
        // Counting from March puts the leap day last.
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        let days = year * 365 + year / 4 + (153 * month + 2) / 5 + number::<u64>(time, "day")?;
        let hours = days * 24 + number::<u64>(time, "hour")?;
        seconds = seconds.checked_add((hours * 60 + number::<u64>(time, "minute")?) * 60)?;
    }
    let microseconds: u64 = format!("{:0<6.6}", &time["fraction"]).parse().ok()?;
    seconds.checked_mul(1_000_000)?.checked_add(microseconds)
}
