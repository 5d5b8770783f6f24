//! Image views and YCbCr conversions with external formats.

use super::{bits, image_usage_names, Image, HARDWARE_BUFFER};
use crate::catalogue::image::*;
use crate::finding::{is_known, named};
use crate::{CallSite, Device, Finding, Findings, Identity, Kind, Tables};
use ash::vk::{self, ComponentSwizzle as Swizzle, FormatFeatureFlags as Features, Handle};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::Arc;

/// A conversion with an external format, or one whose creation was reported.
pub struct Conversion {
    pub(crate) identity: Arc<Identity>,
    external_format: u64,
    faulty: bool,
    /// A driver may give equal conversions one handle.
    creations: u32,
}

impl Tables {
    pub fn check_conversion(&self, format: vk::Format, external_format: u64) -> Findings {
        let path = "pCreateInfo->format";

        let finding = if external_format != 0 {
            let expected = format!(
                "UNDEFINED, since the conversion has the external format {external_format:#x}"
            );
            (format != vk::Format::UNDEFINED)
                .then(|| CONVERSION_BOTH_FORMATS.member(path, format!("{format:?}"), expected))
        } else {
            let name = format!("{format:?}");
            let expected = "a UNORM format, since pNext has no VkExternalFormatANDROID with a non-zero externalFormat";
            (is_known(format) && !name.contains("UNORM"))
                .then(|| CONVERSION_FORMAT.member(path, name, expected))
        };
        self.check_external_format("pCreateInfo->", external_format)
            .into_iter()
            .chain(finding)
            .collect()
    }
}

impl Device {
    /// `handle` is `None` if the creation was refused or failed.
    pub fn record_conversion(
        &self,
        handle: Option<u64>,
        external_format: u64,
        faulty: bool,
        site: impl FnOnce() -> CallSite,
    ) {
        match handle {
            Some(handle) if external_format != 0 || faulty => {
                let identity = Identity::new(Kind::Conversion, handle, site());
                let new = Conversion { identity, external_format, faulty, creations: 0 };
                self.conversions.entry(handle).or_insert(new).creations += 1;
            }
            None if faulty => self.lost_conversion.store(true, Relaxed),
            _ => {}
        }
    }

    pub fn forget_conversion(&self, handle: u64) {
        if let Some(mut conversion) = self.conversions.get_mut(&handle) {
            conversion.creations = conversion.creations.saturating_sub(1);
        }
        self.conversions.take_if(handle, |conversion| conversion.creations == 0);
    }
}

/// A view's create info with its chain decoded.
pub struct ViewRequest<'a> {
    pub info: &'a vk::ImageViewCreateInfo<'a>,
    pub conversion: Option<u64>,
    /// The path and value of a chained usage, which takes the place of the image's.
    pub usage: Option<(&'static str, u64)>,
}

impl ViewRequest<'_> {
    /// `optimal_features` queries a Vulkan format.
    pub fn check(
        &self,
        tables: &Tables,
        device: &Device,
        optimal_features: impl FnOnce(vk::Format) -> Features,
    ) -> Findings {
        let Some(image) = device.images.get(self.info.image.as_raw()) else {
            return Findings::new();
        };
        let mut findings = Findings::new();
        // An image with both kinds of format has been reported, and either may be the one meant.
        if image.external_format != 0 && image.dimensions.format == vk::Format::UNDEFINED {
            let because = || {
                format!(
                    "since {} has the external format {:#x}",
                    image.identity, image.external_format
                )
            };
            if self.info.format != vk::Format::UNDEFINED {
                let actual = format!("{:?}", self.info.format);
                findings.push(VIEW_FORMAT.member(
                    "pCreateInfo->format",
                    actual,
                    format!("UNDEFINED, {}", because()),
                ));
            }
            findings.extend(self.check_conversion(device, &image, because));
            let vk::ComponentMapping { r, g, b, a } = self.info.components;
            let components = [
                ("r", r, Swizzle::R),
                ("g", g, Swizzle::G),
                ("b", b, Swizzle::B),
                ("a", a, Swizzle::A),
            ];
            let swizzled = components
                .into_iter()
                .find(|&(_, given, own)| given != own && given != Swizzle::IDENTITY);
            findings.extend(swizzled.map(|(name, given, _)| {
                let path = format!("pCreateInfo->components.{name}");
                VIEW_SWIZZLE.member(path, format!("{given:?}"), format!("IDENTITY, {}", because()))
            }));
        }
        findings.extend(self.check_input_attachment(tables, device, &image, optimal_features));
        findings.into_iter().map(|finding| finding.against(&image.identity)).collect()
    }

    fn check_conversion(
        &self,
        device: &Device,
        image: &Image,
        because: impl Fn() -> String,
    ) -> Option<Finding> {
        let record = self.conversion.and_then(|handle| device.conversions.get(&handle));
        let actual = match (&record, self.conversion) {
            (Some(found), _)
                if found.faulty
                    || image.faulty
                    || found.external_format == image.external_format =>
            {
                return None
            }
            (Some(found), _) => {
                format!("{} with the external format {:#x}", found.identity, found.external_format)
            }
            (None, _) if device.lost_conversion.load(Relaxed) => return None,
            (None, Some(handle)) => {
                format!("{}, which has no external format", Kind::Conversion.with(handle))
            }
            (None, None) => "missing".into(),
        };
        let path = "pCreateInfo->pNext<VkSamplerYcbcrConversionInfo>.conversion";
        Some(VIEW_CONVERSION.member(
            path,
            actual,
            format!("a conversion with the same external format, {}", because()),
        ))
    }

    fn check_input_attachment(
        &self,
        tables: &Tables,
        device: &Device,
        image: &Image,
        optimal_features: impl FnOnce(vk::Format) -> Features,
    ) -> Option<Finding> {
        let (path, usage) =
            self.usage.unwrap_or(("The usage of pCreateInfo->image", image.dimensions.usage));
        if usage & bits(vk::ImageUsageFlags::INPUT_ATTACHMENT) == 0 || image.faulty {
            return None;
        }
        let features = if image.external_format != 0 {
            let exempt =
                device.features.external_format_resolve && device.features.null_color_attachment;
            tables.external_formats.cloned(image.external_format).filter(|_| !exempt)?
        } else {
            let judged = image.handle_types.contains(HARDWARE_BUFFER)
                && image.tiling == vk::ImageTiling::OPTIMAL
                && self.info.format != vk::Format::UNDEFINED
                && is_known(self.info.format);
            judged.then(|| optimal_features(self.info.format).as_raw().into())?
        };
        let attachment = vk::FormatFeatureFlags2::COLOR_ATTACHMENT
            | vk::FormatFeatureFlags2::DEPTH_STENCIL_ATTACHMENT
            | vk::FormatFeatureFlags2::LINEAR_COLOR_ATTACHMENT_NV;
        let features = vk::FormatFeatureFlags2::from_raw(features);
        (!features.intersects(attachment)).then(|| {
            let expected = format!(
                "without INPUT_ATTACHMENT, since the view's format features ({}) have neither COLOR_ATTACHMENT nor DEPTH_STENCIL_ATTACHMENT",
                named(features, features.as_raw())
            );
            VIEW_INPUT_ATTACHMENT.member(path, image_usage_names(usage), expected)
        })
    }
}
