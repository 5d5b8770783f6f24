//! Surfaces: their parameters, their lifetimes, and what the program was told about them.

use crate::catalogue::surface::*;
use crate::catalogue::window::SURFACE_LEAKED;
use crate::catalogue::Rule;
use crate::openxr::SurfaceSwapchain;
use crate::parameters::{check_chain, check_same_allocator, check_type};
use crate::swapchains::{Habits, Limits, Swapchain};
use crate::windows::{Holder, Window};
use crate::{CallSite, Finding, Findings, Identity, Kind, Tables};
use ash::vk;
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Weak};

/// The rules that Android and VI surfaces have in common, each under its own IDs.
pub struct Platform {
    pub instance: &'static Rule,
    pub info: &'static Rule,
    pub output: &'static Rule,
    pub allocator: &'static Rule,
    pub window: &'static Rule,
    flags: &'static Rule,
    next: &'static Rule,
    structure: (&'static Rule, vk::StructureType),
}

pub static ANDROID: Platform = Platform {
    instance: &ANDROID_INSTANCE,
    info: &ANDROID_INFO,
    output: &ANDROID_OUTPUT,
    allocator: &ANDROID_ALLOCATOR,
    window: &ANDROID_WINDOW,
    flags: &ANDROID_FLAGS,
    next: &ANDROID_NEXT,
    structure: (&ANDROID_TYPE, vk::StructureType::ANDROID_SURFACE_CREATE_INFO_KHR),
};

pub static VI: Platform = Platform {
    instance: &VI_INSTANCE,
    info: &VI_INFO,
    output: &VI_OUTPUT,
    allocator: &VI_ALLOCATOR,
    window: &VI_WINDOW,
    flags: &VI_FLAGS,
    next: &VI_NEXT,
    structure: (&VI_TYPE, vk::StructureType::VI_SURFACE_CREATE_INFO_NN),
};

impl Platform {
    pub fn check_info(
        &self,
        structure: vk::StructureType,
        chain: impl Iterator<Item = vk::StructureType>,
        flags: u32,
    ) -> Findings {
        let (type_rule, expected) = self.structure;
        [
            check_type(type_rule, "pCreateInfo", structure, expected),
            check_chain(self.next, "pCreateInfo", chain, &[]),
            (flags != 0).then(|| self.flags.member("pCreateInfo->flags", format!("{flags:#x}"), 0)),
        ]
        .into_iter()
        .flatten()
        .collect()
    }
}

pub struct Surface {
    pub identity: Arc<Identity>,
    pub(crate) instance: u64,
    /// `None` for the surfaces of other window systems, which only the extent and lifetime rules cover.
    connection: Option<(Window, Arc<Holder>)>,
    pub(crate) xr_swapchain: Option<Arc<SurfaceSwapchain>>,
    has_allocator: bool,
    alive: AtomicBool,
    pub(crate) state: Mutex<State>,
}

#[derive(Default)]
pub(crate) struct State {
    /// The latest answer for each present mode that was asked about, the newest last.
    pub told: Vec<Limits>,
    /// Those not yet destroyed, the retired ones too.
    pub swapchains: Vec<Weak<Swapchain>>,
    pub habits: Habits,
    /// The program did try to destroy it, and was refused.
    destruction_refused: bool,
}

impl Surface {
    pub fn window(&self) -> Option<Window> {
        self.connection.as_ref().map(|(window, _)| *window)
    }

    /// A swapchain keeps its surface's record, even if the program destroys the surface first.
    pub fn is_alive(&self) -> bool {
        self.alive.load(Relaxed)
    }

    pub(crate) fn is_android(&self) -> bool {
        matches!(self.window(), Some(Window::Android(_)))
    }

    pub(crate) fn holder(&self) -> Option<&Holder> {
        self.connection.as_ref().map(|(_, holder)| &**holder)
    }

    /// Names the surface and its window in a finding.
    pub(crate) fn concerning(&self, finding: Finding) -> Finding {
        let finding = finding.about(self.identity.object());
        self.window().into_iter().fold(finding, |finding, window| finding.about(window.object()))
    }

    /// Remembers what a query of the capabilities gave to the program.
    pub fn record_told(&self, limits: Limits) {
        let told = &mut self.state.lock().told;
        told.retain(|earlier| earlier.mode != limits.mode);
        told.push(limits);
    }

    pub(crate) fn swapchains(&self) -> Vec<Arc<Swapchain>> {
        self.state.lock().swapchains.iter().filter_map(Weak::upgrade).collect()
    }

