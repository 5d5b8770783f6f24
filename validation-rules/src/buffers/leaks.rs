//! What the counts show to be piling up: exports, and imports of buffers that their owner has dropped.

use super::Ledger;
use crate::references::piles::{Class, Pile, Piles, Share};
use crate::{Findings, Kind};
use std::sync::atomic::Ordering::Relaxed;

impl Ledger {
    fn piles(&self) -> Piles {
        let mut piles = Piles::default();
        for entry in self.entries.iter().filter(|entry| entry.owed > 0 || entry.suspects() > 0) {
            let buffer = *entry.key();
            let mut add = |class, role, site, size, suspects| {
                let object = (Kind::HardwareBuffer.with(buffer), Some(entry.pinned.description));
                piles.add(Share {
                    class,
                    role,
                    site,
                    object,
                    size,
                    suspects,
                    spread: Default::default(),
                });
            };
            let mut ordinary = entry.owed - entry.suspect_exports();
            for debt in &entry.debts {
                let suspects = debt.count - std::mem::take(&mut ordinary);
                add(Class::Exports, "exported", &debt.site, debt.count, suspects);
            }
            let drivers: i32 = entry.holds.iter().map(|hold| hold.added).sum();
            let others = entry.pinned.pin.others();
            if others.is_some_and(|others| others <= drivers + self.book.owed(buffer)) {
                for hold in entry.holds.iter().filter(|hold| hold.lent) {
                    add(Class::Imports, "imported", &hold.memory.created, 1, 1);
                }
            }
        }
        piles
    }

    pub(crate) fn check_growth(&self, findings: &mut Findings) {
        let suspects = self.suspects.load(Relaxed);
        if suspects > 0 && self.growth.is_due(suspects) {
            findings.extend(self.audit_all());
            findings.extend(self.growth.growing(self.piles()).iter().map(Pile::growing));
        }
    }

    pub(crate) fn check_exit(&self) -> Findings {
        let reconcile = |buffer| self.update(buffer, |entry| self.reconcile(buffer, entry))?;
        let mut findings: Findings =
            self.entries.keys().into_iter().filter_map(reconcile).collect();
        let piles = self.growth.left_at_exit(self.piles(), &self.book.frames);
        findings.extend(piles.iter().map(Pile::at_exit));
        findings
    }
}
