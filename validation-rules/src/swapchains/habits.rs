//! What is harmless once and a bug when it is repeated on one window, through however many surfaces.

use super::picture::{size, View};
use super::trail::Trail;
use super::{is_shared, Attempt, Swapchain, WindowSize};
use crate::catalogue::extent::PREROTATION_MISSING;
use crate::catalogue::swapchain::{IMAGE_ABANDONED, RECREATE_LOOP};
use crate::catalogue::Rule;
use crate::Finding;
use ash::vk;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::Arc;

/// Futile swapchains in a row that make a loop.
const LOOP_LENGTH: u32 = 8;
/// The most frames that a swapchain in such a loop lives for.
const LOOP_FRAMES: u64 = 3;
/// Swapchains destroyed with an acquired image before it is reported.
const ABANDONMENTS: u32 = 3;

type Sizes = Option<[vk::Extent2D; 2]>;

#[derive(Default)]
pub(crate) struct Habits {
    pub(super) newest: Option<Arc<Trail>>,
    /// The window as the capabilities gave it when that swapchain was created.
    newest_window: Option<View>,
    futile_in_a_row: u32,
    /// Whether those have differed in anything at all.
    varied: bool,
    abandonments: u32,
    /// The rules that have been reported, each with the sizes it was last reported for.
    reported: Vec<(&'static str, Sizes)>,
}

impl Habits {
    /// Whether this is news: one cause gives one finding.
    pub(super) fn first(&mut self, rule: &'static Rule, sizes: Sizes) -> bool {
        let news = !self.reported.contains(&(rule.id, sizes));
        if news {
            self.reported.retain(|(id, _)| *id != rule.id);
            self.reported.push((rule.id, sizes));
        }
        news
    }

    /// Whether the next swapchain may be the one whose abandoned image is reported.
    pub(super) fn suspects_abandonment(&self) -> bool {
        let holds_image = self.newest.as_ref().is_some_and(|it| it.held().next().is_some());
        self.abandonments < ABANDONMENTS && (self.abandonments > 0 || holds_image)
    }
}

/// A new surface or another parameter is reason enough for a swapchain, unless it answers a
/// `VK_SUBOPTIMAL_KHR`, which only another transform ends.
fn is_futile(last: &Trail, new: &Trail) -> bool {
    let is_identical = last.shape == new.shape && Arc::ptr_eq(&last.surface, &new.surface);
    let stays_suboptimal =
        last.was_suboptimal.load(Relaxed) && last.shape.transform == new.shape.transform;
    (is_identical || stays_suboptimal) && (1..=LOOP_FRAMES).contains(&last.frames())
}

pub(super) fn swapchain_created(attempt: &Attempt<'_>, new: &Arc<Trail>) -> Option<Finding> {
    let now = attempt.facts.of_mode(None).map(|limits| limits.capabilities);
    let window = now.map(|now| (now.current_extent, now.current_transform));
    let shape = new.shape;
    let mut habits = attempt.surface.habits.lock();
    let is_same_window = std::mem::replace(&mut habits.newest_window, window) == window;
    (habits.futile_in_a_row, habits.varied) = match habits.newest.replace(new.clone()) {
        Some(last) if is_same_window && is_futile(&last, new) => {
            (habits.futile_in_a_row.saturating_add(1), habits.varied || last.shape != shape)
        }
        _ => (1, false),
    };
    if habits.futile_in_a_row < LOOP_LENGTH || !habits.first(&RECREATE_LOOP, None) {
        return None;
    }
    let message = format!(
        "{LOOP_LENGTH} {} {} swapchains have been created in a row on one window, each for a frame or so.",
        if habits.varied { "nearly identical" } else { "identical" },
        size(shape.extent)
    );
    let finding = match window.filter(|(_, transform)| shape.misses_rotation(*transform)) {
        Some((_, transform)) => {
            habits.first(&PREROTATION_MISSING, None);
            RECREATE_LOOP
                .broken(format!(
                    "{message} Their preTransform is {:?} and the window's transform is {transform:?}, \
                     so every present returns VK_SUBOPTIMAL_KHR, and the same swapchain again cannot end that.",
                    shape.transform
                ))
                .help(
                    "Either pre-rotate: set preTransform to currentTransform, swap the width and height \
                     for a quarter turn, and rotate the scene. Or keep this preTransform and treat \
                     VK_SUBOPTIMAL_KHR as success, which leaves the rotation to the compositor.",
                )
        }
        None => RECREATE_LOOP.broken(message),
    };
    Some(attempt.surface.concerning(finding.about(new.identity.object())))
}

pub(super) fn swapchain_destroyed(
    swapchain: &Swapchain,
    window: impl FnOnce() -> WindowSize,
) -> Option<Finding> {
    let (surface, held) = (&swapchain.surface, Vec::from_iter(swapchain.trail.held()));
    if held.is_empty()
        || is_shared(swapchain.trail.shape.mode)
        || surface.is_lost()
        || window() == WindowSize::Gone
    {
        return None;
    }
    let mut habits = surface.habits.lock();
    habits.abandonments = habits.abandonments.saturating_add(1);
    (habits.abandonments == ABANDONMENTS).then(|| {
        let finding = IMAGE_ABANDONED.broken(format!(
            "{} is destroyed while image {} is acquired and not presented. This has happened \
             {ABANDONMENTS} times on its window.",
            swapchain.identity,
            Vec::from_iter(held.iter().map(u32::to_string)).join(" and image ")
        ));
        let site = swapchain.acquire_sites.as_ref().and_then(|sites| sites.of(held[0]));
        swapchain.concerning(site.iter().fold(finding, |it, site| it.at("acquired", site)))
    })
}
