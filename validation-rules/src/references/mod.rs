//! The program's own references to windows and buffers: who took each one, and who let go of it.
//!
//! The shell reports three kinds of evidence. A *hooked* call is certainly the program's. An *event*
//! says that somebody changed a count. A [`Life`] says whether the object still exists. From those,
//! each record keeps two [`Bounds`](bounds::Bounds) on what the program owns.

mod bounds;
mod leaks;
pub(crate) mod piles;
mod producers;
mod readers;
mod record;
mod table;

pub use bounds::Caller;
pub use piles::Frames;
pub use producers::Api;
pub(crate) use producers::Producer;
pub use readers::Readers;
pub use record::Source;

use crate::buffers::Description;
use crate::{CallSite, Finding, History, Kind, Object, Tables};
use bounds::Released;
use parking_lot::Mutex;
use record::Record;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::Arc;

/// A window or buffer, by the address that the NDK gives to the program.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counted {
    Buffer(u64),
    Window(u64),
}

impl Counted {
    pub fn address(self) -> u64 {
        let (Self::Buffer(address) | Self::Window(address)) = self;
        address
    }

    pub fn object(self) -> Object {
        match self {
            Self::Buffer(address) => Kind::HardwareBuffer.with(address),
            Self::Window(address) => Kind::NativeWindow.with(address),
        }
    }

    fn is_window(self) -> bool {
        matches!(self, Self::Window(_))
    }
}

/// A weak reference: it tells whether an object lives, and does not keep it alive.
pub trait Life: Send + Sync {
    /// Everyone's strong references. 0 once the object is dead.
    fn count(&self) -> i32;

    /// Whether this is a live window that has lost its consumer. It calls into the platform.
    fn is_abandoned(&self) -> bool;
}

pub struct Alive {
    pub life: Arc<dyn Life>,
    /// For a buffer.
    pub description: Option<Description>,
    /// Whether each change of its count through the NDK is an event from now on.
    pub watched: bool,
}

/// What is at an address that has no record, or the record of a dead object.
pub enum Sight {
    Alive(Alive),
    Dead,
    /// Perhaps an object, but not one whose count can be read.
    Unknown,
}

/// Looks at an address. It is called with no lock held.
pub trait Look: FnOnce() -> Sight {}
impl<F: FnOnce() -> Sight> Look for F {}

/// What is known of a buffer or window that the program has just passed to Vulkan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    Alive { description: Option<Description>, lent: bool },
    Dead,
    Unknown,
}

pub struct Book {
    records: table::Table,
    pub frames: Frames,
    pub readers: Readers,
    /// The window of each decoder that has one.
    decoders: Mutex<BTreeMap<u64, u64>>,
    growth: piles::Growth,
    windows_used: AtomicUsize,
    watching: AtomicBool,
    history: History,
}

impl Book {
    pub(crate) fn new(history: History) -> Self {
        Self {
            records: table::Table::default(),
            frames: Frames::default(),
            readers: Readers::default(),
            decoders: Mutex::default(),
            growth: piles::Growth::default(),
            windows_used: AtomicUsize::new(0),
            watching: AtomicBool::new(false),
            history,
        }
    }

    /// Says whether the shell reports hooked calls and events from here on.
    pub fn set_watching(&self, watching: bool) {
        self.watching.store(watching, Relaxed);
    }

    #[inline]
    pub fn is_watching(&self) -> bool {
        self.watching.load(Relaxed)
    }

    /// Changes the record of a live object, and keeps the history in step.
    #[inline]
    fn update<T>(
        &self,
        object: Counted,
        look: impl Look,
        change: impl FnOnce(&mut Record) -> T,
    ) -> Result<T, Standing> {
        let mut changes = None;
        let result = self.records.update(object, look, |record| {
            let before = record.bounds.holders();
            let result = change(record);
            if record.bounds.holders() != before && (self.history.wanted)() {
                changes = Some(record.changes_since(before));
            }
            result
        });
        // Writing takes the linker's lock, under which a constructor may be waiting for the record.
        if let Some(changes) = changes {
            changes.into_iter().for_each(self.history.write);
        }
        result
    }

    /// Looks at an object, and starts its record if it has none.
    #[inline]
    pub fn standing(&self, object: Counted, look: impl Look) -> Standing {
        let alive = |record: &mut Record| {
            record.is_known_to_program = true;
            Standing::Alive { description: record.description, lent: record.lent.is_some() }
        };
        self.update(object, look, alive).unwrap_or_else(|absent| absent)
    }

    /// For a hooked call that needs a live object.
    pub fn check_use(&self, object: Counted, look: impl Look) -> Option<Finding> {
        (self.standing(object, look) == Standing::Dead).then(|| self.used_after_release(object))
    }

    fn used_after_release(&self, object: Counted) -> Finding {
        self.records.read_any(object, |record| record::used_after_release(object, record))
    }

