//! Correct programs that are easily taken for wrong ones, and what they pay for the layer.

use crate::calls::*;
use crate::expect::*;
use ash::khr;
use mullion_tests::{compile_c, prelude::*};
use std::fs;

#[test]
fn an_image_is_bound_without_anyone_asking_for_its_requirements() {
    let spy = compile_c("tests/tests/specification/spy_layer.c", &["-shared", "-fPIC"]);
    fs::copy(spy, scratch().join("libVkLayer_spy.so")).unwrap();
    let spied = strict().env("MULLION_HOST_LAYER_PATH", scratch());
    let outcome = spied.prop("debug.vulkan.layers", "VK_LAYER_MULLION_validation:spy").run(|| {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(SIZE, SIZE));
        let bound = [gpu.import_image(&buffer).unwrap(), gpu.exportable_image(SIZE, SIZE).unwrap()];
        eprintln!("both are bound");
        assert_ne!(requirements(&gpu, *bound[0].handle).size, 0);
    });
    let (before, after) = outcome.assert_silent().stderr.split_once("both are bound").unwrap();
    assert_eq!([before, after].map(|it| it.contains("asked for requirements")), [false, true]);
}

#[test]
fn camera_decoder_and_vendor_formats_are_imported_by_their_external_format() {
    const PRIVATE: u32 = 0x22;
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        for format in [format::YUV420, PRIVATE, 0x11E, 0x7FA3_0C06, format::RGBX8] {
            let (buffer, external) = camera_buffer(&gpu, format);
            let image = camera_image(&gpu, &buffer, external);
            // The program's own reference goes as soon as the import has succeeded.
            drop(buffer);
            let conversion = silent(conversion(&gpu, vk::Format::UNDEFINED, Some(external)));
            silent(view(&gpu, *image.handle, Some(*conversion), Default::default()));
        }
    });
}

#[test]
fn unknown_usage_bits_and_structures_are_not_judged() {
    const VENDOR: u64 = 1 << 28 | 1 << 60;
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        silent(gpu.import_image(&buffer_with(format::RGBA8, usage::SAMPLED | VENDOR)));
        // Such a bit may be a GPU usage that is newer than the layer.
        let copied = sampled_info().usage(vk::ImageUsageFlags::TRANSFER_SRC);
        silent(import_for(&gpu, &buffer_with(format::RGBA8, VENDOR), copied));

        let (buffer, external) = camera_buffer(&gpu, format::YUV420);
        let usage = vk::ImageUsageFlags::SAMPLED | vk::ImageUsageFlags::from_raw(1 << 30);
        let (mut external, mut unknown) = (external_format(external), Raw::new(UNKNOWN_TYPE, !0));
        let info = sampled_info().format(vk::Format::UNDEFINED).usage(usage);
        silent(import_for(&gpu, &buffer, info.push_next(&mut external).push_next(&mut unknown)));

        let (blob, mut unknown) = (HardwareBuffer::blob(64), Raw::new(UNKNOWN_TYPE, !0));
        let info = gpu.import_info(&blob).push_next(&mut unknown);
        silent(gpu.import_memory(&info, &blob, Dedicated::No));
    });
}

#[test]
fn an_emulator_reports_an_allocation_size_of_zero() {
    check(strict().fault("zero-allocation-size"), || {
        let gpu = Gpu::for_buffers();
        let (picture, blob) = (HardwareBuffer::rgba(SIZE, SIZE), HardwareBuffer::blob(64));
        assert_eq!(gpu.import_info(&picture).allocation_size, 0);
        silent(gpu.import_image(&picture));
        // Some programs pass the 0 on, and some put a size of their own in its place.
        let buffer = gpu.external_buffer(&buffer_info(64)).unwrap();
        for size in [0, 64] {
            silent(gpu.import_memory(&sized(size), &blob, Dedicated::Buffer(*buffer)));
        }
    });
}

