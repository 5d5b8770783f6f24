//! `XR_EXT_debug_utils`. The loader implements it; the layer only adds its own messages and names.

use super::{intercept, succeeded};
use crate::output::{c_text, Listener, Message, OPENXR_LISTENERS};
use mullion_report::Severity;
use mullion_rules::Kind;
use openxr_sys::{self as xr, pfn, Handle};
use openxr_sys::{
    DebugUtilsMessageSeverityFlagsEXT as Severities, DebugUtilsMessageTypeFlagsEXT as Types,
};
use std::ffi::CStr;
use std::ptr::{null, null_mut};
use std::sync::Arc;

struct Messenger {
    severities: Severities,
    types: Types,
    callback: pfn::DebugUtilsMessengerCallbackEXT,
    user_data: usize,
}

impl Listener for Messenger {
    fn hear(&self, message: &Message<'_>) -> bool {
        let (severity, kind) = match message.severity {
            Severity::Error => (Severities::ERROR, Types::VALIDATION),
            Severity::Warning => (Severities::WARNING, Types::VALIDATION),
            Severity::Performance => (Severities::WARNING, Types::PERFORMANCE),
            Severity::Info => (Severities::INFO, Types::VALIDATION),
        };
        if !self.severities.contains(severity) || !self.types.contains(kind) {
            return false;
        }
        let names: Vec<_> =
            message.objects.iter().map(|object| object.name.as_deref().map(c_text)).collect();
        let objects = message.objects.iter().zip(&names).map(|(object, name)| {
            xr::DebugUtilsObjectNameInfoEXT {
                ty: xr::DebugUtilsObjectNameInfoEXT::TYPE,
                next: null(),
                object_type: match object.kind {
                    Kind::XrSession => xr::ObjectType::SESSION,
                    Kind::XrSwapchain => xr::ObjectType::SWAPCHAIN,
                    _ => xr::ObjectType::UNKNOWN,
                },
                object_handle: object.handle,
                object_name: name.as_deref().map_or(null(), CStr::as_ptr),
            }
        });
        let mut objects: Vec<_> = objects.collect();
        let data = xr::DebugUtilsMessengerCallbackDataEXT {
            ty: xr::DebugUtilsMessengerCallbackDataEXT::TYPE,
            next: null(),
            message_id: message.id.as_ptr(),
            function_name: message.call.as_ptr(),
            message: message.text.as_ptr(),
            object_count: objects.len() as u32,
            objects: objects.as_mut_ptr(),
            session_label_count: 0,
            session_labels: null_mut(),
        };
        // SAFETY: the program gave this callback and its data, and `data` outlives the call.
        unsafe { (self.callback)(severity, kind, &data, self.user_data as *mut _) }.into()
    }
}

/// One that is chained to the instance's create info has the handle 0 during the creation.
pub fn listen(handle: u64, info: &xr::DebugUtilsMessengerCreateInfoEXT) {
    if let Some(callback) = info.user_callback {
        let (severities, types, user_data) =
            (info.message_severities, info.message_types, info.user_data as usize);
        OPENXR_LISTENERS
            .add(handle, Arc::new(Messenger { severities, types, callback, user_data }));
    }
}

pub unsafe extern "system" fn create(
    handle: xr::Instance,
    info: *const xr::DebugUtilsMessengerCreateInfoEXT,
    messenger: *mut xr::DebugUtilsMessengerEXT,
) -> xr::Result {
    intercept!(
        "xrCreateDebugUtilsMessengerEXT",
        create_messenger(handle, info, messenger),
        |instance, forward| {
            let result = forward();
            if succeeded(result) {
                // SAFETY: the call has just read the one and written the other.
                unsafe { listen((*messenger).into_raw(), &*info) };
            }
            result
        }
    )
}

pub unsafe extern "system" fn destroy(messenger: xr::DebugUtilsMessengerEXT) -> xr::Result {
    intercept!(
        "xrDestroyDebugUtilsMessengerEXT",
        destroy_messenger(messenger),
        |instance, forward| {
            OPENXR_LISTENERS.remove(messenger.into_raw());
            forward()
        }
    )
}

pub unsafe extern "system" fn set_name(
    handle: xr::Instance,
    info: *const xr::DebugUtilsObjectNameInfoEXT,
) -> xr::Result {
    intercept!("xrSetDebugUtilsObjectNameEXT", set_name(handle, info), |instance, forward| {
        // SAFETY: the info is null or readable.
        let info =
            unsafe { info.as_ref() }.filter(|info| info.object_type == xr::ObjectType::SWAPCHAIN);
        if let Some((swapchain, info)) =
            info.and_then(|info| instance.records.swapchain(info.object_handle).zip(Some(info)))
        {
            // SAFETY: the name is null or terminated.
            swapchain.identity.rename(unsafe { crate::vulkan::text(info.object_name) });
        }
        forward()
    })
}
