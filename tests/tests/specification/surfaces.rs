//! Creating, querying and destroying Android and VI surfaces.

use crate::calls::*;
use crate::expect::*;
use ash::prelude::VkResult;
use mullion_tests::prelude::*;
use std::ffi::{c_void, CStr};
use std::{mem, ptr};

/// The arguments of either creation command. Their create infos have one layout.
#[derive(Clone, Copy)]
struct Creation<'a> {
    instance: &'a Instance,
    command: &'static CStr,
    handle: vk::Instance,
    info: Option<vk::AndroidSurfaceCreateInfoKHR<'static>>,
    allocator: Option<vk::AllocationCallbacks<'static>>,
    has_output: bool,
}

impl<'a> Creation<'a> {
    fn android(instance: &'a Instance, window: &Window) -> Self {
        Self {
            instance,
            command: c"vkCreateAndroidSurfaceKHR",
            handle: instance.handle(),
            info: Some(vk::AndroidSurfaceCreateInfoKHR::default().window(window.raw().cast())),
            allocator: None,
            has_output: true,
        }
    }

    fn with(mut self, change: impl FnOnce(&mut vk::AndroidSurfaceCreateInfoKHR)) -> Self {
        change(self.info.as_mut().unwrap());
        self
    }

    fn create(self) -> VkResult<vk::SurfaceKHR> {
        let mut surface = vk::SurfaceKHR::null();
        let output = if self.has_output { &raw mut surface } else { ptr::null_mut() };
        let (info, allocator) = (pointer(self.info.as_ref()), pointer(self.allocator.as_ref()));
        // SAFETY: the function is the layer's own, which refuses null pointers and dead handles.
        unsafe {
            let create =
                entry().get_instance_proc_addr(self.instance.handle(), self.command.as_ptr());
            let create: vk::PFN_vkCreateAndroidSurfaceKHR = mem::transmute(create.unwrap());
            create(self.handle, info, allocator, output).result_with_success(surface)
        }
    }

    fn create_and_destroy(self) -> VkResult<()> {
        destroy(self.instance, self.handle, self.create()?, self.allocator)
    }
}

fn destroy(
    instance: &Instance,
    handle: vk::Instance,
    surface: vk::SurfaceKHR,
    allocator: Option<vk::AllocationCallbacks>,
) -> VkResult<()> {
    let destroy = instance.surfaces.fp().destroy_surface_khr;
    // SAFETY: the function is the layer's own, which refuses dead and foreign handles.
    unsafe { destroy(handle, surface, pointer(allocator.as_ref())) };
    Ok(())
}

fn dead_instance() -> vk::Instance {
    Instance::new().handle()
}

/// The IDs under which one platform has the rules that both share.
struct Ids {
    window: &'static str,
    flags: &'static str,
    next: &'static str,
    structure: &'static str,
    instance: &'static str,
    allocator: &'static str,
    info: &'static str,
    output: &'static str,
}

fn check_parameters(ids: Ids, right: Creation, structure: &str) {
    let against = |id, texts: &[&str], wrong| {
        case(id, texts, [wrong, right], Creation::create_and_destroy);
    };
    let no_window = right.with(|info| info.window = ptr::null_mut());
    against(ids.window, &["pCreateInfo->window is NULL", "a live window"], no_window);
    let flags = right.with(|info| info.flags = vk::AndroidSurfaceCreateFlagsKHR::from_raw(4));
    against(ids.flags, &["pCreateInfo->flags is 0x4, but must be 0"], flags);
    let untyped = right.with(|info| info.s_type = vk::StructureType::from_raw(0));
    against(ids.structure, &["pCreateInfo->sType is APPLICATION_INFO (0)", structure], untyped);
    against(ids.info, &["pCreateInfo is NULL"], Creation { info: None, ..right });
    against(ids.output, &["pSurface is NULL"], Creation { has_output: false, ..right });
    let handle = dead_instance();
    against(ids.instance, &[&hex(handle), "destroyed"], Creation { handle, ..right });

    let mut chained = [vk::StructureType::FENCE_CREATE_INFO.as_raw(), UNKNOWN_TYPE]
        .map(|structure| Raw::new(structure, 0));
    let texts = ["pCreateInfo->pNext is a chain with FENCE_CREATE_INFO, but must be NULL"];
    case(ids.next, &texts, chained.each_mut(), |next| {
        right.with(|info| info.p_next = next.link()).create_and_destroy()
    });
    let allocators = [allocator().pfn_free(None), allocator()];
    case(ids.allocator, &["pAllocator->pfnFree is NULL"], allocators, |allocator| {
        Creation { allocator: Some(allocator), ..right }.create_and_destroy()
    });
}

