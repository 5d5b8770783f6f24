//! The layer's own references to windows and buffers, and what can be told about a pointer to one.

use super::counts::{self, BufferClass, Counter, WindowState};
use super::ndk::{self, Ndk, Reference};
use mullion_rules::buffers::{Description, Pinned};
use mullion_rules::resources::Passed;
use mullion_rules::swapchains::WindowSize;
use mullion_rules::Pin;

/// The references in a pin: the program can release one fewer too many and still be told.
const CUSHION: i32 = 8;

struct References {
    address: usize,
    held: i32,
    counter: Option<Counter>,
    acquire: Reference,
    release: Reference,
}

impl References {
    /// # Safety
    /// `address` is a live object of the kind that the functions take, and `counter` is its own.
    unsafe fn take(
        address: usize,
        counter: Option<Counter>,
        acquire: Reference,
        release: Reference,
    ) -> Box<dyn Pin> {
        let held = if counter.is_some() { CUSHION } else { 1 };
        let pin = Self { address, held, counter, acquire, release };
        (0..held).for_each(|_| pin.add_reference());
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
        unsafe { (self.acquire)(self.address) }
    }
}

impl Drop for References {
    fn drop(&mut self) {
        let left = self.held + self.others().map_or(0, |others| others.min(0));
        // SAFETY: these are the pin's own references, less any that the program has released.
        (0..left).for_each(|_| unsafe { (self.release)(self.address) });
    }
}

/// Stands in where there is no NDK to hold a buffer with.
struct Unheld;

impl Pin for Unheld {
    fn others(&self) -> Option<i32> {
        None
    }

    fn add_reference(&self) {}
}

/// Access to the platform's objects, with or without their counts.
#[derive(Clone, Copy)]
pub struct Objects {
    ndk: Option<&'static Ndk>,
    counted: Option<BufferClass>,
}

impl Objects {
    pub fn new(reference_checks: bool) -> Self {
        let ndk = ndk::get();
        Self { ndk, counted: ndk.filter(|_| reference_checks).and_then(Ndk::counted_buffers) }
    }

    pub fn are_counted(self) -> bool {
        self.counted.is_some()
    }

    pub fn ndk(self) -> Option<&'static Ndk> {
        self.ndk
    }

    /// Looks at a pointer that the program says is a buffer.
    ///
    /// # Safety
    /// Where counts are unreadable, it is a live buffer: the driver is about to assume the same.
    pub unsafe fn inspect_buffer(self, address: usize) -> Passed {
        match self.ndk {
            None => Passed::Unknown,
            Some(_) if self.counted.is_some_and(|class| !class.is_live_buffer(address)) => {
                Passed::NotABuffer
            }
            // SAFETY: it has just been found alive, or the caller promises so.
            Some(ndk) => Passed::Live(unsafe { ndk.describe(address) }),
        }
    }

    /// # Safety
    /// `buffer` is alive.
    unsafe fn buffer_counter(self, buffer: usize) -> Option<Counter> {
        // SAFETY: it is alive, and `counted` means that the self-test passed.
        self.counted.map(|_| unsafe { counts::of_live_buffer(buffer) })
    }

    /// # Safety
    /// `buffer` is alive.
    pub unsafe fn buffer_count(self, buffer: usize) -> Option<i32> {
        // SAFETY: it is alive.
        unsafe { self.buffer_counter(buffer).map(|counter| counter.read()) }
    }

    /// # Safety
    /// `buffer` is alive.
    pub unsafe fn pin_buffer(self, buffer: usize) -> Pinned {
        let Some(ndk) = self.ndk else {
            return Pinned { pin: Box::new(Unheld), description: Description::default() };
        };
        // SAFETY: it is alive, and these are the functions for buffers.
        unsafe {
            let pin = References::take(
                buffer,
                self.buffer_counter(buffer),
                ndk.acquire_buffer,
                ndk.release_buffer,
            );
            Pinned { pin, description: ndk.describe(buffer) }
        }
    }

    /// Whether a pointer is certainly not a live window. Any address may be given.
    pub fn is_dead_window(self, address: usize) -> bool {
        self.ndk.is_some() && matches!(counts::of_window(address), WindowState::Dead)
    }

    /// Pins a window if its count can be watched, or in any case if `always` is set.
    ///
    /// # Safety
    /// `window` is alive.
    pub unsafe fn pin_window(self, window: usize, always: bool) -> Option<Box<dyn Pin>> {
        let ndk = self.ndk?;
        let counter = match self.counted.map(|_| counts::of_window(window)) {
            Some(WindowState::Live(counter)) => counter,
            _ => None,
        };
        // SAFETY: it is alive, and these are the functions for windows.
        (always || counter.is_some()).then(|| unsafe {
            References::take(window, counter, ndk.acquire_window, ndk.release_window)
        })
    }

    /// # Safety
    /// `window` is alive.
    pub unsafe fn window_size(self, window: usize) -> WindowSize {
        // SAFETY: it is alive.
        self.ndk.map_or(WindowSize::Unknown, |ndk| unsafe { ndk.window_size(window) })
    }
}
