//! The Java VM stand-in, called through `jni-sys`'s tables, and the layer's use of it.

use crate::*;
use mullion_examples::sys::{host::*, ndk::*};
use mullion_tests::prelude::*;
use std::{ptr::null_mut, thread};

/// How many threads are attached, and how many references are alive.
fn java_counts() -> (usize, usize) {
    // SAFETY: the calls have no preconditions.
    unsafe { (mullion_host_java_attached_threads(), mullion_host_java_references()) }
}

#[test]
fn references_follow_jnis_rules() {
    let outcome = scenario().no_layer().run(|| {
        let window = Window::new(8, 8);
        // SAFETY: `env` is this thread's, and each reference is used only while it is alive.
        let global = java::attached(|env| unsafe {
            let jni = (**env).v1_6;
            let local = ANativeWindow_toSurface(env.cast(), window.raw()).cast();
            (jni.PushLocalFrame)(env, 4);
            let global = (jni.NewGlobalRef)(env, (jni.NewLocalRef)(env, local));
            assert_eq!(java_counts(), (1, 3));
            (jni.PopLocalFrame)(env, null_mut());
            assert_eq!(java_counts(), (1, 2));
            assert!((jni.IsSameObject)(env, local, global) && !(jni.ExceptionCheck)(env));
            assert_eq!(
                [local, global].map(|object| (jni.GetObjectRefType)(env, object) as i32),
                [1, 2]
            );
            let mut vm = null_mut();
            (jni.GetJavaVM)(env, &mut vm);
            assert_eq!(vm, java::vm());
            global
        });
        assert_eq!(java_counts(), (0, 1), "detaching frees the local references");
        // SAFETY: `env` is this thread's, and the global reference is alive.
        java::attached(|env| unsafe { ((**env).v1_1.DeleteGlobalRef)(env, global) });
        assert_eq!((java_counts(), window_count(&window)), ((0, 0), 1));
    });
    outcome.assert_success();
}

#[test]
fn a_surface_gives_the_same_window_with_one_new_reference_even_without_an_env() {
    let outcome = scenario().no_layer().run(|| {
        let (_headset, panel) = headset_and_panel();
        let first = panel.window();
        let before = window_count(&first);
        // SAFETY: the Surface is alive, and the window comes with a reference.
        let second =
            unsafe { Window::from_raw(ANativeWindow_fromSurface(null_mut(), panel.surface())) };
        assert_eq!((&first, window_count(&first)), (&second, before + 1));
    });
    outcome.assert_success();
}

#[test]
fn using_another_threads_env_ends_the_process() {
    let outcome = scenario().no_layer().may_end_early().run(|| {
        let env = java::attached(|env| env as usize);
        // SAFETY: the stand-in checks the `JNIEnv` before it looks at anything else.
        thread::spawn(move || unsafe { ANativeWindow_fromSurface(env as _, null_mut()).is_null() })
            .join()
            .unwrap();
    });
    outcome.assert_status(128 + libc::SIGABRT).assert_stderr_mentions(&["not attached"]);
}

/// Ends with a finding that the layer can only give if it has found the Surface's window.
fn use_window_after_destroy(headset: &Headset) {
    let before = java_counts();
    let panel = panel_of(headset);
    assert_eq!(java_counts(), (before.0, before.1 + 1), "only the runtime's reference is new");
    // SAFETY: the Surface is alive, and the window comes with a reference.
    let window =
        unsafe { Window::from_raw(ANativeWindow_fromSurface(null_mut(), panel.surface())) };
    drop(panel);
    assert_eq!(java_counts(), before);
    Instance::new().surface(&window).unwrap();
}

#[test]
fn the_layer_leaves_a_detached_thread_detached() {
    let outcome = scenario().run(|| {
        use_window_after_destroy(&Headset::start().unwrap());
        assert_eq!(java::current_env(), None);
    });
    outcome.only("MULLION-xr-surface-used-after-destroy");
}

#[test]
fn the_layer_leaves_an_attached_thread_attached() {
    let outcome = scenario().run(|| {
        java::attached(|env| {
            use_window_after_destroy(&Headset::start().unwrap());
            assert_eq!(java::current_env(), Some(env));
        });
    });
    outcome.only("MULLION-xr-surface-used-after-destroy");
}

#[test]
fn the_layer_does_not_use_the_env_of_the_thread_that_made_the_instance() {
    let outcome = scenario().run(|| {
        java::attached(|_| {
            let headset = Headset::start().unwrap();
            thread::scope(|scope| {
                scope.spawn(|| use_window_after_destroy(&headset)).join().unwrap()
            });
        });
    });
    outcome.only("MULLION-xr-surface-used-after-destroy");
}

#[test]
fn without_a_vm_the_window_rules_stand_down_and_the_others_stay() {
    let outcome = scenario().run(|| {
        let headset = headset_with(Java::NoVm, Default::default(), &[]);
        use_window_after_destroy(&headset);
        assert!(panel_of(&headset).swapchain.acquire_image().is_err());
    });
    outcome.only("MULLION-xr-surface-swapchain-call");
}

#[test]
fn the_layer_keeps_no_window_of_a_destroyed_swapchain_alive() {
    let outcome = scenario().run(|| {
        let headset = Headset::start().unwrap();
        for _ in 0..200 {
            panel_of(&headset).window();
        }
        assert!(live_windows() <= 1, "{} windows are alive", live_windows());
    });
    outcome.assert_silent();
}
