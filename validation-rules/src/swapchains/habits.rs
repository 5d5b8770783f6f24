//! What is harmless once and a bug when it is repeated on one surface.

use super::picture::size;
use super::{is_shared, Attempt, Shape, Swapchain};
use crate::catalogue::extent::PREROTATION_MISSING;
use crate::catalogue::swapchain::{IMAGE_ABANDONED, RECREATE_LOOP};
use crate::catalogue::window::ABANDONED;
use crate::catalogue::Rule;
use crate::finding::counted;
use crate::{CallSite, Finding};
use ash::vk;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Weak};

/// Identical swapchains in a row that make a loop.
const LOOP_LENGTH: u32 = 8;
/// The most frames that a swapchain in such a loop lives for.
const LOOP_FRAMES: u64 = 3;
/// Swapchains destroyed with an acquired image before it is reported.
const ABANDONMENTS: u32 = 3;
/// Creations on a lost window before it is reported. A correct program may try once or twice.
const LOST_ATTEMPTS: u32 = 3;

type Sizes = Option<[vk::Extent2D; 2]>;

#[derive(Default)]
pub(crate) struct Habits {
    /// The call that first showed the window to be lost.
    lost: Option<(&'static str, CallSite)>,
    attempts_since_lost: u32,
    newest: Option<Newest>,
    identical_in_a_row: u32,
    abandonments: u32,
    /// The rules that have been reported, each with the sizes it was last reported for.
    reported: Vec<(&'static str, Sizes)>,
}

struct Newest {
    swapchain: Weak<Swapchain>,
    shape: Shape,
    window: Option<(vk::Extent2D, vk::SurfaceTransformFlagsKHR)>,
    /// Filled in when the swapchain is destroyed.
    frames: u64,
}

impl Habits {
    pub(super) fn is_lost(&self) -> bool {
        self.lost.is_some()
    }

    pub(super) fn note_lost(&mut self, call: &'static str, site: &CallSite) {
        self.lost.get_or_insert_with(|| (call, site.clone()));
    }

    /// Whether this is news: one cause gives one finding.
    pub(super) fn first(&mut self, rule: &'static Rule, sizes: Sizes) -> bool {
        let news = !self.reported.contains(&(rule.id, sizes));
        if news {
            self.reported.retain(|(id, _)| *id != rule.id);
            self.reported.push((rule.id, sizes));
        }
        news
    }
}

impl Swapchain {
    fn frames(&self) -> u64 {
        self.presents.load(Relaxed) + u64::from(self.acquired.load(Relaxed).count_ones())
    }
}

/// `refusal` is the reason why the platform answered "in use", if it did.
pub(super) fn rebuilt_on_lost_window(
    attempt: &Attempt<'_>,
    refusal: Option<String>,
) -> Option<Finding> {
    let surface = &attempt.surface;
    // The present to an OpenXR swapchain's window has named the real cause.
    if surface.xr_swapchain.as_ref().is_some_and(|xr| xr.is_destroyed()) {
        return None;
    }
    let habits = &mut surface.state.lock().habits;
    habits.attempts_since_lost += 1;
    let attempts = habits.attempts_since_lost;
    if (attempts < LOST_ATTEMPTS && refusal.is_none()) || !habits.first(&ABANDONED, None) {
        return None;
    }
    let (call, site) = habits.lost.as_ref()?;
    let mut message = format!(
        "The window of {} is gone: {call} found it lost {:.1} s ago, and the swapchain alone has \
         been rebuilt {} since. No swapchain on this surface can work again.",
        surface.identity,
        attempt.site.seconds_since(site),
        counted(attempts, "time")
    );
    if let Some(reason) = refusal {
        message += &format!(" The result is VK_ERROR_NATIVE_WINDOW_IN_USE_KHR because {reason}.");
    }
    Some(ABANDONED.broken(message).at("window found lost", site))
}

pub(super) fn swapchain_created(
    attempt: &Attempt<'_>,
    swapchain: &Arc<Swapchain>,
) -> Option<Finding> {
    let now = attempt.facts.of_mode(None).map(|limits| limits.capabilities);
    let window = now.map(|now| (now.current_extent, now.current_transform));
    let shape = swapchain.shape;
    let mut state = attempt.surface.state.lock();
    let habits = &mut state.habits;
    // The platform has shown that the window works after all.
    (habits.lost, habits.attempts_since_lost) = (None, 0);

    let newest = Newest { swapchain: Arc::downgrade(swapchain), shape, window, frames: 0 };
    let repeats = habits.newest.replace(newest).is_some_and(|last| {
        let frames = last.swapchain.upgrade().map_or(last.frames, |alive| alive.frames());
        (last.shape, last.window) == (shape, window) && (1..=LOOP_FRAMES).contains(&frames)
    });
    habits.identical_in_a_row =
        if repeats { habits.identical_in_a_row.saturating_add(1) } else { 1 };
    if habits.identical_in_a_row < LOOP_LENGTH || !habits.first(&RECREATE_LOOP, None) {
        return None;
    }
    let message = format!(
        "{LOOP_LENGTH} identical {} swapchains have been created in a row, each for a frame or so.",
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
    Some(attempt.surface.concerning(finding.about(swapchain.identity.object())))
}

pub(super) fn swapchain_destroyed(swapchain: &Arc<Swapchain>) -> Option<Finding> {
    let mut state = swapchain.surface.state.lock();
    let habits = &mut state.habits;
    if let Some(newest) = &mut habits.newest {
        if newest.swapchain.as_ptr() == Arc::as_ptr(swapchain) {
            newest.frames = swapchain.frames();
        }
    }
    let acquired = swapchain.acquired.load(Relaxed);
    if acquired == 0 || habits.is_lost() || is_shared(swapchain.shape.mode) {
        return None;
    }
    habits.abandonments = habits.abandonments.saturating_add(1);
    (habits.abandonments == ABANDONMENTS).then(|| {
        let held: Vec<_> = (0..64).filter(|index| acquired >> index & 1 != 0).map(|index| index.to_string()).collect();
        swapchain.concerning(IMAGE_ABANDONED.broken(format!(
            "{} is destroyed while image {} is acquired and not presented. This has happened {ABANDONMENTS} \
             times on its surface.",
            swapchain.identity,
            held.join(" and image ")
        )))
    })
}
