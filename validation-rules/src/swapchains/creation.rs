//! `vkCreateSwapchainKHR`: which swapchain may replace which.

use super::trail::{AcquireSites, Trail};
use super::watch::Watch;
use super::{habits, is_shared, limits, loss, picture, scaling};
use super::{Failure, Limits, Loss, RetiredBy, Scaling, Shape, Swapchain, WindowSize};
use crate::catalogue::swapchain::*;
use crate::surfaces::Surface;
use crate::windows::{explain_refusal, Refused};
use crate::{CallSite, Code, Device, Finding, Findings, Identity, Kind, Tables};
use ash::vk::{self, Handle};
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

/// A create info with its chain decoded.
pub struct Request<'a> {
    /// `pCreateInfo->`, or `pCreateInfos[1].` for shared swapchains.
    pub path: String,
    pub info: &'a vk::SwapchainCreateInfoKHR<'a>,
    pub scaling: Option<Scaling>,
    /// The modes of a chained `VkSwapchainPresentModesCreateInfoKHR`.
    pub listed_modes: &'a [vk::PresentModeKHR],
    pub has_allocator: bool,
}

/// What the platform says about the surface at this moment.
pub struct SurfaceFacts {
    /// One for no mode in particular, and one for each mode that matters. Empty if it is lost.
    pub limits: Vec<Limits>,
    /// Whether any queue family can present to it.
    pub supported: Option<bool>,
    pub window: WindowSize,
}

impl SurfaceFacts {
    pub(super) fn of_mode(&self, mode: Option<vk::PresentModeKHR>) -> Option<&Limits> {
        self.limits.iter().find(|limits| limits.mode == mode)
    }
}

/// One creation, from its checks to its result.
pub struct Attempt<'a> {
    pub(super) request: Request<'a>,
    pub(super) surface: Arc<Surface>,
    pub(super) facts: SurfaceFacts,
    /// What the program was last told, the newest last.
    pub(super) told: Vec<Limits>,
    pub(super) site: CallSite,
    old: Option<Arc<Swapchain>>,
    /// A finding already says why the platform will refuse it.
    explained: bool,
}

impl<'a> Attempt<'a> {
    pub fn new(
        request: Request<'a>,
        surface: Arc<Surface>,
        facts: SurfaceFacts,
        site: CallSite,
    ) -> Self {
        let told = surface.state.lock().told.clone();
        Self { request, surface, facts, told, site, old: None, explained: false }
    }

    pub(super) fn shape(&self) -> Shape {
        let info = self.request.info;
        Shape {
            extent: info.image_extent,
            transform: info.pre_transform,
            layers: info.image_array_layers,
            image_count: info.min_image_count,
            format: (info.image_format, info.image_color_space),
            usage: info.image_usage,
            alpha: info.composite_alpha,
            mode: info.present_mode,
        }
    }

    pub(super) fn path(&self, member: &str) -> String {
        format!("{}{member}", self.request.path)
    }

    pub(super) fn is_lost(&self) -> bool {
        self.facts.window == WindowSize::Gone || self.surface.is_lost()
    }

    pub fn check(&mut self, tables: &Tables, device: &Device) -> Findings {
        let mut findings = Findings::new();
        let handle = self.request.info.old_swapchain.as_raw();
        self.old = find_old(tables, device, handle);
        if handle != 0 && self.old.is_none() {
            let rules = [&CREATE_OLD_HANDLE, &CREATE_PARENT];
            findings.extend(tables.stranger_swapchain(
                device,
                rules,
                &self.path("oldSwapchain"),
                handle,
            ));
        } else {
            findings.extend(self.check_succession());
        }
        self.explained = !findings.is_empty();
        if self.facts.supported == Some(false) {
            let actual = format!("{}, which no queue family can present to", self.surface.identity);
            findings.push(UNSUPPORTED_SURFACE.member(
                self.path("surface"),
                actual,
                "a supported surface",
            ));
        }
        limits::check(self, &mut findings);
        scaling::check(self, device.features, &mut findings);
        if findings.is_empty() {
            findings.extend(picture::check_creation(self));
        }
        findings.into_iter().map(|finding| self.surface.concerning(finding)).collect()
    }

