//! The host platform's `libEGL.so`, without the layer.

use mullion_examples::sys::egl::*;
use mullion_tests::{compile_c, prelude::*, EglSurface};
use std::ptr::{null, null_mut};
use std::{fs, thread};

const DECODER: i32 = 3;

fn is_free(window: &Window) -> bool {
    window.connect(DECODER) == 0 && window.disconnect(DECODER) == 0
}

#[track_caller]
fn bare(program: impl FnOnce()) {
    scenario().no_layer().run(program).assert_success();
}

#[test]
fn a_surface_holds_its_window_and_one_reference() {
    bare(|| {
        let (egl, window) = (Egl::initialize(), Window::new(30, 20));
        let surface = egl.surface(&window).unwrap();
        assert_eq!(
            (egl.query(surface, EGL_WIDTH), egl.query(surface, EGL_HEIGHT)),
            (Ok(30), Ok(20))
        );
        assert_eq!(window_count(&window), 2);
        assert_eq!(egl.surface(&window), Err(EGL_BAD_ALLOC));
        assert_eq!(egl.platform_surface(&window.alias()), Err(EGL_BAD_ALLOC));

        egl.destroy(surface).unwrap();
        assert_eq!(egl.destroy(surface), Err(EGL_BAD_SURFACE));
        assert_eq!(window_count(&window), 1);
        assert!(is_free(&window));
    });
}

#[test]
fn egl_and_vulkan_exclude_each_other() {
    bare(|| {
        let (egl, instance, window) = (Egl::initialize(), Instance::new(), Window::new(8, 8));
        let vulkan = instance.surface(&window).unwrap();
        assert_eq!(egl.surface(&window), Err(EGL_BAD_ALLOC));
        drop(vulkan);
        egl.surface(&window).unwrap();
        assert_eq!(
            instance.surface(&window).err(),
            Some(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR)
        );
    });
}

#[test]
fn bad_arguments_get_androids_errors() {
    bare(|| {
        let (egl, window) = (Egl::initialize(), Window::new(8, 8));
        let create = |display, config, window| {
            // SAFETY: EGL checks its handles, and the window is null or alive.
            EglSurface::created(unsafe { eglCreateWindowSurface(display, config, window, null()) })
        };
        assert_eq!(create(egl.display(), egl.config(), null_mut()), Err(EGL_BAD_NATIVE_WINDOW));
        assert_eq!(create(egl.display(), null_mut(), window.raw()), Err(EGL_BAD_CONFIG));
        assert_eq!(create(null_mut(), egl.config(), window.raw()), Err(EGL_BAD_DISPLAY));
        // SAFETY: the call has no preconditions.
        assert_eq!(unsafe { eglGetError() }, EGL_SUCCESS, "reading an error clears it");
        window.abandon();
        assert_eq!(egl.surface(&window), Err(EGL_BAD_ALLOC));
    });
}

#[test]
fn configs_are_chosen_by_their_attributes() {
    bare(|| {
        let display = Egl::initialize().display();
        let choose = |name, value| {
            let (wanted, mut configs, mut count) = ([name, value, EGL_NONE], [null_mut(); 8], 0);
            // SAFETY: the list is terminated, and the capacity is that of `configs`.
            let done = unsafe {
                eglChooseConfig(display, wanted.as_ptr(), configs.as_mut_ptr(), 8, &mut count)
            };
            (done == EGL_TRUE).then(|| configs[..count as usize].to_vec())
        };
        let deep = choose(EGL_DEPTH_SIZE, 16).unwrap();
        assert_eq!(deep.len(), 3);
        for config in deep {
            let mut depth = 0;
            // SAFETY: `depth` can be written.
            unsafe { eglGetConfigAttrib(display, config, EGL_DEPTH_SIZE, &mut depth) };
            assert_eq!(depth, 24);
        }
        assert_eq!(choose(EGL_RED_SIZE, 10), Some(vec![]));
        assert_eq!(choose(0x1234, 0), None);
    });
}

#[test]
fn only_the_last_terminate_drops_the_surfaces() {
    bare(|| {
        let (egl, window) = (Egl::initialize(), Window::new(8, 8));
        Egl::initialize().surface(&window).unwrap();
        egl.terminate();
        assert!(!is_free(&window));
        egl.terminate();
        assert!(is_free(&window));
        assert_eq!(egl.surface(&window), Err(EGL_NOT_INITIALIZED));
    });
}

#[test]
fn a_current_surface_outlives_terminate_but_not_destroy() {
    bare(|| {
        let (egl, window) = (Egl::initialize(), Window::new(8, 8));
        let surface = egl.surface(&window).unwrap();
        egl.make_current(surface).unwrap();
        egl.destroy(surface).unwrap();
        assert!(is_free(&window));

        egl.make_current(egl.surface(&window).unwrap()).unwrap();
        egl.terminate();
        assert!(!is_free(&window));
        egl.make_nothing_current();
        assert!(is_free(&window));
        assert_eq!(window_count(&window), 1);
    });
}

#[test]
fn a_surface_is_current_on_one_thread_until_that_thread_ends() {
    bare(|| {
        let (egl, window) = (Egl::initialize(), Window::new(8, 8));
        let surface = egl.surface(&window).unwrap();
        let on_another_thread = || thread::spawn(move || egl.make_current(surface)).join().unwrap();
        assert_eq!(on_another_thread(), Ok(()));
        egl.make_current(surface).unwrap();
        assert_eq!(on_another_thread(), Err(EGL_BAD_ACCESS));
    });
}

#[test]
fn a_swap_queues_a_frame_and_learns_of_a_resize() {
    bare(|| {
        let (egl, window) = (Egl::initialize(), Window::new(8, 8));
        let surface = egl.surface(&window).unwrap();
        assert_eq!(egl.swap(surface), Err(EGL_BAD_SURFACE), "it is not current");
        egl.make_current(surface).unwrap();
        window.resize(16, 4);
        assert_eq!(egl.query(surface, EGL_WIDTH), Ok(8));
        egl.swap(surface).unwrap();
        assert_eq!(egl.query(surface, EGL_WIDTH), Ok(16));
        window.capture().assert_filled_with(BLACK);
        window.abandon();
        assert_eq!(egl.swap(surface), Err(EGL_BAD_NATIVE_WINDOW));
    });
}

#[test]
fn angle_connects_through_vulkan() {
    let outcome = scenario().no_layer().fault("angle").run(|| {
        let (egl, window) = (Egl::initialize(), Window::new(8, 8));
        fail_next(c"vkCreateAndroidSurfaceKHR", vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        assert_eq!(egl.surface(&window), Err(EGL_BAD_ALLOC));
        let surface = egl.surface(&window).unwrap();
        assert!(!is_free(&window));
        egl.destroy(surface).unwrap();
        assert!(is_free(&window));
    });
    outcome.assert_success();
}

#[test]
fn layers_are_chained_in_the_order_of_the_property_and_a_missing_one_is_skipped() {
    let chain = scenario().no_layer().env("MULLION_HOST_LAYER_PATH", scratch());
    for name in ["a", "b"] {
        let source = scratch().join(format!("{name}.so.c"));
        fs::write(&source, include_str!("announcing_layer.c")).unwrap();
        compile_c(source, &["-shared", "-fPIC", &format!("-DNAME=\"{name}\"")]);
    }
    let outcome = chain
        .prop("debug.gles.layers", "b.so:missing.so:a.so")
        .run(|| Egl::initialize().terminate());
    outcome.assert_success().assert_stderr_mentions(&["<b><a></a></b>", "missing.so is skipped"]);
}
