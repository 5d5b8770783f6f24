//! Watches the reference counts of the windows that surfaces hold.
//!
//! The layer pins a window only while a surface keeps it alive anyway. Freeing a window is what ends
//! a CPU connection to its queue, so one that lived any longer could break a correct program.

use super::{Holder, Record, Window, Windows};
use crate::catalogue::surface::ANDROID_WINDOW;
use crate::catalogue::window::OVER_RELEASED;
use crate::finding::counted;
use crate::references::Book;
use crate::{Finding, Findings};
use std::sync::Arc;

/// Bounds the work that one surface creation does for other windows.
const IDLE_VISITS: usize = 16;
/// How long a window of a destroyed OpenXR swapchain is remembered when counts cannot be read.
const BLIND_VISITS: u8 = 16;

impl Record {
    /// A surface swapchain's window is abandoned when that is destroyed, so pinning it changes nothing.
    pub(super) fn needs_pin(&self) -> bool {
        self.holders.iter().any(|holder| !holder.is_doubtful())
            || (self.xr_swapchain.is_some() && self.serial.is_none())
    }

    pub(super) fn connected(&self) -> Option<&Arc<Holder>> {
        self.holders.iter().find(|holder| holder.is_connected())
    }

    fn audit(&self, window: Window, book: &Book) -> Option<Finding> {
        let connected = self.connected();
        let missing = self.pin.as_deref()?.restore(connected.is_some().into());
        if missing == 0 {
            return None;
        }
        let object = window.object();
        let victim = match connected {
            Some(holder) => format!(", which took away the reference of {}", holder.identity),
            None => String::new(),
        };
        let finding = OVER_RELEASED
            .broken(format!(
                "{object} was released {} too often{victim}. It would have been freed while still \
                 in use; Mullion has restored the count.",
                counted(missing, "time")
            ))
            .about(object);
        let finding = match &self.last_holder {
            Some(surface) => {
                finding.about(surface.object()).at("surface created", &surface.created)
            }
            None => finding,
        };
        Some(book.cite_once(window.counted()?, finding))
    }

    fn is_ownerless(&self) -> bool {
        self.pin.as_ref().and_then(|pin| pin.others()).is_some_and(|others| others <= 0)
    }

    fn is_finished(&self) -> bool {
        let xr_alive = self.xr_swapchain.as_ref().is_some_and(|xr| !xr.is_destroyed());
        let unheld = self.holders.iter().all(|holder| holder.is_doubtful());
        unheld && !xr_alive && (self.is_ownerless() || self.blind_visits > BLIND_VISITS)
    }
}

impl Windows {
    /// Reports an over-release of one window, and undoes it.
    pub fn audit(&self, window: Window) -> Option<Finding> {
        self.records.get_mut(&window)?.audit(window, &self.book)
    }

    /// The references that are neither the layer's nor a surface's, while a surface holds the window.
    pub(crate) fn spare(&self, window: Window) -> Option<i32> {
        let record = self.records.get(&window)?;
        Some(record.connected().and(record.pin.as_ref())?.others()? - 1)
    }

    pub(super) fn unpin_if_unheld(&self, window: Window) {
        let unneeded = self.records.get_mut(&window).filter(|record| !record.needs_pin());
        // The record's lock has gone by the time that the pin is dropped.
        let pin = unneeded.and_then(|mut record| record.pin.take());
        drop(pin);
    }

    /// Its address may be another window's by now.
    pub(super) fn forget_if_dead(&self, window: Window) {
        let has_died =
            |record: &Record| record.serial.is_some() && record.serial != self.serial(window);
        self.records.take_if(window, |record| !record.needs_pin() && has_died(record));
    }

    pub(crate) fn audit_all(&self) -> Findings {
        self.records.keys().into_iter().filter_map(|window| self.audit(window)).collect()
    }

    /// Whether the layer keeps this window alive, which makes its address safe to use.
    pub fn is_pinned(&self, window: Window) -> bool {
        self.records.get(&window).is_some_and(|record| record.pin.is_some())
    }

    /// Catches a window that only the layer's own references keep from being freed.
    pub fn check_alive(&self, window: Window) -> Option<Finding> {
        let object = window.object();
        self.records.get(&window)?.is_ownerless().then(|| {
            let actual = format!("{object}, whose last reference has been released");
            ANDROID_WINDOW.member("pCreateInfo->window", actual, "a live window").about(object)
        })
    }

    /// Has [`Self::sweep`] look at a window that no surface may hold any more.
    pub fn watch_idle(&self, window: Window) {
        let queue = |record: &mut Record| !std::mem::replace(&mut record.queued, true);
        if self.records.get_mut(&window).is_some_and(|mut record| queue(&mut record)) {
            self.idle.lock().push_back(window);
        }
    }

    /// Forgets idle windows that are done with. A surface is about to be created on `next`.
    pub fn sweep(&self, next: Option<Window>) -> Findings {
        next.into_iter().for_each(|window| self.forget_if_dead(window));
        let mut findings: Findings =
            next.and_then(|window| self.audit(window)).into_iter().collect();
        let visits: Vec<_> = {
            let mut idle = self.idle.lock();
            let count = idle.len().min(IDLE_VISITS);
            idle.drain(..count).collect()
        };
        for window in visits {
            self.forget_if_dead(window);
            let Some(mut record) = self.records.get_mut(&window) else { continue };
            findings.extend(record.audit(window, &self.book));
            record.queued = false;
            if record.serial.is_none() && record.pin.as_ref().and_then(|pin| pin.others()).is_none()
            {
                record.blind_visits = record.blind_visits.saturating_add(1);
            }
            let held = record.holders.iter().any(|holder| !holder.is_doubtful());
            drop(record);
            let finished = |record: &Record| Some(window) != next && record.is_finished();
            if self.records.take_if(window, finished).is_none() && !held {
                self.watch_idle(window);
            }
        }
        findings
    }
}
