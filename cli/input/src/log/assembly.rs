//! Puts the lines of each finding together again, and notices those that are missing.

use super::prefix::{Owner, Prefix, Writer};
use super::shape::{self, Part};
use super::Line;
use crate::{gap, Found};
use mullion_report::{Ended, Event, Finding, Record, Severity};
use std::collections::{BTreeMap, HashMap, HashSet};

/// For entries without a time. It leaves room for the call sites that came before them.
const NO_TIME_US: u64 = 1 << 40;
/// A whole finding gets no more lines once this many others have passed.
const FAR: u64 = 100;
const MOST_OPEN: usize = 200;
const MOST_PARTS: usize = 256;
const MOST_REMEMBERED: usize = 1_000;

struct Open {
    finding: Finding,
    writer: Writer,
    /// Whether its first line was known to be Mullion's, as the others will be.
    is_marked: bool,
    /// Whether it is in the presenter's form, which leaves frames out and sorts the sites.
    is_presented: bool,
    first_line: u64,
    last_line: u64,
    has_lost_lines: bool,
    /// Its latest line, if that is a note, which may go on in the next.
    note: Option<String>,
}

impl Open {
    /// The help is the last line that every finding has.
    fn is_complete(&self) -> bool {
        !self.finding.help.is_empty()
    }
}

#[derive(Default)]
pub struct Assembly {
    /// The oldest first.
    open: Vec<Open>,
    /// Those whose present finding has lost its first line, which has been said.
    headless: HashSet<Writer>,
    /// The processes in which the layer has started.
    processes: HashSet<u32>,
    /// Since the last summary, how many findings of each rule were shown, and the latest.
    shown: HashMap<(Severity, String), (u64, Finding)>,
    /// Whether the stack that follows belongs to something other than a finding.
    is_in_remark: bool,
}

impl Assembly {
    /// Takes a line that begins like one of Mullion's, and says whether it is.
    pub fn line(&mut self, line: &Line, found: &mut Found) -> bool {
        let Line { number, prefix, text } = line;
        let (pid, time_us) = (prefix.pid(), prefix.time_us.unwrap_or(NO_TIME_US));
        match shape::parse(text) {
            Part::Headline(finding) => self.begin(Finding { pid, time_us, ..finding }, line, found),
            Part::Json if found.json(*number, text) => {}
            Part::Event(event) => self.event(event, pid, time_us, found),
            Part::Incomplete(text) => {
                self.is_in_remark = true;
                found.add(gap(text));
            }
            Part::Remark => {}
            Part::Count(count, severity, id, aside) => {
                self.count(*number, count, severity, id, &aside, found)
            }
            Part::Json | Part::Unreadable => {
                let is_headline =
                    ["[MULLION", "[VUID"].iter().any(|id| text.find(id).is_some_and(|at| at < 16));
                if !is_headline && prefix.owner != Owner::Mullion {
                    return false;
                }
                found.damaged(*number);
                self.headless.insert(prefix.writer.clone());
            }
            detail => return self.detail(detail, line, found),
        }
        true
    }

    fn begin(&mut self, finding: Finding, line: &Line, found: &mut Found) {
        let writer = line.prefix.writer.clone();
        self.close_complete(line.number.saturating_sub(FAR), found);
        let oldest = (self.open.len() >= MOST_OPEN).then_some(0);
        if let Some(index) = self.open.iter().position(|open| open.writer == writer).or(oldest) {
            self.close(index, found);
        }
        self.headless.remove(&writer);
        self.is_in_remark = false;
        self.open.push(Open {
            is_presented: finding.call.is_empty(),
            finding,
            writer,
            is_marked: line.prefix.owner == Owner::Mullion,
            first_line: line.number,
            last_line: line.number,
            has_lost_lines: false,
            note: None,
        });
    }