#[test]
fn the_parameters_of_an_android_surface() {
    check(strict(), || {
        let ids = Ids {
            window: "VUID-VkAndroidSurfaceCreateInfoKHR-window-01248",
            flags: "VUID-VkAndroidSurfaceCreateInfoKHR-flags-zerobitmask",
            next: "VUID-VkAndroidSurfaceCreateInfoKHR-pNext-pNext",
            structure: "VUID-VkAndroidSurfaceCreateInfoKHR-sType-sType",
            instance: "VUID-vkCreateAndroidSurfaceKHR-instance-parameter",
            allocator: "VUID-vkCreateAndroidSurfaceKHR-pAllocator-parameter",
            info: "VUID-vkCreateAndroidSurfaceKHR-pCreateInfo-parameter",
            output: "VUID-vkCreateAndroidSurfaceKHR-pSurface-parameter",
        };
        let (instance, window) = (Instance::new(), Window::new(64, 48));
        let right = Creation::android(&instance, &window);
        check_parameters(ids, right, "VK_STRUCTURE_TYPE_ANDROID_SURFACE_CREATE_INFO_KHR");
    });
}

#[test]
fn the_parameters_of_a_vi_surface() {
    check(strict(), || {
        let ids = Ids {
            window: "VUID-VkViSurfaceCreateInfoNN-window-01318",
            flags: "VUID-VkViSurfaceCreateInfoNN-flags-zerobitmask",
            next: "VUID-VkViSurfaceCreateInfoNN-pNext-pNext",
            structure: "VUID-VkViSurfaceCreateInfoNN-sType-sType",
            instance: "VUID-vkCreateViSurfaceNN-instance-parameter",
            allocator: "VUID-vkCreateViSurfaceNN-pAllocator-parameter",
            info: "VUID-vkCreateViSurfaceNN-pCreateInfo-parameter",
            output: "VUID-vkCreateViSurfaceNN-pSurface-parameter",
        };
        let instance = Instance::with_extensions(&[ash::nn::vi_surface::NAME]);
        let window = ViWindow::new(64, 48);
        let android = Creation::android(&instance, &Window::new(64, 48));
        let right = Creation { command: c"vkCreateViSurfaceNN", ..android }.with(|info| {
            (info.s_type, info.window) =
                (vk::StructureType::VI_SURFACE_CREATE_INFO_NN, window.raw())
        });
        check_parameters(ids, right, "VK_STRUCTURE_TYPE_VI_SURFACE_CREATE_INFO_NN");
    });
}

#[test]
fn a_pointer_that_is_not_a_live_window_never_reaches_the_platform() {
    check(scenario(), || {
        let (instance, window) = (Instance::new(), Window::new(64, 48));
        let right = Creation::android(&instance, &window);
        let (buffer, mut zeros) = (HardwareBuffer::rgba(8, 8), [0usize; 64]);
        let unmapped = ptr::without_provenance_mut(0x1000);
        let freed = Window::new(64, 48).raw();
        let strangers: [*mut c_void; 4] =
            [freed.cast(), buffer.raw().cast(), zeros.as_mut_ptr().cast(), unmapped];
        for stranger in strangers {
            let why = if stranger == freed.cast() { "released" } else { "not an ANativeWindow" };
            case(
                "VUID-VkAndroidSurfaceCreateInfoKHR-window-01248",
                &[&format!("pCreateInfo->window is {stranger:p}"), why],
                [right.with(|info| info.window = stranger), right],
                Creation::create_and_destroy,
            );
        }
    });
}

