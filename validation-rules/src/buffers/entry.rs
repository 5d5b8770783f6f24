//! The account of one buffer.

use super::Description;
use crate::catalogue::reference::OVER_RELEASED;
use crate::finding::counted;
use crate::{CallSite, Finding, Identity, Kind, Pin};
use std::sync::Arc;

pub struct Pinned {
    pub pin: Box<dyn Pin>,
    pub description: Description,
}

/// The references that the driver seems to have taken for a memory object.
#[derive(Clone, Copy)]
pub(crate) struct Taken {
    pub count: Option<i32>,
    /// They may all be another thread's, so nobody is accused when they go.
    pub doubtful: bool,
    /// The program only borrowed the buffer, from a reader or from Java.
    pub lent: bool,
}

pub(super) struct Hold {
    pub memory: Arc<Identity>,
    pub added: i32,
    pub lent: bool,
    /// Whether the driver was seen to take a reference. Some keep only a duplicated handle.
    referenced: bool,
}

/// Exports from one place that have not been released.
pub(super) struct Debt {
    pub site: CallSite,
    pub count: i32,
}

pub(super) struct Entry {
    pub serial: u64,
    pub pinned: Pinned,
    /// It came from outside, so it has owners that Vulkan knows nothing of.
    imported: bool,
    pub holds: Vec<Hold>,
    /// The sum of `referenced` over `holds`.
    driver_references: i32,
    /// The sum of `lent` over `holds`.
    borrowings: i32,
    /// Memory objects that the driver is freeing at this moment.
    detaching: u32,
    /// The references that are neither exports nor the one of each memory object.
    base: i32,
    /// The newest last.
    pub debts: Vec<Debt>,
    /// The sum of `debts`.
    pub owed: i32,
    /// Exports for which the driver added no reference.
    pub forgiven: i32,
    last_export: Option<CallSite>,
}

impl Entry {
    pub fn new(serial: u64, pinned: Pinned, imported: bool) -> Self {
        Self {
            serial,
            pinned,
            imported,
            holds: Vec::new(),
            driver_references: 0,
            borrowings: 0,
            detaching: 0,
            base: 0,
            debts: Vec::new(),
            owed: 0,
            forgiven: 0,
            last_export: None,
        }
    }

    /// No memory object holds it.
    pub fn is_orphan(&self) -> bool {
        self.holds.is_empty() && self.detaching == 0
    }

    pub fn is_settled(&self) -> bool {
        self.is_orphan() && self.owed == 0
    }

    /// One export of a buffer whose memory lives is ordinary use, however many such buffers there are.
    pub fn suspect_exports(&self) -> i32 {
        (self.owed - i32::from(!self.is_orphan())).max(0)
    }

    pub fn suspects(&self) -> i32 {
        self.suspect_exports() + self.borrowings
    }

    pub fn spare(&self) -> Option<i32> {
        Some(self.pinned.pin.others()? - self.driver_references)
    }

    pub fn attach(&mut self, memory: &Arc<Identity>, taken: Taken) {
        let added = taken.count.unwrap_or(0).max(0);
        let referenced = added > 0 && !taken.doubtful;
        self.holds.push(Hold { memory: memory.clone(), added, lent: taken.lent, referenced });
        self.borrowings += i32::from(taken.lent);
        self.driver_references += i32::from(referenced);
        self.base += added - i32::from(referenced);
    }

    /// From here on the driver's reference may go at any moment, so it counts as one of the rest.
    pub fn begin_detach(&mut self, memory: &Arc<Identity>) {
        self.detaching += 1;
        if let Some(position) =
            self.holds.iter().rposition(|hold| Arc::ptr_eq(&hold.memory, memory))
        {
            let hold = self.holds.remove(position);
            let referenced = i32::from(hold.referenced);
            self.borrowings -= i32::from(hold.lent);
            self.driver_references -= referenced;
            self.base += referenced;
        }
    }

    pub fn finish_detach(&mut self, others_before: Option<i32>) {
        self.detaching -= 1;
        if let Some((before, after)) = others_before.zip(self.pinned.pin.others()) {
            self.base = (self.base - (before - after).max(0)).max(0);
        }
    }

    /// `follow` is false if the export's release is somebody else's to watch for.
    pub fn owe(&mut self, site: CallSite, follow: bool) {
        // Without the count, no release would ever be noticed.
        if follow && self.pinned.pin.others().is_some() {
            self.owed += 1;
            match self.debts.last_mut() {
                Some(debt) if debt.site.stack.addresses == site.stack.addresses => debt.count += 1,
                _ => self.debts.push(Debt { site: site.clone(), count: 1 }),
            }
        }
        self.last_export = Some(site);
    }

    /// Reads the count, takes what has gone as released, and undoes and reports an over-release.
    pub fn reconcile(&mut self, buffer: u64) -> Option<Finding> {
        let others = self.pinned.pin.others()?;
        let missing = match others < self.driver_references {
            true => self.pinned.pin.restore(self.driver_references),
            false => 0,
        };
        if self.detaching == 0 {
            self.settle((others - self.driver_references).max(0));
        }
        let excused = missing.min(self.forgiven);
        self.forgiven -= excused;
        (missing > excused).then(|| self.over_released(buffer, missing - excused))
    }

    /// `held` is the number of references outside the driver and the layer.
    fn settle(&mut self, held: i32) {
        let mut released = self.owed - self.owed.min((held - self.base).max(0));
        self.owed -= released;
        // The newest first: an export that is released at all is usually released soon.
        while let Some(debt) = self.debts.last_mut().filter(|_| released > 0) {
            let paid = debt.count.min(released);
            debt.count -= paid;
            released -= paid;
            if debt.count == 0 {
                self.debts.pop();
            }
        }
        // Any further reference to a buffer that the driver made was taken from an export.
        if self.owed == 0 || self.imported {
            self.base = held - self.owed;
        }
    }

    fn over_released(&self, buffer: u64, times: i32) -> Finding {
        let object = Kind::HardwareBuffer.with(buffer);
        let hold = self.holds.iter().find(|hold| hold.referenced);
        let outcome = match hold {
            Some(hold) => format!(
                ", which took away the reference of {}. It would have been freed while the driver still uses it",
                hold.memory
            ),
            None => ". It would have been used after it was freed".into(),
        };
        let mut finding = OVER_RELEASED
            .broken(format!(
                "{object} ({}) was released {} too often{outcome}; Mullion has restored the count.",
                self.pinned.description,
                counted(times, "time")
            ))
            .about(object);
        if let Some(Hold { memory, .. }) = hold {
            let role = if self.imported { "imported" } else { "allocated" };
            finding = finding.about(memory.object()).at(role, &memory.created);
        }
        self.last_export.iter().fold(finding, |finding, site| finding.at("last exported", site))
    }
}
