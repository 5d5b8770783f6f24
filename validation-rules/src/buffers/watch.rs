//! The order in which buffers are audited between the calls that name them.
//!
//! Threads that work on different buffers write to no common memory here, and a poll never waits.

use parking_lot::Mutex;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

/// For how many polls a buffer that has just lost its memory is looked at every time. The layer's
/// pin keeps it alive until its release is noticed, and that release usually comes soon.
const PATIENCE: u8 = 16;
/// The most buffers that one poll drops from a ring while it looks for a live one.
const STALE_PER_POLL: usize = 4;
const RINGS: u32 = u32::BITS;

/// A buffer's address, and the serial that tells it from an earlier buffer there.
pub(super) type Watched = (u64, u64);

#[derive(Default)]
pub(super) struct Watch {
    rings: [Ring; RINGS as usize],
    /// A bit for each ring that may hold something.
    occupied: AtomicU32,
    orphans: Mutex<Vec<(Watched, u8)>>,
    has_orphans: AtomicBool,
}

/// Every tracked buffer whose address leads here, and some that no longer are tracked.
#[derive(Default)]
#[repr(align(128))]
struct Ring(Mutex<VecDeque<Watched>>);

fn ring_of(buffer: u64) -> u32 {
    crate::table::spread(buffer, RINGS.ilog2()) as u32
}

impl Watch {
    /// Each addition also moves its ring on, so that a program that never presents is watched too.
    /// Here and below, `visit` says whether the buffer is still tracked.
    pub fn add(&self, watched: Watched, visit: impl FnMut(Watched) -> bool) {
        let index = ring_of(watched.0);
        let mut ring = self.rings[index as usize].0.lock();
        advance(&mut ring, visit);
        ring.push_back(watched);
        if self.occupied.load(Relaxed) & 1 << index == 0 {
            self.occupied.fetch_or(1 << index, Relaxed);
        }
    }

    pub fn add_orphan(&self, watched: Watched) {
        let mut orphans = self.orphans.lock();
        orphans.push((watched, PATIENCE));
        self.has_orphans.store(true, Relaxed);
    }

    #[inline(always)]
    pub fn has_orphans(&self) -> bool {
        self.has_orphans.load(Relaxed)
    }

    #[inline]
    pub fn poll_orphans(&self, mut visit: impl FnMut(Watched) -> bool) {
        let orphans = self.has_orphans().then(|| self.orphans.try_lock());
        if let Some(mut orphans) = orphans.flatten() {
            orphans.retain_mut(|(watched, patience)| {
                *patience -= 1;
                visit(*watched) && *patience > 0
            });
            self.has_orphans.store(!orphans.is_empty(), Relaxed);
        }
    }

    /// Moves one ring on. Successive values of `turn` reach the occupied ones in order.
    #[inline]
    pub fn poll_ring(&self, turn: u64, visit: impl FnMut(Watched) -> bool) {
        let occupied = self.occupied.load(Relaxed);
        if occupied == 0 {
            return;
        }
        let without_lowest = |rings: u32, _| rings & (rings - 1);
        let passed_over = turn % u64::from(occupied.count_ones());
        let index = (0..passed_over).fold(occupied, without_lowest).trailing_zeros();
        if let Some(mut ring) = self.rings[index as usize].0.try_lock() {
            advance(&mut ring, visit);
            if ring.is_empty() {
                self.occupied.fetch_and(!(1 << index), Relaxed);
            }
        }
    }

    pub fn retain(&self, is_tracked: impl Fn(Watched) -> bool) {
        for Ring(ring) in &self.rings {
            let mut ring = ring.lock();
            ring.retain(|&watched| is_tracked(watched));
            ring.shrink_to_fit();
        }
        self.orphans.lock().retain(|&(watched, _)| is_tracked(watched));
    }
}

fn advance(ring: &mut VecDeque<Watched>, mut visit: impl FnMut(Watched) -> bool) {
    for _ in 0..STALE_PER_POLL {
        let Some(watched) = ring.pop_front() else { break };
        if visit(watched) {
            ring.push_back(watched);
            break;
        }
    }
    if ring.capacity() > ring.len() * 4 + 64 {
        ring.shrink_to(ring.len() * 2);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn occupied_rings_take_equal_turns_however_they_are_spaced() {
        let watch = Watch::default();
        let buffers = [3, 4, 20].map(|ring| (1..).find(|&buffer| ring_of(buffer) == ring).unwrap());
        buffers.iter().for_each(|&buffer| watch.add((buffer, 0), |_| true));
        let mut visited = Vec::new();
        for turn in 0..6 {
            watch.poll_ring(turn, |(buffer, _)| {
                visited.push(buffer);
                true
            });
        }
        assert_eq!(visited, buffers.repeat(2));
    }
}
