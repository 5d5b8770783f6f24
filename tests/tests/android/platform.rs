//! Ways of Android's own libraries that the layer has to allow for.

use mullion_examples::sys::{egl::eglGetDisplay, host::mullion_host_window_withdraw};
use mullion_tests::prelude::*;
use mullion_tests::Messenger;
use std::sync::Arc;

#[test]
fn a_freed_window_keeps_its_magic_number_and_is_refused_all_the_same() {
    for hooks in ["true", "false"] {
        let outcome = scenario().set("ndk_hooks", hooks).run(|| {
            let instance = Instance::new();
            let freed = Window::new(8, 8).raw();
            // SAFETY: not sound, but the allocator has had no reason to unmap it.
            let magic = unsafe { freed.cast::<u32>().read_volatile() };
            assert_eq!(&magic.to_be_bytes(), b"_wnd");
            let info = vk::AndroidSurfaceCreateInfoKHR::default().window(freed.cast());
            assert_eq!(instance.create_surface(&info).err(), Some(REFUSED));
        });
        let finding =
            outcome.only("VUID-VkAndroidSurfaceCreateInfoKHR-window-01248").assert_blocked();
        assert_eq!(finding.sites.iter().any(|site| site.role == "released"), hooks == "true");
    }
}

#[test]
fn no_buffer_is_allocated_while_egl_loads_its_layers() {
    let outcome = scenario().run(|| {
        let next_id = || HardwareBuffer::blob(1).id();
        let first = next_id();
        // SAFETY: null is the default display.
        unsafe { eglGetDisplay(std::ptr::null_mut()) };
        assert!(std::fs::read_to_string("/proc/self/maps").unwrap().contains("libVkLayer_mullion"));
        assert_eq!(next_id(), first + 1);
        Egl::initialize();
        assert!(next_id() > first + 2, "the self-test runs at the first call");
    });
    outcome.assert_silent();
}

fn ui_renderer() -> Arc<Instance> {
    let application = vk::ApplicationInfo::default().application_name(c"android framework");
    let extensions = [ash::khr::surface::NAME, ash::khr::android_surface::NAME];
    Instance::create(&extensions, vk::InstanceCreateInfo::default().application_info(&application))
        .unwrap()
}

#[test]
fn the_ui_renderer_leaves_the_apps_callbacks_in_charge() {
    let outcome = scenario().run(|| {
        let instance = Instance::with_extensions(&[ash::ext::debug_utils::NAME]);
        let messenger = Messenger::new(|| false);
        let _registered =
            messenger.register(&instance, vk::DebugUtilsMessageSeverityFlagsEXT::ERROR);
        let _later = ui_renderer();
        over_release_buffer(HardwareBuffer::blob(1).raw());
        assert_eq!(messenger.ids(), ["MULLION-ahb-over-released"]);
    });
    outcome.only("MULLION-ahb-over-released").assert_blocked();
}

#[test]
fn the_ui_renderer_can_hold_a_window_but_is_never_refused_one() {
    let outcome = scenario().run(|| {
        let (app, renderer, window) = (Instance::new(), ui_renderer(), Window::new(8, 8));
        let theirs = renderer.surface(&window).unwrap();
        assert_eq!(app.surface(&window).err(), Some(IN_USE));
        assert_eq!(app.surface(&window.alias()).err(), Some(IN_USE));
        drop(theirs);
        let _ours = app.surface(&window).unwrap();
        assert_eq!(renderer.surface(&window).err(), Some(IN_USE));
    });
    let findings = &outcome.assert_ids(&["MULLION-window-in-use"; 3]).findings;
    findings[0].assert_blocked();
    findings[1].assert_mentions(&["UI renderer"]);
    findings[2].assert_forwarded();
}

#[test]
fn from_android_12_an_activitys_destroyed_window_still_takes_frames() {
    for (release, is_taken) in [(11, false), (12, true)] {
        let outcome = scenario().android(release).run(|| {
            let (gpu, window) = (Gpu::for_windows(), Window::new(8, 8));
            let surface = gpu.instance.surface(&window).unwrap();
            let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
            // SAFETY: the window is alive.
            unsafe { mullion_host_window_withdraw(window.raw()) };
            assert_eq!(gpu.frame(*swapchain, RED).is_ok(), is_taken);
            assert_eq!(window.size().0 > 0, is_taken);
        });
        outcome.assert_no_error_or_warning();
    }
}
