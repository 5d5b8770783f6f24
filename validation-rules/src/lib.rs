//! The safe core of the layer: the handle tables, the rules and their catalogue.
//!
//! Nothing here follows a pointer or does I/O. A `check_*` function only reads and gives
//! [`Findings`]; a `record_*` function writes down what the driver did. Windows and buffers are
//! plain numbers, and their reference counts are reached through [`Pin`] and [`references::Life`].
//!
//! Lock order: one of the ledger's watch lists, then one shard of one table, then one shard of
//! the book of references, then one record's own state.
//! No lock is held while a function of this crate calls down the chain, or after it returns.
#![forbid(unsafe_code)]

pub mod buffers;
pub mod catalogue;
mod device;
mod finding;
mod history;
mod object;
pub mod openxr;
pub mod parameters;
mod pin;
pub mod references;
pub mod resources;
pub mod surfaces;
pub mod swapchains;
mod table;
pub mod windows;

pub use device::{Device, Features};
pub use finding::{if_any, Code, Finding, Findings};
pub use history::{Change, History};
pub use object::{CallSite, Identity, Kind, Object, Stack};
pub use pin::Pin;

use std::sync::Arc;
use table::HandleTable;

/// Everything that is known about one process. Windows and buffers outlive instances and cross
/// APIs, so there is one of these.
pub struct Tables {
    pub windows: windows::Windows,
    pub egl: windows::EglSurfaces,
    pub buffers: buffers::Ledger,
    pub references: Arc<references::Book>,
    surfaces: HandleTable<Arc<surfaces::Surface>, (u64, u64)>,
    devices: HandleTable<Arc<Device>>,
    /// The format features of each external format that a query has given to the program.
    external_formats: HandleTable<u64>,
    past: swapchains::Past,
    history: History,
}

impl Tables {
    pub fn new(history: History) -> Self {
        let references = Arc::new(references::Book::new(history));
        Self {
            windows: windows::Windows::new(history, references.clone()),
            egl: windows::EglSurfaces::default(),
            buffers: buffers::Ledger::new(history, references.clone()),
            references,
            surfaces: HandleTable::default(),
            devices: HandleTable::default(),
            external_formats: HandleTable::default(),
            past: swapchains::Past::default(),
            history,
        }
    }

    /// Looks at every window and buffer, and lets go of the buffers that the program is done with.
    pub fn audit_references(&self) -> Findings {
        let mut findings = self.windows.audit_all();
        findings.extend(self.buffers.audit_all());
        self.tidy_references();
        findings
    }

    /// The final account of a process. It frees nothing, since the platform may have shut down.
    pub fn check_exit(&self) -> Findings {
        let mut findings = self.windows.audit_all();
        findings.extend(self.buffers.check_exit());
        findings.extend(self.references_at_exit());
        findings.extend(self.check_last_pictures());
        findings
    }
}
