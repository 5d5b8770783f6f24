//! Window ownership: one producer at a time, across instances, threads and APIs.

mod conflict;
mod egl;
mod references;

pub use conflict::{explain_refusal, Refused};
pub use egl::EglSurfaces;

use crate::openxr::SurfaceSwapchain;
use crate::table::HandleTable;
use crate::{CallSite, Finding, Findings, History, Identity, Kind, Object, Pin};
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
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
    pin: Option<Box<dyn Pin>>,
    /// The surface that held it last, to say where an over-released window was used.
    last_holder: Option<Arc<Identity>>,
    xr_swapchain: Option<Arc<SurfaceSwapchain>>,
    /// How often it was found idle while its count could not be read.
    blind_visits: u8,
    queued: bool,
    life: Option<u64>,
}

pub struct Windows {
    records: HandleTable<Record, Window>,
    /// Pinned windows that have no surface, waiting for their last owner to release them.
    idle: Mutex<VecDeque<Window>>,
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
    pub(crate) fn new(history: History) -> Self {
        Self { records: HandleTable::default(), idle: Mutex::default(), history }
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
        self.history.note(false, || (window.object(), holder.identity.object()));
        findings
    }

    /// A number that stays the same from one surface on a window to the next, and differs for
    /// another window at the same address. Ask while the window has a surface.
    pub fn life(&self, window: Window) -> u64 {
        static LIVES: AtomicU64 = AtomicU64::new(1);
        let Some(mut record) = self.records.get_mut(&window) else { return 0 };
        *record.life.get_or_insert_with(|| LIVES.fetch_add(1, Relaxed))
    }

    /// The swapchain that an OpenXR runtime made this window for.
    pub fn xr_swapchain(&self, window: Window) -> Option<Arc<SurfaceSwapchain>> {
        self.records.get(&window)?.xr_swapchain.clone()
    }

    /// `pin` keeps the address from being reused while the link lasts.
    pub(crate) fn link(&self, window: Window, swapchain: Arc<SurfaceSwapchain>, pin: Box<dyn Pin>) {
        let mut record = self.records.entry(window).or_default();
        record.xr_swapchain = Some(swapchain);
        record.pin.get_or_insert(pin);
    }

    fn remove_holder(&self, window: Window, holder: &Arc<Holder>) {
        if let Some(mut record) = self.records.get_mut(&window) {
            record.holders.retain(|other| !Arc::ptr_eq(other, holder));
        }
        let unused = |record: &Record| record.holders.is_empty() && record.pin.is_none();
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
            if record.pin.is_none() {
                record.pin = pin();
            }
        }
        self.windows.history.note(true, || (self.window.object(), self.holder.identity.object()));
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
