//! Finds the record of an instance or device from any of its dispatchable handles, without a lock.

use crate::ffi::fatal;
use ash::vk::Handle;
use std::marker::PhantomData;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, AtomicUsize, Ordering};
use std::sync::OnceLock;

const VACANT: usize = 0;
/// The key of a slot that is being filled. Real keys are aligned addresses.
const RESERVED: usize = 1;

/// A list of slots that are reused but never freed, so that readers need no protection.
pub struct DispatchMap<T> {
    key: AtomicUsize,
    record: AtomicPtr<T>,
    rest: OnceLock<Box<Self>>,
    owns: PhantomData<T>,
}

/// The first word of a dispatchable object, which it shares with its instance or device.
///
/// # Safety
/// `handle` is a live dispatchable handle.
pub unsafe fn dispatch_key(handle: impl Handle) -> usize {
    // SAFETY: every dispatchable object starts with the loader's pointer.
    unsafe { *(handle.as_raw() as *const usize) }
}

impl<T> DispatchMap<T> {
    pub const fn new() -> Self {
        Self {
            key: AtomicUsize::new(VACANT),
            record: AtomicPtr::new(null_mut()),
            rest: OnceLock::new(),
            owns: PhantomData,
        }
    }

    /// # Safety
    /// `handle` is a live dispatchable handle.
    pub unsafe fn insert(&self, handle: impl Handle, record: T) {
        let mut slot = self;
        while slot
            .key
            .compare_exchange(VACANT, RESERVED, Ordering::Acquire, Ordering::Relaxed)
            .is_err()
        {
            slot = slot.rest.get_or_init(|| Box::new(Self::new()));
        }
        slot.record.store(Box::into_raw(Box::new(record)), Ordering::Relaxed);
        // SAFETY: as the caller promises.
        slot.key.store(unsafe { dispatch_key(handle) }, Ordering::Release);
    }

    /// # Safety
    /// `handle` is a live dispatchable handle, and its record is not removed during `'a`.
    pub unsafe fn get<'a>(&self, handle: impl Handle) -> &'a T {
        // SAFETY: a slot with a key holds a boxed record, which the caller knows to stay.
        unsafe { &*self.slot(handle).record.load(Ordering::Relaxed) }
    }

    /// # Safety
    /// `handle` is a live dispatchable handle, and nothing else uses its record.
    pub unsafe fn remove(&self, handle: impl Handle) -> Box<T> {
        // SAFETY: a slot with a key holds a boxed record, which the caller knows to be unused.
        unsafe {
            let slot = self.slot(handle);
            let record = Box::from_raw(slot.record.swap(null_mut(), Ordering::Relaxed));
            slot.key.store(VACANT, Ordering::Release);
            record
        }
    }

    /// # Safety
    /// `handle` is null or a live dispatchable handle.
    unsafe fn slot<H: Handle>(&self, handle: H) -> &Self {
        let raw = handle.as_raw();
        // SAFETY: as the caller promises.
        let key = if raw == 0 { VACANT } else { unsafe { dispatch_key(H::from_raw(raw)) } };
        let mut next = (key > RESERVED).then_some(self);
        while let Some(slot) = next {
            if slot.key.load(Ordering::Acquire) == key {
                return slot;
            }
            next = slot.rest.get().map(Box::as_ref);
        }
        fatal(format_args!("{raw:#x} is not a live dispatchable Vulkan handle"))
    }
}
