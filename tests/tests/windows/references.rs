//! Releasing a window too often.

use mullion_tests::prelude::*;

const OVER_RELEASED: &str = "MULLION-window-over-released";

#[test]
fn taking_the_surfaces_reference_is_reported_and_survived() {
    let program = || {
        let (gpu, window) = (Gpu::for_windows(), Window::new(8, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        over_release_window(window.raw());
        drop(window);
        crate::draw(&gpu, *swapchain, crate::MANY_FRAMES);
    };
    scenario().run(program).only(OVER_RELEASED).assert_call("ANativeWindow_release");
    let outcome = scenario().set("ndk_hooks", "false").run(program);
    let finding = outcome.only(OVER_RELEASED).assert_call("vkQueuePresentKHR");
    finding.assert_mentions(&["1 time too often", "VkSurfaceKHR"]).site("surface created");
}

#[test]
fn releasing_a_readers_window_is_reported_whichever_goes_first() {
    for reader_goes_first in [true, false] {
        let outcome = scenario().run(|| {
            let (instance, reader) = (Instance::new(), ImageReader::new(8, 8));
            let surface = instance.surface(&reader.window()).unwrap();
            over_release_window(reader.borrowed_window());
            match reader_goes_first {
                true => drop((reader, surface)),
                false => drop((surface, reader)),
            }
        });
        outcome.only(OVER_RELEASED).assert_mentions(&["AImageReader_getWindow", "borrowed"]);
    }
}

#[test]
fn releasing_ones_own_reference_early_is_silent() {
    let outcome = scenario().run(|| {
        let (gpu, reader) = (Gpu::for_windows(), ImageReader::new(8, 8));
        for window in [Window::new(8, 8), reader.window()] {
            let surface = gpu.instance.surface(&window).unwrap();
            drop(window);
            crate::draw(&gpu, *gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap(), 1);
        }
    });
    outcome.assert_silent();
}

#[test]
fn the_layer_lets_go_of_windows_that_are_done_with() {
    let outcome = scenario().run(|| {
        let instance = Instance::new();
        for _ in 0..1000 {
            drop(instance.surface(&Window::new(8, 8)).unwrap());
            assert_eq!(live_windows(), 0);
        }
    });
    outcome.assert_silent();
}
