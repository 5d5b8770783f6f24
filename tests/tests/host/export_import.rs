//! `VK_ANDROID_external_memory_android_hardware_buffer`: queries, references and tolerance.

use crate::support::*;
use mullion_tests::prelude::*;
use vk::{ExternalMemoryFeatureFlags as Features, ImageUsageFlags as Usage};

const FOR_CPU: u64 = usage::CPU_READ | usage::CPU_WRITE;

#[test]
fn the_cpu_reads_a_gpu_clear_through_an_export_and_the_reverse() {
    passes_validated(host(), &IMAGE_ON_HOST_POINTER, || {
        let gpu = Gpu::for_buffers();
        let image = gpu.exportable_image(31, 17).unwrap();
        gpu.clear_shared(*image.handle, GREEN);
        let buffer = gpu.export(*image.memory).unwrap();
        let desc = buffer.describe();
        assert_eq!((desc.width, desc.height, desc.layers, desc.format), (31, 17, 1, format::RGBA8));
        assert_eq!(desc.usage, usage::SAMPLED | usage::FRAMEBUFFER | FOR_CPU);
        buffer.read().assert_filled_with(GREEN);
        buffer.fill(BLUE);
        gpu.read_shared(*image.handle, extent(31, 17)).assert_filled_with(BLUE);
    });
}

#[test]
fn the_gpu_copies_from_an_imported_blob_to_an_exported_one() {
    passes_validated(host(), &BUFFER_ON_HOST_POINTER, || {
        let (gpu, source) = (Gpu::for_buffers(), HardwareBuffer::blob(4099));
        source.with_bytes(|bytes| bytes.copy_from_slice(&pattern(4099, 0)));
        let (from, to) = (gpu.import_blob(&source).unwrap(), gpu.exportable_blob(4099).unwrap());
        let all = [vk::BufferCopy::default().size(4099)];
        // SAFETY: both buffers are bound and of that size.
        gpu.submit(|commands| unsafe {
            gpu.cmd_copy_buffer(commands, *from.handle, *to.handle, &all)
        });
        let target = gpu.export(*to.memory).unwrap();
        assert_eq!(
            (target.describe().format, target.describe().usage),
            (format::BLOB, usage::DATA_BUFFER | FOR_CPU)
        );
        assert_eq!(target.with_bytes(|bytes| bytes.to_vec()), pattern(4099, 0));

        let dedicated = gpu.external_buffer(&buffer_info(4099)).unwrap();
        let memory = gpu
            .import_memory(&gpu.import_info(&source), &source, Dedicated::Buffer(*dedicated))
            .unwrap();
        // SAFETY: the memory is host-visible and not empty.
        let first =
            unsafe { *gpu.map_memory(*memory, 0, 1, Default::default()).unwrap().cast::<u8>() };
        assert_eq!(first, pattern(1, 0)[0]);
    });
}

#[test]
fn memory_holds_one_reference_and_each_export_adds_one() {
    passes(host(), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let image = gpu.import_image(&buffer).unwrap();
        assert_eq!(buffer_count(&buffer), 2);
        let exported = gpu.export(*image.memory).unwrap();
        assert_eq!((&exported, buffer_count(&buffer)), (&buffer, 3));
        drop((buffer, exported));
        gpu.clear_shared(*image.handle, RED);
        let survivor = gpu.export(*image.memory).unwrap();
        drop(image);
        drop(gpu);
        survivor.read().assert_filled_with(RED);
        drop(survivor);
        assert_eq!(live_buffers(), 0);
    });
}

#[test]
fn format_queries_follow_the_equivalence_tables() {
    passes(host(), || {
        let (instance, rgba) = (Instance::new(), image_info(1, 1));
        let both = Features::IMPORTABLE | Features::EXPORTABLE;
        assert_eq!(buffer_support(&instance), both);
        let cube = rgba.usage(Usage::SAMPLED).flags(vk::ImageCreateFlags::CUBE_COMPATIBLE);
        let depth = rgba.format(vk::Format::D16_UNORM).usage(Usage::DEPTH_STENCIL_ATTACHMENT);
        for (info, needed) in [
            (rgba, usage::SAMPLED | usage::FRAMEBUFFER),
            (rgba.usage(Usage::STORAGE), usage::DATA_BUFFER),
            (rgba.usage(Usage::TRANSFER_DST), usage::SAMPLED),
            (cube, usage::SAMPLED | usage::CUBE_MAP),
            (depth, usage::FRAMEBUFFER),
        ] {
            assert_eq!(
                image_support(&instance, &info),
                Ok((both | Features::DEDICATED_ONLY, needed))
            );
        }
        for info in [
            rgba.format(vk::Format::R32_SFLOAT),
            rgba.image_type(vk::ImageType::TYPE_3D),
            depth.usage(Usage::STORAGE),
        ] {
            assert_eq!(
                image_support(&instance, &info),
                Err(vk::Result::ERROR_FORMAT_NOT_SUPPORTED)
            );
        }
    });
}

