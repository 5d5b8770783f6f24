//! What the viewer sees: scaling, stretching and rotation.

use super::{Attempt, Limits, Shape};
use crate::catalogue::extent::*;
use crate::windows::Window;
use crate::Finding;
use ash::vk::{self, SurfaceTransformFlagsKHR as Transform};

/// A window's size and transform.
pub(super) type View = (vk::Extent2D, Transform);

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

pub(super) fn factors(image: vk::Extent2D, window: vk::Extent2D) -> (f64, f64) {
    (
        f64::from(window.width) / f64::from(image.width),
        f64::from(window.height) / f64::from(image.height),
    )
}

/// Allows for a size that was rounded to whole pixels.
pub(super) fn same_aspect(image: vk::Extent2D, window: vk::Extent2D) -> bool {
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
    pub(super) fn is_unswapped(&self, window: vk::Extent2D) -> bool {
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

pub(super) fn unswapped(shape: &Shape, window: vk::Extent2D) -> Finding {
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
            let first = || attempt.surface.habits.lock().first(&PREROTATION_UNSWAPPED, None);
            (wrong && attempt.surface.xr_swapchain.is_none() && first())
                .then(|| unswapped(&shape, now))
        }
    }
}
