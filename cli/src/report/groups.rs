//! Sorts a process's lanes so that those with findings come first, and joins those that are alike.
//! A decoder goes through thousands of buffers, which must not bury the ones that leak.

use super::timeline::{Lane, Mark, Process, Span, BUFFER};
use crate::digest::Entry;
use mullion_report::Site;
use std::collections::{BTreeMap, HashMap};

/// What became of an object. The most telling sorts first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fate {
    /// A finding about a leak covers it.
    Leaked,
    /// Some other finding names it.
    Named,
    /// It had a holder at the last record.
    Held,
    /// It had a holder when the history was cut.
    Unknown,
    Released,
}

/// The objects of one type and fate that were taken at one site.
pub struct Group<'a> {
    pub fate: Fate,
    pub site: Option<&'a Site>,
    pub lanes: Vec<&'a Lane>,
    pub marks: Vec<Mark>,
}

/// One of the two may lack names, and so still end in the frames of the runtime.
fn is_same_place(a: &Site, b: &Site) -> bool {
    let [a, b] = [a, b].map(|site| site.frames.iter().filter(|frame| !frame.inlined));
    let mut pairs = a.zip(b).peekable();
    pairs.peek().is_some() && pairs.all(|(a, b)| (&a.module, &a.pc) == (&b.module, &b.pc))
}

pub fn of<'a>(process: &'a Process, entries: &[Entry]) -> Vec<Group<'a>> {
    let is_leak = |mark: &Mark| entries[mark.entry].finding.id.ends_with("-leaked");
    let mut leaks: Vec<_> =
        process.lanes.iter().flat_map(|it| &it.marks).copied().filter(is_leak).collect();
    leaks.sort_by_key(|mark| (mark.entry, mark.at));
    leaks.dedup_by_key(|mark| (mark.entry, mark.at));
    // A finding names a few of the leaked objects. The others are known by their site.
    let covers = |mark: &Mark, span: &Span| {
        let finding = &entries[mark.entry].finding;
        match span.site.and_then(|number| process.sites.get(&number)) {
            Some(site) => {
                finding.sites.iter().any(|it| it.role != "called" && is_same_place(it, site))
            }
            None => span.holder.kind == "export" && finding.id.ends_with("ahb-leaked"),
        }
    };
    let mut covering = HashMap::<_, Vec<Mark>>::new();
    let mut leaks_of = |span: &'a Span| -> Vec<Mark> {
        let marks = || leaks.iter().copied().filter(|mark| covers(mark, span)).take(20).collect();
        covering.entry((span.site, span.holder.kind == "export")).or_insert_with(marks).clone()
    };

    let mut groups = BTreeMap::new();
    for (index, lane) in process.lanes.iter().enumerate() {
        let open = || lane.spans.iter().filter(|span| span.to.is_none());
        let leaked = open().map(|span| (span, leaks_of(span))).find(|(_, marks)| !marks.is_empty());
        let fate = match (&leaked, open().next(), process.cut) {
            (Some(_), _, None) if lane.marks.iter().all(is_leak) => Fate::Leaked,
            _ if !lane.marks.is_empty() => Fate::Named,
            (_, Some(_), None) => Fate::Held,
            (_, Some(_), Some(_)) => Fate::Unknown,
            (_, None, _) => Fate::Released,
        };
        let (span, marks) = leaked.filter(|_| fate == Fate::Leaked).unzip();
        let span = span.or(lane.spans.first());
        let kind = lane.resource.as_ref().map_or("", |resource| &resource.kind);
        let alone = (fate == Fate::Named).then_some(index);
        let origin = span.map(|span| (span.site, &span.holder.kind));
        // Among those without a finding, the few windows come before the many buffers.
        let key = (fate.min(Fate::Held), kind == BUFFER, fate, alone, kind, origin);
        let group = groups.entry(key).or_insert_with(|| {
            let site = span.and_then(|span| process.sites.get(&span.site?));
            Group { fate, site, lanes: Vec::new(), marks: marks.unwrap_or_default() }
        });
        group.lanes.push(lane);
        group.marks.extend(&lane.marks);
    }
    groups.into_values().collect()
}
