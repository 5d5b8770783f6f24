//! Binding imported memory, and the queries that have to wait for the bind.

use crate::calls::*;
use crate::expect::*;
use ash::{ext, khr, prelude::VkResult};
use mullion_tests::prelude::*;
use std::ffi::CStr;
use vk::ExternalMemoryHandleTypeFlags as HandleTypes;

fn binding_gpu() -> Gpu {
    buffer_gpu(&[
        ext::external_memory_host::NAME,
        ext::host_image_copy::NAME,
        khr::bind_memory2::NAME,
        khr::get_memory_requirements2::NAME,
        khr::maintenance4::NAME,
    ])
}

/// Binds by any of the three names. A batch starts with a pair that is in order.
fn bind_buffer(
    gpu: &Gpu,
    name: &CStr,
    buffer: vk::Buffer,
    memory: vk::DeviceMemory,
) -> VkResult<()> {
    if name == c"vkBindBufferMemory" {
        return gpu.bind_buffer(buffer, memory);
    }
    let ordinary = gpu.buffer(&buffer_info(64)).unwrap();
    let own = gpu.allocate(&sized(4096), Dedicated::No).unwrap();
    let infos = [(*ordinary, *own), (buffer, memory)]
        .map(|(buffer, memory)| vk::BindBufferMemoryInfo::default().buffer(buffer).memory(memory));
    // SAFETY: the other names have this type, and each memory is large enough.
    unsafe { command::<vk::PFN_vkBindBufferMemory2>(gpu, name)(gpu.handle(), 2, infos.as_ptr()) }
        .result()
}

pub fn bind_image(
    gpu: &Gpu,
    name: &CStr,
    image: vk::Image,
    memory: vk::DeviceMemory,
) -> VkResult<()> {
    if name == c"vkBindImageMemory" {
        return gpu.bind_image(image, memory);
    }
    let info = vk::BindImageMemoryInfo::default().image(image).memory(memory);
    // SAFETY: the other names have this type, and the memory is large enough.
    unsafe { command::<vk::PFN_vkBindImageMemory2>(gpu, name)(gpu.handle(), 1, &info) }.result()
}

#[test]
fn a_buffer_is_created_for_the_handle_type_of_its_memory() {
    let single = ["VUID-vkBindBufferMemory-memory-02986", "VUID-vkBindBufferMemory-memory-02985"];
    let batched =
        ["VUID-VkBindBufferMemoryInfo-memory-02986", "VUID-VkBindBufferMemoryInfo-memory-02985"];
    check(strict(), || {
        let (mut pages, gpu, blob) = (Pages::new(), binding_gpu(), HardwareBuffer::blob(256));
        let of_blob = gpu.import_memory(&gpu.import_info(&blob), &blob, Dedicated::No).unwrap();
        let of_pages = gpu
            .allocate(&sized(Pages::SIZE).push_next(&mut pages.import()), Dedicated::No)
            .unwrap();
        for (name, path, [hardware, other]) in [
            (c"vkBindBufferMemory", "buffer is VkBuffer", single),
            (c"vkBindBufferMemory2", "pBindInfos[1].buffer is VkBuffer", batched),
            (c"vkBindBufferMemory2KHR", "pBindInfos[1].buffer is VkBuffer", batched),
        ] {
            let bind = |types, memory| {
                let mut external =
                    vk::ExternalMemoryBufferCreateInfo::default().handle_types(types);
                let buffer = gpu.buffer(&buffer_info(64).push_next(&mut external)).unwrap();
                bind_buffer(&gpu, name, *buffer, memory)
            };
            let texts = [path, "was 0", "with ANDROID_HARDWARE_BUFFER_ANDROID", &hex(*of_blob)];
            case(hardware, &texts, [HandleTypes::empty(), HARDWARE_BUFFER], |it| {
                bind(it, *of_blob)
            });
            let texts = [path, "was ANDROID_HARDWARE_BUFFER_ANDROID", "with HOST_ALLOCATION_EXT"];
            case(other, &texts, [HARDWARE_BUFFER, Pages::HANDLE_TYPE], |it| bind(it, *of_pages));
        }
    });
}

#[test]
fn an_image_is_created_for_the_handle_type_of_its_memory() {
    let single = ["VUID-vkBindImageMemory-memory-02990", "VUID-vkBindImageMemory-memory-02989"];
    let batched =
        ["VUID-VkBindImageMemoryInfo-memory-02990", "VUID-VkBindImageMemoryInfo-memory-02989"];
    check(strict(), || {
        let (mut pages, gpu) = (Pages::new(), binding_gpu());
        let buffer = HardwareBuffer::rgba(SIZE, SIZE);
        let of_pages = gpu
            .allocate(&sized(Pages::SIZE).push_next(&mut pages.import()), Dedicated::No)
            .unwrap();
        let image = |types| {
            let mut external = vk::ExternalMemoryImageCreateInfo::default().handle_types(types);
            gpu.image(&sampled_info().push_next(&mut external)).unwrap()
        };
        for (name, path, [hardware, other]) in [
            (c"vkBindImageMemory", "image is VkImage", single),
            (c"vkBindImageMemory2", "pBindInfos[0].image is VkImage", batched),
            (c"vkBindImageMemory2KHR", "pBindInfos[0].image is VkImage", batched),
        ] {
            let texts = [path, "was 0", "with ANDROID_HARDWARE_BUFFER_ANDROID"];
            case(hardware, &texts, [HandleTypes::empty(), HARDWARE_BUFFER].map(image), |image| {
                let (info, dedicated) = (gpu.import_info(&buffer), Dedicated::Image(*image));
                bind_image(
                    &gpu,
                    name,
                    *image,
                    *silent(gpu.import_memory(&info, &buffer, dedicated)),
                )
            });
            let texts = [path, "was 0", "with HOST_ALLOCATION_EXT", &hex(*of_pages)];
            case(other, &texts, [HandleTypes::empty(), Pages::HANDLE_TYPE].map(image), |image| {
                bind_image(&gpu, name, *image, *of_pages)
            });
        }
    });
}

