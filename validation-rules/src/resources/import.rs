//! An imported hardware buffer against the allocation and its dedicated image.

use super::{
    bits, full_mip_chain, image_usage_names, Allocation, Dimensions, HARDWARE_BUFFER,
    KNOWN_IMAGE_USAGE,
};
use crate::buffers::{usage, Description};
use crate::catalogue::memory::*;
use crate::finding::is_known;
use crate::{Device, Finding, Findings, Kind};
use ash::vk::{self, ImageUsageFlags as Usage};
use std::sync::atomic::Ordering::Relaxed;

/// What the driver says about a buffer.
#[derive(Clone, Copy, Debug)]
pub struct BufferFacts {
    pub size: u64,
    pub memory_types: u32,
    pub format: vk::Format,
}

/// The specification's usage equivalence: what a buffer needs for each usage of its image.
const EQUIVALENCE: [(Usage, Option<(u64, &str)>); 7] = [
    (Usage::TRANSFER_SRC, None),
    (Usage::TRANSFER_DST, None),
    (Usage::SAMPLED, Some((usage::SAMPLED, "GPU_SAMPLED_IMAGE"))),
    (Usage::INPUT_ATTACHMENT, Some((usage::SAMPLED, "GPU_SAMPLED_IMAGE"))),
    (Usage::COLOR_ATTACHMENT, Some((usage::FRAMEBUFFER, "GPU_FRAMEBUFFER"))),
    (Usage::DEPTH_STENCIL_ATTACHMENT, Some((usage::FRAMEBUFFER, "GPU_FRAMEBUFFER"))),
    (Usage::STORAGE, Some((usage::DATA_BUFFER, "GPU_DATA_BUFFER"))),
];

const QUERY: &str = "vkGetAndroidHardwareBufferPropertiesANDROID";
pub const IMPORTED_BUFFER: &str =
    "pAllocateInfo->pNext<VkImportAndroidHardwareBufferInfoANDROID>.buffer";
const IMAGE: &str = "pAllocateInfo->pNext<VkMemoryDedicatedAllocateInfo>.image";

impl Allocation {
    /// The rules for a live buffer with some GPU usage. `importable` is what the device reports.
    pub fn check_import(
        &self,
        device: &Device,
        buffer: Option<Description>,
        facts: Option<BufferFacts>,
        importable: bool,
    ) -> Findings {
        let Some(address) = self.imported_buffer() else { return Findings::new() };
        let object = Kind::HardwareBuffer.with(address);
        let mut findings = Findings::new();
        if !importable {
            let expected = "NULL, since neither VkExternalImageFormatProperties nor \
                VkExternalBufferProperties has VK_EXTERNAL_MEMORY_FEATURE_IMPORTABLE_BIT for hardware buffers";
            findings.push(NOT_IMPORTABLE.member(IMPORTED_BUFFER, &object, expected));
        }
        if let Some(facts) = facts {
            self.check_properties(facts, &mut findings);
        }
        match (buffer, self.dedicated_image()) {
            (Some(buffer), None) => findings.extend(check_blob(device, buffer)),
            (Some(buffer), Some(image)) => {
                findings.extend(check_gpu_usage(buffer));
                check_image(device, image, buffer, facts, &mut findings);
            }
            (None, _) => {}
        }
        findings.into_iter().map(|finding| finding.about(object.clone())).collect()
    }

    /// For a buffer that Vulkan cannot use at all, and so cannot be asked about.
    pub fn check_unusable(&self, device: &Device, buffer: Option<Description>) -> Option<Finding> {
        let finding = match self.dedicated_image() {
            Some(_) => check_gpu_usage(buffer?),
            None => check_blob(device, buffer?),
        };
        Some(finding?.about(Kind::HardwareBuffer.with(self.imported_buffer()?)))
    }

    fn check_properties(&self, facts: BufferFacts, findings: &mut Findings) {
        // Some emulators report 0, and programs work around that with a size of their own.
        if facts.size != 0 && self.size != facts.size {
            let expected = format!("{}, the size that {QUERY} reports for the buffer", facts.size);
            findings.push(IMPORT_SIZE.member("pAllocateInfo->allocationSize", self.size, expected));
        }
        let usable =
            |index: &u32| facts.memory_types.checked_shr(*index).is_some_and(|mask| mask & 1 != 0);
        // An empty mask is the driver's fault, and leaves the program nothing to choose.
        if facts.memory_types != 0 && !usable(&self.memory_type) {
            let indices: Vec<_> = (0..32).filter(usable).collect();
            let expected = format!(
                "one of {indices:?}: {QUERY} reports memoryTypeBits {:#x} for the buffer",
                facts.memory_types
            );
            findings.push(IMPORT_TYPE.member(
                "pAllocateInfo->memoryTypeIndex",
                self.memory_type,
                expected,
            ));
        }
    }
}

