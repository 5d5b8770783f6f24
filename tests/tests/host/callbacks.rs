//! Surfaces and swapchains take their memory from the program's allocation callbacks.

use crate::support::*;
use ash::khr;
use mullion_tests::prelude::*;
use std::ffi::c_void;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicBool, AtomicIsize, Ordering::Relaxed};

static BLOCKS: AtomicIsize = AtomicIsize::new(0);
static EXHAUSTED: AtomicBool = AtomicBool::new(false);
const NO_MEMORY: Option<vk::Result> = Some(vk::Result::ERROR_OUT_OF_HOST_MEMORY);

type Pointer = *mut c_void;
type Scope = vk::SystemAllocationScope;

extern "system" fn allocate(_: Pointer, size: usize, alignment: usize, _: Scope) -> Pointer {
    if EXHAUSTED.load(Relaxed) {
        return null_mut();
    }
    BLOCKS.fetch_add(1, Relaxed);
    // SAFETY: Vulkan's alignments are powers of two.
    unsafe { libc::memalign(alignment, size) }
}

extern "system" fn grow(_: Pointer, old: Pointer, size: usize, _: usize, _: Scope) -> Pointer {
    BLOCKS.fetch_add(old.is_null().into(), Relaxed);
    // SAFETY: the block is null or from the C library.
    unsafe { libc::realloc(old, size) }
}

extern "system" fn free(_: Pointer, block: Pointer) {
    BLOCKS.fetch_sub((!block.is_null()).into(), Relaxed);
    // SAFETY: the block is null or from the C library.
    unsafe { libc::free(block) }
}

fn counting() -> vk::AllocationCallbacks<'static> {
    vk::AllocationCallbacks::default()
        .pfn_allocation(Some(allocate))
        .pfn_reallocation(Some(grow))
        .pfn_free(Some(free))
}

fn exhausted<T>(call: impl FnOnce() -> T) -> T {
    EXHAUSTED.store(true, Relaxed);
    let result = call();
    EXHAUSTED.store(false, Relaxed);
    result
}

#[test]
fn an_object_s_own_callbacks_are_used_and_may_fail() {
    // SAFETY: each object is destroyed once, with the callbacks that it was created with.
    let program = || unsafe {
        let (gpu, window, callbacks) = (Gpu::for_windows(), Window::new(8, 8), counting());
        let android = khr::android_surface::Instance::new(entry(), &gpu.instance);
        let info = vk::AndroidSurfaceCreateInfoKHR::default().window(window.raw().cast());
        let create = || android.create_android_surface(&info, Some(&callbacks));
        assert_eq!(exhausted(create).err(), NO_MEMORY);
        let surface = create().unwrap();
        assert_eq!(BLOCKS.load(Relaxed), 1);

        let info = gpu.swapchain_info(surface);
        let create = || gpu.swapchains.create_swapchain(&info, Some(&callbacks));
        assert_eq!(exhausted(create).err(), NO_MEMORY);
        let swapchain = create().unwrap();
        assert_eq!(BLOCKS.load(Relaxed), 2);
        gpu.swapchains.destroy_swapchain(swapchain, Some(&callbacks));
        gpu.instance.surfaces.destroy_surface(surface, Some(&callbacks));
        assert_eq!(BLOCKS.load(Relaxed), 0);
    };
    passes(host(), program);
    scenario().run(program).assert_silent();
}

#[test]
fn a_surface_without_callbacks_uses_its_instance_s() {
    // SAFETY: the instance is destroyed last, with the callbacks that it was created with.
    passes(host(), || unsafe {
        let names = [khr::surface::NAME.as_ptr(), khr::android_surface::NAME.as_ptr()];
        let info = vk::InstanceCreateInfo::default().enabled_extension_names(&names);
        let instance = entry().create_instance(&info, Some(&counting())).unwrap();
        let (android, window) =
            (khr::android_surface::Instance::new(entry(), &instance), Window::new(8, 8));
        let info = vk::AndroidSurfaceCreateInfoKHR::default().window(window.raw().cast());
        assert_eq!(exhausted(|| android.create_android_surface(&info, None)).err(), NO_MEMORY);
        let before = BLOCKS.load(Relaxed);
        let surface = android.create_android_surface(&info, None).unwrap();
        assert_eq!(BLOCKS.load(Relaxed), before + 1);
        khr::surface::Instance::new(entry(), &instance).destroy_surface(surface, None);
        assert_eq!(BLOCKS.load(Relaxed), before);
        instance.destroy_instance(Some(&counting()));
    });
}