/// The size that a query of the requirements or the layout gives; 0 if it was not made.
fn size_of(gpu: &Gpu, name: &CStr, image: vk::Image) -> u64 {
    let first = vk::ImageSubresource::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    // SAFETY: each name is cast to its own type, and the image is linear and the device's.
    unsafe {
        match name.to_bytes() {
            b"vkGetImageMemoryRequirements" => requirements(gpu, image).size,
            b"vkGetImageSubresourceLayout" => gpu.get_image_subresource_layout(image, first).size,
            b"vkGetImageSubresourceLayout2EXT" => {
                let query = command::<vk::PFN_vkGetImageSubresourceLayout2KHR>(gpu, name);
                let first = vk::ImageSubresource2KHR::default().image_subresource(first);
                let mut output = vk::SubresourceLayout2KHR::default();
                query(gpu.handle(), image, &first, &mut output);
                output.subresource_layout.size
            }
            _ => {
                let query = command::<vk::PFN_vkGetImageMemoryRequirements2>(gpu, name);
                let info = vk::ImageMemoryRequirementsInfo2::default().image(image);
                let mut output = vk::MemoryRequirements2::default();
                query(gpu.handle(), &info, &mut output);
                output.memory_requirements.size
            }
        }
    }
}

#[test]
fn requirements_and_layout_are_asked_for_after_the_bind() {
    check(strict(), || {
        let (gpu, buffer) = (binding_gpu(), HardwareBuffer::rgba(SIZE, SIZE));
        let linear = sampled_info().tiling(vk::ImageTiling::LINEAR);
        let (unbound, ordinary) =
            (gpu.external_image(&linear).unwrap(), gpu.image(&linear).unwrap());
        let bound = gpu.import_as(&buffer, &linear);
        let bound2 = gpu.external_image(&linear).unwrap();
        let memory = gpu.exportable_memory(&sized(0), Dedicated::Image(*bound2)).unwrap();
        bind_image(&gpu, c"vkBindImageMemory2", *bound2, *memory).unwrap();
        for (name, id) in [
            (c"vkGetImageMemoryRequirements", "VUID-vkGetImageMemoryRequirements-image-04004"),
            (c"vkGetImageMemoryRequirements2", "VUID-VkImageMemoryRequirementsInfo2-image-01897"),
            (
                c"vkGetImageMemoryRequirements2KHR",
                "VUID-VkImageMemoryRequirementsInfo2-image-01897",
            ),
            (c"vkGetImageSubresourceLayout", "VUID-vkGetImageSubresourceLayout-image-09432"),
            (c"vkGetImageSubresourceLayout2EXT", "VUID-vkGetImageSubresourceLayout2-image-09434"),
        ] {
            let texts = [&format!("image is VkImage {}", hex(*unbound)), "must be bound first"];
            refused(id, &texts, Ok(size_of(&gpu, name, *unbound))).site("created");
            for image in [*bound.handle, *bound2, *ordinary] {
                assert_ne!(silent(Ok(size_of(&gpu, name, image))), 0);
            }
        }
    });
}

#[test]
fn an_external_format_has_no_requirements_in_advance() {
    check(strict(), || {
        let gpu = binding_gpu();
        let (_buffer, external) = camera_buffer(&gpu, format::YUV420);
        let values = [(vk::Format::UNDEFINED, external), (vk::Format::R8G8B8A8_UNORM, 0)];
        for name in
            [c"vkGetDeviceImageMemoryRequirements", c"vkGetDeviceImageMemoryRequirementsKHR"]
        {
            let id = "VUID-VkDeviceImageMemoryRequirements-pNext-06996";
            let text = format!("externalFormat is {external:#x}, but must be 0");
            case(id, &["pInfo->pCreateInfo->pNext", &text], values, |(format, external)| {
                let mut external = external_format(external);
                let image = sampled_info().format(format).push_next(&mut external);
                let info = vk::DeviceImageMemoryRequirements::default().create_info(&image);
                // SAFETY: both names have this type, and the chain outlives the call.
                unsafe {
                    let query = command::<vk::PFN_vkGetDeviceImageMemoryRequirements>(&gpu, name);
                    query(gpu.handle(), &info, &mut Default::default());
                }
                Ok(())
            });
        }
    });
}
