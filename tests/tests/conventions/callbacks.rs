//! `VK_EXT_debug_utils`, `VK_EXT_debug_report` and `VK_EXT_tooling_info`. As on a phone, nothing
//! below the layer implements the first.

use crate::{opaque_swapchain, second_surface, ALPHA, WINDOW_IN_USE};
use ash::ext::{debug_report, debug_utils, tooling_info};
use mullion_report::message_number;
use mullion_tests::prelude::*;
use mullion_tests::{Heard, Messenger};
use std::ffi::{c_char, c_void, CStr};
use std::sync::Mutex;
use vk::DebugUtilsMessageSeverityFlagsEXT as Severities;

fn gpu_with_debug_utils() -> Gpu {
    Gpu::on(&Instance::with_extensions(&[debug_utils::NAME]), &[])
}

#[test]
fn a_messenger_hears_findings_with_their_numbers_and_names_while_it_lives() {
    let outcome = scenario().run(|| {
        let (gpu, window) = (gpu_with_debug_utils(), Window::new(8, 8));
        let (errors, warnings) = (Messenger::new(|| false), Messenger::new(|| false));
        let registered = errors.register(&gpu.instance, Severities::ERROR);
        let _warnings = warnings.register(&gpu.instance, Severities::WARNING);
        let surface = gpu.instance.surface(&window).unwrap();
        gpu.name(*surface, c"probe");
        assert_eq!(gpu.instance.surface(&window).err(), Some(IN_USE));
        drop(registered);
        assert_eq!(gpu.instance.surface(&window).err(), Some(IN_USE));

        let [Heard { id, number, text, objects }] = &errors.heard()[..] else { panic!("not one") };
        assert_eq!((&**id, *number), (WINDOW_IN_USE, message_number(WINDOW_IN_USE)));
        assert!(text.starts_with("vkCreateAndroidSurfaceKHR: ") && text.contains("help: "));
        assert_eq!(objects, &[(vk::ObjectType::SURFACE_KHR, Some("probe".into()))]);
        assert!(warnings.heard().is_empty());
    });
    // The log goes on although the program has a callback.
    assert_eq!(outcome.stderr.matches("error[MULLION-window-in-use]").count(), 2);
}

#[test]
fn a_callback_that_returns_true_blocks_the_call_unless_observing() {
    for (mode, stop, result) in
        [("enforce", true, Some(REFUSED)), ("enforce", false, None), ("observe", true, None)]
    {
        let outcome = scenario().mode(mode).run(|| {
            let (gpu, messenger) = (gpu_with_debug_utils(), Messenger::new(move || stop));
            let _registered = messenger.register(&gpu.instance, Severities::ERROR);
            assert_eq!(opaque_swapchain(&gpu), result);
        });
        assert_eq!(outcome.only(ALPHA).blocked, result.is_some());
    }
}

#[test]
fn the_messenger_of_the_create_info_hears_only_the_creation_and_destruction() {
    let outcome = scenario().prop("debug.vulkan.mullion_validation.mode", "typo").run(|| {
        let messenger = Messenger::new(|| false);
        let mut chained = messenger.info(Severities::ERROR | Severities::WARNING);
        let extensions =
            [debug_utils::NAME, ash::khr::surface::NAME, ash::khr::android_surface::NAME];
        let info = vk::InstanceCreateInfo::default().push_next(&mut chained);
        let instance = Instance::create(&extensions, info).unwrap();
        assert_eq!(second_surface(&instance), Some(IN_USE));
        instance.surface(&Window::new(8, 8)).unwrap().leak();
        drop(instance);
        assert_eq!(messenger.ids(), ["MULLION-setting-ignored", "MULLION-surface-leaked"]);
    });
    assert_eq!(outcome.findings.len(), 3);
}

#[test]
fn the_programs_own_messages_and_labels_work() {
    let outcome = scenario().run(|| {
        let (gpu, messenger) = (gpu_with_debug_utils(), Messenger::new(|| false));
        let _registered = messenger.register(&gpu.instance, Severities::INFO);
        let data = vk::DebugUtilsMessengerCallbackDataEXT::default().message_id_name(c"own");
        let general = vk::DebugUtilsMessageTypeFlagsEXT::GENERAL;
        let labels = debug_utils::Device::new(&gpu.instance, &gpu);
        // SAFETY: the instance and the command buffer are alive, and the data is complete.
        unsafe {
            let utils = debug_utils::Instance::new(entry(), &gpu.instance);
            utils.submit_debug_utils_message(Severities::INFO, general, &data.message(c"hello"));
            gpu.submit(|commands| {
                let label = vk::DebugUtilsLabelEXT::default().label_name(c"frame");
                labels.cmd_begin_debug_utils_label(commands, &label);
                labels.cmd_end_debug_utils_label(commands);
            });
        }
        assert_eq!(messenger.ids(), ["own"]);
    });
    outcome.assert_silent();
}

#[test]
#[expect(deprecated, reason = "older programs use this extension")]
fn a_debug_report_callback_hears_each_finding_once() {
    static HEARD: Mutex<Vec<(i32, String)>> = Mutex::new(Vec::new());
    unsafe extern "system" fn hear(
        _: vk::DebugReportFlagsEXT,
        _: vk::DebugReportObjectTypeEXT,
        _: u64,
        _: usize,
        number: i32,
        _: *const c_char,
        text: *const c_char,
        _: *mut c_void,
    ) -> vk::Bool32 {
        // SAFETY: the text is terminated.
        HEARD
            .lock()
            .unwrap()
            .push((number, unsafe { CStr::from_ptr(text) }.to_string_lossy().into()));
        vk::FALSE
    }
    let outcome = scenario().run(|| {
        let instance = Instance::with_extensions(&[debug_report::NAME]);
        let report = debug_report::Instance::new(entry(), &instance);
        let info = vk::DebugReportCallbackCreateInfoEXT::default()
            .flags(vk::DebugReportFlagsEXT::ERROR)
            .pfn_callback(Some(hear));
        // SAFETY: the instance outlives the callback.
        unsafe {
            let callback = report.create_debug_report_callback(&info, None).unwrap();
            assert_eq!(second_surface(&instance), Some(IN_USE));
            report.destroy_debug_report_callback(callback, None);
        }
        assert_eq!(second_surface(&instance), Some(IN_USE));
        let [(number, text)] = &HEARD.lock().unwrap()[..] else { panic!("not one") };
        assert!(*number as u32 == message_number(WINDOW_IN_USE) && text.contains(WINDOW_IN_USE));
    });
    outcome.assert_ids(&[WINDOW_IN_USE; 2]);
}

#[test]
fn the_layer_lists_itself_as_a_tool() {
    let outcome = scenario().run(|| {
        let instance = Instance::new();
        let tooling = tooling_info::Instance::new(entry(), &instance);
        // SAFETY: the physical device is the instance's.
        let tools = unsafe { tooling.get_physical_device_tool_properties(instance.physical) };
        let tool = tools.unwrap()[0];
        assert_eq!(tool.layer_as_c_str().unwrap().to_str(), Ok(MULLION));
        assert!(tool.purposes.contains(vk::ToolPurposeFlags::VALIDATION));
    });
    outcome.assert_silent();
}
