//! Counts findings against the duplicate limit, and those that are muted.

use crate::stack;
use mullion_report::Severity;
use mullion_rules::{CallSite, Finding};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hash, Hasher};

/// How many different places are remembered for one instance.
const MOST_PLACES: usize = 4096;

/// By ID, the findings of this process that were not shown.
pub struct Unshown(Mutex<BTreeMap<&'static str, u64>>);

pub static SUPPRESSED: Unshown = Unshown(Mutex::new(BTreeMap::new()));
pub static MUTED: Unshown = Unshown(Mutex::new(BTreeMap::new()));

impl Unshown {
    pub fn add(&self, id: &'static str) {
        *self.0.lock().entry(id).or_default() += 1;
    }

    pub fn totals(&self) -> BTreeMap<String, u64> {
        self.0.lock().iter().map(|(id, count)| (id.to_string(), *count)).collect()
    }
}

pub enum Admission {
    Shown {
        is_last: bool,
    },
    /// Past the limit, but from a new place: a baseline must not take it for those before it.
    FirstHidden,
    Hidden,
}

#[derive(Default)]
pub struct Tally {
    /// Android's own findings have a limit of their own, or they could hide the program's.
    shown: Mutex<BTreeMap<(&'static str, Severity, bool), u32>>,
    /// For each rule and set of stacks, whether they hold only Android's code.
    places: Mutex<BTreeMap<u64, bool>>,
}

impl Tally {
    pub fn admit(&self, finding: &Finding, called: Option<&CallSite>, limit: u32) -> Admission {
        let sites = || finding.sites.iter().map(|(_, site)| site).chain(called);
        let mut hasher = DefaultHasher::new();
        (finding.rule.id, finding.severity).hash(&mut hasher);
        sites().for_each(|site| site.stack.addresses.hash(&mut hasher));
        let place = hasher.finish();

        let known = self.places.lock().get(&place).copied();
        let is_system = known.unwrap_or_else(|| sites().all(stack::is_system));
        let is_new = known.is_none() && {
            let mut places = self.places.lock();
            places.len() < MOST_PLACES && places.insert(place, is_system).is_none()
        };
        let mut shown = self.shown.lock();
        let count = shown.entry((finding.rule.id, finding.severity, is_system)).or_default();
        if *count < limit {
            *count += 1;
            return Admission::Shown { is_last: *count == limit };
        }
        SUPPRESSED.add(finding.rule.id);
        if is_new {
            Admission::FirstHidden
        } else {
            Admission::Hidden
        }
    }
}
