//! The order in which buffers are audited between the calls that name them.

use parking_lot::Mutex;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// For how many polls a buffer that has just lost its memory is looked at every time. The layer's
/// pin keeps it alive until its release is noticed, and that release usually comes soon.
const PATIENCE: u8 = 16;
/// The most buffers that one poll drops from the ring while it looks for a live one.
const STALE_PER_POLL: usize = 4;

#[derive(Default)]
pub(super) struct Watch {
    lists: Mutex<Lists>,
    occupied: AtomicBool,
}

#[derive(Default)]
struct Lists {
    /// Every tracked buffer with its serial, and some that no longer are.
    ring: VecDeque<(u64, u64)>,
    orphans: Vec<(u64, u64, u8)>,
}

impl Watch {
    pub fn add(&self, buffer: u64, serial: u64) {
        let mut lists = self.lists.lock();
        lists.ring.push_back((buffer, serial));
        self.occupied.store(true, Relaxed);
    }

    pub fn add_orphan(&self, buffer: u64, serial: u64) {
        self.lists.lock().orphans.push((buffer, serial, PATIENCE));
    }

    /// Spares later polls a buffer that was the last to be added, as a streamed one is.
    pub fn withdraw(&self, buffer: u64, serial: u64) {
        if let Some(mut lists) = self.lists.try_lock() {
            if lists.ring.back() == Some(&(buffer, serial)) {
                lists.ring.pop_back();
            }
        }
    }

    /// `visit` says whether the buffer is still tracked.
    #[inline]
    pub fn poll(&self, visit: impl FnMut(u64, u64) -> bool) {
        if self.occupied.load(Relaxed) {
            self.poll_occupied(visit);
        }
    }

    fn poll_occupied(&self, mut visit: impl FnMut(u64, u64) -> bool) {
        let Some(mut lists) = self.lists.try_lock() else { return };
        lists.orphans.retain_mut(|(buffer, serial, patience)| {
            *patience -= 1;
            visit(*buffer, *serial) && *patience > 0
        });
        for _ in 0..STALE_PER_POLL {
            let Some((buffer, serial)) = lists.ring.pop_front() else { break };
            if visit(buffer, serial) {
                lists.ring.push_back((buffer, serial));
                break;
            }
        }
        self.tidy(&mut lists);
    }

    pub fn retain(&self, is_tracked: impl Fn(u64, u64) -> bool) {
        let mut lists = self.lists.lock();
        lists.ring.retain(|&(buffer, serial)| is_tracked(buffer, serial));
        lists.orphans.retain(|&(buffer, serial, _)| is_tracked(buffer, serial));
        self.tidy(&mut lists);
    }

    fn tidy(&self, lists: &mut Lists) {
        if lists.ring.capacity() > lists.ring.len() * 4 + 256 {
            lists.ring.shrink_to(lists.ring.len() * 2);
        }
        if lists.ring.is_empty() {
            self.occupied.store(false, Relaxed);
        }
    }
}
