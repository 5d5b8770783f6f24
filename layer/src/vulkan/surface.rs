//! Creating and destroying surfaces.

use super::answer::{dead_parent, Answer};
use super::chain::Chain;
use super::forward;
use super::instance::Instance;
use crate::guard::intercept;
use crate::process::TABLES;
use crate::stack;
use crate::window::{is_dead, Connection};
use ash::vk::{self, Handle};
use mullion_rules::catalogue::{surface as rules, Rule};
use mullion_rules::parameters::{check_allocator, null};
use mullion_rules::references::Counted;
use mullion_rules::surfaces::{Platform, Surface, ANDROID, VI};
use mullion_rules::windows::Window;
use mullion_rules::{Finding, Findings, Identity, Kind};
use std::sync::Arc;

/// Android's create info and VI's have the same members.
type WindowInfo<'a> = vk::AndroidSurfaceCreateInfoKHR<'a>;

pub unsafe extern "system" fn create_android(
    handle: vk::Instance,
    info: *const vk::AndroidSurfaceCreateInfoKHR<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::SurfaceKHR,
) -> vk::Result {
    const CALL: &str = "vkCreateAndroidSurfaceKHR";
    let Some(instance) = Instance::of(handle) else {
        return dead_parent(CALL, Some(ANDROID.instance), handle);
    };
    intercept(
        CALL,
        forward!(instance.next.create_android_surface, handle, info, allocator, output),
        |forward| {
            // SAFETY: each pointer is null or the program's own, and goes to the next layer.
            unsafe {
                create(
                    instance,
                    (CALL, &ANDROID, Window::Android),
                    info,
                    allocator,
                    output,
                    forward,
                )
            }
        },
    )
}

pub unsafe extern "system" fn create_vi(
    handle: vk::Instance,
    info: *const vk::ViSurfaceCreateInfoNN<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::SurfaceKHR,
) -> vk::Result {
    const CALL: &str = "vkCreateViSurfaceNN";
    let Some(instance) = Instance::of(handle) else {
        return dead_parent(CALL, Some(VI.instance), handle);
    };
    intercept(
        CALL,
        forward!(instance.next.create_vi_surface, handle, info, allocator, output),
        |forward| {
            // SAFETY: each pointer is null or the program's own, and the two create infos have one layout.
            unsafe {
                create(instance, (CALL, &VI, Window::Vi), info.cast(), allocator, output, forward)
            }
        },
    )
}

