//! The instance, which owns every other object.

use super::arguments::{elements, fixed, given, put, Array, Output, Text};
use super::{code, new_handle, require, run_on, Objects, INSTANCE};
use super::{session::Session, space::Space, swapchain::Swapchain};
use openxr_sys as xr;
use std::collections::VecDeque;
use std::ffi::{c_char, CString};
use std::fmt::Debug;

pub const HEADLESS: &str = "XR_MND_headless";
pub const SURFACE_SWAPCHAIN: &str = "XR_KHR_android_surface_swapchain";
pub const UPDATE_STATE: &str = "XR_FB_swapchain_update_state";

/// Names and revisions.
const EXTENSIONS: [(&str, u32); 6] = [
    (HEADLESS, 3),
    (SURFACE_SWAPCHAIN, 4),
    ("XR_KHR_android_create_instance", 3),
    ("XR_FB_android_surface_swapchain_create", 1),
    (UPDATE_STATE, 3),
    ("XR_FB_swapchain_update_state_android_surface", 1),
];

pub struct Instance {
    pub handle: xr::Instance,
    extensions: Vec<&'static str>,
    pub events: VecDeque<(xr::Session, xr::SessionState, xr::Time)>,
    pub sessions: Objects<Session>,
    pub spaces: Objects<Space>,
    pub swapchains: Objects<Swapchain>,
    pub action_sets: Objects<()>,
    pub actions: Objects<xr::ActionSet>,
    /// Path N is at index N - 1.
    pub paths: Vec<CString>,
}

impl Instance {
    pub fn has(&self, extension: &str) -> bool {
        self.extensions.contains(&extension)
    }
}

pub extern "system" fn enumerate_extensions(
    _layer: Text,
    capacity: u32,
    count: Output<u32>,
    properties: Array<xr::ExtensionProperties>,
) -> xr::Result {
    code(|| {
        properties.fill_with(capacity, count, EXTENSIONS.len(), |index, extension| {
            extension.extension_name = fixed(EXTENSIONS[index].0);
            extension.extension_version = EXTENSIONS[index].1;
        })
    })
}

pub extern "system" fn create(
    info: Option<&xr::InstanceCreateInfo>,
    output: Output<xr::Instance>,
) -> xr::Result {
    code(|| {
        let (info, output) = (given(info)?, given(output)?);
        let version = info.application_info.api_version;
        require(
            (version.major(), version.minor()) == (1, 0),
            xr::Result::ERROR_API_VERSION_UNSUPPORTED,
        )?;
        // SAFETY: the create info points to that many C strings.
        let names = unsafe {
            elements(info.enabled_extension_names.cast::<Text>(), info.enabled_extension_count)
        }?;
        let extensions = names.iter().map(|name| {
            let name = name.get()?.to_bytes();
            let known = EXTENSIONS.iter().find(|(known, _)| known.as_bytes() == name);
            Ok(known.ok_or(xr::Result::ERROR_EXTENSION_NOT_PRESENT)?.0)
        });
        let extensions = extensions.collect::<Result<_, xr::Result>>()?;

        let mut slot = INSTANCE.lock();
        require(slot.is_none(), xr::Result::ERROR_LIMIT_REACHED)?;
        *slot = Some(Instance {
            handle: *output.write(new_handle()),
            extensions,
            events: VecDeque::new(),
            sessions: Objects::new(),
            spaces: Objects::new(),
            swapchains: Objects::new(),
            action_sets: Objects::new(),
            actions: Objects::new(),
            paths: Vec::new(),
        });
        Ok(())
    })
}

pub extern "system" fn destroy(handle: xr::Instance) -> xr::Result {
    let destroyed = INSTANCE.lock().take_if(|instance| instance.handle == handle);
    code(|| require(destroyed.is_some(), xr::Result::ERROR_HANDLE_INVALID))
}

pub extern "system" fn properties(
    handle: xr::Instance,
    properties: Option<&mut xr::InstanceProperties>,
) -> xr::Result {
    run_on(handle, |_| {
        let properties = given(properties)?;
        let part = |digits: &str| digits.parse().unwrap_or_default();
        properties.runtime_name = fixed("Mullion host runtime");
        properties.runtime_version = xr::Version::new(
            part(env!("CARGO_PKG_VERSION_MAJOR")),
            part(env!("CARGO_PKG_VERSION_MINOR")),
            part(env!("CARGO_PKG_VERSION_PATCH")).into(),
        );
        Ok(())
    })
}

/// The output is the start of the caller's `XrEventDataBuffer`.
pub extern "system" fn poll_event(
    handle: xr::Instance,
    output: Output<xr::EventDataSessionStateChanged>,
) -> xr::Result {
    run_on(handle, |instance| {
        let output = given(output)?;
        let (session, state, time) =
            instance.events.pop_front().ok_or(xr::Result::EVENT_UNAVAILABLE)?;
        let ty = xr::EventDataSessionStateChanged::TYPE;
        output.write(xr::EventDataSessionStateChanged {
            ty,
            next: std::ptr::null(),
            session,
            state,
            time,
        });
        Ok(())
    })
}

pub extern "system" fn result_to_string(
    handle: xr::Instance,
    value: xr::Result,
    output: Output<[c_char; xr::MAX_RESULT_STRING_SIZE]>,
) -> xr::Result {
    let unknown = if value.into_raw() < 0 { "XR_UNKNOWN_FAILURE_" } else { "XR_UNKNOWN_SUCCESS_" };
    run_on(handle, |_| put(output, fixed(&enumerant("XR_", unknown, value))))
}

pub extern "system" fn structure_type_to_string(
    handle: xr::Instance,
    value: xr::StructureType,
    output: Output<[c_char; xr::MAX_STRUCTURE_NAME_SIZE]>,
) -> xr::Result {
    run_on(handle, |_| {
        put(output, fixed(&enumerant("XR_TYPE_", "XR_UNKNOWN_STRUCTURE_TYPE_", value)))
    })
}

/// `Debug` gives an enumerant's name without its prefix, or its number if it has no name.
fn enumerant(prefix: &str, unknown_prefix: &str, value: impl Debug) -> String {
    let text = format!("{value:?}");
    let is_unknown = text.parse::<i32>().is_ok();
    format!("{}{text}", if is_unknown { unknown_prefix } else { prefix })
}
