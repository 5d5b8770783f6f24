//! What one call site has left behind, and whether that is a pool or a leak.

use crate::buffers::Description;
use crate::finding::counted;
use crate::{CallSite, Object};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicI64, AtomicU32, Ordering::Relaxed};

/// Growth that goes on for 32 frames, or for a second, is not a pool being filled.
const LASTING: u32 = 64;
const TIME_SLOT_US: u64 = 15_000;
/// After this many frames without growth, a pile has come to rest.
const STEADY_FRAMES: u32 = 32;
/// How much a leak must grow before it is reported again.
const REPORT_AGAIN: i64 = 16;

/// Counts frames of any kind, but only for a while after it was last read. So a program that takes
/// no references writes nothing here, and its threads do not slow each other down.
#[derive(Default)]
pub struct Frames {
    count: AtomicU32,
    wanted: AtomicU32,
}

impl Frames {
    #[inline]
    pub fn tick(&self) {
        if self.count.load(Relaxed) < self.wanted.load(Relaxed) {
            self.count.fetch_add(1, Relaxed);
        }
    }

    #[inline]
    pub(crate) fn now(&self) -> u32 {
        let count = self.count.load(Relaxed);
        let wanted = count.saturating_add(STEADY_FRAMES);
        if self.wanted.load(Relaxed) != wanted {
            self.wanted.store(wanted, Relaxed);
        }
        count
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub frame: u32,
    pub time_us: u64,
}

impl Moment {
    fn step_from(self, earlier: Self) -> u32 {
        match self.frame != earlier.frame {
            true => 2,
            false => (self.time_us / TIME_SLOT_US != earlier.time_us / TIME_SLOT_US).into(),
        }
    }
}

/// Over how many frames, or how much time, a series of calls was made. A frame weighs 2.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spread {
    pub weight: u32,
    last: Moment,
}

impl Spread {
    pub fn at(last: Moment) -> Self {
        Self { weight: 0, last }
    }

    /// `standing` is how many of the calls still count, this one included.
    #[inline]
    pub fn extend(&mut self, now: Moment, standing: i32) {
        self.weight = (self.weight + now.step_from(self.last)).min(2 * standing as u32);
        self.last = now;
    }
}

/// The kinds of pile, each with its own idea of too many.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Class {
    Exports,
    BufferReferences,
    WindowReferences,
    AbandonedWindows,
    Imports,
}

pub(crate) struct Pile {
    pub class: Class,
    pub role: &'static str,
    pub site: CallSite,
    pub example: (Object, Option<Description>),
    pub size: i64,
    /// Leaves out the one reference to each buffer that goes with a memory object.
    pub suspects: i64,
    pub objects: i64,
    bytes: u64,
    spreads: Vec<Spread>,
}

/// What one object adds to a pile.
pub(crate) struct Share<'a> {
    pub class: Class,
    pub role: &'static str,
    pub site: &'a CallSite,
    pub object: (Object, Option<Description>),
    pub size: i32,
    pub suspects: i32,
    pub spread: Spread,
}

type Key = (Class, Box<[usize]>);

#[derive(Default)]
pub(crate) struct Piles(BTreeMap<Key, (Pile, u64)>);

impl Piles {
    /// Add all the shares of one object before those of the next.
    pub fn add(&mut self, Share { class, role, site, object, size, suspects, spread }: Share<'_>) {
        let (address, description) = (object.0.handle, object.1);
        let key = (class, site.stack.addresses.clone());
        let (pile, counted_last) = self.0.entry(key).or_insert_with(|| {
            let (site, example, spreads) = (site.clone(), object, Vec::new());
            (
                Pile {
                    class,
                    role,
                    site,
                    example,
                    size: 0,
                    suspects: 0,
                    objects: 0,
                    bytes: 0,
                    spreads,
                },
                0,
            )
        });
        pile.size += i64::from(size);
        pile.suspects += i64::from(suspects);
        pile.spreads.push(spread);
        if std::mem::replace(counted_last, address) != address {
            pile.objects += 1;
            pile.bytes = pile.bytes.saturating_add(description.map_or(0, |it| it.bytes()));
        }
    }

