//! The records by address. A dead object's record stays for a while, to tell of its last release.

use super::record::Record;
use super::{Counted, Look, Sight, Standing};
use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::Relaxed};

const SHARD_BITS: u32 = 5;
/// The dead that each shard remembers: those that were released last.
const REMEMBERED_DEAD: usize = 8;

#[derive(Default)]
pub(super) struct Table {
    shards: [Shard; 1 << SHARD_BITS],
}

/// Threads that work on different objects write to no common memory, so even the total of the
/// program's references is kept in parts.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    records: Mutex<Records>,
    owed: AtomicI32,
    has_new_peak: AtomicBool,
}

#[derive(Default)]
struct Records {
    by_address: FxHashMap<u64, Box<Record>>,
    /// How many records there may be before the dead are cleared out.
    limit: usize,
    /// The recent peak of `owed`. It follows that down, a step behind.
    peak: i32,
}

impl Shard {
    /// Call it with the lock held.
    #[inline]
    fn add_owed(&self, peak: &mut i32, change: i32) {
        let owed = self.owed.load(Relaxed) + change;
        self.owed.store(owed, Relaxed);
        if owed > *peak {
            self.has_new_peak.store(true, Relaxed);
        }
        *peak = owed.max((*peak).min(owed + 1));
    }

    #[inline]
    fn apply<T>(
        &self,
        record: &mut Record,
        peak: &mut i32,
        change: impl FnOnce(&mut Record) -> T,
    ) -> T {
        let before = record.bounds.owed;
        let result = change(record);
        record.is_new = false;
        if record.bounds.owed != before {
            self.add_owed(peak, record.bounds.owed - before);
        }
        result
    }

    fn clear_out(&self, records: &mut Records) {
        let is_dead = |record: &Record| record.life.count() <= 0;
        let died = |record: &Record| record.last_release.as_ref().map_or(0, |site| site.time_us);
        let dead = records.by_address.values().filter(|record| is_dead(record));
        let mut dead: Vec<_> =
            dead.map(|it| (it.is_known_to_program, died(it), it.serial, it.object)).collect();
        dead.sort_unstable_by_key(|&(known, died, serial, _)| (known, died, serial));
        for (.., object) in &dead[..dead.len().saturating_sub(REMEMBERED_DEAD)] {
            let owed = records.by_address.remove(&object.address()).map_or(0, |it| it.bounds.owed);
            self.add_owed(&mut records.peak, -owed);
        }
        records.limit = records.by_address.len() * 3 / 2 + REMEMBERED_DEAD;
        records.by_address.shrink_to(records.limit);
    }
}

impl Table {
    #[inline]
    fn shard(&self, object: Counted) -> &Shard {
        &self.shards[crate::table::spread(object.address(), SHARD_BITS)]
    }

    /// Changes the record of a live object. An error gives `change` back.
    #[inline]
    fn try_update<T, F: FnOnce(&mut Record) -> T>(
        &self,
        object: Counted,
        change: F,
    ) -> Result<T, F> {
        let shard = self.shard(object);
        let Records { by_address, peak, .. } = &mut *shard.records.lock();
        match by_address.get_mut(&object.address()) {
            Some(record) if record.object == object && record.life.count() > 0 => {
                Ok(shard.apply(record, peak, change))
            }
            _ => Err(change),
        }
    }

    #[inline]
    pub fn update_alive<T>(
        &self,
        object: Counted,
        change: impl FnOnce(&mut Record) -> T,
    ) -> Option<T> {
        self.try_update(object, change).ok()
    }

    /// Starts a record if there is none for what lives at the address now.
    #[inline]
    pub fn update<T>(
        &self,
        object: Counted,
        look: impl Look,
        change: impl FnOnce(&mut Record) -> T,
    ) -> Result<T, Standing> {
        let change = match self.try_update(object, change) {
            Ok(result) => return Ok(result),
            Err(change) => change,
        };
        let (mut change, mut result) = (Some(change), None);
        self.start(object, look(), &mut |record| result = change.take().map(|it| it(record)))?;
        result.ok_or(Standing::Unknown)
    }

    #[cold]
    fn start(
        &self,
        object: Counted,
        sight: Sight,
        change: &mut dyn FnMut(&mut Record),
    ) -> Result<(), Standing> {
        let alive = match sight {
            Sight::Alive(alive) => alive,
            Sight::Dead => return Err(Standing::Dead),
            Sight::Unknown => return Err(Standing::Unknown),
        };
        let shard = self.shard(object);
        let records = &mut *shard.records.lock();
        if records.by_address.len() >= records.limit {
            shard.clear_out(records);
        }
        let Records { by_address, peak, .. } = records;
        // Another thread may have started it meanwhile. The count is read under the lock, so that
        // each reference is either in it or an event that finds the record.
        let address = object.address();
        if by_address.get(&address).is_none_or(|it| it.object != object || it.life.count() <= 0) {
            let earlier = by_address.insert(address, Box::new(Record::new(object, alive)));
            shard.add_owed(peak, -earlier.map_or(0, |earlier| earlier.bounds.owed));
        }
        by_address.entry(address).and_modify(|record| shard.apply(record, peak, change));
        Ok(())
    }

    /// Gives the record whether its object lives or not. It is not for changing the bounds.
    pub fn read_any<T>(&self, object: Counted, read: impl FnOnce(Option<&mut Record>) -> T) -> T {
        let mut records = self.shard(object).records.lock();
        let record = records.by_address.get_mut(&object.address()).map(|record| &mut **record);
        read(record.filter(|record| record.object == object))
    }

    /// Forgets most of the dead.
    pub fn clear_out(&self) {
        self.shards.iter().for_each(|shard| shard.clear_out(&mut shard.records.lock()));
    }

    /// The total of the program's references, if those near this object have just reached a new peak.
    #[inline]
    pub fn take_new_peak(&self, object: Counted) -> Option<i64> {
        let flag = &self.shard(object).has_new_peak;
        (flag.load(Relaxed) && flag.swap(false, Relaxed)).then(|| self.total())
    }

    pub fn total(&self) -> i64 {
        self.shards.iter().map(|shard| i64::from(shard.owed.load(Relaxed))).sum()
    }

    /// Visits each live object that the program must, or presumably does, hold.
    pub fn each_held(&self, mut visit: impl FnMut(&Record)) {
        let is_held = |record: &Record| record.bounds.owed > 0 || record.presumed_held().is_some();
        for shard in &self.shards {
            let records = shard.records.lock();
            let held = records.by_address.values().filter(|record| is_held(record));
            held.filter(|record| record.life.count() > 0).for_each(|record| visit(record));
        }
    }
}