/// # Safety
/// Each pointer is null or valid.
unsafe fn create(
    instance: &Instance,
    (call, platform, as_window): (&'static str, &Platform, fn(u64) -> Window),
    info: *const WindowInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::SurfaceKHR,
    forward: &dyn Fn() -> vk::Result,
) -> vk::Result {
    let reporter = &*instance.reporter;
    // SAFETY: as the caller promises.
    let (info, allocator) = unsafe { (info.as_ref(), allocator.as_ref()) };
    let mut findings = Vec::from_iter(check_allocator(platform.allocator, allocator));
    findings.extend(output.is_null().then(|| null(platform.output, "pSurface")));
    let Some(info) = info else {
        findings.push(null(platform.info, "pCreateInfo"));
        return reporter.unless_refused(call, findings, forward);
    };
    // SAFETY: as the caller promises.
    let chain = unsafe { Chain::checked(info.p_next, "pCreateInfo", &mut findings) };
    findings.extend(platform.check_info(info.s_type, chain.types(), info.flags.as_raw()));

    let window = as_window(info.window as u64);
    if let Some(finding) = check_window(instance, platform, window) {
        findings.push(finding);
        return reporter.unless_refused(call, findings, || {
            // SAFETY: as the caller promises.
            unsafe { record_other(instance, forward(), output, allocator.is_some()) }
        });
    }
    let connection = match Connection::begin(
        reporter,
        (call, vk::Result::name),
        Kind::Surface,
        window,
        findings,
    ) {
        Ok(connection) => connection,
        Err(code) => return vk::Result::refused(code),
    };
    let result = connection.enclose(forward);
    // SAFETY: as the caller promises.
    match (result, unsafe { output.as_ref() }) {
        (vk::Result::SUCCESS, Some(surface)) => {
            let holder = connection.commit(surface.as_raw());
            TABLES.record_surface(
                instance.id(),
                holder.identity.clone(),
                Some((window, holder)),
                allocator.is_some(),
            );
        }
        (vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR, _) => {
            reporter.tell(call, Vec::from_iter(connection.refusal()))
        }
        _ => {}
    }
    result
}

fn check_window(instance: &Instance, platform: &Platform, window: Window) -> Option<Finding> {
    let dead =
        |actual: &str| platform.window.member("pCreateInfo->window", actual, "a live window");
    match window {
        Window::Android(0) | Window::Vi(0) => Some(dead("NULL")),
        Window::Vi(_) => None,
        Window::Android(_) if TABLES.windows.is_pinned(window) => {
            TABLES.windows.check_alive(window)
        }
        Window::Android(address) => is_dead(&instance.reporter, window).then(|| {
            let (book, counted) = (&TABLES.references, Counted::Window(address));
            let why = match book.was_released(counted) {
                true => "whose last reference has been released",
                false => "which has been freed or is not an ANativeWindow",
            };
            book.cite(counted, dead(&format!("{address:#x}, {why}")).about(window.object()))
        }),
    }
}

/// Records a surface whose window the rules know nothing of.
///
/// # Safety
/// `result` is that of a creation with this output.
unsafe fn record_other(
    instance: &Instance,
    result: vk::Result,
    output: *mut vk::SurfaceKHR,
    has_allocator: bool,
) -> vk::Result {
    // SAFETY: as the caller promises.
    if let Some(surface) = unsafe { output.as_ref() }.filter(|_| result == vk::Result::SUCCESS) {
        let identity = Identity::new(Kind::Surface, surface.as_raw(), stack::here());
        TABLES.record_surface(instance.id(), identity, None, has_allocator);
    }
    result
}

macro_rules! other_surfaces {
    ($($name:ident = $call:literal, $info:ty;)+) => {$(
        pub unsafe extern "system" fn $name(
            handle: vk::Instance,
            info: *const $info,
            allocator: *const vk::AllocationCallbacks<'_>,
            output: *mut vk::SurfaceKHR,
        ) -> vk::Result {
            let Some(instance) = Instance::of(handle) else { return dead_parent($call, None, handle) };
            intercept($call, forward!(instance.next.$name, handle, info, allocator, output), |forward| {
                // SAFETY: `output` is the one that the next layer has just been given.
                unsafe { record_other(instance, forward(), output, !allocator.is_null()) }
            })
        }
    )+};
}

other_surfaces! {
    create_xcb_surface = "vkCreateXcbSurfaceKHR", vk::XcbSurfaceCreateInfoKHR<'_>;
    create_xlib_surface = "vkCreateXlibSurfaceKHR", vk::XlibSurfaceCreateInfoKHR<'_>;
    create_wayland_surface = "vkCreateWaylandSurfaceKHR", vk::WaylandSurfaceCreateInfoKHR<'_>;
    create_headless_surface = "vkCreateHeadlessSurfaceEXT", vk::HeadlessSurfaceCreateInfoEXT<'_>;
}

impl Instance {
    /// `rules` are for a dead handle and for one of another instance.
    pub fn find_surface(
        &self,
        handle: vk::SurfaceKHR,
        rules: [&'static Rule; 2],
        path: &str,
        findings: &mut Findings,
    ) -> Option<Arc<Surface>> {
        let surface = TABLES.surface(self.id(), handle.as_raw());
        if surface.is_none() && self.sees_all_surfaces {
            findings.push(TABLES.stranger_surface(rules, path, handle.as_raw()));
        }
        surface
    }
}

pub unsafe extern "system" fn destroy(
    handle: vk::Instance,
    surface: vk::SurfaceKHR,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    const CALL: &str = "vkDestroySurfaceKHR";
    let Some(instance) = Instance::of(handle) else {
        return dead_parent(CALL, Some(&rules::DESTROY_INSTANCE), handle);
    };
    intercept(
        CALL,
        forward!(instance.next.destroy_surface, handle, surface, allocator),
        |forward| {
            if surface.is_null() {
                return forward();
            }
            // SAFETY: the pointer is null or to the program's callbacks.
            let mut findings = Vec::from_iter(check_allocator(&rules::DESTROY_ALLOCATOR, unsafe {
                allocator.as_ref()
            }));
            let well_formed = findings.is_empty();
            let record = instance.find_surface(
                surface,
                [&rules::DESTROY_HANDLE, &rules::DESTROY_PARENT],
                "surface",
                &mut findings,
            );
            if let Some(record) = record.as_ref().filter(|_| well_formed) {
                findings.extend(record.check_destroy(!allocator.is_null()));
            }
            if instance.reporter.judge(CALL, <()>::name, findings).is_err() {
                return record.iter().for_each(|record| record.record_destruction_refused());
            }
            let Some(record) = record else { return forward() };
            let window = || crate::window::size_if_alive(&instance.reporter, record.window());
            let outcome = TABLES.forget_surface(&record, stack::here(), window);
            instance.reporter.after_forgetting(CALL, outcome, forward)
        },
    )
}
