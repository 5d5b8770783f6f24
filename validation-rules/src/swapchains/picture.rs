//! What the viewer sees: scaling, stretching and rotation.
//!
//! A swapchain that differs from its window is legal on Android, and normal for a few frames
//! during a resize or rotation. So a difference counts only once it has lasted.

use super::{Attempt, Limits, Shape, Swapchain};
use crate::catalogue::extent::*;
use crate::windows::Window;
use crate::Finding;
use ash::vk::{self, SurfaceTransformFlagsKHR as Transform};
use std::sync::atomic::Ordering::Relaxed;

/// Presents between two looks at a window that matched.
const CALM_INTERVAL: u64 = 16;
/// Presents between two looks at a window that did not.
const ALERT_INTERVAL: u64 = 8;
/// Presents for which a difference must stay the same.
const LASTING: u64 = 24;
/// Scale factors this close count as equal.
const TOLERANCE: f64 = 1.02;

/// The size of a window as its consumer has it, which `currentExtent` can lag or override.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WindowSize {
    Unknown,
    Gone,
    Live(vk::Extent2D),
}

pub(super) fn size(extent: vk::Extent2D) -> String {
    format!("{}x{}", extent.width, extent.height)
}

pub(super) fn swapped(extent: vk::Extent2D) -> vk::Extent2D {
    vk::Extent2D { width: extent.height, height: extent.width }
}

pub(super) fn is_quarter_turn(transform: Transform) -> bool {
    transform.intersects(
        Transform::ROTATE_90
            | Transform::ROTATE_270
            | Transform::HORIZONTAL_MIRROR_ROTATE_90
            | Transform::HORIZONTAL_MIRROR_ROTATE_270,
    )
}

fn factors(image: vk::Extent2D, window: vk::Extent2D) -> (f64, f64) {
    (
        f64::from(window.width) / f64::from(image.width),
        f64::from(window.height) / f64::from(image.height),
    )
}

/// Allows for a size that was rounded to whole pixels.
fn same_aspect(image: vk::Extent2D, window: vk::Extent2D) -> bool {
    let (x, y) = factors(image, window);
    let rounding = 1.0 + 1.0 / f64::from(image.width.min(image.height).max(8));
    x.max(y) / x.min(y) <= TOLERANCE.max(rounding)
}

impl Shape {
    /// The image's size in the window's orientation.
    pub(super) fn upright(&self) -> vk::Extent2D {
        if is_quarter_turn(self.transform) {
            swapped(self.extent)
        } else {
            self.extent
        }
    }

    /// Whether it would fit the window if only its width and height were swapped.
    fn is_unswapped(&self, window: vk::Extent2D) -> bool {
        is_quarter_turn(self.transform)
            && same_aspect(self.extent, window)
            && !same_aspect(self.upright(), window)
    }

    pub(super) fn misses_rotation(&self, window: Transform) -> bool {
        self.transform != window
            && self.transform != Transform::INHERIT
            && window != Transform::INHERIT
    }
}

fn unswapped(shape: &Shape, window: vk::Extent2D) -> Finding {
    PREROTATION_UNSWAPPED.broken(format!(
        "preTransform is {:?} and imageExtent is {}, so the picture is stretched over the {} window. \
         With a quarter turn, imageExtent should be {}.",
        shape.transform,
        size(shape.extent),
        size(window),
        size(swapped(shape.extent))
    ))
}

/// The mistakes that show in the create info itself.
pub(super) fn check_creation(attempt: &Attempt<'_>) -> Option<Finding> {
    let shape = attempt.shape();
    let now = attempt.facts.of_mode(None)?.current_extent()?;
    let mut windows = attempt.answers().filter_map(Limits::current_extent);
    match attempt.surface.window()? {
        Window::Vi(_) => windows.all(|window| window != shape.extent).then(|| {
            let (path, extent) = (attempt.path("imageExtent"), size(shape.extent));
            VI_MISMATCH
                .broken(format!("{path} is {extent}, but the window's size is {}.", size(now)))
        }),
        Window::Android(_) => {
            let resized =
                matches!(attempt.facts.window, WindowSize::Live(live) if !shape.is_unswapped(live));
            let wrong = !resized && windows.all(|window| shape.is_unswapped(window));
            let first = || attempt.surface.state.lock().habits.first(&PREROTATION_UNSWAPPED, None);
            (wrong && attempt.surface.xr_swapchain.is_none() && first())
                .then(|| unswapped(&shape, now))
        }
    }
}

