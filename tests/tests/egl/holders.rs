//! The layer as a GLES layer: it names EGL surfaces to Vulkan, and Vulkan surfaces to EGL.

use mullion_examples::sys::egl::*;
use mullion_tests::{prelude::*, EglSurface};
use std::ptr::{null, null_mut};
use std::{sync::Barrier, thread};

const IN_USE: Option<vk::Result> = Some(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR);

fn egl_and_window() -> (Egl, Window) {
    (Egl::initialize(), Window::new(64, 64))
}

fn vulkan_after_egl() {
    let (egl, window) = egl_and_window();
    let surface = egl.surface(&window).unwrap();
    eprintln!("surface={:#x}", surface.0);
    assert_eq!(Instance::new().surface(&window).err(), IN_USE);
}

fn egl_after_vulkan() {
    let ((egl, window), instance) = (egl_and_window(), Instance::new());
    let _probe = instance.surface(&window).unwrap();
    assert_eq!(egl.surface(&window), Err(EGL_BAD_ALLOC));
}

#[test]
fn vulkan_is_told_which_egl_surface_holds_the_window() {
    let outcome = scenario().run(vulkan_after_egl);
    let handle = outcome.stderr.lines().find_map(|line| line.strip_prefix("surface=")).unwrap();
    let finding = outcome.assert_status(1).only("MULLION-window-in-use");
    finding.assert_call("vkCreateAndroidSurfaceKHR").assert_blocked();
    finding.assert_mentions(&[&format!("EGLSurface {handle}"), "eglDestroySurface"]);
    assert!(!finding.site("created").frames.is_empty());
}

#[test]
fn egl_is_told_which_vulkan_surface_holds_the_window() {
    let outcome = scenario().run(egl_after_vulkan);
    let finding = outcome.assert_status(1).only("MULLION-window-in-use");
    finding
        .assert_call("eglCreateWindowSurface")
        .assert_mentions(&["VkSurfaceKHR", "never had a swapchain"]);
    assert!(!finding.site("created").frames.is_empty());
}

#[test]
fn the_layer_keeps_vulkan_off_an_egl_window_where_the_platform_would_not() {
    scenario()
        .fault("allow-shared-window")
        .run(vulkan_after_egl)
        .only("MULLION-window-in-use")
        .assert_blocked();
}

#[test]
fn observing_leaves_a_shared_window_shared() {
    let outcome = scenario().fault("allow-shared-window").mode("observe").run(|| {
        let ((egl, window), instance) = (egl_and_window(), Instance::new());
        let _vulkan = instance.surface(&window).unwrap();
        egl.surface(&window).unwrap();
    });
    outcome.only("MULLION-window-in-use").assert_forwarded();
}

#[test]
fn a_second_egl_surface_is_told_of_the_first_by_either_call() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        egl.platform_surface(&window).unwrap();
        assert_eq!(egl.surface(&window), Err(EGL_BAD_ALLOC));
        assert_eq!(egl.platform_surface(&window), Err(EGL_BAD_ALLOC));
    });
    outcome.assert_ids(&["MULLION-window-in-use"; 2]);
    outcome.findings[0].assert_call("eglCreateWindowSurface").assert_mentions(&["EGLSurface"]);
    outcome.findings[1].assert_call("eglCreatePlatformWindowSurface");
}

#[test]
fn without_the_gles_layer_egl_is_named_as_a_candidate() {
    let outcome = scenario().prop("debug.gles.layers", "").run(vulkan_after_egl);
    let finding = outcome.only("MULLION-window-in-use").assert_forwarded();
    finding.assert_mentions(&[
        "No Vulkan surface holds it",
        "an EGL surface",
        "CPU lock",
        "GLES layer",
    ]);
}

#[test]
fn egl_after_a_cpu_lock_is_told_the_candidates() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        window.paint_with_cpu(RED).unwrap();
        assert_eq!(egl.surface(&window), Err(EGL_BAD_ALLOC));
    });
    outcome.only("MULLION-window-in-use").assert_forwarded().assert_mentions(&["CPU lock"]);
}

#[test]
fn egl_on_an_abandoned_window_is_told_that_it_is_gone() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        window.abandon();
        assert_eq!(egl.surface(&window), Err(EGL_BAD_ALLOC));
    });
    outcome.only("MULLION-window-abandoned").assert_call("eglCreateWindowSurface");
}

#[test]
fn taking_turns_on_a_window_is_silent_with_and_without_angle() {
    for platform in [scenario(), scenario().fault("angle")] {
        let outcome = platform.run(|| {
            let ((egl, window), instance) = (egl_and_window(), Instance::new());
            for _ in 0..3 {
                let surface = egl.surface(&window).unwrap();
                egl.make_current(surface).unwrap();
                egl.swap(surface).unwrap();
                egl.make_nothing_current();
                egl.destroy(surface).unwrap();
                instance.surface(&window).unwrap();
            }
            egl.terminate();
        });
        outcome.assert_silent();
    }
}

