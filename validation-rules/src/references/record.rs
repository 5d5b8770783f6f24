//! What is known of one window or buffer, and how its story is told.

use super::bounds::{Bounds, Released};
use super::{Alive, Caller, Counted, Life, Producer};
use crate::buffers::Description;
use crate::catalogue::{reference, window};
use crate::{CallSite, Change, Finding, Kind};
use std::sync::Arc;

/// How many releases that could not be judged are remembered, from different places.
const DOUBTFUL_RELEASES: usize = 3;

/// The way in which the program got a reference of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Allocated,
    /// From a socket, a parcel, a bitmap, a codec or a `SurfaceTexture`.
    Received,
    /// From a Java `Surface`, which keeps a reference of its own.
    FromSurface,
    Exported,
    Acquired,
}

impl Source {
    pub(super) fn role(self) -> &'static str {
        match self {
            Self::Allocated => "allocated",
            Self::Received => "received",
            Self::Exported => "exported",
            Self::FromSurface | Self::Acquired => "acquired",
        }
    }
}

pub(super) struct Record {
    pub object: Counted,
    pub life: Arc<dyn Life>,
    pub serial: u64,
    pub description: Option<Description>,
    pub bounds: Bounds,
    /// The call that is being handled has made this record.
    pub is_new: bool,
    /// Otherwise only the system has touched it, and its death is of no interest.
    pub is_known_to_program: bool,
    /// The first reference that the program got.
    origin: Option<(Source, CallSite)>,
    /// The latest call that lent it.
    pub lent: Option<(&'static str, CallSite)>,
    pub lender_gone: Option<CallSite>,
    pub last_release: Option<CallSite>,
    doubtful: Vec<CallSite>,
    /// A wrong release of it has been reported.
    pub reported: bool,
    pub abandoned: bool,
    /// Where the program first made a surface on this window.
    pub surface: Option<CallSite>,
    pub producer: Option<Producer>,
}

impl Record {
    pub fn new(object: Counted, Alive { life, description, watched }: Alive) -> Self {
        Self {
            object,
            bounds: Bounds::new(object.is_window(), life.count(), watched),
            life,
            serial: crate::table::next_serial(),
            description,
            is_new: true,
            is_known_to_program: false,
            origin: None,
            lent: None,
            lender_gone: None,
            last_release: None,
            doubtful: Vec::new(),
            reported: false,
            abandoned: false,
            surface: None,
            producer: None,
        }
    }

    #[inline(always)]
    pub fn gain(&mut self, source: Source, site: CallSite, frame: u32) {
        // Apart from an acquire, the count includes the new reference.
        let others = || self.life.count() - 1;
        match source {
            Source::Acquired => {}
            // An import would have made it known, so the driver has made this one.
            Source::Exported if !self.is_known_to_program => self.bounds.concede(others()),
            Source::Exported => {}
            Source::FromSurface => self.bounds.cap_older(others() - 1),
            Source::Allocated | Source::Received => self.bounds.cap_older(others()),
        }
        let is_origin = !matches!(source, Source::Acquired | Source::Exported);
        if !self.is_known_to_program || (is_origin && self.origin.is_none()) {
            self.origin = Some((source, site.clone()));
        }
        self.is_known_to_program = true;
        self.bounds.owe(source, site, frame);
    }

    #[inline(always)]
    pub fn release(&mut self, caller: Caller, site: Option<CallSite>) -> Released {
        // Any further reference to a buffer that the driver made was taken from an export.
        let exports_first = !matches!(self.origin, Some((Source::Exported, _)));
        let released = self.bounds.release(caller, exports_first);
        if released == Released::Owned && site.is_some() {
            self.last_release = site;
        }
        released
    }

    pub fn remember(&mut self, site: CallSite) {
        self.is_known_to_program = true;
        self.doubtful.retain(|earlier| earlier.stack.addresses != site.stack.addresses);
        if self.doubtful.len() == DOUBTFUL_RELEASES {
            self.doubtful.remove(1);
        }
        self.doubtful.push(site.clone());
        self.last_release = Some(site);
    }

    /// For a window that the program got unseen: where it used that, unless anyone has let go of it
    /// since. Whoever keeps such a window alive is presumably the program.
    pub fn presumed_held(&self) -> Option<&CallSite> {
        let is_accounted_for = self.lent.is_some()
            || self.origin.as_ref().is_some_and(|(source, _)| *source != Source::Acquired);
        let is_untouched = !self.is_suspect() && self.bounds.is_untouched();
        self.surface.as_ref().filter(|_| is_untouched && !is_accounted_for)
    }

