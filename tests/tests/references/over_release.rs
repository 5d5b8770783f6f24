//! More releases than references.

use crate::{counting, drivers_both_ways, linked_and_looked_up, OVER_RELEASED};
use mullion_tests::prelude::*;
use std::ffi::c_void;
use std::sync::OnceLock;

#[test]
fn an_extra_release_is_found_whether_it_is_linked_or_looked_up() {
    for outcome in linked_and_looked_up(&scenario(), "5") {
        for finding in &outcome.assert_status(1).assert_ids(&[OVER_RELEASED; 2]).findings {
            finding.assert_call("AHardwareBuffer_release").assert_site("exported", "share_frame");
        }
    }
    for outcome in linked_and_looked_up(&counting(), "5") {
        let finding = outcome.assert_status(1).only(OVER_RELEASED).assert_call("vkFreeMemory");
        finding.assert_mentions(&["2 times too often", "VkDeviceMemory"]);
        finding.assert_site("last exported", "share_frame");
    }
}

#[test]
fn the_gpu_can_still_use_a_buffer_that_was_released_twice() {
    for driver in drivers_both_ways() {
        let outcome = driver.run(|| {
            let (gpu, photo) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
            photo.fill(BLUE);
            let texture = gpu.import_image(&photo).unwrap();
            over_release_buffer(photo.raw());
            drop(photo);
            gpu.read_shared(*texture.handle, extent(8, 8)).assert_filled_with(BLUE);
            drop(texture);
            drop(gpu);
            assert_eq!(live_buffers(), 0);
        });
        outcome.only(OVER_RELEASED).assert_mentions(&["8x8"]);
    }
}

#[test]
fn releasing_ones_own_reference_right_after_the_import_is_silent() {
    for driver in drivers_both_ways() {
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
    let outcome = counting().run(|| {
        let (gpu, window) = (Gpu::for_buffers(), Window::new(8, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        let photo = HardwareBuffer::rgba(8, 8);
        let _texture = gpu.import_image(&photo).unwrap();
        over_release_buffer(photo.raw());
        drop(photo);
        gpu.frame(*swapchain, RED).unwrap();
    });
    outcome.only(OVER_RELEASED).assert_call("vkQueuePresentKHR").site("imported");
}

#[test]
fn an_export_released_twice_after_its_memory_is_gone_is_reported() {
    let program = || {
        let gpu = Gpu::for_buffers();
        let frame = gpu.export(*gpu.exportable_blob(64).unwrap().memory).unwrap();
        drop(gpu);
        over_release_buffer(frame.raw());
    };
    scenario().run(program).only(OVER_RELEASED).assert_call("AHardwareBuffer_release");
    let outcome = counting().run(program);
    outcome.only(OVER_RELEASED).assert_call("exit").assert_mentions(&["used after it was freed"]);
}

/// Imports a buffer, and takes a reference to it during the call as another thread might.
fn import_while_acquiring<'a>(
    gpu: &'a Gpu,
    buffer: &HardwareBuffer,
) -> (Owned<'a, vk::DeviceMemory>, HardwareBuffer) {
    type Pointer = *mut c_void;
    type Scope = vk::SystemAllocationScope;
    type Rival<'a> = (&'a HardwareBuffer, OnceLock<HardwareBuffer>);
    unsafe extern "system" fn allocate(
        data: Pointer,
        size: usize,
        align: usize,
        _: Scope,
    ) -> Pointer {
        // SAFETY: the data is a `Rival` that outlives the import, and alignments are powers of two.
        unsafe {
            let (buffer, taken) = &*data.cast::<Rival>();
            taken.get_or_init(|| (*buffer).clone());
            libc::memalign(align, size)
        }
    }
    extern "system" fn resize(_: Pointer, _: Pointer, _: usize, _: usize, _: Scope) -> Pointer {
        std::ptr::null_mut()
    }
    unsafe extern "system" fn free(_: Pointer, memory: Pointer) {
        // SAFETY: `memory` is null or came from `allocate`.
        unsafe { libc::free(memory) }
    }
    let callbacks = || {
        vk::AllocationCallbacks::default()
            .pfn_allocation(Some(allocate))
            .pfn_reallocation(Some(resize))
            .pfn_free(Some(free))
    };
    let mut rival: Rival = (buffer, OnceLock::new());
    let mut import =
        vk::ImportAndroidHardwareBufferInfoANDROID::default().buffer(buffer.raw().cast());
    let info = gpu.import_info(buffer).push_next(&mut import);
    // SAFETY: the device and the buffer are alive, and the memory is freed once, as it was allocated.
    let memory = unsafe {
        let with_rival = callbacks().user_data((&raw mut rival).cast());
        let memory = gpu.allocate_memory(&info, Some(&with_rival)).unwrap();
        Owned::new(memory, move |memory| gpu.free_memory(memory, Some(&callbacks())))
    };
    (memory, rival.1.into_inner().expect("the driver allocates during an import"))
}

#[test]
fn a_reference_taken_during_an_import_is_not_mistaken_for_the_drivers() {
    for driver in drivers_both_ways() {
        let outcome = driver.run(|| {
            let gpu = Gpu::for_buffers();
            drop(gpu.import_blob(&HardwareBuffer::blob(64)).unwrap());
            let buffer = HardwareBuffer::blob(64);
            let (memory, taken) = import_while_acquiring(&gpu, &buffer);
            drop((taken, buffer, memory));
            assert_eq!(live_buffers(), 0);
        });
        outcome.assert_silent();
    }
}
