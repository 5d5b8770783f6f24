//! A create info against the surface's capabilities.
//!
//! The window can change between the program's query and its call, so a value is wrong only if it
//! fits neither what the program was last told nor what the platform says now.

use super::picture::{size, swapped, WindowSize};
use super::{is_shared, Attempt};
use crate::catalogue::extent::*;
use crate::catalogue::Rule;
use crate::finding::named;
use crate::{Finding, Findings};
use ash::vk;

/// One answer to a query of a surface's capabilities.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The present mode that was asked about.
    pub mode: Option<vk::PresentModeKHR>,
    pub capabilities: vk::SurfaceCapabilitiesKHR,
    pub scaling: Option<ScalingLimits>,
}

#[derive(Clone, Copy, Debug)]
pub struct ScalingLimits {
    /// The supported scaling behaviours, and the gravities in x and y.
    pub masks: [u32; 3],
    pub range: [vk::Extent2D; 2],
}

impl Limits {
    pub fn new(
        mode: Option<vk::PresentModeKHR>,
        capabilities: vk::SurfaceCapabilitiesKHR,
        scaling: Option<&vk::SurfacePresentScalingCapabilitiesEXT<'_>>,
    ) -> Self {
        let scaling = scaling.map(|scaling| ScalingLimits {
            masks: [
                scaling.supported_present_scaling.as_raw(),
                scaling.supported_present_gravity_x.as_raw(),
                scaling.supported_present_gravity_y.as_raw(),
            ],
            range: [scaling.min_scaled_image_extent, scaling.max_scaled_image_extent],
        });
        Self { mode, capabilities, scaling }
    }

    /// `None` where the swapchain decides the window's size.
    pub(super) fn current_extent(&self) -> Option<vk::Extent2D> {
        Some(self.capabilities.current_extent).filter(|extent| extent.width != u32::MAX)
    }
}

impl Attempt<'_> {
    /// Every answer that the program may rightly have worked from.
    pub(super) fn answers(&self) -> impl Iterator<Item = &Limits> {
        let mode = self.request.info.present_mode;
        let applies = move |limits: &&Limits| limits.mode.is_none_or(|asked| asked == mode);
        self.facts.limits.iter().filter(applies).chain(&self.told)
    }

    /// The present capabilities, if no answer passes `fits`.
    fn violated(
        &self,
        fits: impl Fn(&vk::SurfaceCapabilitiesKHR) -> bool,
    ) -> Option<vk::SurfaceCapabilitiesKHR> {
        let now = self.facts.of_mode(None)?.capabilities;
        // The image counts of one present mode, such as a shared one, say nothing about another.
        let (own, listed) = (self.request.info.present_mode, self.request.listed_modes);
        let applies = |limits: &&Limits| {
            limits.mode.is_none_or(|asked| asked == own || listed.contains(&asked))
        };
        (!self.answers().filter(applies).any(|limits| fits(&limits.capabilities))).then_some(now)
    }
}

pub(super) fn check(attempt: &Attempt<'_>, findings: &mut Findings) {
    let info = attempt.request.info;
    let window = attempt.facts.window;
    findings.extend(check_extent(attempt).map(|it| attempt.surface.explain_extent(it, window)));
    findings.extend(check_image_count(attempt));

    let layers = info.image_array_layers;
    if let Some(now) = attempt.violated(|can| (1..=can.max_image_array_layers).contains(&layers)) {
        let expected = format!("from 1 to maxImageArrayLayers ({})", now.max_image_array_layers);
        findings.push(ARRAY_LAYERS.member(attempt.path("imageArrayLayers"), layers, expected));
    }

    let (transform, raw) = (info.pre_transform, info.pre_transform.as_raw());
    if let Some(now) = attempt.violated(|can| is_one_of(raw, can.supported_transforms.as_raw())) {
        let expected = format!("one of supportedTransforms ({:?})", now.supported_transforms);
        let rule = by_value(raw, 0x1ff, [&TRANSFORM, &TRANSFORM_VALUE]);
        findings.push(rule.member(attempt.path("preTransform"), named(transform, raw), expected));
    }

    let (alpha, raw) = (info.composite_alpha, info.composite_alpha.as_raw());
    if let Some(now) =
        attempt.violated(|can| is_one_of(raw, can.supported_composite_alpha.as_raw()))
    {
        let expected =
            format!("one of supportedCompositeAlpha ({:?})", now.supported_composite_alpha);
        let rule = by_value(raw, 0xf, [&ALPHA, &ALPHA_VALUE]);
        findings.push(rule.member(attempt.path("compositeAlpha"), named(alpha, raw), expected));
    }
}