/// The state of the comparison between one swapchain and its window.
pub(super) struct Watch {
    /// The window as last seen, and the present since which it has been so.
    seen: Option<((vk::Extent2D, Transform), u64)>,
    /// The window for which the program chose another size, knowing the real one.
    scaled_on_purpose: Option<vk::Extent2D>,
    /// The program asked for a scaling that cannot distort.
    keeps_aspect: bool,
}

impl Watch {
    pub(super) fn new(attempt: &Attempt<'_>) -> Self {
        let known =
            attempt.told.last().or(attempt.facts.of_mode(None)).and_then(Limits::current_extent);
        let stretch = vk::PresentScalingFlagsEXT::STRETCH.as_raw();
        Self {
            seen: None,
            scaled_on_purpose: known.filter(|&window| window != attempt.shape().upright()),
            keeps_aspect: attempt
                .request
                .scaling
                .is_some_and(|scaling| scaling.behavior() & !stretch != 0),
        }
    }
}

impl Swapchain {
    /// Compares the swapchain with its window, and sets when to do so next.
    pub(super) fn compare(
        &self,
        window: vk::Extent2D,
        transform: Transform,
    ) -> [Option<Finding>; 2] {
        let (shape, present) = (&self.shape, self.presents.load(Relaxed));
        let (age, on_purpose, keeps_aspect) = {
            let mut watch = self.watch.lock();
            let since = watch
                .seen
                .filter(|(seen, _)| *seen == (window, transform))
                .map_or(present, |(_, since)| since);
            watch.seen = Some(((window, transform), since));
            (present - since, watch.scaled_on_purpose == Some(window), watch.keeps_aspect)
        };
        // The producer decides the size of an OpenXR swapchain's images.
        let resized =
            shape.upright() != window && !keeps_aspect && self.surface.xr_swapchain.is_none();
        let rotated = shape.misses_rotation(transform);
        let lasting = age >= LASTING;
        let interval =
            if (resized || rotated) && !lasting { ALERT_INTERVAL } else { CALM_INTERVAL };
        self.next_sample.store(present + interval, Relaxed);

        let first = |rule, sizes| self.surface.state.lock().habits.first(rule, sizes);
        let sizes = Some([shape.extent, window]);
        let image = || {
            format!(
                "{} presents {} images to a {} window",
                self.identity,
                size(shape.upright()),
                size(window)
            )
        };
        let (x, y) = factors(shape.upright(), window);
        let fit = if !resized {
            None
        } else if same_aspect(shape.upright(), window) {
            ((lasting || on_purpose) && first(&SCALED, sizes))
                .then(|| SCALED.broken(format!("{}, so they are scaled by {x:.2}.", image())))
        } else if shape.is_unswapped(window) {
            (lasting && first(&PREROTATION_UNSWAPPED, None)).then(|| unswapped(shape, window))
        } else {
            (lasting && first(&STRETCHED, sizes)).then(|| {
                STRETCHED.broken(format!(
                    "{}, and has done so for {age} presents. The picture is stretched: it is scaled \
                     by {x:.2} horizontally and by {y:.2} vertically.",
                    image()
                ))
            })
        };
        let rotation = (rotated && lasting && first(&PREROTATION_MISSING, None)).then(|| {
            PREROTATION_MISSING.broken(format!(
                "{} has preTransform {:?}, but the window's transform has been {transform:?} for {age} \
                 presents. The compositor rotates each frame, which costs time and power.",
                self.identity, shape.transform
            ))
        });
        [fit, rotation].map(|finding| Some(self.concerning(finding?)))
    }

    pub(super) fn skip_comparison(&self) {
        self.next_sample.store(self.presents.load(Relaxed) + CALM_INTERVAL, Relaxed);
    }
}
