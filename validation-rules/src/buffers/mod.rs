//! The ledger of the hardware buffers that Vulkan memory holds, kept from their real counts alone.
//!
//! A buffer's references are split into the layer's pin, one for each memory object, the exports
//! that are still owed, and the rest. Where a change of the count could be read two ways, the ledger
//! takes the one that accuses nobody. While the NDK's calls are watched, the
//! [book of references](crate::references) follows the exports, and the ledger is its safety net.

mod description;
mod entry;
mod leaks;
mod watch;

pub(crate) use description::usage;
pub use description::Description;
pub use entry::Pinned;
pub(crate) use entry::Taken;

use crate::references::piles::Growth;
use crate::references::{Book, Counted};
use crate::table::{next_serial, HandleTable};
use crate::{CallSite, Finding, Findings, History, Identity, Kind, Object};
use entry::Entry;
use std::sync::atomic::{AtomicI64, Ordering::Relaxed};
use std::sync::Arc;
use watch::Watched;

/// A look costs several cache misses, and the pin keeps a buffer safe while it waits for its turn.
const FRAMES_PER_PATROL: u64 = 4;

pub struct Ledger {
    entries: HandleTable<Entry>,
    watch: watch::Watch,
    /// An upper estimate of the exports and imports that look leaked, which decides when to count them.
    suspects: AtomicI64,
    growth: Growth,
    book: Arc<Book>,
    history: History,
}

/// A memory object's hold on a buffer, while the driver is freeing it.
pub struct Freeing {
    buffer: u64,
    others_before: Option<i32>,
}

/// What the ledger knows of a buffer that the program has just passed.
pub struct Known {
    pub description: Description,
    /// Only the layer's pin keeps it from being freed.
    pub dead: bool,
    pub others: Option<i32>,
}

impl Ledger {
    pub(crate) fn new(history: History, book: Arc<Book>) -> Self {
        Self {
            entries: HandleTable::default(),
            watch: watch::Watch::default(),
            suspects: AtomicI64::new(0),
            growth: Growth::default(),
            book,
            history,
        }
    }

    /// Changes one entry, and keeps the totals and the history in step with it.
    fn update<T>(&self, buffer: u64, change: impl FnOnce(&mut Entry) -> T) -> Option<T> {
        let mut entry = self.entries.get_mut(&buffer)?;
        Some(self.apply(buffer, &mut entry, change))
    }

    fn apply<T>(&self, buffer: u64, entry: &mut Entry, change: impl FnOnce(&mut Entry) -> T) -> T {
        let (suspects, owing) = (entry.suspects(), entry.owed > 0);
        let result = change(entry);
        if entry.suspects() != suspects {
            self.suspects.fetch_add((entry.suspects() - suspects).into(), Relaxed);
        }
        if (entry.owed > 0) != owing {
            self.note(!owing, buffer, || {
                (Kind::Export.with(buffer), entry.debts.last().map(|debt| debt.site.clone()))
            });
        }
        result
    }

    fn note(&self, held: bool, buffer: u64, holder: impl FnOnce() -> (Object, Option<CallSite>)) {
        self.history.note_with(held, || {
            let (holder, site) = holder();
            let serial = self.book.serial(Counted::Buffer(buffer)).unwrap_or(0);
            ((Kind::HardwareBuffer.with(buffer), holder), serial, site)
        });
    }

    #[inline]
    fn reconcile(&self, buffer: u64, entry: &mut Entry) -> Option<Finding> {
        Some(self.book.cite_once(Counted::Buffer(buffer), entry.reconcile(buffer)?))
    }

    /// Brings a buffer's account up to date, if it has one.
    pub fn audit(&self, buffer: u64, findings: &mut Findings) -> Option<Known> {
        self.update(buffer, |entry| {
            findings.extend(self.reconcile(buffer, entry));
            let others = entry.pinned.pin.others();
            let dead = entry.is_orphan() && others.is_some_and(|others| others <= 0);
            Known { description: entry.pinned.description, dead, others }
        })
    }

    pub(crate) fn others(&self, buffer: u64) -> Option<i32> {
        self.entries.get(&buffer)?.pinned.pin.others()
    }

    /// The references that are neither the layer's nor provably the driver's, while memory holds it.
    pub(crate) fn spare(&self, buffer: u64) -> Option<i32> {
        self.entries.get(&buffer).filter(|entry| !entry.is_orphan())?.spare()
    }

