//! What Vulkan and EGL do to a surface swapchain's window.

use crate::*;
use mullion_tests::prelude::*;
use std::mem;

/// Gives `body` a way to present a few frames to `window` with Vulkan.
fn with_vulkan(window: &Window, body: impl FnOnce(&dyn Fn() -> ash::prelude::VkResult<()>)) {
    let gpu = Gpu::for_windows();
    let surface = gpu.instance.surface(window).unwrap();
    let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
    body(&|| (0..3).try_for_each(|_| gpu.frame(*swapchain, GREEN).map(drop)));
}

/// Destroys a swapchain in one of the three ways.
fn destroy_by(call: &str, headset: Headset, panel: SurfaceSwapchain) {
    let (session, instance) = (headset.session.as_raw(), headset.session.instance().clone());
    if call == "xrDestroySwapchain" {
        return drop(panel);
    }
    // SAFETY: the handles are alive, and their owners are forgotten, so nothing uses them again.
    let result = unsafe {
        match call {
            "xrDestroySession" => (instance.fp().destroy_session)(session),
            _ => (instance.fp().destroy_instance)(instance.as_raw()),
        }
    };
    xr::check(result).unwrap();
    mem::forget((headset, panel));
}

const DESTROYING_CALLS: [&str; 3] = ["xrDestroySwapchain", "xrDestroySession", "xrDestroyInstance"];
const LEFT_ALIVE: &str = "MULLION-xr-surface-swapchain-alive";

fn left_alive_by(call: &str) -> &'static [&'static str] {
    if call == "xrDestroyInstance" {
        &[LEFT_ALIVE]
    } else {
        &[]
    }
}

/// The one error after a swapchain was destroyed by `call`.
fn only_after<'a>(call: &str, outcome: &'a Outcome) -> &'a Finding {
    let id = "MULLION-xr-surface-used-after-destroy";
    outcome.assert_ids(&[left_alive_by(call), &[id]].concat()).one(id)
}

#[test]
fn presenting_after_destruction_names_the_destroying_call_once() {
    for call in DESTROYING_CALLS {
        let outcome = scenario().run(|| {
            let (headset, panel) = headset_and_panel();
            with_vulkan(&panel.window(), |present| {
                present().unwrap();
                destroy_by(call, headset, panel);
                present().unwrap();
            });
        });
        let finding = only_after(call, outcome.assert_status(1));
        finding.assert_call("vkQueuePresentKHR").assert_mentions(&[call]);
        assert!(!finding.site("destroyed").frames.is_empty());
    }
}

#[test]
fn a_vulkan_surface_created_after_destruction_is_one_finding_with_its_presents() {
    for call in DESTROYING_CALLS {
        let outcome = scenario().run(|| {
            let (headset, panel) = headset_and_panel();
            let window = panel.window();
            destroy_by(call, headset, panel);
            with_vulkan(&window, |present| present().unwrap());
        });
        only_after(call, &outcome)
            .assert_call("vkCreateAndroidSurfaceKHR")
            .assert_mentions(&[call]);
    }
}

#[test]
fn destruction_after_the_last_present_is_no_fault_in_any_of_the_three_ways() {
    for call in DESTROYING_CALLS {
        let outcome = scenario().run(|| {
            let (headset, panel) = headset_and_panel();
            with_vulkan(&panel.window(), |present| {
                present().unwrap();
                destroy_by(call, headset, panel);
            });
        });
        outcome.assert_success().assert_ids(left_alive_by(call));
    }
}

#[test]
fn the_surface_swapchains_that_outlive_their_instance_are_listed_as_information() {
    let outcome = scenario().run(|| {
        let (headset, panel) = headset_and_panel();
        drop(panel_of(&headset));
        mem::forget((panel_of(&headset), ordinary_swapchain(&headset)));
        destroy_by("xrDestroyInstance", headset, panel);
    });
    let finding = outcome.assert_success().only(LEFT_ALIVE).assert_severity(Severity::Info);
    finding.assert_mentions(&["2 Android surface swapchains alive"]).site("oldest created");
    assert_eq!(finding.objects.len(), 2);
}

#[test]
fn strict_mode_keeps_a_late_frame_from_the_window() {
    let outcome = scenario().mode("strict").run(|| {
        let (_headset, panel) = headset_and_panel();
        let (window, gpu) = (panel.window(), Gpu::for_windows());
        let surface = gpu.instance.surface(&window).unwrap();
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        gpu.frame(*swapchain, RED).unwrap();
        drop(panel);
        assert_eq!(gpu.frame(*swapchain, BLUE), Err(vk::Result::ERROR_VALIDATION_FAILED_EXT));
        window.capture().assert_filled_with(RED);
    });
    outcome.only("MULLION-xr-surface-used-after-destroy").assert_blocked();
}