    fn check_succession(&self) -> Option<Finding> {
        let finding = match &self.old {
            Some(old) if self.is_foreign(old) => self.foreign_old(old),
            // The cause is the window, which is reported once the platform has answered.
            _ if self.is_lost() => return None,
            Some(old) => {
                let (by, site) = old.retirement().filter(|(by, _)| by.is_certain())?;
                self.retired_old(old, by, &site)
            }
            None => {
                let swapchains = self.surface.swapchains();
                self.not_passed(swapchains.iter().find(|other| other.retirement().is_none())?)
            }
        };
        // Some other window systems accept these.
        let finding = if self.surface.window().is_some() { finding } else { finding.survivable() };
        Some(finding.returning(Code::WindowInUse))
    }

    /// Two surfaces of another window system may be for one window, which cannot be seen.
    fn is_foreign(&self, old: &Swapchain) -> bool {
        old.surface.window() != self.surface.window()
    }

    fn foreign_old(&self, old: &Swapchain) -> Finding {
        let window = |surface: &Surface| match surface.window() {
            Some(window) => window.object().to_string(),
            None => surface.identity.to_string(),
        };
        let actual = format!("{}, which presents to {}", old.identity, window(&old.surface));
        let expected = format!("a swapchain of {}", window(&self.surface));
        OLD_SWAPCHAIN.member(self.path("oldSwapchain"), actual, expected).against(&old.identity)
    }

    fn retired_old(&self, old: &Swapchain, by: RetiredBy, site: &CallSite) -> Finding {
        let swapchains = self.surface.swapchains();
        let expected = match swapchains.iter().find(|other| other.retirement().is_none()) {
            Some(active) => format!("the active {}", active.identity),
            None => "VK_NULL_HANDLE, since the surface has no active swapchain".into(),
        };
        let actual = format!("{}, which {}", old.identity, by.describe());
        OLD_SWAPCHAIN
            .member(self.path("oldSwapchain"), actual, expected)
            .about(old.identity.object())
            .at("retired", site)
    }

    fn not_passed(&self, active: &Swapchain) -> Finding {
        let (surface, swapchain) = (&self.surface.identity, &active.identity);
        let path = self.path("oldSwapchain");
        IN_USE
            .broken(format!(
                "{surface} still has the active {swapchain}, but {path} is VK_NULL_HANDLE."
            ))
            .against(swapchain)
    }

    /// The platform was asked and said no. `window` is as it was just afterwards.
    pub fn record_failure(
        self,
        tables: &Tables,
        result: vk::Result,
        window: WindowSize,
    ) -> Findings {
        let in_use = result == vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR;
        let failure = Failure { call: loss::CREATE, result, site: self.site.clone(), window };
        let finding = if self.is_lost() || self.surface.shows_loss(&failure) {
            let retired = self.old.as_ref().and_then(|old| Some((old, old.retirement()?.0)));
            let refusal = (in_use && !self.explained).then(|| match retired {
                Some((old, by)) => format!("oldSwapchain ({}) {}", old.identity, by.describe()),
                None => "the active swapchain was not passed as oldSwapchain".into(),
            });
            self.surface.fail_on_lost_window(&failure, refusal)
        } else if in_use && !self.explained {
            self.explain_in_use(tables).map(Finding::never_refused)
        } else {
            None
        };
        if let Some(old) = self.old.as_ref().filter(|old| !self.is_foreign(old)) {
            let early = in_use || result == vk::Result::ERROR_INITIALIZATION_FAILED;
            match (early, old.retirement()) {
                (true, Some(_)) => {}
                (true, None) => old.retire(RetiredBy::EarlyFailure, &self.site),
                (false, _) => old.retire(RetiredBy::FailedCreation, &self.site),
            }
        }
        Vec::from_iter(finding.map(|finding| self.surface.concerning(finding)))
    }

