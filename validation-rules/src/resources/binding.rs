//! Binding imported memory, and the queries that must wait for the bind.

use super::HARDWARE_BUFFER;
use crate::catalogue::{memory, Rule};
use crate::finding::named;
use crate::{Device, Finding, Findings, Kind, Tables};
use std::sync::atomic::Ordering::Relaxed;

/// The rules of one of the four bind commands.
pub struct Bind {
    resource: Kind,
    /// It takes an array of `pBindInfos`.
    batched: bool,
    hardware_buffer: &'static Rule,
    other_import: &'static Rule,
}

pub static BIND_BUFFER: Bind = Bind {
    resource: Kind::Buffer,
    batched: false,
    hardware_buffer: &memory::BIND_BUFFER,
    other_import: &memory::BIND_BUFFER_OTHER,
};
pub static BIND_BUFFER2: Bind = Bind {
    resource: Kind::Buffer,
    batched: true,
    hardware_buffer: &memory::BIND_BUFFER2,
    other_import: &memory::BIND_BUFFER2_OTHER,
};
pub static BIND_IMAGE: Bind = Bind {
    resource: Kind::Image,
    batched: false,
    hardware_buffer: &memory::BIND_IMAGE,
    other_import: &memory::BIND_IMAGE_OTHER,
};
pub static BIND_IMAGE2: Bind = Bind {
    resource: Kind::Image,
    batched: true,
    hardware_buffer: &memory::BIND_IMAGE2,
    other_import: &memory::BIND_IMAGE2_OTHER,
};

impl Bind {
    /// `false` for nearly every bind of an ordinary resource to ordinary memory.
    #[inline]
    pub fn may_concern(&self, device: &Device, [resource, memory]: [u64; 2]) -> bool {
        device.may_track_memory(memory) || device.may_track_image(resource)
    }

    pub fn record(&self, device: &Device, [resource, memory]: [u64; 2]) {
        if self.resource == Kind::Image {
            device.record_image_bound(resource, memory);
        }
    }

    pub fn check(
        &self,
        tables: &Tables,
        device: &Device,
        index: usize,
        [resource, memory]: [u64; 2],
        findings: &mut Findings,
    ) {
        let Some(memory) = device.memories.get(memory) else { return };
        if let Some(&buffer) = memory.buffer.get() {
            tables.buffers.audit(buffer, findings);
        }
        let Some(needed) = memory.imported.filter(|handle_type| !handle_type.is_empty()) else {
            return;
        };
        let (record, member, structure) = match self.resource {
            Kind::Image => {
                let image = device.images.get(resource);
                (image.map(|image| (image.identity.object(), image.handle_types)), "image", "Image")
            }
            _ => {
                let buffer = device.buffers.get(resource);
                (
                    buffer.map(|buffer| (buffer.identity.object(), buffer.handle_types)),
                    "buffer",
                    "Buffer",
                )
            }
        };
        let (object, declared) =
            record.unwrap_or((self.resource.with(resource), Default::default()));
        if !declared.contains(needed) {
            let rule =
                if needed == HARDWARE_BUFFER { self.hardware_buffer } else { self.other_import };
            let path =
                if self.batched { format!("pBindInfos[{index}].{member}") } else { member.into() };
            let declared = named(declared, declared.as_raw());
            let actual = format!(
                "{object}, whose VkExternalMemory{structure}CreateInfo::handleTypes was {declared}"
            );
            let expected =
                format!("created with {needed:?}, which {} was imported from", memory.identity);
            findings
                .push(rule.member(path, actual, expected).about(object).against(&memory.identity));
        }
    }
}

impl Device {
    fn record_image_bound(&self, image: u64, memory: u64) {
        let memory = self.memories.get(memory);
        if let Some(image) = self.images.get(image) {
            let imported = memory.as_ref().and_then(|memory| memory.imported);
            image.is_imported.store(imported == Some(HARDWARE_BUFFER), Relaxed);
            image.bound.store(true, Relaxed);
        }
        if let Some(memory) = memory.filter(|memory| memory.dedicated_image == Some(image)) {
            memory.dedicated_image_bound.store(true, Relaxed);
        }
    }

    /// For a query that a hardware buffer's image can answer only once it has memory.
    pub fn check_bound(&self, rule: &'static Rule, path: &str, image: u64) -> Option<Finding> {
        let image = self.images.get(image)?;
        (image.handle_types.contains(HARDWARE_BUFFER) && !image.bound.load(Relaxed)).then(|| {
            let actual = format!(
                "{}, which was created for a hardware buffer and has no memory yet",
                image.identity
            );
            rule.member(path, actual, "bound first").against(&image.identity)
        })
    }
}
