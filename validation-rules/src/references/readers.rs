//! `AImageReader`s and the images that the program has not yet deleted.

use super::piles::Moment;
use super::Book;
use crate::catalogue::reference::READER_EXHAUSTED;
use crate::finding::counted;
use crate::{CallSite, Finding, Findings, Kind};
use parking_lot::Mutex;
use std::collections::BTreeMap;

/// A consumer that has only fallen behind catches up within this time,
const PATIENCE_US: u64 = 2_000_000;
/// or, if it has yet to delete its first image, within this many frames.
const FIRST_PATIENCE_FRAMES: u32 = 64;
/// Fewer failures in a row never count.
const FEW_FAILURES: i32 = 8;
/// How many deleted readers are remembered, in case their images are never deleted.
const MAX_CLOSED: usize = 16;
/// No queue has more buffers. Deletions that pass no hook must not make a list grow.
const MAX_IMAGES: usize = 64;
/// The same holds for readers: past this many, the one that has been idle longest is forgotten.
const MAX_READERS: usize = 64;

#[derive(Default)]
pub struct Readers(Mutex<All>);

#[derive(Default)]
struct All {
    live: BTreeMap<u64, Reader>,
    /// Those that were deleted while they were failing.
    closed: Vec<(u64, Reader)>,
    uses: u64,
}

#[derive(Default)]
struct Reader {
    /// Its creation was seen.
    is_new: bool,
    last_use: u64,
    window: Option<u64>,
    open: Vec<(u64, CallSite)>,
    has_had_a_deletion: bool,
    /// Since it last gave an image, or had one deleted.
    failures: i32,
    first_failure: Moment,
    last_failure_us: u64,
    /// The longest spell of failures from which it has recovered.
    longest_spell_us: u64,
    reported: bool,
}

impl Reader {
    fn exhausted(&mut self, address: u64) -> Option<Finding> {
        if std::mem::replace(&mut self.reported, true) {
            return None;
        }
        let object = Kind::ImageReader.with(address);
        let open = match self.open.len() {
            0 => "its images are".into(),
            1 => "its one image is".into(),
            count => format!("its {count} images are"),
        };
        let mut finding = READER_EXHAUSTED
            .broken(format!(
                "{object} has failed {} in a row with AMEDIA_IMGREADER_MAX_IMAGES_ACQUIRED, because \
                 {open} never deleted. It gives no new frame until one is.",
                counted(self.failures, "time")
            ))
            .about(object);
        let mut sites: Vec<&CallSite> = Vec::new();
        for (_, site) in &self.open {
            if sites.iter().all(|earlier| earlier.stack.addresses != site.stack.addresses) {
                sites.push(site);
                finding = finding.at("acquired", site);
            }
        }
        Some(finding)
    }

    fn spell_us(&self) -> u64 {
        self.last_failure_us.saturating_sub(self.first_failure.time_us)
    }

    fn recover(&mut self) {
        self.longest_spell_us = self.longest_spell_us.max(self.spell_us());
        self.failures = 0;
    }
}

impl All {
    /// The record of a reader that the program is using now.
    fn used(&mut self, address: u64) -> &mut Reader {
        if self.live.len() == MAX_READERS && !self.live.contains_key(&address) {
            let oldest = self.live.values().map(|reader| reader.last_use).min();
            self.live.retain(|_, reader| Some(reader.last_use) != oldest);
        }
        self.uses += 1;
        let reader = self.live.entry(address).or_default();
        reader.last_use = self.uses;
        reader
    }

    fn each(&mut self) -> impl Iterator<Item = (u64, &mut Reader)> {
        let closed = self.closed.iter_mut().map(|(address, reader)| (*address, reader));
        self.live.iter_mut().map(|(address, reader)| (*address, reader)).chain(closed)
    }
}

impl Readers {
    pub fn record_created(&self, reader: u64) {
        let mut all = self.0.lock();
        all.live.remove(&reader);
        all.used(reader).is_new = true;
    }

    pub fn record_window(&self, reader: u64, window: u64) {
        self.0.lock().used(reader).window = Some(window);
    }

    /// Call it before forwarding the deletion, after which the address may recur at once.
    pub fn forget_image(&self, image: u64) {
        for (_, reader) in self.0.lock().each() {
            if let Some(position) = reader.open.iter().position(|(open, _)| *open == image) {
                reader.open.remove(position);
                reader.has_had_a_deletion = true;
                reader.recover();
            }
        }
    }

    /// Whether an image's buffer is newer than the hooks, as it is if its reader is.
    pub fn has_new_buffer(&self, image: u64) -> bool {
        let gave_it = |reader: &&Reader| reader.open.iter().any(|(open, _)| *open == image);
        self.0.lock().live.values().find(gave_it).is_some_and(|reader| reader.is_new)
    }

    pub(super) fn at_exit(&self) -> Findings {
        let mut all = self.0.lock();
        let failing = all.each().filter(|(_, reader)| reader.failures >= FEW_FAILURES);
        failing.filter_map(|(address, reader)| reader.exhausted(address)).collect()
    }
}

impl Book {
    pub fn record_image(&self, reader: u64, image: u64, site: CallSite) {
        self.frames.tick();
        self.readers.forget_image(image);
        let mut readers = self.readers.0.lock();
        let reader = readers.used(reader);
        if reader.open.len() == MAX_IMAGES {
            reader.open.remove(0);
        }
        reader.open.push((image, site));
        reader.recover();
    }

    /// An acquire has failed because the program holds `maxImages` images.
    pub fn record_exhausted(&self, address: u64, time_us: u64) -> Option<Finding> {
        let now = Moment { frame: self.frames.now(), time_us };
        let mut readers = self.readers.0.lock();
        let reader = readers.used(address);
        if reader.failures == 0 {
            reader.first_failure = now;
        }
        (reader.failures, reader.last_failure_us) = (reader.failures.saturating_add(1), time_us);
        let is_stuck = reader.spell_us() > PATIENCE_US.max(4 * reader.longest_spell_us)
            || (!reader.has_had_a_deletion
                && now.frame.wrapping_sub(reader.first_failure.frame) >= FIRST_PATIENCE_FRAMES);
        (is_stuck && reader.failures >= FEW_FAILURES).then(|| reader.exhausted(address))?
    }

    /// Call it before forwarding the deletion, after which the address may recur at once.
    pub fn forget_reader(&self, address: u64, site: &CallSite) {
        let mut all = self.readers.0.lock();
        let Some(reader) = all.live.remove(&address) else { return };
        let window = reader.window;
        all.closed.retain(|(_, closed)| closed.failures > 0);
        if reader.failures >= FEW_FAILURES && all.closed.len() < MAX_CLOSED {
            all.closed.push((address, reader));
        }
        drop(all);
        window.into_iter().for_each(|window| self.record_lender_gone(window, site));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn readers_that_are_deleted_unseen_do_not_pile_up_or_displace_one_in_use() {
        let (readers, busy) = (Readers::default(), 1);
        readers.record_created(busy);
        for address in 2..1000 {
            readers.record_created(address);
            readers.record_window(busy, 0x10);
        }
        let all = readers.0.lock();
        assert_eq!(all.live.len(), MAX_READERS);
        assert!(all.live[&busy].is_new);
    }
}