#[test]
fn a_surface_is_destroyed_with_its_own_instance_and_only_once() {
    check(scenario(), || {
        let (instance, other, window) = (maintained_instance(), Instance::new(), Window::new(8, 8));
        let surface = instance.surface(&window).unwrap().leak();
        let destroy_with = |handle| destroy(&instance, handle, surface, None);
        let (dead, fifo) = (dead_instance(), vk::PresentModeKHR::FIFO);
        let id = "VUID-vkDestroySurfaceKHR-instance-parameter";
        refused(id, &[&hex(dead), "destroyed"], destroy_with(dead));
        let texts = [&hex(surface), &hex(instance.handle()), "a surface of this instance"];
        refused("VUID-vkDestroySurfaceKHR-surface-parent", &texts, destroy_with(other.handle()));
        silent(instance.capabilities(surface).map(drop));
        silent(capabilities2(&instance, surface, fifo).map(drop));
        silent(destroy_with(instance.handle()));

        let gone = format!("surface is VkSurfaceKHR {}, which was destroyed", hex(surface));
        let id = "VUID-vkDestroySurfaceKHR-surface-parameter";
        case(id, &[&gone], [surface, vk::SurfaceKHR::null()], |surface| {
            destroy(&instance, instance.handle(), surface, None)
        });
        let id = "VUID-vkGetPhysicalDeviceSurfaceCapabilitiesKHR-surface-parameter";
        refused(id, &[&gone], instance.capabilities(surface));
        let id = "VUID-VkPhysicalDeviceSurfaceInfo2KHR-surface-07919";
        refused(id, &["pSurfaceInfo->", &gone], capabilities2(&instance, surface, fifo));
    });
}

#[test]
fn a_surfaceless_query_needs_no_surface() {
    check(strict(), || {
        let instance = Instance::with_extensions(&[
            ash::khr::get_surface_capabilities2::NAME,
            ash::ext::surface_maintenance1::NAME,
            ash::google::surfaceless_query::NAME,
        ]);
        silent(instance.capabilities(vk::SurfaceKHR::null()).map(drop));
        silent(
            capabilities2(&instance, vk::SurfaceKHR::null(), vk::PresentModeKHR::FIFO).map(drop),
        );
    });
}

#[test]
fn a_surface_is_destroyed_with_the_allocator_that_created_it() {
    check(strict(), || {
        let (instance, window) = (Instance::new(), Window::new(64, 48));
        let (own, zeroed) = (Some(allocator()), Some(Default::default()));
        for (id, text, allocators) in [
            ("VUID-vkDestroySurfaceKHR-surface-01267", "pAllocator is NULL", [None, own]),
            ("VUID-vkDestroySurfaceKHR-surface-01268", "pAllocator is not NULL", [own, None]),
            ("VUID-vkDestroySurfaceKHR-pAllocator-parameter", "pfnAllocation", [zeroed, own]),
        ] {
            let creation = Creation::android(&instance, &window);
            let surface = Creation { allocator: allocators[1], ..creation }.create().unwrap();
            case(id, &[text], allocators, |it| destroy(&instance, instance.handle(), surface, it));
        }
    });
}

#[test]
fn a_surface_outlives_its_swapchains_even_the_retired_ones() {
    check(strict(), || {
        let (gpu, window) = (Gpu::for_windows(), Window::new(64, 48));
        let surface = gpu.instance.surface(&window).unwrap().leak();
        let destroy = || destroy(&gpu.instance, gpu.instance.handle(), surface, None);
        let (id, info) = ("VUID-vkDestroySurfaceKHR-surface-01266", gpu.swapchain_info(surface));
        let old = gpu.swapchain(&info).unwrap();
        refused(id, &[&hex(surface), &hex(*old)], destroy()).site("created");

        // Neither a replacement nor a failed creation makes the layer forget the old one.
        let replacement = gpu.swapchain(&info.old_swapchain(*old)).unwrap();
        fail_next(c"vkCreateSwapchainKHR", vk::Result::ERROR_OUT_OF_HOST_MEMORY);
        assert!(gpu.swapchain(&info.old_swapchain(*replacement)).is_err());
        drop(replacement);
        refused(id, &[&format!("the retired VkSwapchainKHR {}", hex(*old))], destroy());
        drop(old);
        silent(destroy());
    });
}
