//! When the layer patches the program, and that the program cannot tell.

use crate::OVER_RELEASED;
use mullion_examples::sys::{ndk::*, symbol};
use mullion_tests::compile_c;
use mullion_tests::prelude::*;
use std::ffi::{c_char, c_void};
use std::ptr::null_mut;

/// Whether `dlsym` gives a hook, and whether a window's `incRef` is one.
fn patches(window: &Window) -> [bool; 2] {
    let release = symbol("libandroid.so", "AHardwareBuffer_release") as usize;
    // SAFETY: a live window has its `incRef` in the sixth word.
    let inc_ref = unsafe { window.raw().cast::<usize>().add(5).read() };
    [release, inc_ref].map(|function| library_of(function) == "libVkLayer_mullion.so")
}

fn expect_patches(expected: bool) {
    let (instance, window) = (Instance::new(), Window::new(8, 8));
    let _surface = instance.surface(&window).unwrap();
    assert_eq!(patches(&window), [expected; 2]);
}

#[test]
fn nothing_is_patched_unless_the_layer_is_enabled_with_both_settings_on() {
    let has = |outcome: &Outcome, check: &str| outcome.checks().iter().any(|it| it == check);
    let outcome = scenario().run(|| expect_patches(true));
    assert!(has(outcome.assert_silent(), "ndk") && outcome.notices().is_empty());

    let counting = scenario().set("ndk_hooks", "false").run(|| expect_patches(false));
    assert!(!has(counting.assert_silent(), "ndk") && has(&counting, "references"));
    let neither = scenario().set("reference_checks", "false").run(|| expect_patches(false));
    assert!(!has(neither.assert_silent(), "ndk") && !has(&neither, "references"));

    let only_loaded = scenario().no_layer().run(|| {
        expect_patches(false);
        assert!(std::fs::read_to_string("/proc/self/maps").unwrap().contains("libVkLayer_mullion"));
    });
    only_loaded.assert_success();
}

#[test]
fn the_programs_own_pages_pointers_and_look_ups_stay_as_they_were() {
    let program = compile_c(
        "tests/tests/references/c/undisturbed.c",
        &["-lvulkan", "-landroid", "-Wl,-z,now"],
    );
    scenario().run_program(program, &[]).assert_silent();
}

/// Such a wait would deadlock whenever the layer held a lock that the loading thread needs.
#[test]
fn a_new_threads_first_call_does_not_wait_for_a_dlopen_on_another_thread() {
    let plugin = compile_c("tests/tests/references/c/plugin.c", &["-shared", "-fPIC", "-landroid"]);
    let waiting = compile_c(
        "tests/tests/references/c/waiting_constructor.c",
        &["-shared", "-fPIC", "-Wl,-z,now", plugin.to_str().unwrap()],
    );
    let outcome = scenario().run(|| {
        let _instance = Instance::new();
        // SAFETY: the libraries are this test's own, and the symbols have these types.
        unsafe {
            let hooked = libloading::Library::new(&plugin).unwrap();
            hooked.get::<extern "C" fn()>(b"share_a_buffer").unwrap()();
            let library = libloading::Library::new(&waiting).unwrap();
            assert_eq!(**library.get::<*const i32>(b"has_shared").unwrap(), 1);
        }
    });
    outcome.assert_silent();
}

#[test]
fn a_library_that_is_loaded_again_at_the_same_address_is_hooked_again() {
    let plugin = compile_c("tests/tests/references/c/plugin.c", &["-shared", "-fPIC", "-landroid"]);
    let outcome = scenario().run(|| {
        let _instance = Instance::new();
        for _ in 0..3 {
            // SAFETY: the library is this test's own, and the function takes nothing.
            unsafe {
                let library = libloading::Library::new(&plugin).unwrap();
                library.get::<extern "C" fn()>(b"lock_after_release").unwrap()();
            }
        }
    });
    outcome.assert_ids(&["MULLION-ahb-used-after-release"; 3]);
}

#[test]
fn a_librarys_own_function_of_an_ndk_name_is_left_alone() {
    let plugin = compile_c("tests/tests/references/c/plugin.c", &["-shared", "-fPIC", "-landroid"]);
    let outcome = scenario().run(|| {
        let _instance = Instance::new();
        // SAFETY: the library is this test's own, and the function takes nothing.
        unsafe {
            let flags = libc::RTLD_NOW | libc::RTLD_DEEPBIND;
            let library = libloading::os::unix::Library::open(Some(&plugin), flags).unwrap();
            assert_eq!(library.get::<extern "C" fn() -> i32>(b"own_width").unwrap()(), 7);
        }
    });
    outcome.assert_silent();
}

#[test]
fn the_history_has_the_programs_own_references() {
    let outcome = scenario().run(|| {
        let _instance = Instance::new();
        drop((HardwareBuffer::blob(64), ImageReader::new(8, 8).window()));
    });
    let changes = outcome.assert_silent().events.iter().filter_map(|event| match event {
        Event::Hold(it) => Some(("+", &*it.resource.kind, &*it.holder.kind)),
        Event::Release(it) => Some(("-", &*it.resource.kind, &*it.holder.kind)),
        _ => None,
    });
    let (buffer, window) = ("AHardwareBuffer", "ANativeWindow");
    let expected = [("+", buffer), ("+", window), ("-", buffer), ("-", window)];
    assert_eq!(Vec::from_iter(changes), expected.map(|(change, kind)| (change, kind, "reference")));
}

