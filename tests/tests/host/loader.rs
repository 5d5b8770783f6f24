//! Android's way of finding, enabling and chaining layers, with its traps.

use crate::support::*;
use ash::{ext, khr};
use mullion_tests::prelude::*;
use mullion_tests::{built, compile_c};
use std::ffi::{c_void, CStr};
use std::{fs, ptr::null};

const NOT_PRESENT: vk::Result = vk::Result::ERROR_LAYER_NOT_PRESENT;

/// Builds `probe_layer.c` as the layer `name`, at a path within the scratch directory.
fn probe_at(path: &str, name: &str, macros: &[&str]) {
    let mut arguments = vec!["-shared".to_owned(), "-fPIC".to_owned(), format!("-DNAME={name}")];
    arguments.extend(macros.iter().map(|name| format!("-D{name}")));
    let arguments: Vec<_> = arguments.iter().map(String::as_str).collect();
    let (library, path) =
        (compile_c("tests/tests/host/probe_layer.c", &arguments), scratch().join(path));
    // The child of a scenario compiles nothing.
    if library.exists() {
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::rename(library, path).unwrap();
    }
}

fn probe(name: &str, macros: &[&str]) {
    probe_at(&format!("libVkLayer_{name}.so"), name, macros);
}

fn with_layers(property: &str) -> Scenario {
    host().env("MULLION_HOST_LAYER_PATH", scratch()).prop("debug.vulkan.layers", property)
}

/// The layers that said `what`, in order.
fn said<'a>(outcome: &'a Outcome, what: &str) -> Vec<&'a str> {
    let lines = outcome.assert_success().stderr.lines();
    lines.filter_map(|line| line.strip_suffix(what)).map(str::trim).collect()
}

fn create_instance(extensions: &[&CStr]) -> Result<(), vk::Result> {
    Instance::create(extensions, Default::default()).map(drop)
}

fn instance_extensions(layer: Option<&CStr>) -> Vec<String> {
    // SAFETY: the query has no preconditions.
    let all = unsafe { entry().enumerate_instance_extension_properties(layer) }.unwrap();
    all.iter().map(|it| it.extension_name_as_c_str().unwrap().to_str().unwrap().into()).collect()
}

fn layer_names() -> Vec<String> {
    // SAFETY: the query has no preconditions.
    let all = unsafe { entry().enumerate_instance_layer_properties() }.unwrap();
    all.iter().map(|it| it.layer_name_as_c_str().unwrap().to_str().unwrap().into()).collect()
}

#[test]
fn a_library_is_closed_after_discovery_and_after_its_last_instance() {
    probe("used", &[]);
    probe("unused", &[]);
    let outcome = with_layers("used").run(|| {
        let instances = [Instance::new(), Instance::new()];
        drop(instances);
        eprintln!("the end");
    });
    let expected = "unused opened\nunused closed\nused opened\nused closed\nused opened\n\
                    used creates an instance\nused creates an instance\nused closed\nthe end\n";
    assert_eq!(outcome.assert_success().stderr, expected);
}

#[test]
fn discovery_goes_by_file_name_and_drops_libraries_that_fail() {
    probe_at("one/libVkLayer_a.so", "first", &[]);
    probe_at("two/libVkLayer_a.so", "shadowed", &[]);
    probe_at("two/libvklayer_b.so", "misnamed", &[]);
    probe_at("two/libVkLayer_c.so", "failing", &["FAILING_QUERY"]);
    fs::write(scratch().join("two/libVkLayer_d.so"), "not a library").unwrap();
    let path = std::env::join_paths(["one", "absent", "two"].map(|it| scratch().join(it))).unwrap();
    let outcome = host().khronos_below().env("MULLION_HOST_LAYER_PATH", path).run(|| {
        let others = layer_names().into_iter().filter(|name| !name.contains("MULLION"));
        assert_eq!(others.collect::<Vec<_>>(), ["first"]);
        let names = [c"failing".as_ptr()];
        let info = vk::InstanceCreateInfo::default().enabled_layer_names(&names);
        assert_eq!(Instance::create(&[], info).err(), Some(NOT_PRESENT));
    });
    outcome.assert_success().assert_stderr_mentions(&["libVkLayer_c.so", "libVkLayer_d.so"]);
}

