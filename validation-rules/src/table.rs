//! Concurrent maps from handles to records.

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use std::cell::Cell;
use std::hash::Hash;
use std::ops::Deref;
use std::sync::atomic::{AtomicU16, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

const SHARDS: usize = 64;
/// A prime, so that a thread that removes from several tables in turn comes to check each.
const REMOVALS_BETWEEN_SHRINKS: usize = 1021;

thread_local! {
    /// Counted for each thread, since a common counter would make them wait for each other.
    static REMOVALS: Cell<usize> = const { Cell::new(0) };
}

/// A sharded map that gives memory back when it empties.
pub(crate) struct HandleTable<V, K = u64> {
    map: DashMap<K, V, FxBuildHasher>,
}

impl<V, K: Eq + Hash> Default for HandleTable<V, K> {
    fn default() -> Self {
        Self { map: DashMap::with_hasher_and_shard_amount(FxBuildHasher, SHARDS) }
    }
}

impl<V, K> Deref for HandleTable<V, K> {
    type Target = DashMap<K, V, FxBuildHasher>;

    fn deref(&self) -> &Self::Target {
        &self.map
    }
}

impl<V, K: Eq + Hash + Copy> HandleTable<V, K> {
    /// Removes a record and hands it out, so that it is dropped outside the shard's lock.
    pub fn take_if(&self, key: K, condition: impl FnOnce(&V) -> bool) -> Option<V> {
        let (_, value) = self.map.remove_if(&key, |_, value| condition(value))?;
        let due = REMOVALS.replace(REMOVALS.get() + 1).is_multiple_of(REMOVALS_BETWEEN_SHRINKS);
        if due && self.map.len() * 4 + REMOVALS_BETWEEN_SHRINKS < self.map.capacity() {
            self.map.shrink_to_fit();
        }
        Some(value)
    }

    pub fn take(&self, key: K) -> Option<V> {
        self.take_if(key, |_| true)
    }

    pub fn keys(&self) -> Vec<K> {
        self.map.iter().map(|entry| *entry.key()).collect()
    }
}

impl<V: Clone, K: Eq + Hash + Copy> HandleTable<V, K> {
    pub fn cloned(&self, key: K) -> Option<V> {
        self.map.get(&key).map(|entry| entry.clone())
    }

    pub fn values(&self) -> Vec<V> {
        self.map.iter().map(|entry| entry.clone()).collect()
    }
}

/// A number that is never given twice, and is never 0. Each thread counts in a range of its own.
pub(crate) fn next_serial() -> u64 {
    const RANGE: u64 = 1 << 16;
    static RANGES: AtomicU64 = AtomicU64::new(0);
    thread_local! {
        static LAST: Cell<u64> = const { Cell::new(RANGE - 1) };
    }
    let next = match LAST.get() + 1 {
        end if end.is_multiple_of(RANGE) => RANGES.fetch_add(RANGE, Relaxed) + 1,
        next => next,
    };
    LAST.set(next);
    next
}

const FILTER_BITS: u32 = 15;

/// A table for a kind of object of which few are tracked. A counting filter in front answers
/// "not here" for the ordinary ones without a lock.
pub(crate) struct SparseTable<V> {
    table: HandleTable<Arc<V>>,
    filter: OnceLock<Box<[AtomicU16; 1 << FILTER_BITS]>>,
}

impl<V> Default for SparseTable<V> {
    fn default() -> Self {
        Self { table: HandleTable::default(), filter: OnceLock::new() }
    }
}

/// A hash of `bits` bits that keeps neighbouring addresses apart.
#[inline]
pub(crate) fn spread(handle: u64, bits: u32) -> usize {
    (handle.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (64 - bits)) as usize
}

/// With 1,000 records, two counters let one ordinary handle in 300 through, where one lets 10.
#[inline]
fn slots(handle: u64) -> [usize; 2] {
    let hash = spread(handle, 2 * FILTER_BITS);
    [hash >> FILTER_BITS, hash % (1 << FILTER_BITS)]
}

impl<V> SparseTable<V> {
    /// A relaxed load is enough: the program must already order a handle's creation before its use.
    #[inline(always)]
    pub fn may_contain(&self, handle: u64) -> bool {
        let Some(filter) = self.filter.get() else { return false };
        let [first, second] = slots(handle);
        filter[first].load(Relaxed) != 0 && filter[second].load(Relaxed) != 0
    }

    pub fn insert(&self, handle: u64, value: Arc<V>) {
        let filter = self.filter.get_or_init(|| {
            let counts: Box<[_]> = (0..1 << FILTER_BITS).map(|_| AtomicU16::new(0)).collect();
            counts.try_into().expect("the length is the same constant")
        });
        if self.table.insert(handle, value).is_none() {
            for slot in slots(handle) {
                filter[slot].fetch_add(1, Relaxed);
            }
        }
    }

    #[inline]
    pub fn get(&self, handle: u64) -> Option<Arc<V>> {
        self.may_contain(handle).then(|| self.table.cloned(handle))?
    }

    #[inline(always)]
    pub fn take(&self, handle: u64) -> Option<Arc<V>> {
        self.may_contain(handle).then(|| self.take_unfiltered(handle))?
    }

    #[inline(never)]
    fn take_unfiltered(&self, handle: u64) -> Option<Arc<V>> {
        let value = self.table.take(handle)?;
        for slot in slots(handle) {
            self.filter.get()?[slot].fetch_sub(1, Relaxed);
        }
        Some(value)
    }

    pub fn values(&self) -> Vec<Arc<V>> {
        self.table.values()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_filter_never_hides_a_record_and_forgets_removed_ones() {
        let table = SparseTable::default();
        let handles = || (1..=100_000u64).map(|n| n * 48);
        handles().for_each(|handle| table.insert(handle, Arc::new(handle)));
        assert!(handles().all(|handle| table.take(handle).as_deref() == Some(&handle)));
        assert!(!handles().any(|handle| table.may_contain(handle)));
        assert!(table.table.capacity() < 10_000, "{}", table.table.capacity());
    }
}