    /// Records that a memory object holds a buffer.
    pub(crate) fn attach(
        &self,
        buffer: u64,
        memory: &Arc<Identity>,
        taken: Taken,
        imported: bool,
        pin: impl FnOnce() -> Pinned,
        findings: &mut Findings,
    ) {
        let mut serial = None;
        let mut entry = (self.entries.entry(buffer))
            .or_insert_with(|| Entry::new(*serial.insert(next_serial()), pin(), imported));
        self.apply(buffer, &mut entry, |entry| entry.attach(memory, taken));
        drop(entry);
        if let Some(serial) = serial {
            self.watch.add((buffer, serial), |watched| self.revisit(watched, findings));
        }
        self.note(true, buffer, || (memory.object(), Some(memory.created.clone())));
        if taken.lent {
            self.check_growth(findings);
        }
    }

    /// Records an export. The layer adds its reference if `supply` is set.
    pub(crate) fn owe(&self, buffer: u64, site: CallSite, supply: bool) {
        self.update(buffer, |entry| {
            if supply {
                entry.pinned.pin.add_reference();
            }
            entry.owe(site, !self.book.is_watching());
        });
    }

    /// Records an export that came without a reference, so that its release is not blamed on the program.
    pub(crate) fn forgive(&self, buffer: u64) {
        self.update(buffer, |entry| entry.forgiven += 1);
    }

    /// Call it before the driver frees the memory, which is where an over-release would crash.
    pub(crate) fn begin_free(
        &self,
        buffer: u64,
        memory: &Arc<Identity>,
        findings: &mut Findings,
    ) -> Option<Freeing> {
        let others_before = self.update(buffer, |entry| {
            findings.extend(self.reconcile(buffer, entry));
            entry.begin_detach(memory);
            entry.pinned.pin.others()
        })?;
        self.note(false, buffer, || (memory.object(), None));
        Some(Freeing { buffer, others_before })
    }

    /// With a driver that holds several references, an over-release shows only now.
    pub fn finish_free(&self, Freeing { buffer, others_before }: Freeing, findings: &mut Findings) {
        let state = self.update(buffer, |entry| {
            entry.finish_detach(others_before);
            findings.extend(self.reconcile(buffer, entry));
            (entry.serial, entry.is_orphan())
        });
        if let Some((serial, true)) = state {
            if self.entries.take_if(buffer, Entry::is_settled).is_none() {
                self.watch.add_orphan((buffer, serial));
            }
        }
    }

    /// Audits a buffer, and lets go of it if the program has. Says whether it is still tracked.
    fn visit(&self, buffer: u64, serial: Option<u64>, findings: &mut Findings) -> bool {
        let settled = self.update(buffer, |entry| {
            serial.is_none_or(|serial| serial == entry.serial).then(|| {
                findings.extend(self.reconcile(buffer, entry));
                entry.is_settled()
            })
        });
        match settled.flatten() {
            Some(true) => self.entries.take_if(buffer, Entry::is_settled).is_none(),
            Some(false) => true,
            None => false,
        }
    }

    fn revisit(&self, (buffer, serial): Watched, findings: &mut Findings) -> bool {
        self.visit(buffer, Some(serial), findings)
    }

    /// Audits the buffers that have just lost their memory. It costs one load when there are none.
    #[inline]
    pub fn poll(&self, findings: &mut Findings) {
        self.watch.poll_orphans(|watched| self.revisit(watched, findings));
    }

    /// Whether [`Self::patrol`] may have anything to do in this frame.
    #[inline(always)]
    pub fn is_patrol_due(&self, frame: u64) -> bool {
        frame % FRAMES_PER_PATROL == 1 || self.watch.has_orphans()
    }

    /// For a present, numbered from 1. Every few frames it also audits one of the others.
    #[inline]
    pub fn patrol(&self, frame: u64, findings: &mut Findings) {
        self.poll(findings);
        if frame % FRAMES_PER_PATROL == 1 {
            self.watch
                .poll_ring(frame / FRAMES_PER_PATROL, |watched| self.revisit(watched, findings));
        }
    }

    pub(crate) fn audit_all(&self) -> Findings {
        let mut findings = Findings::new();
        for buffer in self.entries.keys() {
            self.visit(buffer, None, &mut findings);
        }
        self.watch.retain(|(buffer, serial)| {
            self.entries.get(&buffer).is_some_and(|entry| entry.serial == serial)
        });
        findings
    }
}