#[test]
fn properties_come_before_the_program_s_layers() {
    probe("listed", &["PREFIXED"]);
    for name in ["ninth", "tenth", "twelfth", "own"] {
        probe(name, &[]);
    }
    let scenario = with_layers(":listed::listed")
        .prop("debug.vulkan.layer.10", "tenth")
        .prop("debug.vulkan.layer.9", "ninth")
        .prop("debug.vulkan.layer.12", "twelfth");
    let outcome = scenario.run(|| {
        let names = [c"own".as_ptr(), c"ninth".as_ptr()];
        let info = vk::InstanceCreateInfo::default().enabled_layer_names(&names);
        Gpu::create(&Instance::create(&[], info).unwrap(), &[], Default::default()).unwrap();
    });
    assert_eq!(said(&outcome, "creates an instance"), ["listed", "ninth", "tenth", "own"]);
    assert_eq!(said(&outcome, "creates a device"), ["listed", "ninth", "tenth", "own"]);
    assert!(said(&outcome, "chain").is_empty() && said(&outcome, "key").is_empty(), "{outcome}");
}

#[test]
fn a_missing_layer_fails_the_instance_even_if_a_property_named_it() {
    let outcome = with_layers("absent").run(|| assert_eq!(create_instance(&[]), Err(NOT_PRESENT)));
    outcome.assert_success().assert_stderr_mentions(&["failed to find layer \"absent\""]);
}

#[test]
fn only_identical_device_properties_join_the_device_chain() {
    probe("stray", &["STRAY_BYTE"]);
    probe("silent", &["NO_DEVICE_LAYERS"]);
    probe("same", &[]);
    let outcome = with_layers("stray:same:silent").run(|| drop(Gpu::for_windows()));
    assert_eq!(said(&outcome, "creates an instance"), ["stray", "same", "silent"]);
    assert_eq!(said(&outcome, "creates a device"), ["same"]);
}

#[test]
fn a_layer_that_uses_the_desktop_s_third_link_member_crashes() {
    probe("desktop", &["DESKTOP_LINK"]);
    let outcome = with_layers("desktop").may_end_early().run(|| drop(Instance::new()));
    assert!(outcome.status > 128 && outcome.stderr.contains("desktop creates"), "{outcome}");
}

#[test]
fn a_layer_that_hides_a_required_command_fails_the_instance() {
    probe("hiding", &["MISSING_COMMAND"]);
    let failed = Err(vk::Result::ERROR_INITIALIZATION_FAILED);
    let outcome = with_layers("hiding").run(|| assert_eq!(create_instance(&[]), failed));
    outcome.assert_success().assert_stderr_mentions(&["vkGetPhysicalDeviceFeatures"]);
}

#[test]
fn a_layer_s_extensions_can_be_enabled_but_are_not_listed_or_implemented_below() {
    probe("offering", &[]);
    // SAFETY: the instance is alive, and the layer's own command takes nothing and returns a number.
    let outcome = with_layers("offering").run(|| unsafe {
        assert_eq!(instance_extensions(Some(c"offering")), ["VK_EXT_debug_utils"]);
        assert!(!instance_extensions(None).contains(&"VK_EXT_debug_utils".into()));
        let instance = Instance::with_extensions(&[ext::debug_utils::NAME]);
        let gpu = Gpu::on(&instance, &[c"VK_PROBE_device"]);
        let lookup = |name: &CStr| entry().get_instance_proc_addr(instance.handle(), name.as_ptr());
        assert!(lookup(c"vkCreateDebugUtilsMessengerEXT").is_none());
        assert!(instance
            .get_device_proc_addr(gpu.handle(), c"vkSetDebugUtilsObjectNameEXT".as_ptr())
            .is_none());
        let own: Option<extern "C" fn() -> i32> = std::mem::transmute(lookup(c"vkOwnCommandPROBE"));
        assert_eq!(own.unwrap()(), 42);
    });
    outcome.assert_success();
}

