//! Window ownership: one producer at a time, across instances, threads and APIs.

mod conflict;
mod egl;
mod references;

pub use conflict::{explain_refusal, Refused};
pub use egl::EglSurfaces;

use crate::openxr::SurfaceSwapchain;
use crate::references::{Book, Counted};
use crate::table::{next_serial, HandleTable};
use crate::{CallSite, Finding, Findings, History, Identity, Kind, Object, Pin};
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Window {
    Android(u64),
    /// An opaque handle: nothing is ever read through it.
    Vi(u64),
}

impl Window {
    pub fn object(self) -> Object {
        match self {
            Self::Android(address) => Kind::NativeWindow.with(address),
            Self::Vi(handle) => Kind::ViWindow.with(handle),
        }
    }

    fn counted(self) -> Option<Counted> {
        match self {
            Self::Android(address) => Some(Counted::Window(address)),
            Self::Vi(_) => None,
        }
    }
}

/// A Vulkan or EGL surface, as the producer that a window is connected to.
#[derive(Debug)]
pub struct Holder {
    pub identity: Arc<Identity>,
    pub(crate) had_swapchain: AtomicBool,
    pub(crate) instance_destroyed: OnceLock<CallSite>,
    /// It may have let go unseen, as an EGL surface does some time after `eglTerminate`.
    doubtful: AtomicBool,
}

impl Holder {
    pub fn new(kind: Kind, created: CallSite) -> Arc<Self> {
        Arc::new(Self {
            identity: Identity::new(kind, 0, created),
            had_swapchain: AtomicBool::new(false),
            instance_destroyed: OnceLock::new(),
            doubtful: AtomicBool::new(false),
        })
    }

    fn doubt(&self) {
        self.doubtful.store(true, Relaxed);
    }

    fn is_doubtful(&self) -> bool {
        self.doubtful.load(Relaxed)
    }

    fn is_connected(&self) -> bool {
        self.identity.handle() != 0 && !self.is_doubtful()
    }
}

#[derive(Default)]
struct Record {
    /// More than one only under ANGLE, or where a conflicting call was forwarded and succeeded.
    holders: Vec<Arc<Holder>>,
    /// Held only while something else keeps the window alive too: see [`Record::needs_pin`].
    pin: Option<Box<dyn Pin>>,
    /// That of the book of references, which can tell when this window has died.
    serial: Option<u64>,
    /// The surface that held it last, to say where an over-released window was used.
    last_holder: Option<Arc<Identity>>,
    xr_swapchain: Option<Arc<SurfaceSwapchain>>,
    /// How often it was found idle while its count could not be read.
    blind_visits: u8,
    queued: bool,
    /// Stands in for the serial where the book has none.
    life: Option<u64>,
}

pub struct Windows {
    records: HandleTable<Record, Window>,
    /// Windows that no surface is known to hold, but whose records may yet explain something.
    idle: Mutex<VecDeque<Window>>,
    /// The window, with its serial, on which a surface last failed because it was gone, and how often.
    last_abandoned: Mutex<(Option<(Window, u64)>, u32)>,
    book: Arc<Book>,
    history: History,
}

/// A window taken for a surface that the platform has yet to create. Dropping the claim gives the
/// window back, so a failure further down the chain cannot leave it held.
pub struct Claim<'a> {
    windows: &'a Windows,
    window: Window,
    holder: Arc<Holder>,
}

impl Windows {
    pub(crate) fn new(history: History, book: Arc<Book>) -> Self {
        Self {
            records: HandleTable::default(),
            idle: Mutex::default(),
            last_abandoned: Mutex::default(),
            book,
            history,
        }
    }

    /// Takes a window if it is free, in one atomic step.
    pub fn claim(&self, window: Window, holder: &Arc<Holder>) -> Result<Claim<'_>, Box<Finding>> {
        let mut record = self.records.entry(window).or_default();
        if let Some(other) = record.holders.iter().find(|other| !other.is_doubtful()) {
            return Err(Box::new(conflict::in_use(window, other)));
        }
        record.holders.push(holder.clone());
        Ok(Claim { windows: self, window, holder: holder.clone() })
    }

    /// Takes a window beside its holder, for a call that is forwarded regardless.
    pub fn join(&self, window: Window, holder: &Arc<Holder>) -> Claim<'_> {
        self.records.entry(window).or_default().holders.push(holder.clone());
        Claim { windows: self, window, holder: holder.clone() }
    }

    /// Gives a window back. Call it before forwarding the surface's destruction.
    pub fn release(&self, window: Window, holder: &Arc<Holder>) -> Findings {
        let findings = self.audit(window).into_iter().collect();
        self.remove_holder(window, holder);
        self.note(false, window, holder);
        findings
    }

    fn serial(&self, window: Window) -> Option<u64> {
        self.book.serial(window.counted()?)
    }

    fn note(&self, held: bool, window: Window, holder: &Holder) {
        self.history.note_with(held, || {
            let (parties, created) =
                ((window.object(), holder.identity.object()), &holder.identity.created);
            (parties, self.serial(window).unwrap_or(0), held.then(|| created.clone()))
        });
    }

    /// A number that stays the same from one surface on a window to the next, and differs for
    /// another window at the same address. Ask while the window has a surface.
    pub fn life(&self, window: Window) -> u64 {
        let Some(mut record) = self.records.get_mut(&window) else { return 0 };
        record.serial.unwrap_or_else(|| *record.life.get_or_insert_with(next_serial))
    }

    /// The swapchain that an OpenXR runtime made this window for.
    pub fn xr_swapchain(&self, window: Window) -> Option<Arc<SurfaceSwapchain>> {
        self.records.get(&window)?.xr_swapchain.clone()
    }

    /// Unless the book knows the window, `pin` keeps its address from being reused while the link lasts.
    pub(crate) fn link(&self, window: Window, swapchain: Arc<SurfaceSwapchain>, pin: Box<dyn Pin>) {
        self.forget_if_dead(window);
        let mut record = self.records.entry(window).or_default();
        record.xr_swapchain = Some(swapchain);
        record.serial = self.serial(window);
        if record.needs_pin() {
            record.pin.get_or_insert(pin);
        }
    }

    fn remove_holder(&self, window: Window, holder: &Arc<Holder>) {
        if let Some(mut record) = self.records.get_mut(&window) {
            record.holders.retain(|other| !Arc::ptr_eq(other, holder));
        }
        self.unpin_if_unheld(window);
        let unused = |record: &Record| record.holders.is_empty() && record.xr_swapchain.is_none();
        if self.records.take_if(window, unused).is_none() {
            self.watch_idle(window);
        }
    }
}

impl Claim<'_> {
    /// The platform created the surface. `pin` is asked for unless the window has one.
    pub fn commit(self, handle: u64, pin: impl FnOnce() -> Option<Box<dyn Pin>>) {
        self.holder.identity.set_handle(handle);
        if let Some(mut record) = self.windows.records.get_mut(&self.window) {
            // The platform has just shown that the doubtful ones are gone.
            record.holders.retain(|other| !other.is_doubtful());
            record.last_holder = Some(self.holder.identity.clone());
            record.serial = self.windows.serial(self.window);
            if record.pin.is_none() {
                record.pin = pin();
            }
        }
        self.windows.note(true, self.window, &self.holder);
    }
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        if self.holder.identity.handle() == 0 {
            self.windows.remove_holder(self.window, &self.holder);
        }
    }
}

#[cfg(test)]
mod tests;
