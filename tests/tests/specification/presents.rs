//! Which images the program holds, what it may do with them, and the arrays of a present.

use crate::calls::*;
use crate::expect::*;
use ash::{ext, khr, prelude::VkResult};
use mullion_tests::prelude::*;
use std::ptr::{null, null_mut};

const UNACQUIRED: &str = "VUID-VkPresentInfoKHR-pImageIndices-01430";
const DESTROYED_IMAGE: &str = "VUID-vkDestroyImage-image-04882";

fn maintained_gpu() -> Gpu {
    let mut feature =
        vk::PhysicalDeviceSwapchainMaintenance1FeaturesEXT::default().swapchain_maintenance1(true);
    let extensions =
        [khr::swapchain::NAME, khr::incremental_present::NAME, ext::swapchain_maintenance1::NAME];
    let features = vk::DeviceCreateInfo::default().push_next(&mut feature);
    Gpu::create(&maintained_instance(), &extensions, features).unwrap()
}

/// The index of an image that is ready to be presented.
fn drawn(gpu: &Gpu, swapchain: vk::SwapchainKHR) -> u32 {
    let index = gpu.acquire(swapchain).unwrap();
    gpu.clear_for_present(swapchain, index, RED);
    index
}

fn present(gpu: &Gpu, info: vk::PresentInfoKHR) -> VkResult<()> {
    let queue = gpu.queue();
    // SAFETY: the queue is locked, and the layer refuses what the platform would crash on.
    unsafe { gpu.swapchains.queue_present(*queue, &info).and(gpu.queue_wait_idle(*queue)) }
}

#[test]
fn only_an_acquired_image_is_presented() {
    check(scenario(), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |info, _| {
            let swapchain = gpu.swapchain(&info).unwrap();
            let present = |index| gpu.present(*swapchain, index);
            refused(UNACQUIRED, &["pImageIndices[0] is 0", "holds none"], present(0));
            let index = drawn(&gpu, *swapchain);
            refused(UNACQUIRED, &["has only 3 images"], present(u32::MAX));
            case(UNACQUIRED, &[&format!("holds [{index}]")], [index + 1, index], present);
            refused(UNACQUIRED, &["holds none"], present(index));
        });
    });
}

#[test]
fn an_index_from_the_previous_swapchain_names_that_swapchain() {
    check(scenario(), || {
        let gpu = Gpu::for_windows();
        for destroys_first in [false, true] {
            on_surface(&gpu, |info, _| {
                let old = gpu.swapchain(&info.min_image_count(6)).unwrap();
                (0..4).for_each(|_| assert!(!silent(gpu.frame(*old, RED))));
                let (name, stale) = (hex(*old), drawn(&gpu, *old));
                let old = (!destroys_first).then_some(old);
                let new =
                    gpu.swapchain(&info.old_swapchain(old.as_deref().copied().unwrap_or_default()));
                let new = new.unwrap();
                let texts = ["is 4", "acquired from the previous swapchain", &name];
                case(UNACQUIRED, &texts, [stale, drawn(&gpu, *new)], |it| gpu.present(*new, it));
            });
        }
    });
}

#[test]
fn each_swapchain_of_a_present_is_judged_and_a_refusal_takes_no_image_back() {
    check(scenario(), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |first, _| {
            on_surface(&gpu, |second, _| {
                let owners = [first, second].map(|info| gpu.swapchain(&info).unwrap());
                let swapchains = owners.each_ref().map(|it| **it);
                let held = swapchains.map(|it| drawn(&gpu, it));
                case(UNACQUIRED, &["pImageIndices[1]"], [[held[0], 2], held], |indices| {
                    let info = vk::PresentInfoKHR::default().swapchains(&swapchains);
                    present(&gpu, info.image_indices(&indices))
                });
            })
        });
    });
}

#[test]
fn a_shared_image_is_presented_again_and_so_is_one_whose_present_ran_out_of_memory() {
    check(strict(), || {
        let instance = Instance::with_extensions(&[khr::get_surface_capabilities2::NAME]);
        let gpu = Gpu::on(&instance, &[khr::shared_presentable_image::NAME]);
        on_surface(&gpu, |info, _| {
            let info = info.present_mode(vk::PresentModeKHR::SHARED_DEMAND_REFRESH);
            let swapchain = gpu.swapchain(&info.min_image_count(1)).unwrap();
            let index = drawn(&gpu, *swapchain);
            (0..3).for_each(|_| assert!(!silent(gpu.present(*swapchain, index))));
        });
        on_surface(&gpu, |info, _| {
            let swapchain = gpu.swapchain(&info).unwrap();
            let index = drawn(&gpu, *swapchain);
            fail_next(c"vkQueuePresentKHR", vk::Result::ERROR_OUT_OF_HOST_MEMORY);
            assert!(gpu.present(*swapchain, index).is_err());
            assert_eq!(gpu.present(*swapchain, index), Err(OUT_OF_DATE));
        });
    });
}

