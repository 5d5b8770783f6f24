//! `VK_EXT_debug_utils`.

use super::{types_of, OBJECT_TYPES};
use crate::guard::{checked, contained};
use crate::output::{c_text, Listener, Message};
use crate::process::TABLES;
use crate::vulkan::answer::dead_parent;
use crate::vulkan::commands::erase;
use crate::vulkan::instance::Instance;
use crate::vulkan::{device_of, forward, text};
use ash::vk::{
    self, DebugUtilsMessageSeverityFlagsEXT as Severities, DebugUtilsMessageTypeFlagsEXT as Types,
    Handle,
};
use mullion_report::Severity;
use std::ffi::CStr;
use std::sync::Arc;

pub struct Messenger {
    severities: Severities,
    types: Types,
    callback: vk::PFN_vkDebugUtilsMessengerCallbackEXT,
    user_data: usize,
}

impl Messenger {
    pub(super) fn new(info: &vk::DebugUtilsMessengerCreateInfoEXT<'_>) -> Option<Arc<Self>> {
        let (callback, user_data) = (Some(info.pfn_user_callback?), info.p_user_data as usize);
        Some(Arc::new(Self {
            severities: info.message_severity,
            types: info.message_type,
            callback,
            user_data,
        }))
    }

    /// # Safety
    /// `data` is valid.
    unsafe fn call(
        &self,
        severity: Severities,
        types: Types,
        data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    ) -> bool {
        let callback = self
            .callback
            .filter(|_| self.severities.intersects(severity) && self.types.intersects(types));
        // SAFETY: the program gave this callback and its data for exactly this.
        callback.is_some_and(|callback| unsafe { callback(severity, types, data, self.user_data as *mut _) } != vk::FALSE)
    }
}

impl Listener for Messenger {
    fn hear(&self, message: &Message<'_>) -> bool {
        let (severity, types) = match message.severity {
            Severity::Error => (Severities::ERROR, Types::VALIDATION),
            Severity::Warning => (Severities::WARNING, Types::VALIDATION),
            Severity::Performance => (Severities::WARNING, Types::PERFORMANCE),
            Severity::Info => (Severities::INFO, Types::VALIDATION),
        };
        let names: Vec<_> =
            message.objects.iter().map(|object| object.name.as_deref().map(c_text)).collect();
        let objects = message.objects.iter().zip(&names).filter_map(|(object, name)| {
            Some(vk::DebugUtilsObjectNameInfoEXT {
                object_type: types_of(object.kind)?.0,
                object_handle: object.handle,
                p_object_name: name.as_deref().map_or(std::ptr::null(), CStr::as_ptr),
                ..Default::default()
            })
        });
        let objects: Vec<_> = objects.collect();
        let data = vk::DebugUtilsMessengerCallbackDataEXT::default()
            .message_id_name(&message.id)
            .message_id_number(message.number as i32)
            .message(&message.text)
            .objects(&objects);
        // SAFETY: `data` and all that it points to outlive the call.
        unsafe { self.call(severity, types, &data) }
    }
}

pub unsafe extern "system" fn create(
    handle: vk::Instance,
    info: *const vk::DebugUtilsMessengerCreateInfoEXT<'_>,
    allocator: *const vk::AllocationCallbacks<'_>,
    output: *mut vk::DebugUtilsMessengerEXT,
) -> vk::Result {
    const CALL: &str = "vkCreateDebugUtilsMessengerEXT";
    let Some(instance) = Instance::of(handle) else { return dead_parent(CALL, None, handle) };
    let forward = forward!(instance.next.create_messenger, handle, info, allocator, output);
    // SAFETY: the pointer is null or to the program's structure.
    let Some(messenger) =
        unsafe { info.as_ref() }.and_then(Messenger::new).filter(|_| !output.is_null())
    else {
        return forward();
    };
    let forward = instance.next.create_messenger.map(|_| &forward as _);
    // SAFETY: `output` is not null, and is where the next layer writes its handle.
    unsafe {
        instance.add_callback((&instance.callbacks.messengers, 0), messenger, forward, output)
    }
}

pub unsafe extern "system" fn destroy(
    handle: vk::Instance,
    messenger: vk::DebugUtilsMessengerEXT,
    allocator: *const vk::AllocationCallbacks<'_>,
) {
    let Some(instance) = Instance::of(handle) else {
        return dead_parent("vkDestroyDebugUtilsMessengerEXT", None, handle);
    };
    instance.callbacks.messengers.remove(messenger.as_raw());
    instance.reporter.listeners.remove(messenger.as_raw());
    forward!(instance.next.destroy_messenger, handle, messenger, allocator)()
}

pub unsafe extern "system" fn submit(
    handle: vk::Instance,
    severity: Severities,
    types: Types,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
) {
    const CALL: &str = "vkSubmitDebugUtilsMessageEXT";
    let Some(instance) = Instance::of(handle) else { return dead_parent(CALL, None, handle) };
    if instance.next.submit_message.is_some() {
        return forward!(instance.next.submit_message, handle, severity, types, data)();
    }
    // SAFETY: `data` is the program's own, and goes on unchanged.
    let deliver = |messenger: &Messenger| unsafe { messenger.call(severity, types, data) };
    contained(CALL, || instance.callbacks.messengers.any(deliver));
}

pub unsafe extern "system" fn set_name(
    handle: vk::Device,
    info: *const vk::DebugUtilsObjectNameInfoEXT<'_>,
) -> vk::Result {
    const CALL: &str = "vkSetDebugUtilsObjectNameEXT";
    let device = device_of!(handle, CALL);
    checked(CALL, || {
        // SAFETY: the info is null or the program's, and its name is null or terminated.
        let (info, name) = unsafe { (info.as_ref()?, text((*info).p_object_name)) };
        let (kind, ..) =
            OBJECT_TYPES.iter().find(|(_, object_type, _)| *object_type == info.object_type)?;
        TABLES.rename(&device.records, *kind, info.object_handle, name);
        Some(())
    });
    match device.next.set_object_name {
        Some(_) => forward!(device.next.set_object_name, handle, info)(),
        None => vk::Result::SUCCESS,
    }
}

/// The commands for labels and tags, which no rule reads, for when nothing below has them.
pub fn stand_in(name: &[u8]) -> vk::PFN_vkVoidFunction {
    unsafe extern "system" fn label<H>(_: H, _: *const vk::DebugUtilsLabelEXT<'_>) {}
    unsafe extern "system" fn end_label<H>(_: H) {}
    unsafe extern "system" fn tag(
        _: vk::Device,
        _: *const vk::DebugUtilsObjectTagInfoEXT<'_>,
    ) -> vk::Result {
        vk::Result::SUCCESS
    }
    match name {
        b"vkCmdBeginDebugUtilsLabelEXT" | b"vkCmdInsertDebugUtilsLabelEXT" => {
            erase!(vk::PFN_vkCmdBeginDebugUtilsLabelEXT, label)
        }
        b"vkQueueBeginDebugUtilsLabelEXT" | b"vkQueueInsertDebugUtilsLabelEXT" => {
            erase!(vk::PFN_vkQueueBeginDebugUtilsLabelEXT, label)
        }
        b"vkCmdEndDebugUtilsLabelEXT" => erase!(vk::PFN_vkCmdEndDebugUtilsLabelEXT, end_label),
        b"vkQueueEndDebugUtilsLabelEXT" => erase!(vk::PFN_vkQueueEndDebugUtilsLabelEXT, end_label),
        b"vkSetDebugUtilsObjectTagEXT" => erase!(vk::PFN_vkSetDebugUtilsObjectTagEXT, tag),
        _ => None,
    }
}
