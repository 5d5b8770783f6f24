//! Recovers records from what the layer or the command printed, among anyone's lines.
//!
//! Each of Mullion's lines begins in a way of its own. Whatever stands before that, from logcat, a
//! test runner or a CI system, only says whose line it is and which others it belongs with.

mod assembly;
mod json_entry;
mod prefix;
mod shape;

use super::Found;
use assembly::Assembly;
use mullion_report::text::LOGCAT_LINE_BYTES;
use mullion_report::LOG_TAG;
use prefix::{Owner, Prefix, Writer};
use shape::Shape;
use std::borrow::Cow;
use std::collections::HashMap;

/// A line this long may go on in the next. It may have lost white space since it was cut.
const MAY_CONTINUE: usize = LOGCAT_LINE_BYTES * 3 / 4;
const MOST_HELD: usize = 100;
const LONGEST_HELD: usize = 256 << 10;

/// One of Mullion's lines, from where its own text begins.
struct Line<'a> {
    number: u64,
    prefix: Prefix,
    text: Cow<'a, str>,
}

#[derive(Default)]
pub struct Log {
    assembly: Assembly,
    /// What `logcat -v long` said of the lines that follow.
    heading: Option<Prefix>,
    /// Long lines, which wait for their next piece.
    held: HashMap<Writer, Line<'static>>,
}

impl Log {
    pub fn blank_line(&mut self) {
        self.heading = None;
    }

    /// Takes a line, and says whether it was Mullion's.
    pub fn line(&mut self, number: u64, line: &str, found: &mut Found) -> bool {
        let line = prefix::cleaned(line);
        if let Some(heading) = Prefix::of_heading(&line) {
            self.heading = Some(heading);
            return false;
        }
        self.entry(number, &line, self.heading.clone(), found)
    }

    /// Takes an entry of a log that is kept as JSON, and says whether it was one.
    pub fn json_entry(&mut self, number: u64, json: &str, found: &mut Found) -> bool {
        let Some((prefix, text)) = json_entry::parse(json) else { return false };
        for line in text.lines() {
            self.entry(number, &prefix::cleaned(line), prefix.clone(), found);
        }
        true
    }

    fn entry(&mut self, number: u64, line: &str, given: Option<Prefix>, found: &mut Found) -> bool {
        let (line, tag_behind) = prefix::without_tag_behind(line);
        let prefix_of = |head: &str| Prefix::of(head, given.clone(), tag_behind);
        let mut from = 0;
        while let Some((start, shape)) = shape::find(line, from) {
            let (prefix, text) = (prefix_of(&line[..start]), &line[start..]);
            match shape {
                Shape::Crash => self.assembly.crash(&prefix, text, found),
                _ if prefix.owner == Owner::Other => {}
                Shape::Piece => match self.held.get_mut(&prefix.writer) {
                    Some(held) => {
                        if held.text.len() < LONGEST_HELD {
                            *held.text.to_mut() += text.get("... ".len()..).unwrap_or_default();
                        }
                        return true;
                    }
                    None if prefix.owner == Owner::Mullion => {
                        self.assembly.orphan(number, &prefix, found)
                    }
                    // Test runners print dots before the program's first line.
                    None => {
                        from = start + 1;
                        continue;
                    }
                },
                _ => return self.take(Line { number, prefix, text: text.into() }, found),
            }
            return false;
        }
        let may_be_ours = given.is_some()
            || tag_behind.is_some()
            || line.contains(LOG_TAG)
            || line.contains(prefix::MARKER);
        if may_be_ours && prefix::is_cut_before_its_shape(line, given.as_ref()) {
            found.damaged(number);
            return true;
        }
        self.assembly.wrapped(number, line)
    }

    fn take(&mut self, line: Line, found: &mut Found) -> bool {
        if self.held.len() >= MOST_HELD {
            self.release_all(found);
        }
        if let Some(earlier) = self.held.remove(&line.prefix.writer) {
            self.assembly.line(&earlier, found);
        }
        if line.text.len() < MAY_CONTINUE {
            return self.assembly.line(&line, found);
        }
        let line = Line { text: line.text.into_owned().into(), ..line };
        self.held.insert(line.prefix.writer.clone(), line);
        true
    }

    fn release_all(&mut self, found: &mut Found) {
        let mut held: Vec<_> = self.held.drain().map(|(_, line)| line).collect();
        held.sort_by_key(|line| line.number);
        held.iter().for_each(|line| _ = self.assembly.line(line, found));
    }

    /// Gives the whole findings whose last line came before line `before`.
    pub fn close_complete(&mut self, before: u64, found: &mut Found) {
        self.assembly.close_complete(before, found);
    }

    pub fn finish(&mut self, found: &mut Found) {
        self.release_all(found);
        self.assembly.close_all(found);
    }
}