#[test]
fn a_failed_creation_keeps_its_error_and_leaves_the_window_free() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        // SAFETY: EGL checks its handles, and the window is alive.
        let raw =
            unsafe { eglCreateWindowSurface(egl.display(), null_mut(), window.raw(), null()) };
        assert_eq!(EglSurface::created(raw), Err(EGL_BAD_CONFIG));
        Instance::new().surface(&window).unwrap();
    });
    outcome.assert_silent();
}

#[test]
fn a_failed_destroy_leaves_the_window_held() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        let surface = egl.surface(&window).unwrap();
        // SAFETY: EGL checks its handles.
        assert_ne!(unsafe { eglDestroySurface(null_mut(), surface.raw()) }, EGL_TRUE);
        assert_eq!(Instance::new().surface(&window).err(), IN_USE);
    });
    outcome.only("MULLION-window-in-use").assert_mentions(&["EGLSurface 0x"]);
}

#[test]
fn destroying_a_current_surface_frees_the_window() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        let surface = egl.surface(&window).unwrap();
        egl.make_current(surface).unwrap();
        egl.destroy(surface).unwrap();
        Instance::new().surface(&window).unwrap();
    });
    outcome.assert_silent();
}

#[test]
fn the_last_terminate_frees_the_window_with_and_without_angle() {
    for platform in [scenario(), scenario().fault("angle")] {
        let outcome = platform.run(|| {
            let (egl, window) = egl_and_window();
            egl.surface(&window).unwrap();
            egl.terminate();
            Instance::new().surface(&window).unwrap();
        });
        outcome.assert_silent();
    }
}

#[test]
fn a_terminate_that_is_not_the_last_leaves_the_window_held() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        egl.surface(&window).unwrap();
        Egl::initialize().terminate();
        assert_eq!(Instance::new().surface(&window).err(), IN_USE);
    });
    outcome.only("MULLION-window-in-use").assert_mentions(&["EGLSurface 0x"]);
}

#[test]
fn a_surface_that_is_current_past_terminate_is_named() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        egl.make_current(egl.surface(&window).unwrap()).unwrap();
        egl.terminate();
        assert_eq!(Instance::new().surface(&window).err(), IN_USE);
    });
    let finding = outcome.only("MULLION-window-in-use");
    finding.assert_mentions(&["EGLSurface 0x", "eglTerminate", "eglMakeCurrent"]);
}

#[test]
fn letting_go_of_it_after_terminate_is_silent() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        egl.make_current(egl.surface(&window).unwrap()).unwrap();
        egl.terminate();
        egl.make_nothing_current();
        Instance::new().surface(&window).unwrap();
    });
    outcome.assert_silent();
}

#[test]
fn under_angle_a_real_conflict_gives_one_finding_in_either_direction() {
    let angle = scenario().fault("angle");
    angle.run(vulkan_after_egl).only("MULLION-window-in-use").assert_mentions(&["EGLSurface"]);
    angle.run(egl_after_vulkan).only("MULLION-window-in-use").assert_mentions(&["VkSurfaceKHR"]);
}

#[test]
fn angle_is_silent_when_only_one_of_the_two_layers_is_enabled() {
    for property in ["debug.gles.layers", "debug.vulkan.layers"] {
        let outcome = scenario().fault("angle").prop(property, "").run(|| {
            let (egl, window) = egl_and_window();
            egl.destroy(egl.surface(&window).unwrap()).unwrap();
            egl.surface(&window).unwrap();
            egl.terminate();
        });
        outcome.assert_silent();
    }
}

#[test]
fn of_egl_and_vulkan_racing_for_a_window_exactly_one_wins() {
    let outcome = scenario().run(|| {
        let ((egl, window), instance) = (egl_and_window(), Instance::new());
        let start = Barrier::new(2);
        for _ in 0..200 {
            let (from_egl, from_vulkan) = thread::scope(|scope| {
                let rival = scope.spawn(|| (start.wait(), egl.surface(&window)).1);
                start.wait();
                let own = instance.surface(&window);
                (rival.join().unwrap(), own)
            });
            assert_ne!(from_egl.is_ok(), from_vulkan.is_ok());
            if let Ok(surface) = from_egl {
                egl.destroy(surface).unwrap();
            }
        }
    });
    assert_eq!(outcome.all("MULLION-window-in-use").len(), outcome.assert_status(1).findings.len());
}

#[test]
fn a_window_released_under_its_egl_surface_is_reported() {
    let outcome = scenario().run(|| {
        let (egl, window) = egl_and_window();
        let surface = egl.surface(&window).unwrap();
        // SAFETY: the window is alive. That its one reference gets two owners is the bug.
        drop(unsafe { Window::from_raw(window.raw()) });
        drop(window);
        egl.destroy(surface).unwrap();
    });
    outcome.only("MULLION-window-over-released");
}

#[test]
fn releasing_ones_own_reference_first_is_silent_and_keeps_no_window_alive() {
    let outcome = scenario().run(|| {
        let egl = Egl::initialize();
        for _ in 0..100 {
            let surface = egl.surface(&Window::new(8, 8)).unwrap();
            egl.destroy(surface).unwrap();
        }
        assert!(live_windows() <= 1, "{} windows are alive", live_windows());
    });
    outcome.assert_silent();
}