#[test]
fn a_window_from_java_may_be_released_once_for_each_time_that_it_was_asked_for() {
    for extra in [0, 1] {
        let outcome = scenario().run(|| {
            let (_instance, reader) = (Instance::new(), ImageReader::new(8, 8));
            // SAFETY: the environment is this thread's, and the reader keeps the window alive.
            java::attached(|env| unsafe {
                let surface = ANativeWindow_toSurface(env.cast(), reader.borrowed_window());
                let window = java::window_of(surface).raw();
                (0..extra).for_each(|_| over_release_window(window));
            });
        });
        outcome.assert_ids(&["MULLION-window-over-released"][..extra]);
    }
}

#[test]
fn abandoned_windows_that_only_java_still_holds_are_not_the_programs_leak() {
    let outcome = scenario().run(|| {
        let instance = Instance::new();
        java::attached(|env| {
            for round in 0..200 {
                let mut window = Window::new(8, 8);
                // SAFETY: the window is alive, and its Surface lasts while the thread is attached.
                let surface = unsafe { ANativeWindow_toSurface(env.cast(), window.raw()) };
                if round % 2 == 0 {
                    // SAFETY: as above.
                    window = unsafe { java::window_of(surface) };
                }
                drop(instance.surface(&window).unwrap());
                window.abandon();
            }
            assert_eq!(live_windows(), 200);
        });
    });
    outcome.assert_silent();
}

#[test]
fn a_starved_reader_is_reported_while_the_program_draws_on_but_a_slow_consumer_is_not() {
    for is_slow in [false, true] {
        let outcome = scenario().run(|| {
            let (_instance, reader, screen) =
                (Instance::new(), ImageReader::new(8, 8), Window::new(8, 8));
            let take = || {
                let mut image = null_mut();
                reader.window().paint_with_cpu(RED).unwrap();
                // SAFETY: the reader is alive, and the output can be written.
                assert_eq!(unsafe { AImageReader_acquireNextImage(reader.raw(), &mut image) }, 0);
                image
            };
            // SAFETY: each image is deleted once.
            let delete = |image| unsafe { AImage_delete(image) };
            is_slow.then(|| delete(take()));
            let held = [take(), take()];
            for _ in 0..100 {
                screen.paint_with_cpu(RED).unwrap();
                assert!(reader.latest().is_err());
            }
            held.into_iter().for_each(delete);
        });
        outcome.assert_ids(&["MULLION-reader-exhausted"][usize::from(is_slow)..]);
    }
}

#[test]
fn a_forked_child_may_go_on_with_its_buffers() {
    let outcome = scenario().run(|| {
        let (_instance, buffer) = (Instance::new(), HardwareBuffer::blob(64));
        drop(buffer.clone());
        mullion_tests::in_child(|| drop(buffer.clone()));
        over_release_buffer(buffer.raw());
    });
    outcome.only(OVER_RELEASED);
}

/// A decoder of the host platform, which decodes nothing.
struct Decoder(*mut c_void);

impl Decoder {
    fn call<F: Copy>(name: &str) -> F {
        // SAFETY: each caller names the function's type from `media/NdkMediaCodec.h`.
        unsafe { std::mem::transmute_copy(&symbol("libmediandk.so", name)) }
    }

    fn new() -> Self {
        let create: extern "C" fn(*const c_char) -> *mut c_void =
            Self::call("AMediaCodec_createDecoderByType");
        Self(create(c"video/avc".as_ptr()))
    }

    #[inline(never)]
    fn play_video_in(&self, window: &Window) -> bool {
        type Pointer = *mut c_void;
        let configure: extern "C" fn(Pointer, Pointer, Pointer, Pointer, u32) -> i32 =
            Self::call("AMediaCodec_configure");
        configure(self.0, null_mut(), window.raw().cast(), null_mut(), 0) == 0
    }

    fn stop(&self) {
        assert_eq!(Self::call::<extern "C" fn(*mut c_void) -> i32>("AMediaCodec_stop")(self.0), 0);
    }
}

#[test]
fn a_codec_is_named_in_both_directions_although_it_connects_on_its_own_thread() {
    for release in [13, 15] {
        let outcome = scenario().android(release).run(|| {
            let (instance, window, decoder) = (Instance::new(), Window::new(8, 8), Decoder::new());
            assert!(decoder.play_video_in(&window));
            assert_eq!(instance.surface(&window).err(), Some(IN_USE));
            decoder.stop();
            let surface = instance.surface(&window).unwrap();
            assert!(!decoder.play_video_in(&window));
            drop(surface);
            assert!(decoder.play_video_in(&window));
        });
        let findings = &outcome.assert_ids(&["MULLION-window-in-use"; 2]).findings;
        findings[0].assert_mentions(&["decoder"]).assert_site("connected", "play_video_in");
        findings[1].assert_call("AMediaCodec_configure").assert_mentions(&["VkSurfaceKHR"]);
        findings[1].assert_site("called", "play_video_in").site("created");
    }
}