#[test]
fn an_egl_surface_created_after_destruction_is_one_finding_with_and_without_angle() {
    for platform in [scenario(), scenario().fault("angle")] {
        let outcome = platform.run(|| {
            let (_headset, panel) = headset_and_panel();
            let window = panel.window();
            drop(panel);
            Egl::initialize().surface(&window).unwrap();
        });
        let finding = outcome.only("MULLION-xr-surface-used-after-destroy");
        finding.assert_call("eglCreateWindowSurface").assert_mentions(&["xrDestroySwapchain"]);
    }
}

#[test]
fn an_egl_swap_is_judged_as_a_present_is() {
    let swap_after = |event: fn(&Headset, &mut Option<SurfaceSwapchain>)| {
        scenario().run(|| {
            let ((headset, panel), egl) = (headset_and_panel(), Egl::initialize());
            let surface = egl.surface(&panel.window()).unwrap();
            let mut panel = Some(panel);
            egl.make_current(surface).unwrap();
            event(&headset, &mut panel);
            egl.swap(surface).unwrap();
        })
    };
    swap_after(|_, _| ()).assert_silent();
    swap_after(|_, panel| *panel = None)
        .only("MULLION-xr-surface-used-after-destroy")
        .assert_call("eglSwapBuffers");
    swap_after(|headset, _| headset.stop().unwrap())
        .only("MULLION-xr-surface-written-while-stopped");
}

#[test]
fn other_windows_are_not_held_to_a_destroyed_swapchain() {
    let outcome = scenario().run(|| {
        let (headset, instance) = (Headset::start().unwrap(), Instance::new());
        // Freed windows' addresses come back here.
        for _ in 0..50 {
            instance.surface(&panel_of(&headset).window()).map(drop).unwrap();
            instance.surface(&Window::new(64, 32)).unwrap();
        }
        let (first, second) = (panel_of(&headset), panel_of(&headset));
        drop(first);
        with_vulkan(&second.window(), |present| present().unwrap());
    });
    outcome.assert_silent();
}

/// Presents while focused, then again after `change`.
#[track_caller]
fn present_after(change: impl FnOnce(&Headset)) -> Outcome {
    scenario().run(|| {
        let (headset, panel) = headset_and_panel();
        with_vulkan(&panel.window(), |present| {
            present().unwrap();
            change(&headset);
            present().unwrap();
        });
    })
}

#[test]
fn presenting_after_the_session_ended_is_one_error() {
    let outcome = present_after(|headset| headset.stop().unwrap());
    let finding = outcome.assert_status(1).only("MULLION-xr-surface-written-while-stopped");
    finding.assert_severity(Severity::Error).assert_mentions(&["after xrEndSession"]);
    assert!(!finding.site("session ended").frames.is_empty());
}

#[test]
fn presenting_while_not_visible_is_one_warning_that_names_the_state() {
    for state in [SessionState::SYNCHRONIZED, SessionState::STOPPING] {
        let outcome = present_after(|headset| enter(headset, state));
        let finding = outcome.assert_success().only("MULLION-xr-surface-written-while-stopped");
        finding.assert_severity(Severity::Warning).assert_mentions(&[&format!("is {state:?}")]);
    }
}

#[test]
fn presenting_before_the_session_begins_is_a_warning() {
    let outcome = scenario().run(|| {
        let instance =
            xr::instance(Java::Vm, Default::default(), &[xr::SURFACE_SWAPCHAIN]).unwrap();
        let headset = Headset::on(&instance).unwrap();
        let panel = panel_of(&headset);
        with_vulkan(&panel.window(), |present| present().unwrap());
    });
    outcome.only("MULLION-xr-surface-written-while-stopped").assert_severity(Severity::Warning);
}

#[test]
fn presenting_while_visible_without_focus_is_silent() {
    present_after(|headset| enter(headset, SessionState::VISIBLE)).assert_silent();
}

#[test]
fn a_state_that_the_program_has_not_heard_of_is_not_held_against_it() {
    present_after(|headset| set_state(headset, SessionState::STOPPING)).assert_silent();
}

#[test]
fn an_end_that_fails_stops_nothing() {
    present_after(|headset| assert!(headset.session.end().is_err())).assert_silent();
}

#[test]
fn presenting_after_the_session_has_begun_again_is_silent() {
    let outcome = present_after(|headset| {
        enter(headset, SessionState::STOPPING);
        headset.session.end().unwrap();
        set_state(headset, SessionState::READY);
        headset.begin().unwrap();
    });
    outcome.assert_silent();
}

#[test]
fn the_window_takes_one_surface_like_any_other() {
    let outcome = scenario().fault("allow-shared-window").run(|| {
        let ((_headset, panel), instance) = (headset_and_panel(), Instance::new());
        let _first = instance.surface(&panel.window()).unwrap();
        assert_eq!(
            instance.surface(&panel.window()).err(),
            Some(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR)
        );
    });
    outcome.only("MULLION-window-in-use").assert_blocked();
}
