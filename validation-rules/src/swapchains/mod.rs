//! Swapchains: their limits, their retirement, and what happens to the frames they present.

mod creation;
mod destruction;
mod frames;
mod habits;
mod images;
mod limits;
mod loss;
pub(crate) mod past;
mod picture;
pub mod present;
mod scaling;
mod slots;
mod trail;
mod watch;

pub use creation::{Attempt, Request, SurfaceFacts};
pub use frames::{Acquire, ACQUIRE, ACQUIRE2};
pub(crate) use habits::Habits;
pub(crate) use images::PresentableImages;
pub use limits::{Limits, ScalingLimits};
pub use loss::Failure;
pub(crate) use loss::Loss;
pub(crate) use past::Past;
pub use picture::WindowSize;
pub use scaling::Scaling;
pub use slots::InUse;
pub(crate) use slots::{Slots, PATIENCE};
pub use watch::Sample;

use crate::catalogue::Rule;
use crate::surfaces::Surface;
use crate::{CallSite, Device, Finding, Identity, Kind, Tables};
use ash::vk;
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use trail::{AcquireSites, Trail};

/// The parameters that make one swapchain differ from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    extent: vk::Extent2D,
    transform: vk::SurfaceTransformFlagsKHR,
    layers: u32,
    image_count: u32,
    format: (vk::Format, vk::ColorSpaceKHR),
    usage: vk::ImageUsageFlags,
    alpha: vk::CompositeAlphaFlagsKHR,
    mode: vk::PresentModeKHR,
}

fn is_shared(mode: vk::PresentModeKHR) -> bool {
    use vk::PresentModeKHR as Mode;
    matches!(mode, Mode::SHARED_DEMAND_REFRESH | Mode::SHARED_CONTINUOUS_REFRESH)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum RetiredBy {
    Replacement,
    FailedCreation,
    /// A creation failed in a way that Android checks before it retires anything.
    EarlyFailure,
    /// Android's own rule, which the specification does not have.
    FailedPresent,
}

impl RetiredBy {
    /// Whether the specification and the platform agree that it is retired.
    fn is_certain(self) -> bool {
        matches!(self, Self::Replacement | Self::FailedCreation)
    }

    fn describe(self) -> &'static str {
        match self {
            Self::Replacement => "was retired when it was passed as oldSwapchain",
            Self::FailedCreation | Self::EarlyFailure => {
                "was retired by a vkCreateSwapchainKHR that failed"
            }
            Self::FailedPresent => "was retired by a failed present, as Android does",
        }
    }
}

/// Aligned so that threads that present to different swapchains write to different cache lines.
#[repr(align(128))]
pub struct Swapchain {
    pub identity: Arc<Identity>,
    pub surface: Arc<Surface>,
    trail: Arc<Trail>,
    /// The swapchain before it on its window.
    previous: Option<Arc<Trail>>,
    images: Vec<u64>,
    has_allocator: bool,
    /// How many images may be held while waiting for another, if that is known.
    spare_images: Option<u32>,
    /// Lets acquire skip the lock on `retirement`.
    retired: AtomicBool,
    retirement: Mutex<Option<(RetiredBy, CallSite)>>,
    acquire_sites: Option<AcquireSites>,
    /// The present at which the window is next compared with the swapchain.
    next_sample: AtomicU64,
    /// Whether the latest call was a present rather than an acquire.
    is_presenting: AtomicBool,
    destroyed: OnceLock<CallSite>,
    race_reported: AtomicBool,
}

impl Swapchain {
    fn retire(&self, by: RetiredBy, site: &CallSite) {
        let mut retirement = self.retirement.lock();
        if !retirement.as_ref().is_some_and(|(earlier, _)| earlier.is_certain()) {
            *retirement = Some((by, site.clone()));
            self.retired.store(true, Relaxed);
        }
    }

    fn retirement(&self) -> Option<(RetiredBy, CallSite)> {
        self.retired.load(Relaxed).then(|| self.retirement.lock().clone())?
    }

    pub(crate) fn describe(&self) -> String {
        let retired = if self.retirement().is_some() { "the retired " } else { "" };
        format!("{retired}{}", self.identity)
    }

    /// Names the swapchain, its surface and its window in a finding.
    fn concerning(&self, finding: Finding) -> Finding {
        self.surface.concerning(finding.against(&self.identity))
    }
}

impl Device {
    pub fn swapchain(&self, handle: u64) -> Option<Arc<Swapchain>> {
        self.use_swapchain(handle).map(|swapchain| swapchain.clone())
    }

    /// For a call that passes the swapchain on. Keep the result until the call has returned.
    #[inline(always)]
    pub fn use_swapchain(&self, handle: u64) -> Option<InUse<'_>> {
        self.swapchains.enter(handle)
    }

    /// From here on, a swapchain without a record is no proof of a dead handle.
    pub fn record_untracked_swapchain(&self) {
        self.has_untracked_swapchains.store(true, Relaxed);
    }
}

impl Tables {
    fn swapchain_of_any_device(&self, handle: u64) -> Option<(u64, Arc<Swapchain>)> {
        let devices = self.devices.values();
        devices.iter().find_map(|device| Some((device.handle, device.swapchain(handle)?)))
    }

    /// The finding for a handle that is not one of the device's swapchains.
    pub fn stranger_swapchain(
        &self,
        device: &Device,
        [unknown, parent]: [&'static Rule; 2],
        path: &str,
        handle: u64,
    ) -> Option<Finding> {
        (!device.has_untracked_swapchains.load(Relaxed)).then(|| {
            match self.swapchain_of_any_device(handle) {
                Some((device, swapchain)) => {
                    let actual = format!("{} of {}", swapchain.identity, Kind::Device.with(device));
                    parent
                        .member(path, actual, "a swapchain of this device")
                        .against(&swapchain.identity)
                }
                None => self.past.dead_handle(unknown, path, Kind::Swapchain.with(handle)),
            }
        })
    }

    fn note_swapchain(&self, held: bool, swapchain: &Swapchain) {
        if let Some(window) = swapchain.surface.window() {
            self.history.note(held, || (window.object(), swapchain.identity.object()));
        }
    }
}
