//! `vkCreateInstance` and `vkDestroyInstance`.

use super::answer::dead_parent;
use super::chain::Chain;
use super::commands::InstanceCommands;
use super::debug::Callbacks;
use super::link::{self, InstanceLink};
use super::registry::Registry;
use super::{forward, layer_settings, text, texts};
use crate::guard::{checked, contained};
use crate::output::{self, Reporter};
use crate::process::{self, TABLES};
use crate::{ndk, stack};
use ash::vk::{self, Handle};
use mullion_settings::Mode;
use std::sync::Arc;

/// The surface extensions whose creation commands are hooked.
const SEEN_SURFACES: [&str; 7] = [
    "VK_KHR_surface",
    "VK_KHR_android_surface",
    "VK_NN_vi_surface",
    "VK_KHR_xcb_surface",
    "VK_KHR_xlib_surface",
    "VK_KHR_wayland_surface",
    "VK_EXT_headless_surface",
];

static INSTANCES: Registry<Instance> = Registry::new();

pub struct Instance {
    pub handle: vk::Instance,
    pub get_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    pub next: InstanceCommands,
    pub reporter: Arc<Reporter>,
    pub callbacks: Callbacks,
    pub has_debug_utils: bool,
    pub has_debug_report: bool,
    pub has_surface_maintenance1: bool,
    /// If not, a surface without a record may be of a kind that the layer does not know.
    pub sees_all_surfaces: bool,
}

impl Instance {
    pub fn of(handle: vk::Instance) -> Option<&'static Self> {
        INSTANCES.get(handle.as_raw() as usize)
    }

    /// # Safety
    /// `gpu` is null or alive.
    pub unsafe fn of_gpu(gpu: vk::PhysicalDevice) -> Option<&'static Self> {
        // SAFETY: as the caller promises.
        unsafe { INSTANCES.parent_of(gpu.as_raw() as usize) }
    }

    pub fn share(&self) -> Option<Arc<Self>> {
        INSTANCES.share(self)
    }

    pub fn id(&self) -> u64 {
        self.handle.as_raw()
    }
}

pub unsafe extern "system" fn create(
    info: *const vk::InstanceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::Instance,
) -> vk::Result {
    // SAFETY: a loader passes the program's arguments on, with its link in the chain.
    contained("vkCreateInstance", || unsafe { try_create(info.as_ref()?, allocator, output) })
        .flatten()
        .unwrap_or(vk::Result::ERROR_INITIALIZATION_FAILED)
}

/// # Safety
/// `info` has a loader's link in its chain, arrays as long as it says and terminated names, and
/// `output` can be written.
unsafe fn try_create(
    info: &vk::InstanceCreateInfo<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::Instance,
) -> Option<vk::Result> {
    const CALL: &str = "vkCreateInstance";
    // SAFETY: as the caller promises. The next layer's function has the type of its name.
    let (chain, get_proc_addr, next, extensions, settings) = unsafe {
        let chain = Chain::new(info.p_next)?;
        let link =
            link::advance::<InstanceLink>(chain, vk::StructureType::LOADER_INSTANCE_CREATE_INFO)?;
        let next =
            (link.get_instance_proc_addr)(vk::Instance::null(), c"vkCreateInstance".as_ptr());
        let next =
            std::mem::transmute::<vk::PFN_vkVoidFunction, Option<vk::PFN_vkCreateInstance>>(next)?;
        let extensions = texts(info.pp_enabled_extension_names, info.enabled_extension_count);
        (chain, link.get_instance_proc_addr, next, extensions, layer_settings::read(chain))
    };
    // SAFETY: as the caller promises.
    let is_ui_renderer = unsafe { is_ui_renderer(info) };
    let mut reporter = Reporter::new(&settings);
    if is_ui_renderer {
        // It aborts the process when a call fails.
        reporter.settings.mode = Mode::Observe;
    }
    let (reporter, callbacks) = (Arc::new(reporter), Callbacks::new(chain));
    if !is_ui_renderer {
        output::make_current(&reporter);
        callbacks.with_chained(&reporter, || {
            checked(CALL, || {
                process::activate(&reporter, ndk::watch(&reporter));
                reporter.complain(CALL);
            })
        });
    }

    // SAFETY: the next layer gets what this one was given.
    let result = unsafe { next(info, allocator, output) };
    if result != vk::Result::SUCCESS {
        return Some(result);
    }
    let has = |name: &str| extensions.iter().any(|enabled| enabled == name);
    let is_unseen = |name: &String| {
        name == "VK_KHR_display" || name.ends_with("_surface") && !SEEN_SURFACES.contains(&&**name)
    };
    // SAFETY: the creation has succeeded, so `output` holds a live instance.
    unsafe {
        let handle = *output;
        let instance = Instance {
            handle,
            get_proc_addr,
            next: InstanceCommands::load(|name| get_proc_addr(handle, name.as_ptr())),
            reporter,
            callbacks,
            has_debug_utils: has("VK_EXT_debug_utils"),
            has_debug_report: has("VK_EXT_debug_report"),
            has_surface_maintenance1: has("VK_EXT_surface_maintenance1")
                || has("VK_KHR_surface_maintenance1"),
            sees_all_surfaces: !extensions.iter().any(is_unseen),
        };
        INSTANCES.insert(handle.as_raw() as usize, Arc::new(instance));
    }
    Some(result)
}

/// Android's UI renderer shares the app's process. Its instance says nothing of the app's wishes,
/// nor of whether the app is checked.
///
/// # Safety
/// The application info is null or valid, with a null or terminated name.
unsafe fn is_ui_renderer(info: &vk::InstanceCreateInfo<'_>) -> bool {
    // SAFETY: as the caller promises.
    let name =
        unsafe { info.p_application_info.as_ref().and_then(|it| text(it.p_application_name)) };
    name.as_deref() == Some("android framework")
}

pub unsafe extern "system" fn destroy(
    handle: vk::Instance,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    const CALL: &str = "vkDestroyInstance";
    if handle.is_null() {
        return;
    }
    let Some(instance) = Instance::of(handle).and_then(Instance::share) else {
        return dead_parent(CALL, None, handle);
    };
    INSTANCES.remove(&instance);
    instance.callbacks.with_chained(&instance.reporter, || {
        checked(CALL, || {
            let mut findings = TABLES.forget_instance(instance.id(), stack::here);
            findings.extend(TABLES.audit_references());
            instance.reporter.tell(CALL, findings);
        })
    });
    // The reporter may stay current, but the program's callbacks end here.
    instance.reporter.listeners.clear();
    forward!(instance.next.destroy_instance, handle, allocator)()
}
