//! The ledger of hardware buffers: who holds each one, and what the program still owes.
//!
//! Releases are never seen, only their effect on the real count. A buffer's references are split
//! into the layer's pin, one for each memory object, the exports that are still owed, and the rest.
//! Where a change of the count could be read two ways, the ledger takes the one that accuses nobody.

mod description;
mod entry;
mod leaks;
mod watch;

pub(crate) use description::usage;
pub use description::Description;
pub use entry::Pinned;
pub(crate) use entry::Taken;

use crate::table::HandleTable;
use crate::{CallSite, Findings, History, Identity, Kind};
use entry::Entry;
use parking_lot::Mutex;
use std::cell::Cell;
use std::sync::atomic::{AtomicI64, AtomicU64, Ordering::Relaxed};
use std::sync::Arc;
use watch::Watched;

/// A look costs several cache misses, and the pin keeps a buffer safe while it waits for its turn.
const FRAMES_PER_PATROL: u64 = 4;

pub struct Ledger {
    entries: HandleTable<Entry>,
    watch: watch::Watch,
    /// An upper estimate of the exports that look leaked, which decides when to count them.
    suspects: AtomicI64,
    growth: Mutex<leaks::Growth>,
    next_leak_audit: AtomicI64,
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
    pub(crate) fn new(history: History) -> Self {
        Self {
            entries: HandleTable::default(),
            watch: watch::Watch::default(),
            suspects: AtomicI64::new(0),
            growth: Mutex::default(),
            next_leak_audit: AtomicI64::new(leaks::FIRST_WARNING),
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
            self.history
                .note(!owing, || (Kind::HardwareBuffer.with(buffer), Kind::Export.with(buffer)));
        }
        result
    }

    /// Brings a buffer's account up to date, if it has one.
    pub fn audit(&self, buffer: u64, findings: &mut Findings) -> Option<Known> {
        self.update(buffer, |entry| {
            findings.extend(entry.reconcile(buffer));
            let others = entry.pinned.pin.others();
            let dead = entry.is_orphan() && others.is_some_and(|others| others <= 0);
            Known { description: entry.pinned.description, dead, others }
        })
    }

    pub(crate) fn others(&self, buffer: u64) -> Option<i32> {
        self.entries.get(&buffer)?.pinned.pin.others()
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
        self.history.note(true, || (Kind::HardwareBuffer.with(buffer), memory.object()));
    }

    /// Records an export. The layer adds its reference if `supply` is set.
    pub(crate) fn owe(&self, buffer: u64, site: CallSite, supply: bool) {
        self.update(buffer, |entry| {
            if supply {
                entry.pinned.pin.add_reference();
            }
            entry.owe(site);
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
            findings.extend(entry.reconcile(buffer));
            entry.begin_detach(memory);
            entry.pinned.pin.others()
        })?;
        self.history.note(false, || (Kind::HardwareBuffer.with(buffer), memory.object()));
        Some(Freeing { buffer, others_before })
    }

    /// With a driver that holds several references, an over-release shows only now.
    pub fn finish_free(&self, Freeing { buffer, others_before }: Freeing, findings: &mut Findings) {
        let state = self.update(buffer, |entry| {
            entry.finish_detach(others_before);
            findings.extend(entry.reconcile(buffer));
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
                findings.extend(entry.reconcile(buffer));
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

/// A number that is never given twice. Each thread counts in a range of its own.
fn next_serial() -> u64 {
    static THREADS: AtomicU64 = AtomicU64::new(0);
    thread_local! {
        static NEXT: Cell<u64> = Cell::new(THREADS.fetch_add(1, Relaxed) << 40);
    }
    NEXT.replace(NEXT.get() + 1)
}
