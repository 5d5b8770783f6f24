//! Exports that are never released: a warning while the leak grows, and the account at exit.

use super::{Description, Ledger};
use crate::catalogue::reference::LEAKED;
use crate::finding::counted;
use crate::{CallSite, Finding, Findings, Kind};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;

/// Suspect references from one call site before the first warning. Pools are smaller than this.
pub(super) const FIRST_WARNING: i64 = 64;
/// How much a leak must grow before it is reported again.
const GROWTH: i64 = 16;

/// For each call site that has been warned about, the size of its leak then.
pub(super) type Growth = BTreeMap<Box<[usize]>, i64>;

/// What one call site has left unreleased.
struct Leak {
    site: CallSite,
    example: (u64, Description),
    references: i64,
    suspects: i64,
    buffers: i64,
    bytes: u64,
    /// The buffer counted last, since one may have several debts from the same site.
    counted_last: u64,
}

impl Leak {
    fn finding(&self, when: &str) -> Finding {
        let (address, description) = self.example;
        let object = Kind::HardwareBuffer.with(address);
        let such_as = if self.buffers == 1 { "It is" } else { "One is" };
        let message = format!(
            "{} from one call site {} {when}, keeping {} and {} bytes ({:.1} MiB) alive. {such_as} {object} ({description}).",
            counted(self.references, "exported reference"),
            if self.references == 1 { "is" } else { "are" },
            counted(self.buffers, "buffer"),
            self.bytes,
            self.bytes as f64 / f64::from(1 << 20),
        );
        LEAKED.broken(message).about(object).at("exported", &self.site)
    }
}

impl Ledger {
    fn leaks_by_site(&self) -> Vec<Leak> {
        let mut leaks = BTreeMap::new();
        for entry in self.entries.iter() {
            let (buffer, description) = (*entry.key(), entry.pinned.description);
            let mut ordinary = entry.owed - entry.suspects();
            for debt in &entry.debts {
                let leak = leaks.entry(debt.site.stack.addresses.clone()).or_insert_with(|| Leak {
                    site: debt.site.clone(),
                    example: (buffer, description),
                    references: 0,
                    suspects: 0,
                    buffers: 0,
                    bytes: 0,
                    counted_last: 0,
                });
                leak.references += i64::from(debt.count);
                leak.suspects += i64::from(debt.count - std::mem::take(&mut ordinary));
                if std::mem::replace(&mut leak.counted_last, buffer) != buffer {
                    leak.buffers += 1;
                    leak.bytes = leak.bytes.saturating_add(description.bytes());
                }
            }
        }
        leaks.into_values().collect()
    }

    /// Counts the leaks whenever the estimate has grown enough, which keeps the cost per export constant.
    pub(crate) fn check_growth(&self, findings: &mut Findings) {
        let due = self.next_leak_audit.load(Relaxed);
        if self.suspects.load(Relaxed) < due
            || self.next_leak_audit.swap(i64::MAX, Relaxed) == i64::MAX
        {
            return;
        }
        findings.extend(self.audit_all());
        let leaks = self.leaks_by_site();
        let mut warned = self.growth.lock();
        for leak in leaks {
            let threshold =
                warned.get(&leak.site.stack.addresses).map_or(FIRST_WARNING, |size| size * GROWTH);
            if leak.suspects >= threshold {
                warned.insert(leak.site.stack.addresses.clone(), leak.suspects);
                findings
                    .push(leak.finding("not released so far, and the number is growing").warning());
            }
        }
        let suspects = self.suspects.load(Relaxed);
        self.next_leak_audit.store(FIRST_WARNING.max(suspects + 8 + suspects / 4), Relaxed);
    }

    pub(crate) fn leaks_at_exit(&self) -> Findings {
        self.leaks_by_site().iter().map(|leak| leak.finding("still not released at exit")).collect()
    }
}