    /// Whether a release of it may have been wrong.
    pub fn is_suspect(&self) -> bool {
        !self.doubtful.is_empty()
    }

    /// What the history is to say, now that the holders are no longer those of `before`.
    #[cold]
    pub fn changes_since(&self, before: [bool; 2]) -> Vec<Change> {
        let kinds = [Kind::Export, Kind::Reference].into_iter().zip(before);
        let changed = kinds.zip(self.bounds.holders()).filter(|((_, before), now)| before != now);
        let change = |((kind, _), held): ((Kind, bool), bool)| Change {
            held,
            resource: self.object.object(),
            holder: kind.with(self.object.address()),
            serial: self.serial,
            site: self.bounds.debts.last().filter(|_| held).map(|debt| debt.site.clone()),
        };
        changed.map(change).collect()
    }

    fn name(&self) -> String {
        let object = self.object.object();
        self.description
            .map_or(object.to_string(), |description| format!("{object} ({description})"))
    }

    pub fn cite(&self, mut finding: Finding) -> Finding {
        if let Some((source, site)) = &self.origin {
            finding = finding.at(source.role(), site);
        }
        if let Some((_, site)) = &self.lent {
            finding = finding.at("lent", site);
        }
        let is_last = |site: &CallSite| {
            self.last_release.as_ref().is_some_and(|last| Arc::ptr_eq(&last.stack, &site.stack))
        };
        for site in self.doubtful.iter().filter(|site| !is_last(site)) {
            finding = finding.at("released earlier", site);
        }
        if let Some(site) = &self.last_release {
            finding = finding.at("released", site);
        }
        self.lender_gone.iter().fold(finding, |finding, site| finding.at("reader deleted", site))
    }

    /// The call that lent it, if the program was never seen to own it.
    fn only_borrowed_from(&self) -> Option<&'static str> {
        self.lent.as_ref().filter(|_| self.last_release.is_none()).map(|(call, _)| *call)
    }
}

pub(super) fn over_released(
    object: Counted,
    record: Option<&mut Record>,
    caller: Caller,
    dead: bool,
) -> Finding {
    let (rule, acquire) = match object {
        Counted::Buffer(_) => (&reference::OVER_RELEASED, "AHardwareBuffer_acquire"),
        Counted::Window(_) => (&window::OVER_RELEASED, "ANativeWindow_acquire"),
    };
    let Some(record) = record else {
        let message = format!("This releases {}, {UNSEEN_DEATH}.", object.object());
        return rule.broken(message).about(object.object());
    };
    let (name, repeated) = (record.name(), std::mem::replace(&mut record.reported, true));
    let finding = match (caller, record.only_borrowed_from()) {
        (Caller::System | Caller::Driver, _) => rule
            .broken(format!(
                "{name} was freed while the system still held it, because an earlier release gave \
                 up a reference that was only borrowed, or gave one up twice."
            ))
            .repeated(repeated),
        (_, Some(lender)) => rule
            .broken(format!("This releases {name}, which the program only borrowed from {lender}."))
            .help(format!("Remove this release, or call {acquire} first.")),
        _ if dead => rule.broken(format!("This releases {name}, which has already been freed.")),
        _ => rule.broken(format!(
            "This releases {name}, but the program owns no reference to it any more."
        )),
    };
    record.cite(finding.about(object.object()))
}

pub(super) fn used_after_release(object: Counted, record: Option<&mut Record>) -> Finding {
    let rule = match object {
        Counted::Buffer(_) => &reference::USED_AFTER_RELEASE,
        Counted::Window(_) => &window::USED_AFTER_RELEASE,
    };
    let Some(record) = record else {
        let message = format!("This uses {}, {UNSEEN_DEATH}.", object.object());
        return rule.broken(message).about(object.object());
    };
    let cause = match record.only_borrowed_from() {
        Some(lender) => format!("It was only borrowed from {lender}, and its owner has freed it"),
        None => "Its last reference has been released".into(),
    };
    let message = format!("This uses {}, which no longer exists. {cause}.", record.name());
    record.cite(rule.broken(message).about(object.object()))
}

const UNSEEN_DEATH: &str = "which has been freed or never was one. Its last release was not seen";
