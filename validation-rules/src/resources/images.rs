//! `vkCreateImage` for hardware buffers and external formats.

use super::{
    bits, full_mip_chain, image_usage_names, Dimensions, Image, HARDWARE_BUFFER, KNOWN_IMAGE_USAGE,
};
use crate::catalogue::image::*;
use crate::{CallSite, Device, Finding, Findings, Identity, Kind, Tables};
use ash::vk::{self, ImageUsageFlags as Usage};
use std::sync::atomic::AtomicBool;
use std::sync::Arc;

/// A create info with its chain decoded.
pub struct ImageRequest<'a> {
    pub info: &'a vk::ImageCreateInfo<'a>,
    pub handle_types: vk::ExternalMemoryHandleTypeFlags,
    pub external_format: u64,
    /// Another platform's external format is chained, which also allows an undefined format.
    pub foreign_format: bool,
    /// From the chained structures that override these members of `info`.
    pub usage2: Option<u64>,
    pub flags2: Option<u64>,
}

impl Tables {
    /// Remembers an external format that a query has given to the program.
    pub fn record_external_format(&self, external_format: u64, features: u64) {
        if external_format != 0 {
            *self.external_formats.entry(external_format).or_default() |= features;
        }
    }

    /// `path` leads to the structure that `VkExternalFormatANDROID` is chained to.
    pub fn check_external_format(&self, path: &str, external_format: u64) -> Option<Finding> {
        if external_format == 0 || self.external_formats.contains_key(&external_format) {
            return None;
        }
        let mut known = self.external_formats.keys();
        known.sort_unstable();
        let known: Vec<_> = known.iter().map(|format| format!("{format:#x}")).collect();
        let so_far = if known.is_empty() { "none".into() } else { known.join(", ") };
        Some(UNKNOWN_EXTERNAL_FORMAT.member(
            format!("{path}pNext<VkExternalFormatANDROID>.externalFormat"),
            format!("{external_format:#x}"),
            format!("0 or a value that vkGetAndroidHardwareBufferPropertiesANDROID has returned (so far: {so_far})"),
        ))
    }
}

impl ImageRequest<'_> {
    pub fn is_external(&self) -> bool {
        !self.handle_types.is_empty() || self.external_format != 0
    }

    /// The usage in effect, with its path below the create info.
    fn usage(&self) -> (&'static str, u64) {
        match self.usage2 {
            Some(usage) => ("pNext<VkImageUsageFlags2CreateInfoKHR>.usage", usage),
            None => ("usage", bits(self.info.usage)),
        }
    }

    pub fn dimensions(&self) -> Dimensions {
        Dimensions { usage: self.usage().1, ..Dimensions::of(self.info) }
    }

    fn flags(&self) -> (&'static str, u64) {
        match self.flags2 {
            Some(flags) => ("pNext<VkImageCreateFlags2CreateInfoKHR>.flags", flags),
            None => ("flags", self.info.flags.as_raw().into()),
        }
    }

    pub fn check(&self, tables: &Tables, device: &Device) -> Findings {
        let info = self.info;
        let mut findings = Findings::new();
        if self.handle_types.contains(HARDWARE_BUFFER) {
            if info.image_type != vk::ImageType::TYPE_2D {
                let actual = format!("{:?}", info.image_type);
                findings.push(NOT_2D.member(
                    "pCreateInfo->imageType",
                    actual,
                    "TYPE_2D for a hardware buffer",
                ));
            }
            let full = full_mip_chain(info.extent);
            if info.mip_levels != 1 && info.mip_levels != full {
                let expected = format!("1 or the complete chain of {full} for a hardware buffer");
                findings.push(PARTIAL_MIPS.member(
                    "pCreateInfo->mipLevels",
                    info.mip_levels,
                    expected,
                ));
            }
        }
        if self.external_format != 0 {
            findings.extend(tables.check_external_format("pCreateInfo->", self.external_format));
            self.check_restrictions(device, &mut findings);
        } else if info.format == vk::Format::UNDEFINED && !self.foreign_format {
            let expected = "a format, since pNext has no VkExternalFormatANDROID with a non-zero externalFormat";
            findings.push(NO_FORMAT.member("pCreateInfo->format", "UNDEFINED", expected));
        }
        findings
    }

    /// What an image with an external format cannot do.
    fn check_restrictions(&self, device: &Device, findings: &mut Findings) {
        let (info, (usage_path, usage), (flags_path, flags)) =
            (self.info, self.usage(), self.flags());
        let mut wrong =
            |rule: &'static crate::catalogue::Rule, member, actual: String, expected: &str| {
                let expected = format!(
                    "{expected}, since the image has the external format {:#x}",
                    self.external_format
                );
                findings.push(rule.member(format!("pCreateInfo->{member}"), actual, expected));
            };
        if info.format != vk::Format::UNDEFINED {
            wrong(&BOTH_FORMATS, "format", format!("{:?}", info.format), "UNDEFINED");
        }
        if flags & u64::from(vk::ImageCreateFlags::MUTABLE_FORMAT.as_raw()) != 0 {
            let actual = crate::finding::named(vk::ImageCreateFlags::from_raw(flags as u32), flags);
            wrong(&EXTERNAL_MUTABLE, flags_path, actual, "without MUTABLE_FORMAT");
        }
        let attachments = bits(Usage::INPUT_ATTACHMENT) | bits(Usage::COLOR_ATTACHMENT);
        if usage & KNOWN_IMAGE_USAGE & !(attachments | bits(Usage::SAMPLED)) != 0 {
            let expected = "limited to SAMPLED, INPUT_ATTACHMENT and COLOR_ATTACHMENT";
            wrong(&EXTERNAL_USAGE, usage_path, image_usage_names(usage), expected);
        }
        if usage & attachments != 0 && !device.features.external_format_resolve {
            let expected = "without INPUT_ATTACHMENT and COLOR_ATTACHMENT while externalFormatResolve is not enabled";
            wrong(&EXTERNAL_ATTACHMENT, usage_path, image_usage_names(usage), expected);
        }
        if info.tiling != vk::ImageTiling::OPTIMAL {
            wrong(&EXTERNAL_TILING, "tiling", format!("{:?}", info.tiling), "OPTIMAL");
        }
    }

    /// For `vkGetDeviceImageMemoryRequirements`.
    pub fn check_requirements_query(&self) -> Option<Finding> {
        let path = "pInfo->pCreateInfo->pNext<VkExternalFormatANDROID>.externalFormat";
        (self.external_format != 0)
            .then(|| REQUIREMENTS_EXTERNAL.member(path, format!("{:#x}", self.external_format), 0))
    }

    pub fn record(&self, device: &Device, handle: u64, faulty: bool, site: CallSite) {
        let image = Image {
            identity: Identity::new(Kind::Image, handle, site),
            handle_types: self.handle_types,
            external_format: self.external_format,
            dimensions: self.dimensions(),
            tiling: self.info.tiling,
            faulty,
            bound: AtomicBool::new(false),
            is_imported: AtomicBool::new(false),
            is_taken: AtomicBool::new(false),
            was_lost: AtomicBool::new(false),
        };
        device.images.insert(handle, Arc::new(image));
    }
}
