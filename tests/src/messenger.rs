//! A `VK_EXT_debug_utils` messenger that remembers what it hears.

use ash::{ext::debug_utils, vk};
use mullion_examples::vulkan::{entry, Instance, Owned};
use std::ffi::{c_void, CStr};
use std::sync::Mutex;

#[derive(Clone, Debug)]
pub struct Heard {
    pub id: String,
    pub number: u32,
    pub text: String,
    /// The type and debug name of each.
    pub objects: Vec<(vk::ObjectType, Option<String>)>,
}

pub struct Messenger {
    heard: Mutex<Vec<Heard>>,
    answer: Box<dyn Fn() -> bool + Send + Sync>,
}

impl Messenger {
    /// `answer` runs for each message, and says whether to stop the call.
    pub fn new(answer: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { heard: Mutex::default(), answer: Box::new(answer) }
    }

    pub fn heard(&self) -> Vec<Heard> {
        self.heard.lock().unwrap().clone()
    }

    pub fn ids(&self) -> Vec<String> {
        self.heard().into_iter().map(|heard| heard.id).collect()
    }

    pub fn info(
        &self,
        severities: vk::DebugUtilsMessageSeverityFlagsEXT,
    ) -> vk::DebugUtilsMessengerCreateInfoEXT<'_> {
        use vk::DebugUtilsMessageTypeFlagsEXT as Types;
        vk::DebugUtilsMessengerCreateInfoEXT::default()
            .message_severity(severities)
            .message_type(Types::GENERAL | Types::VALIDATION | Types::PERFORMANCE)
            .pfn_user_callback(Some(hear))
            .user_data(std::ptr::from_ref(self).cast_mut().cast())
    }

    pub fn register<'a>(
        &'a self,
        instance: &'a Instance,
        severities: vk::DebugUtilsMessageSeverityFlagsEXT,
    ) -> Owned<'a, vk::DebugUtilsMessengerEXT> {
        let utils = debug_utils::Instance::new(entry(), instance);
        // SAFETY: the borrows keep the instance and `self` alive until the messenger is destroyed.
        unsafe {
            let handle = utils.create_debug_utils_messenger(&self.info(severities), None).unwrap();
            Owned::new(handle, move |handle| utils.destroy_debug_utils_messenger(handle, None))
        }
    }
}

unsafe extern "system" fn hear(
    _: vk::DebugUtilsMessageSeverityFlagsEXT,
    _: vk::DebugUtilsMessageTypeFlagsEXT,
    data: *const vk::DebugUtilsMessengerCallbackDataEXT<'_>,
    messenger: *mut c_void,
) -> vk::Bool32 {
    let text = |text: Option<&CStr>| text.map(|text| text.to_string_lossy().into_owned());
    // SAFETY: the data is valid during the callback, and the user data is the one from `info`.
    unsafe {
        let (data, messenger) = (&*data, &*messenger.cast::<Messenger>());
        let objects = (0..data.object_count as usize).map(|index| &*data.p_objects.add(index));
        messenger.heard.lock().unwrap().push(Heard {
            id: text(data.message_id_name_as_c_str()).unwrap_or_default(),
            number: data.message_id_number as u32,
            text: text(data.message_as_c_str()).unwrap_or_default(),
            objects: objects.map(|it| (it.object_type, text(it.object_name_as_c_str()))).collect(),
        });
        (messenger.answer)().into()
    }
}
