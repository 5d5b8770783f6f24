//! The program's callbacks.

use mullion_report::Severity;
use mullion_rules::Object;
use parking_lot::Mutex;
use std::cell::Cell;
use std::ffi::CString;
use std::sync::Arc;

/// A finding as callbacks get it.
pub struct Message<'a> {
    pub id: CString,
    pub number: u32,
    pub severity: Severity,
    pub call: CString,
    pub text: CString,
    pub objects: &'a [Object],
}

pub fn c_text(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

pub trait Listener: Send + Sync {
    /// Says whether the callback asks for the call to be stopped.
    fn hear(&self, message: &Message<'_>) -> bool;
}

/// Listeners by the handle that the program knows them by.
pub struct Listeners<L: ?Sized = dyn Listener>(Mutex<Vec<(u64, Arc<L>)>>);

/// OpenXR's messengers also hear what Vulkan and EGL do to a surface swapchain's window.
pub static OPENXR_LISTENERS: Listeners = Listeners::new();

thread_local! {
    static IN_CALLBACK: Cell<bool> = const { Cell::new(false) };
}

impl<L: ?Sized> Listeners<L> {
    pub const fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub fn add(&self, handle: u64, listener: Arc<L>) {
        self.0.lock().push((handle, listener));
    }

    pub fn remove(&self, handle: u64) {
        self.0.lock().retain(|(other, _)| *other != handle);
    }

    pub fn is_empty(&self) -> bool {
        self.0.lock().is_empty()
    }

    pub fn clear(&self) {
        self.0.lock().clear();
    }

    /// Calls each one with no lock held, and says whether any returned `true`. What a callback
    /// itself causes is not given to callbacks, or it could recurse without end.
    pub fn any(&self, call: impl Fn(&L) -> bool) -> bool {
        let listeners = self.0.lock().clone();
        if listeners.is_empty() || IN_CALLBACK.replace(true) {
            return false;
        }
        let stop = listeners.iter().filter(|(_, listener)| call(listener)).count() > 0;
        IN_CALLBACK.set(false);
        stop
    }
}
