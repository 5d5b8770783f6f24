//! `vkAllocateMemory` for memory that is imported or exportable.

use super::{Memory, HARDWARE_BUFFER, IMPORTED_BUFFER};
use crate::buffers::{Pinned, Taken};
use crate::catalogue::memory::*;
use crate::{CallSite, Device, Finding, Findings, Identity, Kind, Tables};
use ash::vk::ExternalMemoryHandleTypeFlags as HandleTypes;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// An allocate info with its chain decoded.
#[derive(Default)]
pub struct Allocation {
    pub size: u64,
    pub memory_type: u32,
    /// The address in a chained import structure, null or not.
    pub hardware_buffer: Option<u64>,
    /// The handle types of the other import operations.
    pub other_imports: Vec<HandleTypes>,
    pub exported: HandleTypes,
    /// Whether there is a dedicated-allocation structure, and its image and buffer.
    pub dedicated: Option<(u64, u64)>,
}

/// A hardware buffer that the driver has just imported.
pub struct Import<P: FnOnce() -> Pinned> {
    /// By how much its count rose during the call.
    pub added: Option<i32>,
    /// The program only borrowed it.
    pub lent: bool,
    pub pin: P,
}

const SIZE: &str = "pAllocateInfo->allocationSize";

impl Allocation {
    pub fn imported_buffer(&self) -> Option<u64> {
        self.hardware_buffer.filter(|&address| address != 0)
    }

    pub fn is_external(&self) -> bool {
        self.imports().next().is_some() || !self.exported.is_empty()
    }

    pub(super) fn dedicated_image(&self) -> Option<u64> {
        self.dedicated.map(|(image, _)| image).filter(|&image| image != 0)
    }

    fn dedicated_buffer(&self) -> Option<u64> {
        self.dedicated.map(|(_, buffer)| buffer).filter(|&buffer| buffer != 0)
    }

    fn imports(&self) -> impl Iterator<Item = HandleTypes> + '_ {
        self.imported_buffer()
            .map(|_| HARDWARE_BUFFER)
            .into_iter()
            .chain(self.other_imports.iter().copied())
    }

    /// The rules that do not look at an imported buffer. `required_size` queries a `VkBuffer`.
    pub fn check(
        &self,
        device: &Device,
        required_size: impl FnOnce(u64) -> u64,
        findings: &mut Findings,
    ) {
        if self.hardware_buffer == Some(0) {
            findings.push(crate::parameters::null(&IMPORT_NULL_BUFFER, IMPORTED_BUFFER));
        }
        if self.imports().count() > 1 {
            let actual = format!("a chain that imports {:?}", self.imports().collect::<Vec<_>>());
            findings.push(SEVERAL_IMPORTS.member(
                "pAllocateInfo->pNext",
                actual,
                "a chain with one import",
            ));
        }
        // An import has its own rule for the size, and some emulators do report 0 for it.
        if self.hardware_buffer.is_none() {
            findings.extend(
                self.check_export_size().or_else(|| self.check_buffer_size(device, required_size)),
            );
        }
    }

    fn check_export_size(&self) -> Option<Finding> {
        let empty = |rule: &'static crate::catalogue::Rule, of: &str| {
            (self.size == 0).then(|| rule.member(SIZE, 0, format!("greater than 0 for {of}")))
        };
        if self.exported.is_empty() {
            None
        } else if !self.exported.contains(HARDWARE_BUFFER) {
            empty(&EXPORT_OTHER_SIZE, &format!("memory exportable as {:?}", self.exported))
        } else if let Some(image) = self.dedicated_image() {
            let image = Kind::Image.with(image);
            (self.size != 0 && self.other_imports.is_empty()).then(|| {
                EXPORT_IMAGE_SIZE
                    .member(SIZE, self.size, format!("0 for memory dedicated to {image}"))
                    .about(image)
            })
        } else if self.dedicated_buffer().is_some() {
            empty(&EXPORT_BUFFER_SIZE, "a hardware buffer dedicated to a VkBuffer")
        } else if self.dedicated.is_none() {
            empty(&EXPORT_PLAIN_SIZE, "a hardware buffer without a dedicated image")
        } else {
            None
        }
    }

    fn check_buffer_size(
        &self,
        device: &Device,
        required_size: impl FnOnce(u64) -> u64,
    ) -> Option<Finding> {
        let buffer = device.buffers.get(self.dedicated_buffer()?)?;
        let required = required_size(buffer.identity.handle());
        (self.size < required).then(|| {
            let expected =
                format!("at least the {required} bytes that {} requires", buffer.identity);
            DEDICATED_BUFFER_SIZE.member(SIZE, self.size, expected).against(&buffer.identity)
        })
    }
}

/// Imports in a row that must raise the count, after one that did not, before a rise is believed.
const PROBATION: u8 = 8;

impl Device {
    /// Some drivers keep only a duplicated handle. With those, a rise of the count during an import
    /// is another thread's doing. A driver that is consistent causes no write here.
    fn judge_import(&self, added: Option<i32>, lent: bool) -> Taken {
        let before = self.import_probation.load(Relaxed);
        let after = if added > Some(0) { before.saturating_sub(1) } else { PROBATION };
        if after != before {
            self.import_probation.store(after, Relaxed);
        }
        Taken { count: added, doubtful: before > 0, lent }
    }
}

impl Tables {
    pub fn record_memory(
        &self,
        device: &Device,
        handle: u64,
        allocation: &Allocation,
        import: Option<Import<impl FnOnce() -> Pinned>>,
        site: CallSite,
        findings: &mut Findings,
    ) {
        let memory = Memory {
            identity: Identity::new(Kind::Memory, handle, site),
            imported: allocation.imports().next(),
            exported: allocation.exported,
            dedicated_image: allocation.dedicated_image(),
            dedicated_image_bound: AtomicBool::new(false),
            buffer: OnceLock::new(),
            driver_blamed: AtomicBool::new(false),
        };
        if let Some((buffer, import)) = allocation.imported_buffer().zip(import) {
            memory.buffer.get_or_init(|| buffer);
            self.buffers.attach(
                buffer,
                &memory.identity,
                device.judge_import(import.added, import.lent),
                true,
                import.pin,
                findings,
            );
        }
        device.memories.insert(handle, Arc::new(memory));
    }
}