fn check_blob(device: &Device, buffer: Description) -> Option<Finding> {
    if buffer.is_blob() {
        return (!buffer.has(usage::DATA_BUFFER)).then(|| {
            IMPORT_NEEDS_IMAGE
                .member(
                    format!("The usage of the BLOB in {IMPORTED_BUFFER}"),
                    format!("{:#x}", buffer.usage),
                    "one with GPU_DATA_BUFFER",
                )
                .help("Allocate the buffer with AHARDWAREBUFFER_USAGE_GPU_DATA_BUFFER.")
        });
    }
    let images = device.images.values();
    let waiting = images
        .iter()
        .filter(|image| image.handle_types.contains(HARDWARE_BUFFER) && !image.bound.load(Relaxed));
    let likeliest = waiting
        .max_by_key(|image| (image.dimensions.has_size_of(buffer), image.identity.created.time_us));
    let finding = |image: &str| {
        IMPORT_NEEDS_IMAGE.broken(format!(
            "The imported buffer is an image ({buffer}), so it needs a dedicated allocation, but \
             pAllocateInfo->pNext has no VkMemoryDedicatedAllocateInfo that names {image}."
        ))
    };
    Some(match likeliest {
        Some(image) => {
            finding(&format!("its image, probably {}", image.identity)).against(&image.identity)
        }
        None => finding("an image"),
    })
}

impl Dimensions {
    fn has_size_of(&self, buffer: Description) -> bool {
        (self.extent.width, self.extent.height, self.layers)
            == (buffer.width, buffer.height, buffer.layers)
    }
}

fn check_gpu_usage(buffer: Description) -> Option<Finding> {
    (!suits_images(buffer)).then(|| {
        IMPORT_GPU_USAGE.member(
            format!("The usage of {IMPORTED_BUFFER}"),
            format!("{:#x}", buffer.usage),
            "one with GPU_FRAMEBUFFER, GPU_SAMPLED_IMAGE or GPU_DATA_BUFFER",
        )
    })
}

fn suits_images(buffer: Description) -> bool {
    let for_images = usage::FRAMEBUFFER | usage::SAMPLED | usage::DATA_BUFFER;
    buffer.has(for_images) || !buffer.has_only_known_usage()
}

fn check_image(
    device: &Device,
    handle: u64,
    buffer: Description,
    facts: Option<BufferFacts>,
    findings: &mut Findings,
) {
    // That an image is not external is reported when it is bound.
    let record = device.images.get(handle);
    let (image, object) = match (&record, device.plain_images.get(handle)) {
        (Some(image), _) if !image.faulty => (image.dimensions, image.identity.object()),
        (None, Some(plain)) => (plain, Kind::Image.with(handle)),
        _ => return,
    };
    let mut wrong =
        |rule: &'static crate::catalogue::Rule, what: &str, actual: String, expected: String| {
            let finding =
                rule.member(format!("The {what} of {IMAGE} ({object})"), actual, expected);
            findings.push(match &record {
                Some(record) => finding.against(&record.identity),
                None => finding.about(object.clone()),
            });
        };

    let reported = facts.map(|facts| facts.format).filter(|&format| format != image.format);
    if let Some(reported) =
        reported.filter(|_| image.format != vk::Format::UNDEFINED && is_known(image.format))
    {
        let expected = match reported {
            vk::Format::UNDEFINED => {
                format!("UNDEFINED: the buffer ({buffer}) has only an external format")
            }
            _ => {
                format!("UNDEFINED or {reported:?}, the format that {QUERY} reports for the buffer")
            }
        };
        wrong(&IMPORT_FORMAT, "format", format!("{:?}", image.format), expected);
    }
    if !image.has_size_of(buffer) {
        let actual = format!(
            "{}x{} with arrayLayers {}",
            image.extent.width, image.extent.height, image.layers
        );
        let expected = format!(
            "the buffer's {}x{} with arrayLayers {}",
            buffer.width, buffer.height, buffer.layers
        );
        wrong(&IMPORT_DIMENSIONS, "size", actual, expected);
    }
    let (rule, levels, has) = match buffer.has(usage::MIPMAP_COMPLETE) {
        true => (&IMPORT_FULL_MIPS, full_mip_chain(image.extent), "has"),
        false => (&IMPORT_ONE_MIP, 1, "lacks"),
    };
    if image.mip_levels != levels {
        let expected = format!("{levels}, since the buffer {has} GPU_MIPMAP_COMPLETE usage");
        wrong(rule, "mipLevels", image.mip_levels.to_string(), expected);
    }
    if let Some(expected) = unbacked_usage(image.usage, buffer).filter(|_| suits_images(buffer)) {
        wrong(&IMPORT_USAGE, "usage", image_usage_names(image.usage), expected);
    }
}

fn unbacked_usage(image_usage: u64, buffer: Description) -> Option<String> {
    let listed = EQUIVALENCE.iter().fold(0, |listed, (usage, _)| listed | bits(*usage));
    let unlisted = image_usage & KNOWN_IMAGE_USAGE & !listed;
    let mut reasons = Vec::new();
    if unlisted != 0 {
        reasons.push(format!("{}, which no hardware buffer can have", image_usage_names(unlisted)));
    }
    for (usage, needs) in EQUIVALENCE {
        if let Some((_, name)) =
            needs.filter(|(bit, _)| image_usage & bits(usage) != 0 && !buffer.has(*bit))
        {
            reasons.push(format!(
                "{usage:?}, since the buffer's usage ({:#x}) lacks AHARDWAREBUFFER_USAGE_{name}",
                buffer.usage
            ));
        }
    }
    (!reasons.is_empty()).then(|| format!("without {}", reasons.join(", and without ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_driver_that_reports_no_memory_type_is_not_held_against_the_program() {
        let findings_with = |memory_types| {
            let facts = BufferFacts { size: 64, memory_types, format: vk::Format::UNDEFINED };
            let mut findings = Findings::new();
            Allocation { size: 64, ..Default::default() }.check_properties(facts, &mut findings);
            findings.len()
        };
        assert_eq!([0b00, 0b01, 0b10].map(findings_with), [0, 0, 1]);
    }
}
