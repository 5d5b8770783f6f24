//! Compares a presenting swapchain with its window.
//!
//! A swapchain that differs from its window is legal on Android, and normal for a few frames
//! during a resize or rotation. So a difference counts only once it has lasted, or when a surface
//! ends on a swapchain that never fitted.

use super::picture::{factors, same_aspect, size, unswapped, View};
use super::trail::Trail;
use super::{Attempt, Limits, Swapchain, WindowSize};
use crate::catalogue::extent::*;
use crate::finding::counted;
use crate::surfaces::Surface;
use crate::{Finding, Findings, Tables};
use ash::vk;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::Arc;

/// Presents between two looks at a window that matched.
const CALM_INTERVAL: u64 = 16;
/// Presents between two looks at a window that did not.
const ALERT_INTERVAL: u64 = 8;
/// Presents for which a difference must stay the same.
const LASTING: u64 = 24;
/// Presents in which a program notices that the window changed while it created the swapchain.
const NOTICING: u64 = 2;

const STALE_HELP: &str = "After a resize, take the size from the resize callback or from \
    ANativeWindow_getWidth and ANativeWindow_getHeight. Or query the capabilities again after the \
    next present, and recreate the swapchain if they have changed.";

/// The window of a swapchain, as the platform has it now.
pub struct Sample {
    pub capabilities: Option<vk::SurfaceCapabilitiesKHR>,
    pub window: WindowSize,
}

/// The state of the comparison between one swapchain and its window.
#[derive(Clone, Copy)]
pub(crate) struct Watch {
    /// The presents of the swapchains just before it that showed the same picture.
    inherited: u64,
    /// The window as last seen, and the present since which it has been so.
    seen: Option<(View, u64)>,
    /// The window when the swapchain was created.
    at_creation: Option<View>,
    /// The `currentExtent` that the program had been told.
    told: Option<vk::Extent2D>,
    /// That differed from the window, and a present has since corrected it.
    told_was_stale: bool,
    /// It is its surface's first or has a new size, so the program may simply follow
    /// `currentExtent`. One that keeps the size was prompted by something else, such as a callback.
    is_news: bool,
    /// The scaling behaviour that the program asked for.
    scaling: vk::PresentScalingFlagsEXT,
}

fn view(capabilities: Option<vk::SurfaceCapabilitiesKHR>, window: WindowSize) -> Option<View> {
    let now = capabilities?;
    let extent = match window {
        WindowSize::Live(live) => live,
        WindowSize::Unknown => now.current_extent,
        WindowSize::Gone => return None,
    };
    // A queue is 1x1 until its consumer sets a size, which a SurfaceTexture need never do.
    let vk::Extent2D { width, height } = extent;
    let is_size = (1..u32::MAX).contains(&width) && height != 0 && (width, height) != (1, 1);
    is_size.then_some((extent, now.current_transform))
}

impl Watch {
    pub(super) fn new(attempt: &Attempt<'_>, previous: Option<&Trail>) -> Self {
        let (shape, now) = (attempt.shape(), attempt.facts.of_mode(None));
        let alike = previous
            .filter(|it| (it.shape.extent, it.shape.transform) == (shape.extent, shape.transform));
        let (inherited, seen) = alike.map_or((0, None), |alike| {
            let watch = alike.watch.lock();
            (watch.inherited + alike.presents.load(Relaxed), watch.seen)
        });
        let behavior = attempt.request.scaling.map_or(0, |scaling| scaling.behavior());
        Self {
            inherited,
            seen,
            at_creation: view(now.map(|now| now.capabilities), attempt.facts.window),
            told: attempt.told.last().or(now).and_then(Limits::current_extent),
            told_was_stale: false,
            is_news: alike.is_none_or(|it| !Arc::ptr_eq(&it.surface, &attempt.surface.identity)),
            scaling: vk::PresentScalingFlagsEXT::from_raw(behavior),
        }
    }
}

/// A swapchain and its window at one moment.
struct Comparison<'a> {
    surface: &'a Surface,
    trail: &'a Trail,
    watch: Watch,
    window: View,
    /// For how many presents the window has been like this.
    age: u64,
}

impl<'a> Comparison<'a> {
    fn new(surface: &'a Surface, trail: &'a Trail) -> Option<Self> {
        let watch = *trail.watch.lock();
        let (window, since) = watch.seen?;
        let age = (watch.inherited + trail.presents.load(Relaxed)).saturating_sub(since);
        Some(Self { surface, trail, watch, window, age })
    }

    /// Other scaling behaviours than stretching cannot distort, and the producer decides the size
    /// of an OpenXR swapchain's images.
    fn is_resized(&self) -> bool {
        self.trail.shape.upright() != self.window.0
            && vk::PresentScalingFlagsEXT::STRETCH.contains(self.watch.scaling)
            && self.surface.xr_swapchain.is_none()
    }

    fn is_rotated(&self) -> bool {
        self.trail.shape.misses_rotation(self.window.1)
    }

    fn differs(&self) -> bool {
        self.is_resized() || self.is_rotated()
    }