    /// The program is being lent an object, of whose references `theirs` are provably the lender's.
    /// `None` means that all are, apart from those that were seen being taken.
    pub fn record_lent(
        &self,
        object: Counted,
        (call, site): (&'static str, CallSite),
        theirs: Option<i32>,
        look: impl Look,
    ) {
        let _ = self.update(object, look, |record| {
            let count = record.life.count();
            record.bounds.cap_older(theirs.map_or(0, |theirs| count - theirs));
            record.lent = Some((call, site));
            record.is_known_to_program = true;
        });
    }

    /// The reader that lent this window is about to be deleted.
    fn record_lender_gone(&self, window: u64, site: &CallSite) {
        self.records
            .update_alive(Counted::Window(window), |it| it.lender_gone = Some(site.clone()));
    }

    /// An event: somebody has just taken a reference, not through a hooked call.
    #[inline]
    pub fn record_increment(&self, object: Counted, caller: Caller, look: impl Look) {
        let _ = self.update(object, look, |record| record.bounds.increment(caller, record.is_new));
    }

    /// Tells a live object from the others that have had its address.
    pub(crate) fn serial(&self, object: Counted) -> Option<u64> {
        self.records.update_alive(object, |record| record.serial)
    }

    /// Whether the program was seen to release a reference to what is, or last was, at this address.
    pub fn was_released(&self, object: Counted) -> bool {
        self.records.read_any(object, |record| record.is_some_and(|it| it.last_release.is_some()))
    }

    /// Adds an object's story to a finding: where it came from, and the releases that may be to blame.
    pub fn cite(&self, object: Counted, finding: Finding) -> Finding {
        self.records.read_any(object, |record| match record {
            Some(record) => record.cite(finding),
            None => finding,
        })
    }

    /// For an over-release that only the count has shown, unless its call has been reported.
    pub(crate) fn cite_once(&self, object: Counted, finding: Finding) -> Finding {
        let reported = self.records.read_any(object, |record| record.is_some_and(|it| it.reported));
        self.cite(object, finding).never_refused().repeated(reported)
    }

    /// For a C++ reference that the platform takes or drops on an object that is certainly dead, and
    /// may have been this one.
    pub fn check_early_death(&self, object: Counted) -> Option<Finding> {
        let is_suspect = |record: Option<&mut Record>| record.is_some_and(|it| it.is_suspect());
        (self.records.read_any(object, is_suspect))
            .then(|| self.over_released(object, Caller::System, true))
    }

    fn over_released(&self, object: Counted, caller: Caller, dead: bool) -> Finding {
        self.records.read_any(object, |record| record::over_released(object, record, caller, dead))
    }
}

/// What a release amounts to.
pub enum Verdict {
    Owned,
    /// The program may have owned the reference. The release is remembered.
    Unjudged,
    Wrong(Box<Finding>),
}

impl Tables {
    /// A hooked call, or an export, gives the program a reference. For an acquire, call this before
    /// the count rises; otherwise after. An error is a dead object.
    #[inline]
    pub fn record_reference(
        &self,
        object: Counted,
        source: Source,
        site: CallSite,
        look: impl Look,
    ) -> Result<crate::Findings, Box<Finding>> {
        let book = &self.references;
        let frame = book.frames.now();
        match book.update(object, look, |record| record.gain(source, site, frame)) {
            Err(Standing::Dead) => Err(Box::new(book.used_after_release(object))),
            _ => match book.records.take_new_peak(object) {
                Some(total) if book.growth.is_due(total) => Ok(self.check_growing_references()),
                _ => Ok(Vec::new()),
            },
        }
    }

    /// Judges a release before it takes effect. `site` may be asked for twice.
    #[inline]
    pub fn check_release(
        &self,
        object: Counted,
        caller: Caller,
        site: impl Fn() -> CallSite,
        look: impl Look,
    ) -> Verdict {
        let book = &self.references;
        // The system's own releases are many, and nearly all match an increment.
        let early_site = matches!(caller, Caller::Hooked | Caller::App).then(&site);
        let released = book.update(object, look, |record| record.release(caller, early_site));
        let wrong = |dead| Verdict::Wrong(Box::new(book.over_released(object, caller, dead)));
        match released {
            Ok(Released::Owned) | Err(Standing::Unknown) => Verdict::Owned,
            Ok(Released::NotOwned) => wrong(false),
            Err(_) => wrong(true),
            Ok(Released::Perhaps) => {
                let is_callers_fault = matches!(caller, Caller::Hooked | Caller::App);
                if is_callers_fault && self.spare_references(object).is_some_and(|spare| spare <= 0)
                {
                    return wrong(false);
                }
                let site = site();
                book.records.update_alive(object, |record| record.remember(site));
                Verdict::Unjudged
            }
        }
    }

    /// The references that are neither the layer's nor provably Vulkan's or EGL's. `None` unless one
    /// of those holds the object.
    fn spare_references(&self, object: Counted) -> Option<i32> {
        match object {
            Counted::Buffer(address) => self.buffers.spare(address),
            Counted::Window(address) => {
                self.windows.spare(crate::windows::Window::Android(address))
            }
        }
    }
}