#[test]
fn desktop_extensions_are_hidden_and_debug_report_works() {
    extern "system" fn count(
        _: vk::DebugReportFlagsEXT,
        _: vk::DebugReportObjectTypeEXT,
        _: u64,
        _: usize,
        code: i32,
        _: *const std::ffi::c_char,
        _: *const std::ffi::c_char,
        total: *mut c_void,
    ) -> u32 {
        // SAFETY: the user data is the test's counter.
        unsafe { *total.cast::<i32>() += code };
        vk::FALSE
    }
    // SAFETY: the callback is destroyed before its counter and its instance.
    let outcome = host().run(|| unsafe {
        for hidden in [khr::xcb_surface::NAME, ext::headless_surface::NAME, ext::debug_utils::NAME]
        {
            assert!(!instance_extensions(None).contains(&hidden.to_str().unwrap().into()));
            assert_eq!(create_instance(&[hidden]), Err(vk::Result::ERROR_EXTENSION_NOT_PRESENT));
        }
        let instance = Instance::with_extensions(&[ext::debug_report::NAME]);
        let load = |name: &CStr| {
            std::mem::transmute(entry().get_instance_proc_addr(instance.handle(), name.as_ptr()))
        };
        let (reports, flags) =
            (ext::debug_report::InstanceFn::load(load), vk::DebugReportFlagsEXT::ERROR);
        let (mut total, mut callback, handle) = (0, Default::default(), instance.handle());
        let info =
            vk::DebugReportCallbackCreateInfoEXT::default().flags(flags).pfn_callback(Some(count));
        let info = info.user_data((&raw mut total).cast());
        (reports.create_debug_report_callback_ext)(handle, &info, null(), &mut callback)
            .result()
            .unwrap();
        (reports.debug_report_message_ext)(
            handle,
            flags,
            Default::default(),
            0,
            0,
            7,
            c"".as_ptr(),
            c"".as_ptr(),
        );
        (reports.destroy_debug_report_callback_ext)(handle, callback, null());
        assert_eq!(total, 7);
    });
    outcome.assert_success();
}

#[test]
fn exported_commands_reach_the_top_layer_with_their_arguments() {
    probe("top", &[]);
    // SAFETY: the type is the command's, and the command buffer is recording.
    let outcome = with_layers("top").run(|| unsafe {
        let (gpu, set): (_, vk::PFN_vkCmdSetDepthBias) =
            (Gpu::for_windows(), function("vkCmdSetDepthBias"));
        gpu.submit(|commands| set(commands, 1.5, 2.5, 3.5));
    });
    assert_eq!(said(&outcome, "sets a bias of 1.5 2.5 3.5"), ["top"]);
}

#[test]
fn commands_that_the_platform_does_not_need_are_the_driver_s_own() {
    passes(host(), || {
        let find = |gpu: &Gpu, name: &CStr| {
            // SAFETY: the device is alive.
            let function =
                unsafe { gpu.instance.get_device_proc_addr(gpu.handle(), name.as_ptr()) };
            function.map(|function| library_of(function as usize))
        };
        let [driver, platform] =
            ["libvk_swiftshader.so", "libmullion_host.so"].map(|it| Some(it.into()));
        let (plain, external) = (Gpu::for_windows(), Gpu::for_buffers());
        assert_eq!(find(&external, c"vkCmdDraw"), driver);
        for name in [c"vkAllocateMemory", c"vkCreateImage", c"vkBindImageMemory", c"vkFreeMemory"] {
            assert_eq!((&find(&plain, name), &find(&external, name)), (&driver, &platform));
        }
        for name in [
            c"vkGetMemoryAndroidHardwareBufferANDROID",
            c"vkDestroySurfaceKHR",
            c"vkCreateInstance",
        ] {
            assert_eq!(find(&plain, name), None, "{name:?}");
        }
    });
}

#[test]
fn android_s_library_names_stay_the_platform_s_once_the_system_loader_is_in() {
    passes(host(), || {
        let _instance = Instance::new();
        for name in ["libvulkan.so.1", "libandroid.so", "libnativewindow.so", "libmediandk.so"] {
            assert_eq!(
                library_of(sys::symbol(name, "vkCreateInstance") as usize),
                "libmullion_host.so"
            );
        }
    });
}

#[test]
fn a_wrong_system_loader_is_explained() {
    for (loader, complaint) in
        [("absent.so".into(), "absent.so"), (built("libmullion_host.so"), "itself")]
    {
        let outcome = host().env("MULLION_HOST_LOADER", loader).run(|| {
            assert_eq!(create_instance(&[]), Err(vk::Result::ERROR_INCOMPATIBLE_DRIVER));
        });
        outcome.assert_success().assert_stderr_mentions(&[complaint, "MULLION_HOST_LOADER"]);
    }
}