    /// `is_lasting` says whether the difference in size counts yet, and `duration` how long it has.
    fn fit(&self, is_lasting: bool, duration: &dyn Fn() -> String) -> Option<Finding> {
        let (shape, window) = (&self.trail.shape, self.window.0);
        let first = |rule, sizes| self.surface.habits.lock().first(rule, sizes);
        let (sizes, image) = (Some([shape.extent, window]), shape.upright());
        let is_on_purpose = self.watch.told == Some(window);
        if !self.is_resized() || !(is_lasting || is_on_purpose) {
            return None;
        }
        let start = || {
            let identity = &self.trail.identity;
            format!("{identity} presents {} images to a {} window", size(image), size(window))
        };
        let (x, y) = factors(image, window);
        let both = || format!("scaled by {x:.2} horizontally and by {y:.2} vertically");
        let finding = if same_aspect(image, window) {
            first(&SCALED, sizes)
                .then(|| SCALED.broken(format!("{}, so they are scaled by {x:.2}.", start())))?
        } else if !self.watch.scaling.is_empty() {
            first(&SCALED, sizes).then(|| {
                SCALED.broken(format!("{}. As scalingBehavior asks, they are {}.", start(), both()))
            })?
        } else if shape.is_unswapped(window) {
            (is_lasting && first(&PREROTATION_UNSWAPPED, None)).then(|| unswapped(shape, window))?
        } else {
            (is_lasting && first(&STRETCHED, sizes)).then(|| {
                STRETCHED.broken(format!(
                    "{}, and has done so {}. The picture is stretched: it is {}.",
                    start(),
                    duration(),
                    both()
                ))
            })?
        };
        Some(self.explain_staleness(finding))
    }

    fn explain_staleness(&self, mut finding: Finding) -> Finding {
        let image = self.trail.shape.upright();
        let is_unchanged = self.watch.at_creation.is_some_and(|then| then.0 == self.window.0);
        if !(self.watch.told_was_stale && self.watch.told == Some(image) && is_unchanged) {
            return finding;
        }
        finding.message += &format!(
            " It was created from a currentExtent of {}, which was stale: the window had already \
             been resized, but Android updates currentExtent only at the next present or swapchain.",
            size(image)
        );
        finding.help(STALE_HELP)
    }

    fn rotation(&self, is_lasting: bool, duration: &dyn Fn() -> String) -> Option<Finding> {
        let first = || self.surface.habits.lock().first(&PREROTATION_MISSING, None);
        (self.is_rotated() && is_lasting && first()).then(|| {
            PREROTATION_MISSING.broken(format!(
                "{} has preTransform {:?}, but the window's transform has been {:?} {}. The \
                 compositor rotates each frame, which costs time and power.",
                self.trail.identity,
                self.trail.shape.transform,
                self.window.1,
                duration()
            ))
        })
    }

    /// `never_fitted` is for the size and for the transform.
    fn judge(&self, never_fitted: [bool; 2]) -> Findings {
        let [fit, rotation] = never_fitted.map(|never| never || self.age >= LASTING);
        let duration = || match self.trail.presents.load(Relaxed) {
            _ if self.age >= LASTING => format!("for {} presents", self.age),
            all => {
                format!("from its creation to its end, after {}", counted(all as i64, "present"))
            }
        };
        let findings = [self.fit(fit, &duration), self.rotation(rotation, &duration)];
        let findings = findings.into_iter().flatten();
        findings
            .map(|finding| self.surface.concerning(finding.against(&self.trail.identity)))
            .collect()
    }
}

impl Tables {
    /// The occasional look at a presenting swapchain's window, and at a few reference counts.
    pub fn sample(&self, swapchain: &Swapchain, sample: Sample) -> Findings {
        let (trail, surface) = (&*swapchain.trail, &*swapchain.surface);
        let presents = trail.presents.load(Relaxed);
        let comparison = view(sample.capabilities, sample.window).and_then(|window| {
            let mut watch = trail.watch.lock();
            let unchanged = watch.seen.filter(|(seen, _)| *seen == window);
            watch.seen = unchanged.or(Some((window, watch.inherited + presents)));
            // A size set with `ANativeWindow_setBuffersGeometry` differs from the window's for good.
            let is_fresh = sample.capabilities.is_some_and(|now| now.current_extent == window.0);
            watch.told_was_stale = is_fresh && watch.told != Some(window.0);
            drop(watch);
            Comparison::new(surface, trail)
        });
        let difference = comparison.filter(Comparison::differs);
        let is_pending = difference.as_ref().is_some_and(|it| it.age < LASTING);
        let interval = if is_pending { ALERT_INTERVAL } else { CALM_INTERVAL };
        swapchain.next_sample.store(presents + interval, Relaxed);

        let mut findings = difference.map(|it| it.judge([false; 2])).unwrap_or_default();
        findings.extend(surface.window().and_then(|window| self.windows.audit(window)));
        findings
    }
}

impl Surface {
    /// Judges the picture that the surface ends on. Until then, another swapchain may put it right.
    pub(crate) fn check_last_picture(&self, window: impl FnOnce() -> WindowSize) -> Findings {
        let newest = self.habits.lock().newest.clone();
        let newest = newest.filter(|trail| Arc::ptr_eq(&trail.surface, &self.identity));
        let Some(last) = newest.as_deref().and_then(|trail| Comparison::new(self, trail)) else {
            return Findings::new();
        };
        if !last.differs() || matches!(window(), WindowSize::Live(live) if live != last.window.0) {
            return Findings::new();
        }
        // A program that followed what it was told may have been about to catch up.
        let told_since = self.state.lock().told.last().and_then(Limits::current_extent);
        let may_catch_up = last.watch.told == Some(last.trail.shape.upright())
            && (last.watch.is_news || told_since == Some(last.window.0));
        let presents = last.trail.presents.load(Relaxed);
        let then = last.watch.at_creation.filter(|_| presents > 0);
        let never_fitted = then.map_or([false; 2], |(extent, transform)| {
            let was_noticeable = !may_catch_up || presents > NOTICING;
            [extent == last.window.0 && was_noticeable, transform == last.window.1]
        });
        last.judge(never_fitted)
    }
}
