//! What can be told about a pointer to a window or buffer.

use super::counts::{self, Counter, State};
use super::life::Weak;
use super::ndk::{self, Layout, Ndk};
use super::pins::{References, Unheld};
use crate::stack::modules;
use mullion_rules::buffers::{Description, Pinned};
use mullion_rules::references::{Alive, Counted, Sight};
use mullion_rules::swapchains::WindowSize;
use mullion_rules::Pin;
use std::sync::{Arc, OnceLock};

/// Makes the changes of a live object's count visible from now on, and says whether it could.
pub type Watcher = unsafe fn(Counted) -> bool;

/// Set by the NDK entrance, once it is in place.
pub static WATCHER: OnceLock<Watcher> = OnceLock::new();

/// Access to the platform's objects, with or without their counts.
#[derive(Clone, Copy)]
pub struct Objects {
    ndk: Option<&'static Ndk>,
    layout: Option<&'static Layout>,
}

impl Objects {
    pub fn new(reference_checks: bool) -> Self {
        let ndk = ndk::get();
        Self { ndk, layout: ndk.filter(|_| reference_checks).and_then(Ndk::layout) }
    }

    pub fn are_counted(self) -> bool {
        self.layout.is_some()
    }

    pub fn have_weak_references(self) -> bool {
        self.layout.is_some_and(|layout| layout.weak.is_some())
    }

    pub fn ndk(self) -> Option<&'static Ndk> {
        self.ndk
    }

    /// Whether this function belongs to the platform's own windows.
    pub fn is_surface_function(self, function: usize) -> bool {
        let (ndk, mut found) = (self.ndk.map_or(0, |ndk| ndk.acquire_window as usize), false);
        modules::each(|module| {
            let range = module.range();
            found |= range.contains(&function)
                && (module.name() == b"libgui.so" || range.contains(&ndk));
        });
        found
    }

    fn window_state(self, address: usize) -> State {
        counts::of_window(address, |inc_ref| {
            modules::own_range().contains(&inc_ref) || self.is_surface_function(inc_ref)
        })
    }

    /// Any address may be given. It costs a few system calls, and takes the linker's lock.
    pub fn look(self, object: Counted) -> Sight {
        let state = match object {
            Counted::Buffer(address) if self.are_counted() => counts::of_buffer(address as usize),
            Counted::Window(address) if self.ndk.is_some() => self.window_state(address as usize),
            _ => State::Unknown,
        };
        match state {
            // SAFETY: its block has just been found, with a count above 0.
            State::Alive(_) => unsafe { self.alive(object) },
            State::Dead => Sight::Dead,
            State::Unknown => Sight::Unknown,
        }
    }

    /// Like [`Self::look`], but needs no system call for a buffer.
    ///
    /// # Safety
    /// The object is alive.
    pub unsafe fn look_at_live(self, object: Counted) -> Sight {
        match object {
            // SAFETY: it is alive, and every buffer is a `RefBase`.
            Counted::Buffer(_) => unsafe { self.alive(object) },
            Counted::Window(_) => self.look(object),
        }
    }

    /// # Safety
    /// The object is alive, and is a `RefBase` if the self-test has passed.
    unsafe fn alive(self, object: Counted) -> Sight {
        let Some((ndk, calls)) = self.ndk.zip(self.layout.and_then(|layout| layout.weak)) else {
            return Sight::Unknown;
        };
        let is_buffer = matches!(object, Counted::Buffer(_));
        // SAFETY: as the caller promises, which is all that these three need.
        unsafe {
            Sight::Alive(Alive {
                life: Arc::new(Weak::new(object, calls, ndk)),
                description: is_buffer.then(|| ndk.describe(object.address() as usize)),
                watched: WATCHER.get().is_some_and(|watch| watch(object)),
            })
        }
    }

    /// # Safety
    /// `buffer` is alive.
    unsafe fn buffer_counter(self, buffer: usize) -> Option<Counter> {
        // SAFETY: it is alive, and there is a layout only if the self-test passed.
        self.layout.map(|_| unsafe { Counter::of(buffer) })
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
            let counter = self.buffer_counter(buffer);
            let pin = References::take(buffer, counter, ndk.acquire_buffer, ndk.release_buffer);
            Pinned { pin, description: ndk.describe(buffer) }
        }
    }

    /// Pins a window if its count can be watched, or in any case if `always` is set.
    ///
    /// # Safety
    /// `window` is alive.
    pub unsafe fn pin_window(self, window: usize, always: bool) -> Option<Box<dyn Pin>> {
        let ndk = self.ndk?;
        let counter = match self.layout.map(|_| counts::of_window(window, |_| false)) {
            Some(State::Alive(counter)) => Some(counter),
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
