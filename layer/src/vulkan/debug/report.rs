//! `VK_EXT_debug_report`.

use super::types_of;
use crate::guard::contained;
use crate::output::{c_text, Listener, Message};
use crate::vulkan::answer::dead_parent;
use crate::vulkan::forward;
use crate::vulkan::instance::Instance;
use ash::vk::{self, DebugReportFlagsEXT as Flags, DebugReportObjectTypeEXT as ObjectType, Handle};
use mullion_report::{Severity, LOG_TAG};
use std::ffi::c_char;
use std::sync::Arc;

/// Tells these from messengers in an instance's list, should the next layer number both from 1.
const KEY: u64 = 1 << 63 | 1 << 55;

pub struct Callback {
    flags: Flags,
    function: vk::PFN_vkDebugReportCallbackEXT,
    user_data: usize,
}

/// The object, the location and the message number.
type Subject = (ObjectType, u64, usize, i32);

impl Callback {
    pub(super) fn new(info: &vk::DebugReportCallbackCreateInfoEXT<'_>) -> Option<Arc<Self>> {
        Some(Arc::new(Self {
            flags: info.flags,
            function: Some(info.pfn_callback?),
            user_data: info.p_user_data as usize,
        }))
    }

    /// # Safety
    /// Both texts are terminated.
    unsafe fn call(
        &self,
        flags: Flags,
        (kind, object, location, code): Subject,
        prefix: *const c_char,
        text: *const c_char,
    ) -> bool {
        self.function.filter(|_| self.flags.intersects(flags)).is_some_and(|function| {
            // SAFETY: the program gave this callback and its data for exactly this.
            unsafe {
                function(
                    flags,
                    kind,
                    object,
                    location,
                    code,
                    prefix,
                    text,
                    self.user_data as *mut _,
                ) != vk::FALSE
            }
        })
    }
}

impl Listener for Callback {
    fn hear(&self, message: &Message<'_>) -> bool {
        let flags = match message.severity {
            Severity::Error => Flags::ERROR,
            Severity::Warning => Flags::WARNING,
            Severity::Performance => Flags::PERFORMANCE_WARNING,
            Severity::Info => Flags::INFORMATION,
        };
        let first = message
            .objects
            .iter()
            .find_map(|object| Some((types_of(object.kind)?.1, object.handle)));
        let (kind, object) = first.unwrap_or((ObjectType::UNKNOWN, 0));
        // This extension has no field for the ID.
        let text = c_text(&format!(
            "[{}] {}",
            message.id.to_string_lossy(),
            message.text.to_string_lossy()
        ));
        // SAFETY: both texts are terminated and outlive the call.
        unsafe {
            self.call(
                flags,
                (kind, object, 0, message.number as i32),
                c_text(LOG_TAG).as_ptr(),
                text.as_ptr(),
            )
        }
    }
}

pub unsafe extern "system" fn create(
    handle: vk::Instance,
    info: *const vk::DebugReportCallbackCreateInfoEXT<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::DebugReportCallbackEXT,
) -> vk::Result {
    let Some(instance) = Instance::of(handle) else {
        return dead_parent("vkCreateDebugReportCallbackEXT", None, handle);
    };
    let forward = forward!(instance.next.create_callback, handle, info, allocator, output);
    // SAFETY: the pointer is null or to the program's structure.
    let Some(callback) =
        unsafe { info.as_ref() }.and_then(Callback::new).filter(|_| !output.is_null())
    else {
        return forward();
    };
    let forward = instance.next.create_callback.map(|_| &forward as _);
    // SAFETY: `output` is not null, and is where the next layer writes its handle.
    unsafe { instance.add_callback((&instance.callbacks.reports, KEY), callback, forward, output) }
}

pub unsafe extern "system" fn destroy(
    handle: vk::Instance,
    callback: vk::DebugReportCallbackEXT,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    let Some(instance) = Instance::of(handle) else {
        return dead_parent("vkDestroyDebugReportCallbackEXT", None, handle);
    };
    instance.callbacks.reports.remove(callback.as_raw());
    instance.reporter.listeners.remove(callback.as_raw() ^ KEY);
    forward!(instance.next.destroy_callback, handle, callback, allocator)()
}

pub unsafe extern "system" fn submit(
    handle: vk::Instance,
    flags: Flags,
    kind: ObjectType,
    object: u64,
    location: usize,
    code: i32,
    prefix: *const c_char,
    text: *const c_char,
) {
    const CALL: &str = "vkDebugReportMessageEXT";
    let Some(instance) = Instance::of(handle) else { return dead_parent(CALL, None, handle) };
    if instance.next.report_message.is_some() {
        return forward!(
            instance.next.report_message,
            handle,
            flags,
            kind,
            object,
            location,
            code,
            prefix,
            text
        )();
    }
    let subject = (kind, object, location, code);
    // SAFETY: the program terminates both texts, which go on unchanged.
    let deliver = |callback: &Callback| unsafe { callback.call(flags, subject, prefix, text) };
    contained(CALL, || instance.callbacks.reports.any(deliver));
}
