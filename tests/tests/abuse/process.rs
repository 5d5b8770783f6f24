//! Panics, exits, forks and reloading.

use crate::{break_a_rule, WINDOW_IN_USE};
use mullion_tests::prelude::*;
use mullion_tests::{built, RandomProgram};
use std::sync::mpsc;
use std::thread;

#[test]
fn after_a_panic_in_a_rule_the_layer_stands_down_and_the_program_goes_on() {
    let calls = [
        "vkCreateInstance",
        "vkCreateAndroidSurfaceKHR",
        "vkCreateSwapchainKHR",
        "vkQueuePresentKHR",
        "vkDestroySwapchainKHR",
        "vkAllocateMemory",
        "vkGetMemoryAndroidHardwareBufferANDROID",
        "vkFreeMemory",
        "vkDestroyDevice",
        "exit",
    ];
    for call in calls {
        let outcome = scenario().env("MULLION_DEBUG_PANIC_IN", call).run(|| {
            RandomProgram::new(&Gpu::for_buffers(), 1).run(200);
        });
        assert!(outcome.findings.is_empty() && outcome.status != 1, "{outcome}");
        let [notice] = outcome.notices()[..] else { panic!("{outcome}") };
        assert!(notice.contains(call) && notice.contains("bug in Mullion"), "{notice}");
    }
}

#[test]
fn the_process_may_exit_while_other_threads_are_in_the_layer() {
    for _ in 0..10 {
        // The driver's own threads do not survive an exit, so the calls end in the idle layer.
        let outcome = scenario().idle_below().run(|| {
            let gpu: &Gpu = Box::leak(Box::new(Gpu::for_buffers()));
            let (started, all_started) = mpsc::channel();
            for _ in 0..4 {
                let started = started.clone();
                thread::spawn(move || {
                    let (window, blob) = (Window::new(64, 64), HardwareBuffer::blob(4096));
                    let info = gpu.import_info(&blob);
                    loop {
                        let surface = gpu.instance.surface(&window).unwrap();
                        drop(gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap());
                        drop(gpu.import_memory(&info, &blob, Dedicated::No).unwrap());
                        let _ = started.send(());
                    }
                });
            }
            all_started.iter().take(200).for_each(drop);
        });
        outcome.assert_silent();
    }
}

#[test]
fn a_forked_child_does_not_answer_for_its_parents_exports() {
    let outcome = scenario().run(|| {
        let gpu = Gpu::for_buffers();
        let _export = gpu.export(*gpu.exportable_blob(64).unwrap().memory).unwrap();
        drop(gpu);
        // SAFETY: the child only exits, and the parent waits for it.
        unsafe {
            match libc::fork() {
                0 => libc::exit(0),
                child => assert_eq!(libc::waitpid(child, &mut 0, 0), child),
            }
        }
    });
    outcome.assert_silent();
}

#[test]
fn the_library_may_be_loaded_closed_and_loaded_again() {
    let layer = built("libVkLayer_mullion.so");
    let outcome = scenario().fault("allow-shared-window").run(|| {
        for _ in 0..3 {
            // SAFETY: the layer has no initialisers with preconditions.
            unsafe { libloading::Library::new(&layer) }.unwrap().close().unwrap();
            thread::spawn(|| break_a_rule(&Instance::new())).join().unwrap();
        }
    });
    assert_eq!(outcome.assert_ids(&[WINDOW_IN_USE; 3]).stderr.matches("is active").count(), 1);
}
