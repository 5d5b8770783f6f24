//! A device's swapchains, in a table made for acquire and present.
//!
//! Finding one takes no shared lock. The call then holds that swapchain's own lock for reading
//! until it returns, which no correct program ever waits for. It is how a destruction on another
//! thread learns of the call, and keeps from freeing the swapchain under it.

use super::Swapchain;
use crate::table::spread;
use parking_lot::{MappedRwLockReadGuard, RwLock, RwLockReadGuard};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Release};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

const BUCKET_BITS: u32 = 6;
/// How long a destruction waits for the calls that use its object. An acquire may never return.
pub(crate) const PATIENCE: Duration = Duration::from_secs(1);

/// A swapchain that is not destroyed for as long as this lives.
pub type InUse<'a> = MappedRwLockReadGuard<'a, Arc<Swapchain>>;

/// Aligned so that threads that present to different swapchains write to different cache lines.
#[derive(Default)]
#[repr(align(128))]
struct Slot {
    is_taken: AtomicBool,
    /// Zero unless the swapchain can be found.
    handle: AtomicU64,
    record: RwLock<Option<Arc<Swapchain>>>,
    next: OnceLock<Box<Slot>>,
}

pub(crate) struct Slots([OnceLock<Box<Slot>>; 1 << BUCKET_BITS]);

impl Default for Slots {
    fn default() -> Self {
        Self(std::array::from_fn(|_| OnceLock::new()))
    }
}

fn chain(first: &OnceLock<Box<Slot>>) -> impl Iterator<Item = &Slot> {
    std::iter::successors(first.get(), |slot| slot.next.get()).map(|slot| &**slot)
}

impl Slots {
    #[inline(always)]
    fn find(&self, handle: u64) -> Option<&Slot> {
        let mut slot = self.0[spread(handle, BUCKET_BITS)].get().filter(|_| handle != 0)?;
        while slot.handle.load(Acquire) != handle {
            slot = slot.next.get()?;
        }
        Some(slot)
    }

    #[inline(always)]
    pub fn enter(&self, handle: u64) -> Option<InUse<'_>> {
        // The slot may have been given to another swapchain meanwhile.
        RwLockReadGuard::try_map(self.find(handle)?.record.read_recursive(), |record| {
            record.as_ref().filter(|record| record.identity.handle() == handle)
        })
        .ok()
    }

    pub fn insert(&self, swapchain: Arc<Swapchain>) {
        let handle = swapchain.identity.handle();
        let mut link = &self.0[spread(handle, BUCKET_BITS)];
        let slot = loop {
            let slot = link.get_or_init(Box::default);
            if !slot.is_taken.swap(true, AcqRel) {
                break slot;
            }
            link = &slot.next;
        };
        *slot.record.write() = Some(swapchain);
        slot.handle.store(handle, Release);
    }

    /// Hides a swapchain, and says whether the calls that were using it have returned.
    pub fn remove(&self, handle: u64) -> bool {
        let Some(slot) = self.find(handle) else { return true };
        slot.handle.store(0, Release);
        let Some(mut record) = slot.record.try_write_for(PATIENCE) else { return false };
        *record = None;
        slot.is_taken.store(false, Release);
        true
    }

    pub fn values(&self) -> Vec<Arc<Swapchain>> {
        let slots = self.0.iter().flat_map(chain);
        slots.filter_map(|slot| slot.record.read_recursive().clone()).collect()
    }
}