#[test]
fn a_vulkan_1_0_program_has_everything_through_extensions() {
    check(strict(), || {
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_0);
        let queries =
            [khr::get_physical_device_properties2::NAME, khr::external_memory_capabilities::NAME];
        let info = vk::InstanceCreateInfo::default().application_info(&application);
        let promoted = [
            khr::bind_memory2::NAME,
            khr::dedicated_allocation::NAME,
            khr::external_memory::NAME,
            khr::get_memory_requirements2::NAME,
            khr::maintenance1::NAME,
            khr::sampler_ycbcr_conversion::NAME,
        ];
        let extensions = [&promoted[..], &HARDWARE_BUFFER_EXTENSIONS].concat();
        let instance = Instance::create(&queries, info).unwrap();
        let gpu = Gpu::create(&instance, &extensions, Default::default()).unwrap();

        let (buffer, image) = (
            HardwareBuffer::rgba(SIZE, SIZE),
            gpu.external_image(&image_info(SIZE, SIZE)).unwrap(),
        );
        buffer.fill(BLUE);
        let memory =
            silent(gpu.import_memory(&gpu.import_info(&buffer), &buffer, Dedicated::Image(*image)));
        silent(crate::binding::bind_image(&gpu, c"vkBindImageMemory2KHR", *image, *memory));
        assert_ne!(silent(Ok(requirements(&gpu, *image))).size, 0);
        assert_eq!(gpu.read_shared(*image, extent(SIZE, SIZE)).pixel(3, 3), BLUE);
    });
}

#[test]
fn the_handles_of_destroyed_objects_recur_as_ordinary_ones() {
    check(strict(), || {
        let (gpu, blob) = (Gpu::for_buffers(), HardwareBuffer::blob(64));
        // Enough that the driver's allocator is sure to hand some address out again.
        let many = || 0..200;
        let images = Vec::from_iter(many().map(|_| gpu.external_image(&sampled_info()).unwrap()));
        let dead = Vec::from_iter(images.into_iter().map(|image| *image));
        let images = Vec::from_iter(many().map(|_| gpu.image(&sampled_info()).unwrap()));
        let reborn = images.iter().find(|image| dead.contains(image)).expect("a reused image");
        assert_ne!(silent(Ok(requirements(&gpu, **reborn))).size, 0);

        let import = || gpu.import_memory(&sized(64), &blob, Dedicated::No).unwrap();
        let memories = Vec::from_iter(many().map(|_| import()));
        let dead = Vec::from_iter(memories.into_iter().map(|memory| *memory));
        let memories =
            Vec::from_iter(many().map(|_| gpu.allocate(&sized(64), Dedicated::No).unwrap()));
        let reborn = memories.iter().find(|memory| dead.contains(memory)).expect("reused memory");
        silent(gpu.bind_buffer(*gpu.buffer(&buffer_info(64)).unwrap(), **reborn));
    });
}

#[test]
fn a_device_without_hardware_buffers_has_no_memory_or_image_hooks() {
    check(scenario(), || {
        let with = buffer_gpu(&[]);
        let without = Gpu::create(&with.instance, &[], Default::default()).unwrap();
        for name in [
            c"vkAllocateMemory",
            c"vkFreeMemory",
            c"vkCreateBuffer",
            c"vkDestroyBuffer",
            c"vkBindBufferMemory",
            c"vkBindBufferMemory2",
            c"vkCreateImage",
            c"vkDestroyImage",
            c"vkBindImageMemory",
            c"vkBindImageMemory2",
            c"vkGetImageMemoryRequirements",
            c"vkGetImageMemoryRequirements2",
            c"vkGetDeviceImageMemoryRequirements",
            c"vkGetImageSubresourceLayout",
            c"vkCreateImageView",
            c"vkCreateSamplerYcbcrConversion",
            c"vkDestroySamplerYcbcrConversion",
            c"vkCreateRenderPass2",
            c"vkCreateGraphicsPipelines",
        ] {
            assert_eq!(
                [&with, &without].map(|gpu| is_intercepted(gpu, name)),
                [true, false],
                "{name:?}"
            );
        }
    });
}