    pub fn into_piles(self) -> impl Iterator<Item = Pile> {
        self.0.into_values().map(|(pile, _)| pile)
    }
}

impl Pile {
    fn key(&self) -> Key {
        (self.class, self.site.stack.addresses.clone())
    }

    fn has_lasted(&mut self) -> bool {
        self.spreads.sort_unstable_by_key(|spread| spread.last);
        let between = self.spreads.windows(2).map(|pair| pair[1].last.step_from(pair[0].last));
        between.chain(self.spreads.iter().map(|spread| spread.weight)).sum::<u32>() >= LASTING
    }

    /// "3 buffers and 12288 bytes (0.0 MiB)", or "3 windows".
    pub fn extent(&self) -> String {
        let (objects, bytes) = (self.objects, self.bytes);
        match self.example.1 {
            None => counted(objects, "window"),
            Some(_) => {
                let mebibytes = bytes as f64 / f64::from(1 << 20);
                format!("{} and {bytes} bytes ({mebibytes:.1} MiB)", counted(objects, "buffer"))
            }
        }
    }
}

/// What the earlier counts of one pile gave.
#[derive(Default)]
struct Trend {
    /// Its size when its growth had not yet lasted.
    baseline: i64,
    peak: i64,
    /// How many counts have found a new peak.
    rises: u32,
    reported: Option<i64>,
}

/// Decides when the piles are counted, and which of them are leaks.
#[derive(Default)]
pub(crate) struct Growth {
    next_count: AtomicI64,
    trends: Mutex<BTreeMap<Key, Trend>>,
}

impl Growth {
    /// `true` whenever the total has grown enough, which keeps the cost for each reference constant.
    pub fn is_due(&self, total: i64) -> bool {
        let (due, next) = (self.next_count.load(Relaxed), total + 8 + total / 16);
        let moves = total >= due || next < due;
        moves
            && self.next_count.compare_exchange(due, next, Relaxed, Relaxed).is_ok()
            && total >= due
    }

    /// The piles that are to be reported now.
    pub fn growing(&self, piles: Piles) -> Vec<Pile> {
        let mut trends = self.trends.lock();
        let mut earlier = std::mem::take(&mut *trends);
        let mut leaks = Vec::new();
        for mut pile in piles.into_piles() {
            let (size, mut trend) =
                (pile.suspects, earlier.remove(&pile.key()).unwrap_or_default());
            trend.rises += u32::from(size > trend.peak);
            trend.peak = trend.peak.max(size);
            let has_lasted = pile.has_lasted();
            let is_leak = match pile.class {
                Class::Exports => size >= 64,
                Class::AbandonedWindows => size >= 32 && trend.rises >= 3,
                Class::Imports => size > 64 && trend.rises >= 3,
                _ if has_lasted => size > 256 && size >= trend.baseline * 5 / 4,
                _ => {
                    trend.baseline = size;
                    false
                }
            };
            let is_news = is_leak && trend.reported.is_none_or(|then| size >= then * REPORT_AGAIN);
            if is_news {
                trend.reported = Some(size);
            }
            trends.insert(pile.key(), trend);
            leaks.extend(is_news.then_some(pile));
        }
        trends.extend(earlier.into_iter().filter(|(_, trend)| trend.reported.is_some()));
        leaks
    }

    /// Any export counts at exit. Other references count if they have piled up, and are news.
    pub fn left_at_exit(&self, piles: Piles, frames: &Frames) -> Vec<Pile> {
        let (trends, now) = (self.trends.lock(), frames.count.load(Relaxed));
        let is_left = |pile: &Pile| {
            let is_steady = pile.spreads.iter().all(|it| now >= it.last.frame + STEADY_FRAMES);
            let is_pool = is_steady && pile.objects == pile.size;
            match pile.class {
                Class::Exports => true,
                _ if trends.get(&pile.key()).is_some_and(|it| it.reported.is_some()) => false,
                Class::AbandonedWindows => pile.suspects >= 12,
                Class::Imports => pile.suspects > 64,
                _ => pile.suspects > if is_pool { 1024 } else { 64 },
            }
        };
        piles.into_piles().filter(is_left).collect()
    }
}
