//! One producer for each window.

use mullion_tests::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::Barrier;
use std::thread;

const WINDOW_IN_USE: &str = "MULLION-window-in-use";

/// On this platform, only the layer can refuse a second surface.
fn tolerant() -> Scenario {
    scenario().fault("allow-shared-window")
}

fn second_surface_gives(expected: Option<vk::Result>) -> impl FnOnce() {
    move || {
        let (instance, window) = (Instance::new(), Window::new(64, 64));
        let _first = instance.surface(&window).unwrap();
        assert_eq!(instance.surface(&window).err(), expected);
    }
}

#[test]
fn a_second_surface_succeeds_without_the_layer_and_fails_with_it() {
    tolerant().no_layer().run(second_surface_gives(None)).assert_success();
    let outcome = tolerant().run(second_surface_gives(Some(IN_USE)));
    let finding = outcome.assert_status(1).only(WINDOW_IN_USE);
    finding.assert_blocked().assert_mentions(&["VkSurfaceKHR", "never had a swapchain", "reuse"]);
    assert_eq!(finding.result.as_deref(), Some("VK_ERROR_NATIVE_WINDOW_IN_USE_KHR"));
}

#[test]
fn observing_changes_no_result_and_still_gives_one_finding() {
    let outcome = tolerant().mode("observe").run(second_surface_gives(None));
    outcome.only(WINDOW_IN_USE).assert_forwarded();
    let outcome = scenario().mode("observe").run(second_surface_gives(Some(IN_USE)));
    outcome.only(WINDOW_IN_USE).assert_forwarded().site("created");
}

#[test]
fn surfaces_in_turn_or_on_other_windows_are_silent() {
    let outcome = scenario().run(|| {
        let (instance, window, other) = (Instance::new(), Window::new(8, 8), Window::new(8, 8));
        let _beside = instance.surface(&other).unwrap();
        for _ in 0..3 {
            drop(instance.surface(&window).unwrap());
            drop(Instance::new().surface(&window).unwrap());
        }
    });
    outcome.assert_silent();
}

#[test]
fn a_window_is_held_across_instances() {
    let outcome = tolerant().run(|| {
        let (gpu, window) = (Gpu::for_windows(), Window::new(8, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        let _swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        assert_eq!(Instance::new().surface(&window).err(), Some(IN_USE));
    });
    assert!(!outcome.only(WINDOW_IN_USE).message.contains("never had a swapchain"));
}

#[test]
fn of_16_threads_racing_for_a_window_exactly_one_wins_in_each_of_1000_rounds() {
    const THREADS: usize = 16;
    let outcome = tolerant().run(|| {
        let (instances, window) = ([Instance::new(), Instance::new()], Window::new(8, 8));
        let (line, wins) = (Barrier::new(THREADS), [const { AtomicUsize::new(0) }; 1000]);
        thread::scope(|scope| {
            for instance in instances.iter().cycle().take(THREADS) {
                scope.spawn(|| {
                    for round in &wins {
                        line.wait();
                        let surface = instance.surface(&window);
                        round.fetch_add(usize::from(!matches!(surface, Err(IN_USE))), SeqCst);
                        line.wait();
                    }
                });
            }
        });
        assert_eq!(wins.map(AtomicUsize::into_inner), [1; 1000]);
    });
    assert_eq!(outcome.ids(), vec![WINDOW_IN_USE; outcome.findings.len().max(1)]);
}

#[test]
fn a_window_that_was_cleared_or_freed_is_refused_before_it_can_crash() {
    let outcome = scenario().run(|| {
        let instance = Instance::new();
        let info = vk::AndroidSurfaceCreateInfoKHR::default();
        assert_eq!(instance.create_surface(&info).err(), Some(REFUSED));

        let window = Window::new(8, 8);
        drop(instance.surface(&window).unwrap());
        let info = info.window(window.raw().cast());
        drop(window);
        assert_eq!(instance.create_surface(&info).err(), Some(REFUSED));
    });
    outcome.assert_ids(&["VUID-VkAndroidSurfaceCreateInfoKHR-window-01248"; 2]);
    outcome.findings[0].assert_blocked().assert_mentions(&["NULL"]);
    outcome.findings[1].assert_blocked().assert_mentions(&["released"]);
}

#[test]
fn a_producer_that_cannot_be_seen_is_narrowed_down() {
    const DECODER: i32 = 3;
    let producers: [fn(&Window); 2] = [
        |window| window.paint_with_cpu(RED).unwrap(),
        |window| assert_eq!(window.connect(DECODER), 0),
    ];
    for connect in producers {
        let outcome = scenario().run(|| {
            let window = Window::new(8, 8);
            connect(&window);
            assert_eq!(Instance::new().surface(&window).err(), Some(IN_USE));
        });
        let finding = outcome.only(WINDOW_IN_USE).assert_forwarded();
        finding.assert_mentions(&["No Vulkan surface", "CPU lock", "for good", "media decoder"]);
    }
    let outcome = scenario().run(|| {
        let window = Window::new(8, 8);
        assert_eq!((window.connect(DECODER), window.disconnect(DECODER)), (0, 0));
        drop(Instance::new().surface(&window).unwrap());
    });
    outcome.assert_silent();
}

#[test]
fn another_pointer_to_the_same_queue_is_among_the_candidates() {
    let outcome = scenario().run(|| {
        let (instance, window) = (Instance::new(), Window::new(8, 8));
        let _first = instance.surface(&window).unwrap();
        assert_eq!(instance.surface(&window.alias()).err(), Some(IN_USE));
    });
    outcome.only(WINDOW_IN_USE).assert_mentions(&["another ANativeWindow for the same queue"]);
}

#[test]
fn the_layers_own_hold_does_not_prolong_a_cpu_lock() {
    let outcome = scenario().run(|| {
        let (instance, window) = (Instance::new(), Window::new(8, 8));
        let replacement = window.alias();
        drop(instance.surface(&window).unwrap());
        window.paint_with_cpu(RED).unwrap();
        // Freeing the window object is what ends its CPU connection.
        drop(window);
        drop(instance.surface(&replacement).unwrap());
    });
    outcome.assert_silent();
}

#[test]
fn a_surface_on_an_abandoned_window_is_told_that_it_is_gone() {
    let outcome = scenario().run(|| {
        let window = Window::new(8, 8);
        window.abandon();
        assert_eq!(Instance::new().surface(&window).err(), Some(IN_USE));
    });
    let finding = outcome.only("MULLION-window-abandoned").assert_forwarded();
    finding.assert_mentions(&["is gone", "surfaceCreated"]);
}

#[test]
fn a_leaked_surface_is_remembered_after_the_loader_has_closed_the_layer() {
    let outcome = tolerant().run(|| {
        let window = Window::new(8, 8);
        Instance::new().surface(&window).unwrap().leak();
        assert_eq!(Instance::new().surface(&window).err(), Some(IN_USE));
    });
    outcome.assert_ids(&["MULLION-surface-leaked", WINDOW_IN_USE]);
    outcome.findings[0].assert_call("vkDestroyInstance").site("created");
    outcome.findings[1].assert_blocked().assert_mentions(&["leaked"]).site("instance destroyed");
}

#[test]
fn exiting_with_everything_alive_is_silent() {
    let outcome = scenario().run(|| {
        let (gpu, window) = (Gpu::for_windows(), Window::new(8, 8));
        let surface = gpu.instance.surface(&window).unwrap().leak();
        gpu.swapchain(&gpu.swapchain_info(surface)).unwrap().leak();
        std::mem::forget((gpu, window));
    });
    outcome.assert_silent();
}