#[test]
fn only_acquired_images_of_a_live_swapchain_are_released() {
    check(scenario(), || {
        let gpu = maintained_gpu();
        let function = ext::swapchain_maintenance1::Device::new(&gpu.instance, &gpu);
        let function = function.fp().release_swapchain_images_ext;
        let release = |info: Option<vk::ReleaseSwapchainImagesInfoEXT>| {
            // SAFETY: the layer refuses what the platform would crash on.
            unsafe { function(gpu.handle(), pointer(info.as_ref())) }.result()
        };
        let id = "VUID-vkReleaseSwapchainImagesKHR-pReleaseInfo-parameter";
        refused(id, &["pReleaseInfo is NULL"], release(None));
        on_surface(&gpu, |info, _| {
            let swapchain = gpu.swapchain(&info).unwrap();
            let held = [drawn(&gpu, *swapchain)];
            let info = vk::ReleaseSwapchainImagesInfoEXT::default().swapchain(*swapchain);
            let right = info.image_indices(&held);
            let id = "VUID-VkReleaseSwapchainImagesInfoKHR-pImageIndices-parameter";
            let wrong = vk::ReleaseSwapchainImagesInfoEXT { p_image_indices: null(), ..right };
            refused(id, &["pImageIndices is NULL"], release(Some(wrong)));
            let id = "VUID-VkReleaseSwapchainImagesInfoKHR-pImageIndices-07785";
            case(
                id,
                &["pImageIndices[0] is 2"],
                [info.image_indices(&[2]), right].map(Some),
                release,
            );
            refused(UNACQUIRED, &["holds none"], gpu.present(*swapchain, held[0]));
            drop(swapchain);
            let id = "VUID-VkReleaseSwapchainImagesInfoKHR-swapchain-parameter";
            refused(id, &["destroyed on thread"], release(Some(right)));
        });
    });
}

#[test]
fn the_arrays_of_a_present_are_there_and_have_an_element_for_each_swapchain() {
    check(strict(), || {
        let gpu = maintained_gpu();
        on_surface(&gpu, |info, _| {
            let swapchain = gpu.swapchain(&info).unwrap();
            let (swapchains, indices) = ([*swapchain], [drawn(&gpu, *swapchain)]);
            let right =
                vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
            let refuse = |id: &str, text, info| {
                refused(&format!("VUID-Vk{id}"), &[text], present(&gpu, info));
            };
            let wrong = vk::PresentInfoKHR { p_swapchains: null(), ..right };
            refuse("PresentInfoKHR-pSwapchains-parameter", "is NULL", wrong);
            let wrong = vk::PresentInfoKHR { p_image_indices: null(), ..right };
            refuse("PresentInfoKHR-pImageIndices-parameter", "is NULL", wrong);
            let wrong = vk::PresentInfoKHR { wait_semaphore_count: 1, ..right };
            refuse("PresentInfoKHR-pWaitSemaphores-parameter", "is NULL", wrong);

            let short = "swapchainCount is 0, but must be pPresentInfo->swapchainCount (1)";
            let mut regions = vk::PresentRegionsKHR::default().regions(&[]);
            refuse("PresentRegionsKHR-swapchainCount-01260", short, right.push_next(&mut regions));
            let mut times = vk::PresentTimesInfoGOOGLE::default().times(&[]);
            refuse(
                "PresentTimesInfoGOOGLE-swapchainCount-01247",
                short,
                right.push_next(&mut times),
            );
            let no_fences = vk::SwapchainPresentFenceInfoEXT::default();
            let (mut missing, mut empty) = (no_fences, no_fences.fences(&[]));
            let id = |rule| format!("SwapchainPresentFenceInfoKHR-{rule}");
            refuse(&id("pFences-parameter"), "is NULL", right.push_next(&mut missing));
            refuse(&id("swapchainCount-07757"), short, right.push_next(&mut empty));
            let no_modes = vk::SwapchainPresentModeInfoEXT::default();
            let (mut missing, mut empty) = (no_modes, no_modes.present_modes(&[]));
            let id = |rule| format!("SwapchainPresentModeInfoKHR-{rule}");
            refuse(&id("pPresentModes-parameter"), "is NULL", right.push_next(&mut missing));
            refuse(&id("swapchainCount-07760"), short, right.push_next(&mut empty));

            let (fence, region) = (gpu.fence(), [vk::PresentRegionKHR::default()]);
            let mut regions = vk::PresentRegionsKHR::default().regions(&region);
            let (fences, modes, times) = ([*fence], [info.present_mode], [Default::default()]);
            let (mut fences, mut modes) =
                (no_fences.fences(&fences), no_modes.present_modes(&modes));
            let mut times = vk::PresentTimesInfoGOOGLE::default().times(&times);
            let full = right.push_next(&mut fences).push_next(&mut modes).push_next(&mut times);
            silent(present(&gpu, full.push_next(&mut regions)));
        });
    });
}

