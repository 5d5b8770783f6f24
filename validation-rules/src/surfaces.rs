//! Surfaces: their parameters, their lifetimes, and what the program was told about them.

use crate::catalogue::surface::*;
use crate::catalogue::window::SURFACE_LEAKED;
use crate::catalogue::Rule;
use crate::openxr::SurfaceSwapchain;
use crate::parameters::{check_chain, check_same_allocator, check_type};
use crate::swapchains::{past, Habits, Limits, Loss, Swapchain, WindowSize, PATIENCE};
use crate::windows::{Holder, Window};
use crate::{CallSite, Finding, Findings, Identity, Kind, Tables};
use ash::vk;
use parking_lot::{Mutex, RwLock};
use std::sync::{Arc, OnceLock, Weak};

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
    destroyed: OnceLock<CallSite>,
    /// Read-locked by each call that passes the surface on, so that a destruction can wait for it.
    users: RwLock<()>,
    /// Those of its window, which earlier surfaces have added to.
    pub(crate) habits: Arc<Mutex<Habits>>,
    pub(crate) state: Mutex<State>,
}

#[derive(Default)]
pub(crate) struct State {
    /// The latest answer for each present mode that was asked about, the newest last.
    pub told: Vec<Limits>,
    /// Those not yet destroyed, the retired ones too.
    pub swapchains: Vec<Weak<Swapchain>>,
    pub loss: Loss,
    /// The program did try to destroy it, and was refused.
    destruction_refused: bool,
}

impl Surface {
    pub fn window(&self) -> Option<Window> {
        self.connection.as_ref().map(|(window, _)| *window)
    }

    /// A swapchain keeps its surface's record, even if the program destroys the surface first.
    pub fn is_alive(&self) -> bool {
        self.destroyed.get().is_none()
    }

    /// Holds off a destruction on another thread for as long as the result lives.
    pub fn enter(&self) -> impl Sized + '_ {
        self.users.read_recursive()
    }

    /// For a call that has entered: another thread may have begun to destroy the surface.
    pub fn check_survived(&self, call: &str, rule: &'static Rule, path: &str) -> Option<Finding> {
        Some(past::raced(rule, path, &self.identity, self.destroyed.get()?, call))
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
        let mut state = self.state.lock();
        state.told.retain(|earlier| earlier.mode != limits.mode);
        state.told.push(limits);
        state.loss.failed_query = None;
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

impl Tables {
    pub fn surface(&self, instance: u64, handle: u64) -> Option<Arc<Surface>> {
        self.surfaces.cloned((instance, handle))
    }

    /// The finding for a handle that is not one of the instance's surfaces.
    pub fn stranger_surface(
        &self,
        [unknown, parent]: [&'static Rule; 2],
        path: &str,
        handle: u64,
    ) -> Finding {
        let elsewhere = self.surfaces.iter().find(|entry| entry.key().1 == handle);
        match elsewhere.map(|entry| entry.clone()) {
            Some(surface) => {
                let actual =
                    format!("{} of {}", surface.identity, Kind::Instance.with(surface.instance));
                parent.member(path, actual, "a surface of this instance").against(&surface.identity)
            }
            None => self.past.dead_handle(unknown, path, Kind::Surface.with(handle)),
        }
    }

    pub fn record_surface(
        &self,
        instance: u64,
        identity: Arc<Identity>,
        connection: Option<(Window, Arc<Holder>)>,
        has_allocator: bool,
    ) {
        let key = (instance, identity.handle());
        let window = connection.as_ref().map(|(window, _)| *window);
        let habits = window.map(|window| self.past.habits_of((window, self.windows.life(window))));
        let surface = Surface {
            identity,
            instance,
            connection,
            xr_swapchain: window.and_then(|window| self.windows.xr_swapchain(window)),
            has_allocator,
            destroyed: OnceLock::new(),
            users: RwLock::default(),
            habits: habits.unwrap_or_default(),
            state: Mutex::default(),
        };
        // Where a loader makes one kind of surface out of another, the inner call knows the window.
        self.surfaces.entry(key).or_insert(Arc::new(surface));
    }

    /// Call it before forwarding the destruction, after which the handle may recur at once.
    /// It waits a little for the calls that other threads are making, and gives an error if it must
    /// not be forwarded.
    pub fn forget_surface(
        &self,
        surface: &Surface,
        site: CallSite,
        window: impl FnOnce() -> WindowSize,
    ) -> Result<Findings, Box<Finding>> {
        let identity = &surface.identity;
        let call = ("vkDestroySurfaceKHR", &DESTROY_HANDLE, "surface");
        self.past.record_destroyed(call, identity, &surface.destroyed, &site)?;
        self.surfaces.take((surface.instance, identity.handle()));
        drop(surface.users.try_write_for(PATIENCE));
        let mut findings = surface.check_last_picture(window);
        if let Some((window, holder)) = &surface.connection {
            findings.extend(self.windows.release(*window, holder));
        }
        Ok(findings)
    }

    /// Judges the surfaces that a program never destroys as if it had.
    pub(crate) fn check_last_pictures(&self) -> Findings {
        let surfaces = self.surfaces.values();
        surfaces.iter().flat_map(|it| it.check_last_picture(|| WindowSize::Unknown)).collect()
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
