//! References that are never released: a warning while the leak grows, and the account at exit.

use super::piles::{Class, Pile, Piles, Share};
use super::record::Record;
use super::{Counted, Source};
use crate::catalogue::{reference, window};
use crate::finding::counted;
use crate::{CallSite, Finding, Findings, Tables};
use std::sync::atomic::Ordering::Relaxed;

/// A program that holds fewer has no pile, so its windows are left alone.
const FEW_WINDOWS: usize = 8;

impl Pile {
    pub(crate) fn growing(&self) -> Finding {
        self.finding("not released so far, and the number is growing").warning()
    }

    /// Only exports are an error: holding anything else until exit does no harm by itself.
    pub(crate) fn at_exit(&self) -> Finding {
        let finding = self.finding("still not released at exit");
        if self.class == Class::Exports {
            finding
        } else {
            finding.warning()
        }
    }

    fn finding(&self, when: &str) -> Finding {
        const RELEASE_BUFFERS: &str = "Call AHardwareBuffer_release once for each reference that \
            this call gives. If they are a cache, give it a limit.";
        let (rule, noun, of) = match self.class {
            Class::Exports => (&reference::LEAKED, "exported reference", ""),
            Class::BufferReferences => (&reference::LEAKED, "reference", ""),
            Class::WindowReferences => (&window::LEAKED, "reference", ""),
            Class::AbandonedWindows => (&window::LEAKED, "reference", " to abandoned windows"),
            Class::Imports => {
                (&reference::IMPORT_LEAKED, "import", " of buffers that their owner has dropped")
            }
        };
        let (object, description) = &self.example;
        let message = format!(
            "{}{of} from one call site {} {when}, keeping {} alive. {} {object}{}.",
            counted(self.size, noun),
            if self.size == 1 { "is" } else { "are" },
            self.extent(),
            if self.objects == 1 { "It is" } else { "One is" },
            description.map(|description| format!(" ({description})")).unwrap_or_default(),
        );
        let finding = rule.broken(message).about(object.clone()).at(self.role, &self.site);
        match self.class {
            Class::BufferReferences => finding.help(RELEASE_BUFFERS),
            _ => finding,
        }
    }
}

impl Tables {
    fn reference_piles(&self) -> Piles {
        let (mut owed, mut piles) = (Vec::new(), Piles::default());
        self.references.records.each_held(|record| {
            if let Some(site) = record.presumed_held().filter(|_| record.abandoned) {
                let (class, object) = (Class::AbandonedWindows, (record.object.object(), None));
                let (role, spread) = ("surface created", Default::default());
                piles.add(Share { class, role, site, object, size: 1, suspects: 1, spread });
            }
            let facts = (record.description, record.life.count(), record.abandoned);
            owed.push((record.object, facts, record.bounds.debts.clone()));
        });
        for (object, (description, count, abandoned), debts) in owed {
            // Whatever was missed, the program cannot hold more than there are.
            let spare = self.spare_references(object);
            let mut room = spare.unwrap_or(count);
            let mut ordinary = i32::from(spare.is_some() && !object.is_window());
            for debt in &debts {
                let size = debt.count.min(room);
                if size <= 0 {
                    break;
                }
                room -= size;
                let class = match object {
                    Counted::Buffer(_) if debt.source == Source::Exported => Class::Exports,
                    Counted::Buffer(_) => Class::BufferReferences,
                    Counted::Window(_) if abandoned => Class::AbandonedWindows,
                    Counted::Window(_) => Class::WindowReferences,
                };
                // A program may well keep both an export and the reference that it imported.
                let is_export = class == Class::Exports && spare.is_some();
                let excused = if is_export { 1 } else { std::mem::take(&mut ordinary) };
                piles.add(Share {
                    class,
                    role: debt.source.role(),
                    site: &debt.site,
                    object: (object.object(), description),
                    size,
                    suspects: size - excused,
                    spread: debt.spread,
                });
            }
        }
        piles
    }

    /// Asks each window that the program holds whether it is abandoned, and forgets most of the dead.
    pub(crate) fn tidy_references(&self) {
        self.find_abandoned_windows();
        self.references.records.clear_out();
    }

    fn find_abandoned_windows(&self) {
        let (records, mut windows, mut held) = (&self.references.records, Vec::new(), 0);
        records.each_held(|record| {
            held += usize::from(record.object.is_window());
            if record.object.is_window() && !record.abandoned {
                windows.push((record.object, record.serial, record.life.clone()));
            }
        });
        if held < FEW_WINDOWS {
            return;
        }
        for (window, serial, _) in windows.iter().filter(|(.., life)| life.is_abandoned()) {
            records.update_alive(*window, |record| record.abandoned |= record.serial == *serial);
        }
    }

    /// The program has made a surface on a window. Every few new windows, the piles are counted.
    pub fn record_window_used(&self, window: u64, site: &CallSite) -> Findings {
        let book = &self.references;
        let is_first = |record: &mut Record| {
            let is_first = record.surface.is_none();
            record.surface.get_or_insert_with(|| site.clone());
            is_first
        };
        let is_due = book.records.update_alive(Counted::Window(window), is_first) == Some(true)
            && book.windows_used.fetch_add(1, Relaxed) % FEW_WINDOWS == FEW_WINDOWS - 1;
        if is_due {
            self.check_growing_references()
        } else {
            Findings::new()
        }
    }

    #[cold]
    pub(super) fn check_growing_references(&self) -> Findings {
        self.find_abandoned_windows();
        self.references.growth.growing(self.reference_piles()).iter().map(Pile::growing).collect()
    }

    /// It calls nothing in the platform, whose own destructors may have run.
    pub(crate) fn references_at_exit(&self) -> Findings {
        let book = &self.references;
        let piles = book.growth.left_at_exit(self.reference_piles(), &book.frames);
        piles.iter().map(Pile::at_exit).chain(book.readers.at_exit()).collect()
    }
}

impl super::Book {
    /// How many references to a buffer the program must own.
    pub(crate) fn owed(&self, buffer: u64) -> i32 {
        self.records.update_alive(Counted::Buffer(buffer), |record| record.bounds.owed).unwrap_or(0)
    }
}
