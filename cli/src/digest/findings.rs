//! Keeps each different finding once, and counts them all by rule.

use super::Added;
use mullion_report::{Finding, Severity};
use std::collections::{BTreeMap, HashMap};
use std::hash::{DefaultHasher, Hash, Hasher};

/// Past either limit, a finding is kept only if it is the first of its rule.
const MOST_ENTRIES: usize = 5_000;
const MOST_BYTES: usize = 24 << 20;
/// Past this many, the findings of further rules are counted together.
const MOST_RULES: usize = 1_000;

/// Whether a finding may fail the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Standing {
    Counts,
    /// Its stacks hold only Android's own code.
    System,
    /// The baseline has it.
    Known,
}

/// The findings of one rule that have the same stacks and say the same but for numbers.
pub struct Entry {
    /// The first of them.
    pub finding: Finding,
    pub standing: Standing,
    pub count: u64,
    /// How many more the duplicate limit hid, if the rule was broken nowhere else.
    hidden: u64,
    /// The message of the last, if it differs from the first in more than addresses.
    pub latest_message: Option<String>,
}

impl Entry {
    pub fn total(&self) -> u64 {
        self.count.saturating_add(self.hidden)
    }
}

#[derive(Default)]
pub struct Tally {
    /// With those that are hidden.
    pub count: u64,
    /// How many the duplicate limit hid.
    pub hidden: u64,
    pub entries: Vec<usize>,
}

type RuleKey = (Standing, Severity, String);

/// What is known of the findings of one ID that the duplicate limit hides.
struct Limit {
    /// They are taken to be like the one that reached the limit.
    like: (Standing, Severity),
    /// How many of them have been counted already, because the baseline lacks them.
    revealed: u64,
}

#[derive(Default)]
pub struct Findings {
    pub entries: Vec<Entry>,
    /// The worst first.
    pub rules: BTreeMap<RuleKey, Tally>,
    /// How many findings have no entry, since there were too many different ones.
    pub left_out: u64,
    by_identity: HashMap<u64, usize>,
    limits: HashMap<String, Limit>,
    bytes: usize,
}

impl Findings {
    /// `judge` completes a finding that is unlike any before. One that `was_hidden` by the
    /// duplicate limit is taken only if it counts.
    pub fn add(
        &mut self,
        finding: &Finding,
        was_hidden: bool,
        judge: impl FnOnce(&mut Finding) -> Standing,
    ) -> Option<Added> {
        let identity = identity(finding);
        let known = self.by_identity.get(&identity).copied();
        let (standing, first) = match known {
            Some(index) => (self.entries[index].standing, None),
            None => {
                let mut first = finding.clone();
                (judge(&mut first), Some(first))
            }
        };
        if was_hidden && standing != Standing::Counts {
            return None;
        }
        let id = if self.rules.len() < MOST_RULES { &finding.id } else { "others" };
        let like = (standing, finding.severity);
        let limit = self.limits.entry(id.into()).or_insert(Limit { like, revealed: 0 });
        limit.revealed += u64::from(was_hidden);
        if finding.last {
            limit.like = like;
        }
        let tally = self.rules.entry((standing, finding.severity, id.into())).or_default();
        tally.count = tally.count.saturating_add(1);

        let Some(first) = first else {
            let entry = &mut self.entries[known?];
            entry.count += 1;
            let differs = entry.finding.message != finding.message
                && !words(&entry.finding.message).eq(words(&finding.message));
            entry.latest_message = differs.then(|| finding.message.clone());
            return known.map(|entry| Added { entry, is_new: false });
        };
        let has_room = self.entries.len() < MOST_ENTRIES && self.bytes < MOST_BYTES;
        if !has_room && !tally.entries.is_empty() {
            self.left_out += 1;
            return None;
        }
        let entry = self.entries.len();
        self.bytes += size(&first);
        tally.entries.push(entry);
        self.by_identity.insert(identity, entry);
        self.entries.push(Entry {
            finding: first,
            standing,
            count: 1,
            hidden: 0,
            latest_message: None,
        });
        Some(Added { entry, is_new: true })
    }

    /// Counts the findings of an ID that the duplicate limit hid in one process.
    pub fn hide(&mut self, id: &str, count: u64) {
        let Some(limit) = self.limits.get_mut(id) else { return };
        let revealed = limit.revealed.min(count);
        limit.revealed -= revealed;
        let Some(tally) = self.rules.get_mut(&(limit.like.0, limit.like.1, id.into())) else {
            return;
        };
        tally.hidden = tally.hidden.saturating_add(count - revealed);
        tally.count = tally.count.saturating_add(count - revealed);
        // Which of several entries they belong to is not known.
        if let [first, others @ ..] = &tally.entries[..] {
            self.entries[*first].hidden = if others.is_empty() { tally.hidden } else { 0 };
        }
    }

    pub fn count(&self, is_wanted: impl Fn(Standing, Severity) -> bool) -> u64 {
        let wanted = self
            .rules
            .iter()
            .filter(|((standing, severity, _), _)| is_wanted(*standing, *severity));
        wanted.map(|(_, tally)| tally.count).fold(0, u64::saturating_add)
    }
}

/// The words of a message that are not addresses.
fn words(message: &str) -> impl Iterator<Item = &str> {
    message.split(' ').filter(|word| !word.starts_with("0x"))
}

fn identity(finding: &Finding) -> u64 {
    let mut hasher = DefaultHasher::new();
    (&finding.id, finding.severity, &finding.call).hash(&mut hasher);
    let has_digit = |word: &&str| word.bytes().any(|byte| byte.is_ascii_digit());
    let wording: String = finding.message.split(' ').filter(|word| !has_digit(word)).collect();
    wording.hash(&mut hasher);
    for site in &finding.sites {
        site.role.hash(&mut hasher);
        for frame in site.frames.iter().filter(|frame| !frame.inlined) {
            // Frames that were read back from a terminal have no address.
            match frame.pc.is_empty() {
                true => (&frame.symbol, &frame.source).hash(&mut hasher),
                false => (&frame.module, &frame.pc).hash(&mut hasher),
            }
        }
    }
    hasher.finish()
}

/// About how much memory a finding takes.
fn size(finding: &Finding) -> usize {
    let frames: usize = finding.sites.iter().map(|site| site.frames.len()).sum();
    mullion_report::json_line(finding).len() + (frames + finding.objects.len()) * 200
}
