//! The layer's own references to a window or buffer, held while Vulkan or EGL holds it too.

use super::counts::Counter;
use super::ndk::Reference;
use super::scope::Scope;
use mullion_rules::Pin;

/// The references in a pin: the program can release one fewer too many and still be told.
const CUSHION: i32 = 8;

pub struct References {
    address: usize,
    held: i32,
    counter: Option<Counter>,
    acquire: Reference,
    release: Reference,
}

impl References {
    /// # Safety
    /// `address` is a live object of the kind that the functions take, and `counter` is its own.
    pub unsafe fn take(
        address: usize,
        counter: Option<Counter>,
        acquire: Reference,
        release: Reference,
    ) -> Box<dyn Pin> {
        let held = if counter.is_some() { CUSHION } else { 1 };
        let pin = Self { address, held, counter, acquire, release };
        match counter {
            // SAFETY: whoever keeps the object alive holds one more.
            Some(counter) => unsafe { counter.add(held) },
            None => pin.add_reference(),
        }
        Box::new(pin)
    }
}

impl Pin for References {
    fn others(&self) -> Option<i32> {
        // SAFETY: the pin's references keep the object alive.
        self.counter.map(|counter| unsafe { counter.read() } - self.held)
    }

    fn add_reference(&self) {
        // SAFETY: the object is alive, by the promise of `take` and then by these references.
        Scope::Own.run(|| unsafe { (self.acquire)(self.address) })
    }
}

impl Drop for References {
    fn drop(&mut self) {
        let left = self.held + self.others().map_or(0, |others| others.min(0));
        if left <= 0 {
            return;
        }
        // SAFETY: these are the pin's own references, less any that the program has released. The
        // last of them goes through the platform, which may then free the object.
        unsafe {
            self.counter.inspect(|counter| counter.add(1 - left));
            Scope::Own.run(|| (self.release)(self.address));
        }
    }
}

/// Stands in where there is no NDK to hold a buffer with.
pub struct Unheld;

impl Pin for Unheld {
    fn others(&self) -> Option<i32> {
        None
    }

    fn add_reference(&self) {}
}