    fn detail(&mut self, part: Part, line: &Line, found: &mut Found) -> bool {
        let Line { number, prefix, .. } = line;
        let is_marked = prefix.owner == Owner::Mullion;
        // A label may differ on each line, as a line number does, or only on the first.
        let has_label = |writer: &Writer| matches!(writer, Writer::Label(_));
        let latest =
            self.open.iter().rposition(|open| has_label(&open.writer) && has_label(&prefix.writer));
        let index = self.open.iter().position(|open| open.writer == prefix.writer).or(latest);
        let open =
            index.map(|index| &mut self.open[index]).filter(|open| is_marked || !open.is_marked);
        let is_distinct = is_marked || matches!(part, Part::Site(_));
        let is_help = matches!(part, Part::Help(_));
        let note = matches!(part, Part::Note(_) | Part::Blocked(_)).then(|| line.text.to_string());
        if let Some(open) = open {
            if add_detail(open, part, *number) {
                open.note = note;
                return true;
            }
        }
        if is_distinct && !self.is_in_remark {
            self.orphan(*number, prefix, found);
        }
        if is_help {
            self.headless.remove(&prefix.writer);
        }
        is_distinct
    }

    /// Says, once for a finding, that a line belongs to none.
    pub fn orphan(&mut self, number: u64, prefix: &Prefix, found: &mut Found) {
        if self.headless.len() >= MOST_REMEMBERED {
            self.headless.clear();
        }
        if self.headless.insert(prefix.writer.clone()) {
            found.problem(|| {
                format!(
                    "a finding has lost its first line, before line {number}, and is not counted"
                )
            });
        }
    }

    /// Takes a line that may be the rest of a sentence, wrapped by a terminal or an editor.
    pub fn wrapped(&mut self, number: u64, line: &str) -> bool {
        let Some(open) = self.open.last_mut().filter(|open| open.last_line + 1 == number) else {
            return false;
        };
        let Finding { message, help, sites, .. } = &mut open.finding;
        let sentence = if help.is_empty() && sites.is_empty() { message } else { help };
        let sentence = open.note.as_mut().unwrap_or(sentence);
        let is_bare = matches!(
            Prefix::of(line, None, None),
            Prefix { time_us: None, writer: Writer::Label(_), .. }
        );
        let rest = match &open.writer {
            Writer::Label(label) => line.trim_start().strip_prefix(label.as_str()),
            Writer::Thread(..) => Some(line),
        };
        let goes_on = !sentence.is_empty() && (!sentence.ends_with('.') || line.contains("    "));
        let rest =
            rest.map(str::trim).filter(|rest| is_bare && goes_on && !rest.starts_with("-->"));
        let Some(rest) = rest.filter(|_| sentence.len() < 4096) else { return false };
        *sentence = format!("{sentence} {rest}");
        open.last_line = number;
        if let Some(note) = open.note.as_deref().map(shape::parse) {
            add_detail(open, note, number);
        }
        true
    }

    fn event(&mut self, mut event: Event, own_pid: u32, now_us: u64, found: &mut Found) {
        if let Event::Start { pid, time_us, .. }
        | Event::Notice { pid, time_us, .. }
        | Event::Settings { pid, time_us, .. } = &mut event
        {
            (*pid, *time_us) = (own_pid, now_us);
        }
        if let Event::Start { .. } = event {
            self.close_complete(u64::MAX, found);
            if self.processes.len() >= MOST_REMEMBERED {
                self.processes.clear();
            }
            self.processes.insert(own_pid);
        }
        found.add(Record::Event(event));
    }

    /// Takes Android's line about a process that has died.
    pub fn crash(&mut self, prefix: &Prefix, text: &str, found: &mut Found) {
        let pid = prefix.pid();
        if pid == 0 || !self.processes.remove(&pid) {
            return;
        }
        let mut words = text.strip_prefix("Fatal signal ").unwrap_or_default().split([' ', ',']);
        let signal = words.next().and_then(|number| number.parse().ok());
        let how = signal.map_or("crashed of an uncaught Java exception".into(), |signal| {
            format!("was ended by signal {signal} {}", words.next().unwrap_or_default())
        });
        let time_us = prefix.time_us.unwrap_or(NO_TIME_US);
        found.add(Record::Event(Event::Ended(Ended { pid, time_us, how, signal, planned: false })));
    }