    /// The platform has settled a retirement that was in doubt.
    fn explain_in_use(&self, tables: &Tables) -> Option<Finding> {
        if let Some((old, (by, site))) =
            self.old.as_ref().and_then(|old| Some((old, old.retirement()?)))
        {
            return Some(self.retired_old(old, by, &site));
        }
        let in_doubt =
            |other: &&Arc<Swapchain>| other.retirement().is_some_and(|(by, _)| !by.is_certain());
        match self.surface.swapchains().iter().rev().find(in_doubt) {
            Some(active) if self.old.is_none() => Some(self.not_passed(active)),
            _ => {
                let refused = Refused { abandoned: false, egl_visible: false };
                let mut finding = explain_refusal(&tables.windows, self.surface.window()?, refused);
                finding.objects.clear();
                Some(finding)
            }
        }
    }

    pub fn record_success(
        self,
        tables: &Tables,
        device: &Device,
        handle: u64,
        images: Option<Vec<u64>>,
    ) -> Findings {
        if let Some(old) = &self.old {
            old.retire(RetiredBy::Replacement, &self.site);
        }
        let (previous, is_suspect) = {
            let habits = self.surface.habits.lock();
            (habits.newest.clone(), habits.suspects_abandonment())
        };
        let identity = Identity::new(Kind::Swapchain, handle, self.site.clone());
        let count = images.as_ref().map(|images| images.len() as u32);
        let parties = [identity.clone(), self.surface.identity.clone()];
        let swapchain = Arc::new(Swapchain {
            trail: Trail::new(parties, self.shape(), count, Watch::new(&self, previous.as_deref())),
            identity,
            surface: self.surface.clone(),
            previous,
            images: images.unwrap_or_default(),
            has_allocator: self.request.has_allocator,
            spare_images: count.and_then(|count| self.spare_images(count)),
            retired: AtomicBool::new(false),
            retirement: Mutex::default(),
            acquire_sites: is_suspect.then(AcquireSites::default),
            next_sample: AtomicU64::new(if self.surface.is_android() { 1 } else { u64::MAX }),
            is_presenting: AtomicBool::new(false),
            destroyed: OnceLock::new(),
            race_reported: AtomicBool::new(false),
        });
        let finding = habits::swapchain_created(&self, &swapchain.trail);
        let mut state = self.surface.state.lock();
        state.swapchains.push(Arc::downgrade(&swapchain));
        // The platform has shown that the window works after all.
        state.loss = Loss::default();
        drop(state);
        if let Some(holder) = self.surface.holder() {
            holder.had_swapchain.store(true, Relaxed);
        }
        tables.note_swapchain(true, &swapchain);
        device.presentable_images.record_created(&swapchain);
        device.swapchains.insert(swapchain);
        Vec::from_iter(finding)
    }

    /// The specification's S - M, with the smallest M that the program could have worked from.
    fn spare_images(&self, images: u32) -> Option<u32> {
        if is_shared(self.request.info.present_mode) {
            return None;
        }
        let minimum = |limits: &Limits| limits.capabilities.min_image_count;
        let listed =
            self.request.listed_modes.iter().filter_map(|&mode| self.facts.of_mode(Some(mode)));
        let now = listed.map(minimum).max().or(self.facts.of_mode(None).map(minimum))?;
        Some(images.saturating_sub(self.told.iter().map(minimum).fold(now, u32::min)))
    }
}

/// `oldSwapchain` need not come from the same device, only from the same instance.
fn find_old(tables: &Tables, device: &Device, handle: u64) -> Option<Arc<Swapchain>> {
    let old = device.swapchain(handle).or_else(|| Some(tables.swapchain_of_any_device(handle)?.1));
    old.filter(|old| old.surface.instance == device.instance)
}