    pub(crate) fn forget_swapchain(&self, swapchain: &Arc<Swapchain>) {
        self.state.lock().swapchains.retain(|other| other.as_ptr() != Arc::as_ptr(swapchain));
    }

    pub fn check_destroy(&self, has_allocator: bool) -> Findings {
        let surface = &self.identity;
        let rules = [&ALLOCATOR_MISSING, &ALLOCATOR_EXTRA];
        let mut findings: Findings =
            check_same_allocator(rules, surface, self.has_allocator, has_allocator)
                .into_iter()
                .collect();
        let swapchains = self.swapchains();
        if let Some(first) = swapchains.first() {
            let names: Vec<_> = swapchains.iter().map(|swapchain| swapchain.describe()).collect();
            let message = format!("{surface} is destroyed before {}.", names.join(" and "));
            findings
                .push(self.concerning(SWAPCHAINS_ALIVE.broken(message).against(&first.identity)));
        }
        findings
    }

    pub fn record_destruction_refused(&self) {
        self.state.lock().destruction_refused = true;
    }
}

/// Why a surface handle cannot be used with an instance.
pub enum Stranger {
    Unknown,
    OfInstance(Arc<Surface>),
}

impl Stranger {
    pub fn finding(
        self,
        [unknown, parent]: [&'static Rule; 2],
        path: &str,
        handle: u64,
    ) -> Finding {
        match self {
            Self::Unknown => {
                let object = Kind::Surface.with(handle);
                let actual = format!("{object}, which was destroyed or never created");
                unknown.member(path, actual, "a live surface").about(object)
            }
            Self::OfInstance(surface) => {
                let actual =
                    format!("{} of {}", surface.identity, Kind::Instance.with(surface.instance));
                parent.member(path, actual, "a surface of this instance").against(&surface.identity)
            }
        }
    }
}

impl Tables {
    pub fn surface(&self, instance: u64, handle: u64) -> Option<Arc<Surface>> {
        self.surfaces.cloned((instance, handle))
    }

    pub fn find_surface(&self, instance: u64, handle: u64) -> Result<Arc<Surface>, Stranger> {
        self.surface(instance, handle).ok_or_else(|| {
            let elsewhere = self.surfaces.iter().find(|entry| entry.key().1 == handle);
            elsewhere.map_or(Stranger::Unknown, |entry| Stranger::OfInstance(entry.clone()))
        })
    }

    pub fn record_surface(
        &self,
        instance: u64,
        identity: Arc<Identity>,
        connection: Option<(Window, Arc<Holder>)>,
        has_allocator: bool,
    ) {
        let key = (instance, identity.handle());
        let xr_swapchain =
            connection.as_ref().and_then(|(window, _)| self.windows.xr_swapchain(*window));
        let (alive, state) = (AtomicBool::new(true), Mutex::default());
        let surface =
            Surface { identity, instance, connection, xr_swapchain, has_allocator, alive, state };
        // Where a loader makes one kind of surface out of another, the inner call knows the window.
        self.surfaces.entry(key).or_insert(Arc::new(surface));
    }

    /// Call it before forwarding the destruction, after which the handle may recur at once.
    pub fn forget_surface(&self, surface: &Surface) -> Findings {
        self.surfaces.take((surface.instance, surface.identity.handle()));
        surface.alive.store(false, Relaxed);
        let connection = surface.connection.as_ref();
        connection.map(|(window, holder)| self.windows.release(*window, holder)).unwrap_or_default()
    }

    /// Forgets an instance's surfaces. Their windows stay held, as they do on Android.
    pub fn forget_instance(&self, instance: u64, site: impl Fn() -> CallSite) -> Findings {
        let keys = self.surfaces.keys().into_iter().filter(|(owner, _)| *owner == instance);
        let mut findings = Findings::new();
        for surface in keys.filter_map(|key| self.surfaces.take(key)) {
            let Some((window, holder)) = &surface.connection else { continue };
            holder.instance_destroyed.get_or_init(&site);
            let message = format!(
                "{} is destroyed while {} still holds {}. No other surface can ever be created on that window.",
                Kind::Instance.with(instance),
                surface.identity,
                window.object()
            );
            let finding = SURFACE_LEAKED.broken(message).at("created", &surface.identity.created);
            let explained = surface.state.lock().destruction_refused;
            findings.push(surface.concerning(finding).repeated(explained));
        }
        findings
    }
}
