//! `vkGetMemoryAndroidHardwareBufferANDROID`: the program's duties, then the driver's.

use super::{Memory, HARDWARE_BUFFER};
use crate::buffers::{Pinned, Taken};
use crate::catalogue::memory::{EXPORT_HANDLE, EXPORT_UNBOUND, NOT_EXPORTABLE};
use crate::catalogue::reference::{DRIVER_REFERENCE, IDENTITY};
use crate::catalogue::Rule;
use crate::finding::named;
use crate::references::{Counted, Sight, Source};
use crate::{CallSite, Device, Finding, Findings, Kind, Tables};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::Arc;

/// Further exports that settle whether a driver adds references.
const PROBES: u32 = 8;

/// The driver and the NDK, for one memory object. The buffers passed are ones that it exported.
pub trait ExportDriver {
    fn export_again(&self) -> Option<u64>;
    fn release(&self, buffer: u64);
    /// The whole strong count, with any pin.
    fn count(&self, buffer: u64) -> Option<i32>;
    fn pin(&self, buffer: u64) -> Pinned;
    fn look(&self, buffer: u64) -> Sight;
    /// Whether the layer is to make up for a driver that breaks this rule.
    fn repairs(&self, rule: &'static Rule) -> bool;
}

/// One export, from its checks to its result.
pub struct Export {
    memory: Arc<Memory>,
    /// The references to the memory's buffer before the call, other than the pin.
    others_before: Option<i32>,
}

const MEMORY: &str = "pInfo->memory";

impl Tables {
    /// Gives nothing to finish if the memory has no record.
    pub fn check_export(
        &self,
        device: &Device,
        handle: u64,
        findings: &mut Findings,
    ) -> Option<Export> {
        let Some(memory) = device.memories.get(handle) else {
            findings.push(self.unrecorded_memory(handle));
            return None;
        };
        let identity = &memory.identity;
        if !memory.exported.contains(HARDWARE_BUFFER) {
            let types = named(memory.exported, memory.exported.as_raw());
            let actual =
                format!("{identity}, whose VkExportMemoryAllocateInfo::handleTypes was {types}");
            let expected = format!("memory allocated with {HARDWARE_BUFFER:?} among them");
            let finding = NOT_EXPORTABLE.member(MEMORY, actual, expected).against(identity);
            // Imported memory does have a buffer, which drivers hand out all the same.
            let has_buffer = memory.imported == Some(HARDWARE_BUFFER);
            findings.push(if has_buffer { finding.survivable() } else { finding });
        } else if let Some(image) =
            memory.dedicated_image.filter(|_| !memory.dedicated_image_bound.load(Relaxed))
        {
            let image = device
                .images
                .get(image)
                .map_or(Kind::Image.with(image), |image| image.identity.object());
            let actual = format!("{identity}, whose dedicated {image} is not bound");
            findings.push(
                EXPORT_UNBOUND
                    .member(MEMORY, actual, "bound to that image first")
                    .against(identity)
                    .about(image),
            );
        }
        let known = memory.buffer.get().and_then(|&buffer| self.buffers.audit(buffer, findings));
        Some(Export { others_before: known.and_then(|known| known.others), memory })
    }

