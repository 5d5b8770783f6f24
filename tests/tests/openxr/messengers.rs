//! `XR_EXT_debug_utils`.

use crate::*;
use ffi::{
    DebugUtilsMessageSeverityFlagsEXT as Severities, DebugUtilsMessageTypeFlagsEXT as Types,
};
use mullion_tests::prelude::*;
use std::ffi::c_void;
use std::{ptr, sync::Mutex};

/// The ID, the function and the text of each message from the layer.
type Inbox = Mutex<Vec<[String; 3]>>;

/// # Safety
/// `data` is valid, and `inbox` is an `Inbox`.
unsafe extern "system" fn receive(
    _: Severities,
    _: Types,
    data: *const ffi::DebugUtilsMessengerCallbackDataEXT,
    inbox: *mut c_void,
) -> ffi::Bool32 {
    // SAFETY: as the caller promises; the three members are C strings.
    unsafe {
        let texts = [(*data).message_id, (*data).function_name, (*data).message];
        let message = texts.map(|text| CStr::from_ptr(text).to_string_lossy().into_owned());
        (*inbox.cast::<Inbox>()).lock().unwrap().push(message);
    }
    ffi::FALSE
}

fn debuggable_headset() -> Headset {
    let mut extensions = ExtensionSet::default();
    extensions.ext_debug_utils = true;
    headset_with(Java::Vm, extensions, &[])
}

fn messenger_info(severities: Severities, inbox: &Inbox) -> ffi::DebugUtilsMessengerCreateInfoEXT {
    ffi::DebugUtilsMessengerCreateInfoEXT {
        ty: ffi::DebugUtilsMessengerCreateInfoEXT::TYPE,
        next: ptr::null(),
        message_severities: severities,
        message_types: Types::VALIDATION,
        user_callback: Some(receive),
        user_data: ptr::from_ref(inbox).cast_mut().cast(),
    }
}

/// What a messenger for these severities hears while `body` runs.
fn listen(headset: &Headset, severities: Severities, body: impl FnOnce()) -> Vec<[String; 3]> {
    let (instance, inbox) = (headset.session.instance(), Inbox::default());
    let calls = instance.exts().ext_debug_utils.unwrap();
    let info = messenger_info(severities, &inbox);
    let mut messenger = ffi::DebugUtilsMessengerEXT::NULL;
    // SAFETY: the instance is alive, and the messenger is destroyed before its inbox.
    unsafe {
        xr::check((calls.create_debug_utils_messenger)(instance.as_raw(), &info, &mut messenger))
            .unwrap();
        body();
        xr::check((calls.destroy_debug_utils_messenger)(messenger)).unwrap();
    }
    inbox.into_inner().unwrap()
}

#[test]
fn a_messenger_hears_the_findings_of_its_severities_while_it_lives() {
    let outcome = scenario().run(|| {
        let headset = debuggable_headset();
        let misbehave = || {
            let mut panel = headset.surface_swapchain(&ordinary_info()).unwrap();
            panel.swapchain.acquire_image().unwrap_err();
        };
        let errors = listen(&headset, Severities::ERROR, misbehave);
        let [[id, function, text]] = &errors[..] else { panic!("{errors:?}") };
        assert_eq!(
            [id, function],
            ["MULLION-xr-surface-swapchain-call", "xrAcquireSwapchainImage"]
        );
        assert!(text.contains("Android surface swapchain"), "{text}");

        let warnings = listen(&headset, Severities::WARNING, misbehave);
        let [[id, ..]] = &warnings[..] else { panic!("{warnings:?}") };
        assert_eq!(id, "MULLION-xr-surface-swapchain-info");
    });
    let pair = ["MULLION-xr-surface-swapchain-info", "MULLION-xr-surface-swapchain-call"];
    outcome.assert_ids(&[pair, pair].concat());
}

#[test]
fn a_messenger_hears_what_vulkan_does_to_a_surface() {
    let outcome = scenario().run(|| {
        let headset = debuggable_headset();
        let window = panel_of(&headset).window();
        let heard = listen(&headset, Severities::ERROR, || drop(Instance::new().surface(&window)));
        let [[id, function, _]] = &heard[..] else { panic!("{heard:?}") };
        assert_eq!(
            [id, function],
            ["MULLION-xr-surface-used-after-destroy", "vkCreateAndroidSurfaceKHR"]
        );
    });
    outcome.only("MULLION-xr-surface-used-after-destroy");
}

#[test]
fn a_messenger_hears_nothing_from_a_correct_program() {
    let outcome = scenario().run(|| {
        let headset = debuggable_headset();
        let heard =
            listen(&headset, Severities::ERROR | Severities::WARNING, || drop(panel_of(&headset)));
        assert!(heard.is_empty(), "{heard:?}");
    });
    outcome.assert_silent();
}

#[test]
fn a_swapchain_is_called_by_its_debug_name() {
    let outcome = scenario().run(|| {
        let mut panel = panel_of(&debuggable_headset());
        panel.swapchain.set_name("video panel").unwrap();
        panel.swapchain.acquire_image().unwrap_err();
    });
    outcome.only("MULLION-xr-surface-swapchain-call").assert_mentions(&["\"video panel\""]);
}

/// Chains a messenger to the instance's create info.
struct Chained(ffi::DebugUtilsMessengerCreateInfoEXT);

// SAFETY: it only adds a valid structure to the chain.
unsafe impl openxr::PlatformInfo for Chained {
    unsafe fn create_instance(
        &self,
        entry: &openxr::Entry,
        info: ffi::InstanceCreateInfo,
    ) -> openxr::Result<ffi::Instance> {
        let info = ffi::InstanceCreateInfo { next: ptr::from_ref(&self.0).cast(), ..info };
        // SAFETY: the caller's info is valid, and `self` outlives the call.
        unsafe { ().create_instance(entry, info) }
    }
}

#[test]
fn a_messenger_chained_to_the_instance_hears_each_finding_once() {
    let outcome = scenario().run(|| {
        let (inbox, mut extensions) = (Inbox::default(), ExtensionSet::default());
        (extensions.ext_debug_utils, extensions.mnd_headless) = (true, true);
        extensions.other.push(xr::SURFACE_SWAPCHAIN.to_bytes_with_nul().into());
        let application =
            openxr::ApplicationInfo { application_name: "chained", ..Default::default() };
        let chained = Chained(messenger_info(Severities::ERROR, &inbox));
        let instance = xr::entry().create_instance(&application, &extensions, &[], &chained);
        let headset = Headset::on(&instance.unwrap()).unwrap();
        panel_of(&headset).swapchain.acquire_image().unwrap_err();
        let heard = inbox.lock().unwrap().len();
        assert_eq!(heard, 1);
    });
    outcome.only("MULLION-xr-surface-swapchain-call");
}
