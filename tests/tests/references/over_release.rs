//! More releases than references.

use crate::{drivers, linked_and_looked_up, release, OVER_RELEASED};
use mullion_tests::prelude::*;

#[test]
fn an_extra_release_is_found_whether_it_is_linked_or_looked_up() {
    for outcome in linked_and_looked_up("5") {
        let finding = outcome.assert_status(1).only(OVER_RELEASED).assert_call("vkFreeMemory");
        finding.assert_mentions(&["2 times too often", "VkDeviceMemory"]);
        finding.assert_site("last exported", "share_frame");
    }
}

#[test]
fn the_gpu_can_still_use_a_buffer_that_was_released_twice() {
    for driver in drivers() {
        let outcome = driver.run(|| {
            let (gpu, photo) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
            photo.fill(BLUE);
            let texture = gpu.import_image(&photo).unwrap();
            release(photo.raw());
            drop(photo);
            gpu.read_shared(*texture.handle, extent(8, 8)).assert_filled_with(BLUE);
            drop(texture);
            drop(gpu);
            assert_eq!(live_buffers(), 0);
        });
        outcome.only(OVER_RELEASED).assert_mentions(&["1 time too often", "8x8"]);
    }
}

#[test]
fn releasing_ones_own_reference_right_after_the_import_is_silent() {
    for driver in drivers() {
        let outcome = driver.run(|| {
            let gpu = Gpu::for_buffers();
            let texture = gpu.import_image(&HardwareBuffer::rgba(8, 8)).unwrap();
            gpu.clear_shared(*texture.handle, RED);
            drop(texture);
            assert_eq!(live_buffers(), 0);
        });
        outcome.assert_silent();
    }
}

#[test]
fn a_program_that_only_draws_is_told_at_its_next_present() {
    let outcome = scenario().run(|| {
        let (gpu, window) = (Gpu::for_buffers(), Window::new(8, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        let photo = HardwareBuffer::rgba(8, 8);
        let _texture = gpu.import_image(&photo).unwrap();
        release(photo.raw());
        drop(photo);
        gpu.frame(*swapchain, RED).unwrap();
    });
    outcome.only(OVER_RELEASED).assert_call("vkQueuePresentKHR").site("imported");
}

#[test]
fn an_export_released_twice_after_its_memory_is_gone_is_reported() {
    let outcome = scenario().run(|| {
        let gpu = Gpu::for_buffers();
        let frame = gpu.export(*gpu.exportable_blob(64).unwrap().memory).unwrap();
        drop(gpu);
        release(frame.raw());
    });
    outcome.only(OVER_RELEASED).assert_call("exit").assert_mentions(&["used after it was freed"]);
}