#[test]
fn both_versions_of_the_format_properties_agree() {
    passes(host(), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let first = gpu.properties(&buffer).unwrap().format;
        let mut second = vk::AndroidHardwareBufferFormatProperties2ANDROID::default();
        let mut out = vk::AndroidHardwareBufferPropertiesANDROID::default().push_next(&mut second);
        // SAFETY: the buffer is alive.
        unsafe {
            gpu.hardware_buffers
                .get_android_hardware_buffer_properties(buffer.raw().cast(), &mut out)
        }
        .unwrap();
        assert_eq!(
            (second.format, second.external_format),
            (vk::Format::R8G8B8A8_UNORM, first.external_format)
        );
        assert_eq!(second.format_features.as_raw(), u64::from(first.format_features.as_raw()));
        assert!(
            first.external_format != 0
                && first.format_features.contains(vk::FormatFeatureFlags::SAMPLED_IMAGE)
        );
    });
}

#[test]
fn only_images_for_hardware_buffers_require_a_dedicated_allocation() {
    // SAFETY: the images are alive, and the description is valid.
    passes(host(), || unsafe {
        let instance = Instance::new();
        let extensions =
            [&HARDWARE_BUFFER_EXTENSIONS[..], &[ash::khr::maintenance4::NAME]].concat();
        let gpu = Gpu::on(&instance, &extensions);
        let required = |query: &dyn Fn(&mut vk::MemoryRequirements2)| {
            let mut dedicated = vk::MemoryDedicatedRequirements::default();
            query(&mut vk::MemoryRequirements2::default().push_next(&mut dedicated));
            dedicated.requires_dedicated_allocation == vk::TRUE
        };
        let (external, ordinary) =
            (gpu.exportable_image(8, 8).unwrap(), gpu.image(&image_info(8, 8)).unwrap());
        for (image, expected) in [(*external.handle, true), (*ordinary, false)] {
            let info = vk::ImageMemoryRequirementsInfo2::default().image(image);
            assert_eq!(required(&|out| gpu.get_image_memory_requirements2(&info, out)), expected);
        }
        let mut handle = vk::ExternalMemoryImageCreateInfo::default().handle_types(HARDWARE_BUFFER);
        let image = image_info(8, 8).push_next(&mut handle);
        let info = vk::DeviceImageMemoryRequirements::default().create_info(&image);
        let maintenance = ash::khr::maintenance4::Device::new(&instance, &gpu);
        assert!(required(&|out| maintenance.get_device_image_memory_requirements(&info, out)));
    });
}

#[test]
fn mistakes_are_carried_along_or_refused_without_a_crash() {
    const INVALID: vk::Result = vk::Result::ERROR_INVALID_EXTERNAL_HANDLE;
    passes(host(), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let wrong = gpu.import_info(&buffer).allocation_size(3).memory_type_index(9);
        let memory = gpu.import_memory(&wrong, &buffer, Dedicated::No).unwrap();
        let image = gpu.external_image(&image_info(8, 8)).unwrap();
        gpu.bind_image(*image, *memory).unwrap();
        gpu.clear_shared(*image, RED);

        let too_large = gpu.import_as(&buffer, &image_info(512, 512));
        gpu.clear_shared(*too_large.handle, BLUE);
        buffer.read().assert_filled_with(RED);

        let ordinary = gpu.host_visible_buffer(&buffer_info(16));
        assert_eq!(gpu.export(*ordinary.memory), Err(INVALID));
        let dead = HardwareBuffer::rgba(8, 8).raw();
        let mut import = vk::ImportAndroidHardwareBufferInfoANDROID::default().buffer(dead.cast());
        assert_eq!(gpu.allocate(&wrong.push_next(&mut import), Dedicated::No).err(), Some(INVALID));
    });
}

#[test]
fn each_step_of_an_import_can_be_made_to_fail_and_leaves_no_reference() {
    const FAILURE: vk::Result = vk::Result::ERROR_OUT_OF_DEVICE_MEMORY;
    passes(host(), || {
        let (gpu, buffer, blob) =
            (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8), HardwareBuffer::blob(8));
        let round_trip = || {
            gpu.import_blob(&blob)
                .and(gpu.import_image(&buffer))
                .and_then(|image| gpu.export(*image.memory))
                .map(drop)
        };
        for command in [
            c"vkCreateImage",
            c"vkCreateBuffer",
            c"vkAllocateMemory",
            c"vkBindImageMemory",
            c"vkBindBufferMemory",
            c"vkGetMemoryAndroidHardwareBufferANDROID",
        ] {
            fail_next(command, FAILURE);
            assert_eq!((round_trip(), round_trip()), (Err(FAILURE), Ok(())), "{command:?}");
            assert_eq!((buffer_count(&buffer), buffer_count(&blob)), (1, 1));
        }
        fail_next(c"vkGetAndroidHardwareBufferPropertiesANDROID", FAILURE);
        assert_eq!(gpu.properties(&buffer).err(), Some(FAILURE));
    });
}