    fn unrecorded_memory(&self, handle: u64) -> Finding {
        let object = Kind::Memory.with(handle);
        let owner =
            self.devices.values().into_iter().find(|device| device.memories.get(handle).is_some());
        let finding = match owner {
            _ if handle == 0 => return EXPORT_HANDLE.member(MEMORY, "VK_NULL_HANDLE", "a live VkDeviceMemory"),
            Some(owner) => {
                let actual = format!("{object} of {}", Kind::Device.with(owner.handle));
                EXPORT_HANDLE.member(MEMORY, actual, "memory of this device")
            }
            None => NOT_EXPORTABLE.member(
                MEMORY,
                format!("{object}, which was allocated without VkExportMemoryAllocateInfo or has been freed"),
                format!("live memory with {HARDWARE_BUFFER:?} among its export handle types"),
            ),
        };
        finding.about(object)
    }
}

impl Export {
    /// Judges the buffer that the driver returned, and gives the one that the program gets.
    pub fn finish(
        self,
        tables: &Tables,
        returned: u64,
        site: CallSite,
        driver: &impl ExportDriver,
        findings: &mut Findings,
    ) -> u64 {
        let (ledger, memory) = (&tables.buffers, &self.memory);
        let referenced = match memory.buffer.get() {
            None => {
                // The memory's reference and the export's make at least two.
                let count = driver.count(returned);
                let referenced =
                    count.is_none_or(|count| count > 1) || adds_references(driver, returned);
                memory.buffer.get_or_init(|| {
                    let held = count.map(|count| count - i32::from(referenced));
                    ledger.attach(
                        returned,
                        &memory.identity,
                        Taken { count: held, doubtful: false, lent: false },
                        false,
                        || driver.pin(returned),
                        findings,
                    );
                    returned
                });
                referenced
            }
            Some(&buffer) if buffer == returned => {
                let rose = self
                    .others_before
                    .zip(ledger.others(buffer))
                    .is_none_or(|(before, after)| after > before);
                rose || adds_references(driver, buffer)
            }
            Some(_) => true,
        };
        let buffer = memory.buffer.get().copied().unwrap_or(returned);

        let mut result = returned;
        if buffer != returned {
            let repair = driver.repairs(&IDENTITY);
            findings.push(self.wrong_buffer(buffer, returned, repair));
            if repair {
                driver.release(returned);
                ledger.owe(buffer, site.clone(), true);
                result = buffer;
            }
        } else if referenced {
            if !tables.references.is_watching() {
                ledger.owe(buffer, site.clone(), false);
            }
        } else {
            let repair = driver.repairs(&DRIVER_REFERENCE);
            findings.push(self.no_reference(buffer, repair));
            match repair {
                true => ledger.owe(buffer, site.clone(), true),
                false => ledger.forgive(buffer),
            }
        }
        if tables.references.is_watching() {
            let (object, look) = (Counted::Buffer(result), || driver.look(result));
            let leaks = tables.record_reference(object, Source::Exported, site, look);
            if let Some(leaks) = leaks.ok().and_then(crate::if_any) {
                findings.extend(leaks);
            }
        } else {
            ledger.check_growth(findings);
        }
        result
    }

    fn blame(&self, finding: Finding, buffer: u64) -> Finding {
        let repeated = self.memory.driver_blamed.swap(true, Relaxed);
        finding
            .about(Kind::HardwareBuffer.with(buffer))
            .against(&self.memory.identity)
            .repeated(repeated)
    }

    fn wrong_buffer(&self, buffer: u64, returned: u64, repaired: bool) -> Finding {
        let [right, stray] = [buffer, returned].map(|address| Kind::HardwareBuffer.with(address));
        let origin = if self.memory.imported.is_some() {
            "was imported from"
        } else {
            "was exported before as"
        };
        let mut message = format!(
            "The driver exported {stray} for {}, which {origin} {right}. A driver must return the same buffer every time.",
            self.memory.identity
        );
        if repaired {
            message += " Mullion released the stray buffer and returned the right one with a new reference.";
        }
        self.blame(IDENTITY.broken(message), buffer).about(stray)
    }

    fn no_reference(&self, buffer: u64, repaired: bool) -> Finding {
        let mut message = format!(
            "The driver exported {} from {} without adding a reference. A driver must add one for each export.",
            Kind::HardwareBuffer.with(buffer),
            self.memory.identity
        );
        if repaired {
            message += " Mullion added it.";
        }
        self.blame(DRIVER_REFERENCE.broken(message), buffer)
    }
}

/// One count that did not rise proves nothing: another thread may have released the buffer at that
/// moment. It cannot do so in step with most of a series of exports.
fn adds_references(driver: &impl ExportDriver, buffer: u64) -> bool {
    let (mut exports, mut unchanged) = (0, 0);
    while exports < PROBES {
        let before = driver.count(buffer);
        match driver.export_again() {
            Some(again) if again == buffer => exports += 1,
            Some(stray) => {
                driver.release(stray);
                break;
            }
            None => break,
        }
        unchanged += u32::from(driver.count(buffer) == before);
    }
    let adds = exports == 0 || unchanged * 4 < exports * 3;
    if adds {
        (0..exports).for_each(|_| driver.release(buffer));
    }
    adds
}
