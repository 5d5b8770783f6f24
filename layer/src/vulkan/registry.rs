//! Finds the layer's record of an instance or device, without a lock: every hook starts here.

use crate::platform::peek;
use parking_lot::Mutex;
use std::ptr::null_mut;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::sync::{Arc, OnceLock};

const SLOTS_PER_CHUNK: usize = 8;

struct Slot<T> {
    /// Zero while the slot is free.
    handle: AtomicUsize,
    /// The loader's dispatch pointer, which an object shares with its queues or physical devices.
    key: AtomicUsize,
    /// From `Arc::into_raw`.
    record: AtomicPtr<T>,
}

struct Chunk<T> {
    slots: [Slot<T>; SLOTS_PER_CHUNK],
    next: OnceLock<Box<Chunk<T>>>,
}

impl<T> Chunk<T> {
    const fn new() -> Self {
        let slots = [const {
            Slot {
                handle: AtomicUsize::new(0),
                key: AtomicUsize::new(0),
                record: AtomicPtr::new(null_mut()),
            }
        }; SLOTS_PER_CHUNK];
        Self { slots, next: OnceLock::new() }
    }
}

/// A reference to a record lasts until its object is destroyed. Vulkan forbids destroying an
/// instance or device while another call uses it, and the layer relies on that as drivers do.
pub struct Registry<T> {
    first: Chunk<T>,
    writer: Mutex<()>,
}

impl<T: Send + Sync> Registry<T> {
    pub const fn new() -> Self {
        Self { first: Chunk::new(), writer: Mutex::new(()) }
    }

    /// Most programs have one instance and one device, so the first slot is tried in line.
    #[inline(always)]
    fn slot(&self, matches: impl Fn(&Slot<T>) -> bool) -> Option<&Slot<T>> {
        Some(&self.first.slots[0]).filter(|slot| matches(slot)).or_else(|| self.search(matches))
    }

    #[inline(never)]
    fn search(&self, matches: impl Fn(&Slot<T>) -> bool) -> Option<&Slot<T>> {
        let mut chunk = &self.first;
        loop {
            if let Some(slot) = chunk.slots.iter().find(|slot| matches(slot)) {
                return Some(slot);
            }
            chunk = chunk.next.get()?;
        }
    }

    #[inline(always)]
    fn record(slot: &Slot<T>) -> Option<&T> {
        // SAFETY: a record is freed only by `remove`, which no use of its object may overlap.
        unsafe { slot.record.load(Acquire).as_ref() }
    }

    /// Takes any value, even a dead handle: it is not read through.
    #[inline(always)]
    pub fn get(&self, handle: usize) -> Option<&T> {
        match self.slot(move |slot| slot.handle.load(Acquire) == handle).filter(|_| handle != 0) {
            Some(slot) => Self::record(slot),
            None => self.get_by_peeking(handle),
        }
    }

    /// A loader may pass down another handle for the same object than the one that came up.
    #[cold]
    fn get_by_peeking(&self, handle: usize) -> Option<&T> {
        self.by_key(peek::<1>(handle)?[0])
    }

    #[inline(always)]
    fn by_key(&self, key: usize) -> Option<&T> {
        Self::record(self.slot(move |slot| slot.key.load(Acquire) == key).filter(|_| key != 0)?)
    }

    /// # Safety
    /// `child` is null or a live queue, command buffer or physical device.
    #[inline(always)]
    pub unsafe fn parent_of(&self, child: usize) -> Option<&T> {
        // SAFETY: a dispatchable object starts with the loader's dispatch pointer.
        self.by_key(*unsafe { (child as *const usize).as_ref() }?)
    }

    /// # Safety
    /// `handle` is a live dispatchable object.
    pub unsafe fn insert(&self, handle: usize, record: Arc<T>) {
        let _writer = self.writer.lock();
        let mut chunk = &self.first;
        let slot = loop {
            match chunk.slots.iter().find(|slot| slot.handle.load(Relaxed) == 0) {
                Some(slot) => break slot,
                None => chunk = chunk.next.get_or_init(|| Box::new(Chunk::new())),
            }
        };
        slot.record.store(Arc::into_raw(record).cast_mut(), Release);
        // SAFETY: a dispatchable object starts with the loader's dispatch pointer.
        slot.key.store(unsafe { *(handle as *const usize) }, Release);
        slot.handle.store(handle, Release);
    }

    /// Another owner of the record that `get` finds.
    pub fn share(&self, record: &T) -> Option<Arc<T>> {
        let _writer = self.writer.lock();
        let record =
            self.slot(|slot| std::ptr::eq(slot.record.load(Relaxed), record))?.record.load(Relaxed);
        // SAFETY: the pointer came from `Arc::into_raw`, and the slot's own count is still held.
        unsafe {
            Arc::increment_strong_count(record);
            Some(Arc::from_raw(record))
        }
    }

    /// Call it before forwarding the destruction, after which the handle and key may recur at once.
    pub fn remove(&self, record: &Arc<T>) {
        let _writer = self.writer.lock();
        if let Some(slot) =
            self.slot(|slot| std::ptr::eq(slot.record.load(Relaxed), Arc::as_ptr(record)))
        {
            slot.key.store(0, Release);
            slot.handle.store(0, Release);
            // SAFETY: this takes back the count that `insert` gave to the slot.
            drop(unsafe { Arc::from_raw(slot.record.swap(null_mut(), Relaxed)) });
        }
    }
}
