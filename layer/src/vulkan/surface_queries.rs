//! The program's questions about a surface: what it is told, and what their failures show.

use super::answer::dead_parent;
use super::chain::Chain;
use super::forward;
use super::instance::Instance;
use crate::guard::intercept;
use crate::{stack, window};
use ash::vk::{self, Handle};
use mullion_rules::catalogue::{surface as rules, Rule};
use mullion_rules::surfaces::Surface;
use mullion_rules::swapchains::{Failure, Limits};
use mullion_rules::Findings;

/// A command, with the rule and the path of its surface.
type Query = (&'static str, &'static Rule, &'static str);

const IN_INFO: &str = "pSurfaceInfo->surface";

impl Instance {
    /// `None` if `result` is no error.
    #[cold]
    pub(super) fn failure(
        &self,
        call: &'static str,
        result: vk::Result,
        surface: &Surface,
    ) -> Option<Failure> {
        (result.as_raw() < 0).then(|| {
            let window = window::size_if_alive(&self.reporter, surface.window());
            Failure { call, result, site: stack::here(), window }
        })
    }

    /// `limits` is for a query of the capabilities, and reads its answer after a success.
    fn query(
        &self,
        (call, rule, path): Query,
        surface: vk::SurfaceKHR,
        forward: &dyn Fn() -> vk::Result,
        limits: Option<&dyn Fn() -> Limits>,
    ) -> vk::Result {
        intercept(call, forward, |forward| {
            // `VK_GOOGLE_surfaceless_query` allows a null surface.
            if surface.is_null() {
                return forward();
            }
            let mut findings = Findings::new();
            let Some(record) = self.find_surface(surface, [rule; 2], path, &mut findings) else {
                return self.reporter.unless_refused(call, findings, forward);
            };
            let _in_use = record.enter();
            if let Some(race) = record.check_survived(call, rule, path) {
                return self.reporter.unless_refused(call, vec![race], forward);
            }
            let result = forward();
            if let Some(failure) = self.failure(call, result, &record) {
                if limits.is_some() {
                    record.record_failed_query(&failure);
                }
                findings.extend(record.record_failure(&failure));
            } else if let Some(limits) = limits {
                record.record_told(limits());
            }
            findings.extend(record.check_survived(call, rule, path));
            self.reporter.tell(call, findings);
            result
        })
    }
}

/// Defines hooks that take a physical device first. Each names its command, its surface and perhaps
/// its answer.
macro_rules! queries {
    ($(
        $name:ident = $next:ident($($argument:ident: $type:ty),*):
        $query:expr, $surface:expr, $limits:expr;
    )+) => {$(
        pub unsafe extern "system" fn $name(gpu: vk::PhysicalDevice, $($argument: $type),*) -> vk::Result {
            let query: Query = $query;
            // SAFETY: the physical device is null or alive.
            let Some(instance) = (unsafe { Instance::of_gpu(gpu) }) else {
                return dead_parent(query.0, None, gpu);
            };
            instance.query(query, $surface, &forward!(instance.next.$next, gpu, $($argument),*), $limits)
        }
    )+};
}

type Info<'a> = *const vk::PhysicalDeviceSurfaceInfo2KHR<'a>;

queries! {
    support = surface_support(family: u32, surface: vk::SurfaceKHR, output: *mut vk::Bool32):
        ("vkGetPhysicalDeviceSurfaceSupportKHR", &rules::SUPPORT_HANDLE, "surface"), surface, None;
    formats = surface_formats(surface: vk::SurfaceKHR, count: *mut u32, output: *mut vk::SurfaceFormatKHR):
        ("vkGetPhysicalDeviceSurfaceFormatsKHR", &rules::FORMATS_HANDLE, "surface"), surface, None;
    present_modes = present_modes(surface: vk::SurfaceKHR, count: *mut u32, output: *mut vk::PresentModeKHR):
        ("vkGetPhysicalDeviceSurfacePresentModesKHR", &rules::MODES_HANDLE, "surface"), surface, None;
    capabilities = capabilities(surface: vk::SurfaceKHR, output: *mut vk::SurfaceCapabilitiesKHR):
        ("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", &rules::QUERY_HANDLE, "surface"), surface,
        // SAFETY: the query has just filled it in.
        Some(&|| Limits::new(None, unsafe { *output }, None));
    formats2 = surface_formats2(info: Info<'_>, count: *mut u32, output: *mut vk::SurfaceFormat2KHR<'_>):
        ("vkGetPhysicalDeviceSurfaceFormats2KHR", &rules::QUERY2_HANDLE, IN_INFO),
        // SAFETY: the pointer is null or to the program's structure.
        unsafe { surface_in(info) }, None;
    capabilities2 = capabilities2(info: Info<'_>, output: *mut vk::SurfaceCapabilities2KHR<'_>):
        ("vkGetPhysicalDeviceSurfaceCapabilities2KHR", &rules::QUERY2_HANDLE, IN_INFO),
        // SAFETY: the pointer is null or to the program's structure.
        unsafe { surface_in(info) },
        // SAFETY: the query has just read the one and filled in the other, with their chains.
        Some(&|| unsafe { limits2(&*info, &*output) });
}

/// # Safety
/// `info` is null or valid.
unsafe fn surface_in(info: Info<'_>) -> vk::SurfaceKHR {
    // SAFETY: as the caller promises.
    unsafe { info.as_ref() }.map(|info| info.surface).unwrap_or_default()
}

/// # Safety
/// Both chains are valid, and the second is filled in.
unsafe fn limits2(
    info: &vk::PhysicalDeviceSurfaceInfo2KHR<'_>,
    output: &vk::SurfaceCapabilities2KHR<'_>,
) -> Limits {
    // SAFETY: as the caller promises.
    let (asked, told) = unsafe { (Chain::or_empty(info.p_next), Chain::or_empty(output.p_next)) };
    let mode = asked.find::<vk::SurfacePresentModeEXT<'_>>().map(|asked| asked.present_mode);
    Limits::new(mode, output.surface_capabilities, told.find())
}
