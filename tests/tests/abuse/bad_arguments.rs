//! Chains without an end, and handles that are not what they should be. Null pointers and wrong
//! structure types each have a rule of the specification, and are tested with it.

use ash::vk::Handle;
use mullion_tests::prelude::*;
use std::ffi::c_void;

/// Structures of a type that nobody knows. The last leads to the one at `back_to`, or nowhere.
fn chain(length: usize, back_to: Option<usize>) -> *const c_void {
    let unknown = vk::BaseInStructure {
        s_type: vk::StructureType::from_raw(1_999_999_000),
        ..Default::default()
    };
    let links = vec![unknown; length].leak().as_mut_ptr();
    for at in 0..length {
        let next = if at + 1 < length { Some(at + 1) } else { back_to };
        // SAFETY: both positions are within the links, which are never freed.
        unsafe { (*links.add(at)).p_next = next.map_or(std::ptr::null(), |next| links.add(next)) };
    }
    links.cast()
}

#[test]
fn a_cyclic_chain_is_refused_wherever_it_is_passed() {
    let outcome = scenario().set("duplicate_message_limit", "0").run(|| {
        let (gpu, window) = (Gpu::for_buffers(), Window::new(8, 8));
        let surface = gpu.instance.surface(&window).unwrap();
        let info = gpu.swapchain_info(*surface);
        for p_next in [chain(1, Some(0)), chain(1000, Some(400))] {
            let other = Window::new(8, 8);
            let android = vk::AndroidSurfaceCreateInfoKHR::default().window(other.raw().cast());
            let memory = vk::MemoryAllocateInfo::default().allocation_size(64);
            let present = vk::PresentInfoKHR { p_next, ..Default::default() };
            let results = [
                gpu.instance
                    .create_surface(&vk::AndroidSurfaceCreateInfoKHR { p_next, ..android })
                    .err(),
                gpu.swapchain(&vk::SwapchainCreateInfoKHR { p_next, ..info }).err(),
                gpu.image(&vk::ImageCreateInfo { p_next, ..image_info(8, 8) }).err(),
                gpu.buffer(&vk::BufferCreateInfo { p_next, ..buffer_info(8) }).err(),
                gpu.allocate(&vk::MemoryAllocateInfo { p_next, ..memory }, Dedicated::No).err(),
                // SAFETY: the layer refuses it.
                unsafe { gpu.swapchains.queue_present(*gpu.queue(), &present) }.err(),
            ];
            assert_eq!(results, [Some(REFUSED); 6]);
            drop(gpu.instance.surface(&other).unwrap());
        }
    });
    outcome.assert_ids(&["MULLION-chain-cycle"; 12]);
}

#[test]
fn a_very_long_chain_of_unknown_structures_is_passed_on() {
    let outcome = scenario().idle_below().mode("strict").run(|| {
        let (gpu, p_next) = (Gpu::for_buffers(), chain(200_000, None));
        let surface = gpu.instance.surface(&Window::new(64, 64)).unwrap();
        let info = vk::SwapchainCreateInfoKHR { p_next, ..gpu.swapchain_info(*surface) };
        drop(gpu.swapchain(&info).unwrap());
        let memory = vk::MemoryAllocateInfo { p_next, allocation_size: 64, ..Default::default() };
        drop(
            gpu.exportable_memory(
                &vk::MemoryAllocateInfo { p_next: chain(200_000, None), ..memory },
                Dedicated::No,
            )
            .unwrap(),
        );
        drop(gpu.allocate(&memory, Dedicated::No).unwrap());
    });
    outcome.assert_silent();
}

#[test]
fn unknown_and_twice_destroyed_handles_are_refused_and_disturb_nothing() {
    let outcome = scenario().run(|| {
        let (gpu, window) = (Gpu::for_buffers(), Window::new(8, 8));
        let dead_surface = *gpu.instance.surface(&window).unwrap();
        drop(gpu.instance.own(dead_surface));
        drop(gpu.instance.own(vk::SurfaceKHR::from_raw(0xdead_0000)));

        let surface = gpu.instance.surface(&window).unwrap();
        let info = gpu.swapchain_info(*surface);
        let dead = *gpu.swapchain(&info).unwrap();
        for swapchain in [dead, vk::SwapchainKHR::from_raw(0xdead_0000)] {
            assert_eq!(gpu.acquire(swapchain), Err(REFUSED));
            assert_eq!(gpu.present(swapchain, 0), Err(REFUSED));
            drop(gpu.own(swapchain));
        }
        let freed = *gpu.exportable_blob(64).unwrap().memory;
        assert_eq!(gpu.export(freed).err(), Some(REFUSED));

        gpu.frame(*gpu.swapchain(&info).unwrap(), GREEN).unwrap();
        window.capture().assert_filled_with(GREEN);
    });
    assert_eq!(outcome.findings.len(), 9, "{outcome}");
    assert!(outcome.findings.iter().all(|finding| finding.blocked), "{outcome}");
}