#[test]
fn an_acquire_has_somewhere_to_put_its_index() {
    check(scenario(), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |info, _| {
            let (swapchain, fence) = (gpu.swapchain(&info).unwrap(), gpu.fence());
            let (calls, device, none) = (gpu.swapchains.fp(), gpu.handle(), vk::Semaphore::null());
            let info = vk::AcquireNextImageInfoKHR::default().swapchain(*swapchain).fence(*fence);
            // SAFETY: the layer refuses the null pointer.
            let first = unsafe {
                (calls.acquire_next_image_khr)(device, *swapchain, 0, none, *fence, null_mut())
            };
            refused(
                "VUID-vkAcquireNextImageKHR-pImageIndex-parameter",
                &["is NULL"],
                first.result(),
            );
            // SAFETY: the layer refuses the null pointer.
            let second = unsafe { (calls.acquire_next_image2_khr)(device, &info, null_mut()) };
            refused(
                "VUID-vkAcquireNextImage2KHR-pImageIndex-parameter",
                &["is NULL"],
                second.result(),
            );
        });
    });
}

#[test]
fn images_are_listed_for_a_live_swapchain_of_the_device() {
    check(scenario(), || {
        let gpu = Gpu::for_windows();
        on_surface(&gpu, |info, _| {
            let (swapchain, sibling) = (gpu.swapchain(&info).unwrap(), Gpu::on(&gpu.instance, &[]));
            let handle = *swapchain;
            // SAFETY: the layer refuses a dead or foreign swapchain.
            let list = |gpu: &Gpu| unsafe { gpu.swapchains.get_swapchain_images(handle) };
            let id = "VUID-vkGetSwapchainImagesKHR-swapchain-parent";
            case(id, &[&hex(handle)], [&sibling, &gpu], list);
            drop(swapchain);
            refused("VUID-vkGetSwapchainImagesKHR-swapchain-parameter", &["destroyed"], list(&gpu));
        });
    });
}

#[test]
fn a_swapchain_image_is_not_destroyed() {
    check(scenario(), || {
        for gpu in [Gpu::for_windows(), Gpu::for_buffers()] {
            on_surface(&gpu, |info, _| {
                let old = gpu.swapchain(&info).unwrap();
                let image = gpu.swapchain_images(*old)[1];
                let texts = [&*hex(image), &format!("image 1 of VkSwapchainKHR {}", hex(*old))];
                drop(gpu.own(image));
                found(DESTROYED_IMAGE, &texts).assert_blocked().site("created");
                (0..4).for_each(|_| assert!(!silent(gpu.frame(*old, RED))));
                let _new = gpu.swapchain(&info.old_swapchain(*old)).unwrap();
                drop(gpu.own(image));
                found(DESTROYED_IMAGE, &texts).assert_blocked();
            });
        }
    });
}

#[test]
fn with_hardware_buffers_that_holds_after_the_swapchain_is_gone() {
    check(scenario(), || {
        let gpu = Gpu::for_buffers();
        on_surface(&gpu, |info, _| {
            let image = gpu.swapchain_images(*gpu.swapchain(&info).unwrap())[0];
            drop(gpu.own(image));
            found(DESTROYED_IMAGE, &["was destroyed as image 0"])
                .assert_blocked()
                .site("destroyed");
        });
    });
}

#[test]
fn an_image_that_gets_the_handle_of_a_swapchain_image_is_the_programs_to_destroy() {
    check(strict(), || {
        for gpu in [Gpu::for_windows(), Gpu::for_buffers()] {
            let mut has_recurred = false;
            for _ in 0..20 {
                on_surface(&gpu, |info, _| {
                    let dead = gpu.swapchain_images(*gpu.swapchain(&info).unwrap());
                    let own = Vec::from_iter((0..20).map(|_| gpu.image(&sampled_info()).unwrap()));
                    has_recurred |= own.iter().any(|image| dead.contains(image));
                });
            }
            assert!(has_recurred);
        }
    });
}

#[test]
fn every_query_takes_a_live_surface() {
    check(scenario(), || {
        let (instance, windows) = (Instance::new(), [Window::new(8, 8), Window::new(8, 8)]);
        let live = instance.surface(&windows[0]).unwrap();
        let surfaces = [*instance.surface(&windows[1]).unwrap(), *live];
        let (calls, gpu, texts) = (&instance.surfaces, instance.physical, ["destroyed on thread"]);
        let id = |query| format!("VUID-vkGetPhysicalDeviceSurface{query}KHR-surface-parameter");
        // SAFETY: the layer refuses the dead surface.
        unsafe {
            case(&id("Support"), &texts, surfaces, |it| {
                calls.get_physical_device_surface_support(gpu, 0, it)
            });
            case(&id("Formats"), &texts, surfaces, |it| {
                calls.get_physical_device_surface_formats(gpu, it)
            });
            case(&id("PresentModes"), &texts, surfaces, |it| {
                calls.get_physical_device_surface_present_modes(gpu, it)
            });
        }
    });
}
