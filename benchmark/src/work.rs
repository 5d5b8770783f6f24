//! The devices that are compared, and the calls that are timed on them.

use ash::khr;
use mullion_tests::prelude::*;
use mullion_tests::{idle_frame, IDLE};
use std::ffi::CString;

/// No layer, Mullion and the Khronos layer, on SwiftShader.
pub const ON_DRIVER: [&[&str]; 3] = [&[], &[MULLION], &[KHRONOS]];
/// No layer and Mullion, on a layer that does nothing.
pub const ON_IDLE: [&[&str]; 2] = [&[IDLE], &[MULLION, IDLE]];

pub fn gpu(layers: &[&str], hardware_buffers: bool) -> Gpu {
    let layers: Vec<_> = layers.iter().map(|name| CString::new(*name).unwrap()).collect();
    let layers: Vec<_> = layers.iter().map(|name| name.as_ptr()).collect();
    let info = vk::InstanceCreateInfo::default().enabled_layer_names(&layers);
    let instance = Instance::create(&[khr::surface::NAME, khr::android_surface::NAME], info);
    let extensions = if hardware_buffers { &HARDWARE_BUFFER_EXTENSIONS[..] } else { &[] };
    Gpu::on(&instance.expect("an instance with these layers"), extensions)
}

/// Creates, allocates, binds and destroys an ordinary image.
pub fn image_cycle(gpu: &Gpu) -> impl Fn() + '_ {
    let info = image_info(16, 16);
    // SAFETY: the image is alive.
    let needs = unsafe { gpu.get_image_memory_requirements(*gpu.image(&info).unwrap()) };
    let allocation = vk::MemoryAllocateInfo::default().allocation_size(needs.size);
    // SAFETY: each object is made here, used as the specification allows, and destroyed once.
    move || unsafe {
        let image = gpu.create_image(&info, None).unwrap();
        let memory = gpu.allocate_memory(&allocation, None).unwrap();
        gpu.bind_image_memory(image, memory, 0).unwrap();
        gpu.destroy_image(image, None);
        gpu.free_memory(memory, None);
    }
}

/// Records a barrier for an ordinary image, on the idle layer.
pub fn barrier_cycle(gpu: &Gpu) -> impl Fn() + '_ {
    // SAFETY: the pool is new, and outlives its command buffer.
    let (pool, commands) = unsafe {
        let pool = gpu.own(gpu.create_command_pool(&Default::default(), None).unwrap());
        let info = vk::CommandBufferAllocateInfo::default().command_pool(*pool);
        (pool, gpu.allocate_command_buffers(&info.command_buffer_count(1)).unwrap()[0])
    };
    let owners = (pool, gpu.image(&image_info(16, 16)).unwrap());
    move || {
        let (_pool, image) = &owners;
        gpu.transition(commands, **image, vk::ImageLayout::UNDEFINED, vk::ImageLayout::GENERAL)
    }
}

/// Everything that the layer has to tell an ordinary image from: a swapchain, and 1,000 images and
/// memory objects for hardware buffers.
pub fn neighbours(gpu: &Gpu) -> impl Sized + '_ {
    let images = (0..1000).map(|_| gpu.external_image(&image_info(16, 16)).unwrap());
    (frame_cycle(gpu), Vec::from_iter(images), crowd(gpu, 1000))
}

/// Imports a buffer into memory that can be exported. The caller frees it.
pub fn import(
    gpu: &Gpu,
    info: &vk::MemoryAllocateInfo,
    buffer: &HardwareBuffer,
) -> vk::DeviceMemory {
    let mut import =
        vk::ImportAndroidHardwareBufferInfoANDROID::default().buffer(buffer.raw().cast());
    let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(HARDWARE_BUFFER);
    // SAFETY: the buffer is alive, and the chain outlives the call.
    unsafe { gpu.allocate_memory(&info.push_next(&mut import).push_next(&mut export), None) }
        .unwrap()
}

/// Imports a buffer, exports it, releases the export and frees the memory.
pub fn buffer_cycle(gpu: &Gpu) -> impl Fn() + '_ {
    let buffer = HardwareBuffer::blob(4096);
    let info = gpu.import_info(&buffer);
    move || {
        let memory = import(gpu, &info, &buffer);
        drop(gpu.export(memory).unwrap());
        // SAFETY: the memory is this call's own.
        unsafe { gpu.free_memory(memory, None) };
    }
}

/// `objects` memory objects over at most 1,000 buffers, each of which takes a file descriptor.
pub fn crowd(gpu: &Gpu, objects: usize) -> Vec<Owned<'_, vk::DeviceMemory>> {
    let buffers: Vec<_> = (0..objects.min(1000)).map(|_| HardwareBuffer::blob(4096)).collect();
    let info = gpu.import_info(&buffers[0]);
    buffers.iter().cycle().take(objects).map(|buffer| gpu.own(import(gpu, &info, buffer))).collect()
}

/// Acquires and presents, on the idle layer.
pub fn frame_cycle(gpu: &Gpu) -> impl Fn() + '_ {
    let surface = gpu.instance.surface(&Window::new(64, 64)).unwrap();
    let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
    let (owners, queue) = ((swapchain, surface), *gpu.queue());
    move || {
        let (swapchain, _surface) = &owners;
        idle_frame(gpu, queue, **swapchain);
    }
}
