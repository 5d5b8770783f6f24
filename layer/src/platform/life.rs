//! Weak references, which tell whether a window or buffer lives without keeping it alive.

use super::counts::{Counter, WINDOW_OFFSET};
use super::ndk::{system_function, Ndk, NATIVE_WINDOW};
use super::scope::Scope;
use mullion_rules::references::{Counted, Life};
use mullion_rules::swapchains::WindowSize;

/// `RefBase::createWeak` and `weakref_type::decWeak`. The second argument of each is only a label.
#[derive(Clone, Copy)]
pub struct WeakCalls {
    create: unsafe extern "C" fn(usize, usize) -> usize,
    release: unsafe extern "C" fn(usize, usize),
}

impl WeakCalls {
    /// An app may not open libutils, but finds its functions through a library that needs it.
    pub fn find() -> Option<Self> {
        // SAFETY: the fields have the types of these member functions, with `usize` for a pointer.
        unsafe {
            Some(Self {
                create: system_function(NATIVE_WINDOW, "_ZNK7android7RefBase10createWeakEPKv")?,
                release: system_function(
                    NATIVE_WINDOW,
                    "_ZN7android7RefBase12weakref_type7decWeakEPKv",
                )?,
            })
        }
    }
}

pub struct Weak {
    object: Counted,
    counter: Counter,
    calls: WeakCalls,
    ndk: &'static Ndk,
}

impl Weak {
    /// # Safety
    /// The object is alive, and is a `RefBase`.
    pub unsafe fn new(object: Counted, calls: WeakCalls, ndk: &'static Ndk) -> Self {
        let base = match object {
            Counted::Buffer(address) => address as usize,
            Counted::Window(address) => address as usize - WINDOW_OFFSET,
        };
        // SAFETY: as the caller promises.
        Self { object, counter: Counter(unsafe { (calls.create)(base, 0) }), calls, ndk }
    }

    pub fn counter(&self) -> Counter {
        self.counter
    }
}

impl Life for Weak {
    fn count(&self) -> i32 {
        // SAFETY: this reference keeps the block alive.
        unsafe { self.counter.read() }
    }

    fn is_abandoned(&self) -> bool {
        let Counted::Window(window) = self.object else { return false };
        // SAFETY: the window is asked only while the promoted reference keeps it alive.
        unsafe {
            self.counter.promote() && {
                let size = self.ndk.window_size(window as usize);
                Scope::Own.run(|| (self.ndk.release_window)(window as usize));
                size == WindowSize::Gone
            }
        }
    }
}

impl Drop for Weak {
    fn drop(&mut self) {
        // SAFETY: this gives up the reference that `new` took.
        unsafe { (self.calls.release)(self.counter.0, 0) }
    }
}