    /// Takes a line of the command's summary. A repeated finding was printed only once.
    fn count(
        &mut self,
        line: u64,
        count: u64,
        severity: Option<Severity>,
        id: String,
        aside: &str,
        found: &mut Found,
    ) {
        self.close_all(found);
        let end = |suppressed, muted| {
            Record::Event(Event::End { pid: 0, time_us: NO_TIME_US, suppressed, muted })
        };
        let Some(severity) = severity else {
            return found.add(end(BTreeMap::new(), [(id, count)].into()));
        };
        let hidden = aside.split(' ').next().and_then(|number| number.parse::<u64>().ok());
        if hidden.is_none() && !aside.is_empty() {
            return;
        }
        // A log in JSON has each repetition, and none of them came through here.
        if found.has_json_findings {
            return found
                .add(end(hidden.map(|it| (id, it)).into_iter().collect(), BTreeMap::new()));
        }
        let Some((shown, latest)) = self.shown.remove(&(severity, id.clone())) else {
            return found
                .problem(|| format!("line {line} counts {id}, but the log does not show it"));
        };
        let unseen = count.saturating_sub(shown);
        let repeats = unseen.saturating_sub(hidden.unwrap_or(0)).min(MOST_REMEMBERED as u64);
        (0..repeats).for_each(|_| found.add(Record::Finding(latest.clone())));
        if unseen > repeats {
            found.add(end([(id, unseen - repeats)].into(), BTreeMap::new()));
        }
    }

    fn close(&mut self, index: usize, found: &mut Found) {
        let open = self.open.remove(index);
        let (first, last) = (open.first_line, open.last_line);
        if !open.is_complete() {
            found.problem(|| format!("the finding at line {first} is cut short after line {last}"));
        } else if open.has_lost_lines {
            found.problem(|| format!("the finding at line {first} has lost lines"));
        }
        let key = (open.finding.severity, open.finding.id.clone());
        if let Some((count, _)) = self.shown.get_mut(&key) {
            *count += 1;
        } else if self.shown.len() < MOST_REMEMBERED {
            self.shown.insert(key, (1, open.finding.clone()));
        }
        found.add(Record::Finding(open.finding));
    }

    pub fn close_complete(&mut self, before: u64, found: &mut Found) {
        while let Some(index) =
            self.open.iter().position(|it| it.is_complete() && it.last_line < before)
        {
            self.close(index, found);
        }
    }

    pub fn close_all(&mut self, found: &mut Found) {
        while !self.open.is_empty() {
            self.close(0, found);
        }
    }
}

/// Adds what one of its further lines says to a finding, unless the line cannot be this finding's.
fn add_detail(open: &mut Open, part: Part, number: u64) -> bool {
    let (is_complete, finding) = (open.is_complete(), &mut open.finding);
    match part {
        Part::Blocked(result) => (finding.blocked, finding.result) = (true, result),
        Part::Last => finding.last = true,
        Part::Note(note) if open.is_presented => add_note(finding, &note),
        _ if is_complete || finding.sites.len() >= MOST_PARTS => return false,
        Part::Help(help) => finding.help = help,
        // The layer prints the finding's own call last, so this is another finding's site.
        Part::Site(_)
            if !open.is_presented && finding.sites.last().is_some_and(|it| it.role == "called") =>
        {
            open.has_lost_lines = true;
            return false;
        }
        Part::Site(mut site) => {
            site.time_us = finding.time_us.saturating_sub(site.time_us);
            if site.role == "called" && open.is_presented {
                finding.call = site.subject.take().unwrap_or_default();
            }
            finding.sites.push(site);
        }
        Part::Frame(frame, depth) if depth.is_none() == open.is_presented => {
            match finding.sites.last_mut() {
                Some(site) if site.frames.len() < MOST_PARTS => {
                    open.has_lost_lines |= depth.is_some_and(|depth| depth != site.frames.len());
                    site.frames.push(frame);
                }
                _ => open.has_lost_lines = true,
            }
        }
        Part::SameStack => {
            if let [.., earlier, site] = &mut finding.sites[..] {
                site.frames.clone_from(&earlier.frames);
            }
        }
        _ => return false,
    }
    open.last_line = number;
    true
}

fn add_note(finding: &mut Finding, note: &str) {
    if let Some(call) = note.strip_prefix("found at ").or(note.strip_prefix("found in ")) {
        finding.call = call.into();
    } else if let Some(rest) = note.strip_prefix("during the step \"") {
        let mut names = rest.trim_end_matches('"').split("\" of \"").map(String::from);
        (finding.step, finding.scenario) = (names.next(), names.next());
    } else if note.starts_with("this is in Android's own code") {
        // The presenter leaves out a module's folder.
        let frames = finding.sites.iter_mut().flat_map(|site| &mut site.frames);
        frames
            .filter(|it| !it.module.starts_with('/'))
            .for_each(|it| it.module.insert_str(0, "/system/"));
    }
}