fn is_one_of(value: u32, supported: u32) -> bool {
    value.is_power_of_two() && value & supported != 0
}

fn by_value(
    value: u32,
    defined: u32,
    [unsupported, undefined]: [&'static Rule; 2],
) -> &'static Rule {
    if value != 0 && value & !defined == 0 {
        unsupported
    } else {
        undefined
    }
}

fn check_image_count(attempt: &Attempt<'_>) -> Option<Finding> {
    let (count, mode) = (attempt.request.info.min_image_count, attempt.request.info.present_mode);
    let (rule, expected) = if is_shared(mode) {
        (count != 1).then(|| (&SHARED_IMAGE_COUNT, format!("1 for the present mode {mode:?}")))?
    } else if let Some(now) = attempt.violated(|can| count >= can.min_image_count) {
        (&TOO_FEW_IMAGES, format!("at least the surface's minImageCount ({})", now.min_image_count))
    } else {
        let now =
            attempt.violated(|can| can.max_image_count == 0 || count <= can.max_image_count)?;
        (&TOO_MANY_IMAGES, format!("at most the surface's maxImageCount ({})", now.max_image_count))
    };
    Some(rule.member(attempt.path("minImageCount"), count, expected))
}

fn check_extent(attempt: &Attempt<'_>) -> Option<Finding> {
    let extent = attempt.request.info.image_extent;
    let path = || attempt.path("imageExtent");
    let live = match attempt.facts.window {
        WindowSize::Live(live) => Some(live),
        _ => None,
    };
    // Up to Android 13 a window can be larger than maxImageExtent, and the limits lag a resize.
    let mut windows = attempt.answers().filter_map(Limits::current_extent).chain(live);
    let is_window_size = windows.any(|window| extent == window || extent == swapped(window));

    if extent.width == 0 || extent.height == 0 {
        let finding = ZERO.member(path(), size(extent), "non-zero in both dimensions");
        return Some(if is_window_size { finding.never_refused() } else { finding });
    }
    if is_window_size {
        return None;
    }
    let scaled = attempt.request.scaling.is_some_and(|scaling| scaling.behavior() != 0);
    let range = |limits: &Limits| match scaled {
        true => limits.scaling.map(|scaling| scaling.range),
        false => Some([limits.capabilities.min_image_extent, limits.capabilities.max_image_extent]),
    };
    let [min, max] =
        range(attempt.facts.of_mode(scaled.then_some(attempt.request.info.present_mode))?)?;
    let within = |[min, max]: [vk::Extent2D; 2]| {
        // The marker in the scaled limits leaves the size to the swapchain.
        min.width == u32::MAX
            || (min.width..=max.width).contains(&extent.width)
                && (min.height..=max.height).contains(&extent.height)
    };
    if attempt.answers().filter_map(range).any(within) {
        return None;
    }
    let (rule, name) =
        if scaled { (&OUT_OF_SCALED_RANGE, "ScaledImage") } else { (&OUT_OF_RANGE, "Image") };
    let expected =
        format!("between min{name}Extent ({}) and max{name}Extent ({})", size(min), size(max));
    Some(rule.member(path(), size(extent), expected))
}
