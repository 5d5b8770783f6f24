//! An imported buffer against its allocation and its dedicated image.

use crate::calls::*;
use crate::expect::*;
use ash::prelude::VkResult;
use mullion_tests::prelude::*;
use std::ffi::c_void;
use std::ptr;
use vk::ImageUsageFlags as Usage;

const BUFFER: &str = "pAllocateInfo->pNext<VkImportAndroidHardwareBufferInfoANDROID>.buffer";
const IMAGE: &str = "pAllocateInfo->pNext<VkMemoryDedicatedAllocateInfo>.image";

fn import_pointer(gpu: &Gpu, info: vk::MemoryAllocateInfo, buffer: *mut c_void) -> VkResult<()> {
    let mut import = vk::ImportAndroidHardwareBufferInfoANDROID::default().buffer(buffer);
    gpu.allocate(&info.push_next(&mut import), Dedicated::No).map(drop)
}

fn blob_with(usage: u64) -> HardwareBuffer {
    HardwareBuffer::allocate(&HardwareBuffer::desc(256, 1, format::BLOB, usage)).unwrap()
}

#[test]
fn a_pointer_that_is_not_a_live_buffer_never_reaches_the_driver() {
    check(scenario(), || {
        let (gpu, blob, window) =
            (Gpu::for_buffers(), HardwareBuffer::blob(256), Window::new(8, 8));
        let (info, freed) = (gpu.import_info(&blob), HardwareBuffer::blob(256).raw());
        for stranger in [freed.cast(), window.raw().cast(), ptr::without_provenance_mut(0x1000)] {
            let id = "VUID-VkImportAndroidHardwareBufferInfoANDROID-buffer-01881";
            let texts = [&format!("{BUFFER} is {stranger:p}"), "a live AHardwareBuffer"];
            case(id, &texts, [stranger, blob.raw().cast()], |it| import_pointer(&gpu, info, it));
        }
        let allocate = gpu.fp_v1_0().allocate_memory;
        // SAFETY: the layer refuses the null pointer.
        let result =
            unsafe { allocate(gpu.handle(), ptr::null(), ptr::null(), &mut Default::default()) };
        let id = "VUID-vkAllocateMemory-pAllocateInfo-parameter";
        refused(id, &["pAllocateInfo is NULL"], result.result());
    });
}

#[test]
fn one_buffer_with_gpu_usage_is_imported() {
    check(strict(), || {
        let gpu = buffer_gpu(&[ash::ext::external_memory_host::NAME]);
        let (blob, for_cpu) = (blob_with(usage::DATA_BUFFER), blob_with(usage::CPU_READ));
        let (info, live) = (gpu.import_info(&blob), blob.raw().cast());
        let import = |buffer| import_pointer(&gpu, info, buffer);
        let id = "VUID-VkImportAndroidHardwareBufferInfoANDROID-buffer-parameter";
        case(id, &[BUFFER, "is NULL"], [ptr::null_mut(), live], import);
        let id = "VUID-VkImportAndroidHardwareBufferInfoANDROID-buffer-01881";
        let unusable = (id, &[BUFFER, "with usage 0x3", "GPU_*"][..]);
        assert_eq!(import(for_cpu.raw().cast()), Err(REFUSED));
        found_all(&[unusable, ("VUID-VkMemoryAllocateInfo-pNext-02384", &["GPU_DATA_BUFFER"])]);
        let picture = buffer_with(format::RGBA8, usage::CPU_READ);
        let image = gpu.external_image(&sampled_info()).unwrap();
        assert_eq!(
            gpu.import_memory(&info, &picture, Dedicated::Image(*image)).err(),
            Some(REFUSED)
        );
        found_all(&[unusable, ("VUID-VkMemoryAllocateInfo-pNext-02386", &["is 0x3"])]);

        // A structure without a handle type imports nothing.
        let (id, mut pages) = ("VUID-VkMemoryAllocateInfo-None-06657", Pages::new());
        let texts = ["[ANDROID_HARDWARE_BUFFER_ANDROID, HOST_ALLOCATION_EXT]", "one import"];
        case(id, &texts, [pages.import(), Default::default()], |mut second| {
            import_pointer(&gpu, info.push_next(&mut second), live)
        });
    });
}

#[test]
fn the_device_reports_buffers_as_importable() {
    check(strict().fault("ahb-not-importable"), || {
        let (gpu, blob) = (Gpu::for_buffers(), HardwareBuffer::blob(256));
        let id = "VUID-VkImportAndroidHardwareBufferInfoANDROID-buffer-09863";
        let texts = [BUFFER, &format!("{:p}", blob.raw()), "IMPORTABLE_BIT"];
        refused(id, &texts, gpu.import_blob(&blob));
        silent(gpu.export(*gpu.exportable_blob(256).unwrap().memory));
    });
}

#[test]
fn size_and_memory_type_are_those_of_the_buffer() {
    check(strict(), || {
        let (gpu, blob) = (Gpu::for_buffers(), HardwareBuffer::blob(256));
        let (info, import) =
            (gpu.import_info(&blob), |it| gpu.import_memory(&it, &blob, Dedicated::No));
        for size in [0, 255, 257] {
            let id = "VUID-VkMemoryAllocateInfo-allocationSize-02383";
            let text = format!("pAllocateInfo->allocationSize is {size}, but must be 256,");
            case(id, &[&text], [info.allocation_size(size), info], import);
        }
        for index in [1, 32, u32::MAX] {
            let id = "VUID-VkMemoryAllocateInfo-memoryTypeIndex-02385";
            let text = format!("pAllocateInfo->memoryTypeIndex is {index}, but must be one of [0]");
            case(id, &[&text], [info.memory_type_index(index), info], import);
        }
    });
}

#[test]
fn only_a_data_blob_is_imported_without_an_image() {
    check(strict(), || {
        let (id, gpu) = ("VUID-VkMemoryAllocateInfo-pNext-02384", Gpu::for_buffers());
        let import = |buffer: &HardwareBuffer, dedicated| {
            gpu.import_memory(&gpu.import_info(buffer), buffer, dedicated).map(drop)
        };
        let (picture, blob) = (HardwareBuffer::rgba(SIZE, SIZE), HardwareBuffer::blob(256));
        let texts =
            ["32x32 R8G8B8A8_UNORM", "no VkMemoryDedicatedAllocateInfo that names an image"];
        for dedicated in [Dedicated::No, Dedicated::Image(vk::Image::null())] {
            case(id, &texts, [&picture, &blob], |buffer| import(buffer, dedicated));
        }
        const VENDOR: u64 = 1 << 28;
        let texts = [BUFFER, "is 0x10000000", "GPU_DATA_BUFFER"];
        case(id, &texts, [VENDOR, VENDOR | usage::DATA_BUFFER], |usage| {
            import(&blob_with(usage), Dedicated::No)
        });
    });
}

#[test]
fn the_image_has_the_format_and_size_of_the_buffer() {
    check(strict(), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(SIZE, SIZE));
        let (right, import) = (sampled_info(), |info| import_for(&gpu, &buffer, info));
        let id = "VUID-VkMemoryAllocateInfo-pNext-02387";
        let texts = [IMAGE, "is R8G8B8A8_SRGB, but must be UNDEFINED or R8G8B8A8_UNORM"];
        case(id, &texts, [right.format(vk::Format::R8G8B8A8_SRGB), right], import);
        let (camera, external) = camera_buffer(&gpu, format::YUV420);
        let guessed = right.format(vk::Format::G8_B8R8_2PLANE_420_UNORM);
        let texts = ["is G8_B8R8_2PLANE_420_UNORM", "(32x32 Y8Cb8Cr8_420) has only an external"];
        refused(id, &texts, import_for(&gpu, &camera, guessed));
        silent(Ok(camera_image(&gpu, &camera, external)));

        for (wrong, text) in [
            (right.extent(extent(31, 32).into()), "is 31x32 with arrayLayers 1"),
            (right.extent(extent(32, 33).into()), "is 32x33 with arrayLayers 1"),
            (right.array_layers(2), "is 32x32 with arrayLayers 2"),
        ] {
            let texts = [IMAGE, text, "the buffer's 32x32 with arrayLayers 1"];
            case("VUID-VkMemoryAllocateInfo-pNext-02388", &texts, [wrong, right], import);
        }
        let mut layered = buffer.describe();
        (layered.layers, layered.stride) = (2, 0);
        let layered = HardwareBuffer::allocate(&layered).unwrap();
        silent(import_for(&gpu, &layered, right.array_layers(2)));
    });
}

#[test]
fn the_image_has_mipmaps_exactly_if_the_buffer_has() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let import = |usage, levels| {
            let buffer = buffer_with(format::RGBA8, usage::SAMPLED | usage);
            import_for(&gpu, &buffer, sampled_info().mip_levels(levels))
        };
        let id = "VUID-VkMemoryAllocateInfo-pNext-02389";
        let texts = ["mipLevels", "is 1, but must be 6", "has GPU_MIPMAP_COMPLETE"];
        case(id, &texts, [1, 6], |levels| import(usage::MIPMAP, levels));
        let id = "VUID-VkMemoryAllocateInfo-pNext-02586";
        let texts = ["mipLevels", "is 6, but must be 1", "lacks GPU_MIPMAP_COMPLETE"];
        case(id, &texts, [6, 1], |levels| import(0, levels));
    });
}

#[test]
fn the_buffer_was_allocated_for_each_usage_of_the_image() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let import = |format, buffer_usage, image_usage| {
            let buffer = buffer_with(format, buffer_usage);
            let format = gpu.properties(&buffer).unwrap().format.format;
            import_for(&gpu, &buffer, sampled_info().format(format).usage(image_usage))
        };
        let id = "VUID-VkMemoryAllocateInfo-pNext-02390";
        let all = usage::SAMPLED | usage::FRAMEBUFFER | usage::DATA_BUFFER;
        for (format, usage, needed, name) in [
            (format::RGBA8, Usage::SAMPLED, usage::SAMPLED, "GPU_SAMPLED_IMAGE"),
            (format::RGBA8, Usage::INPUT_ATTACHMENT, usage::SAMPLED, "GPU_SAMPLED_IMAGE"),
            (format::RGBA8, Usage::COLOR_ATTACHMENT, usage::FRAMEBUFFER, "GPU_FRAMEBUFFER"),
            (format::D16, Usage::DEPTH_STENCIL_ATTACHMENT, usage::FRAMEBUFFER, "GPU_FRAMEBUFFER"),
            (format::RGBA8, Usage::STORAGE, usage::DATA_BUFFER, "GPU_DATA_BUFFER"),
        ] {
            let texts = [IMAGE, &format!("without {usage:?}"), name];
            let usage = usage | Usage::TRANSFER_SRC | Usage::TRANSFER_DST;
            case(id, &texts, [all & !needed, needed], |has| import(format, has, usage));
        }
        let colour = Usage::COLOR_ATTACHMENT;
        let texts = ["without TRANSIENT_ATTACHMENT, which no hardware buffer can have"];
        case(id, &texts, [colour | Usage::TRANSIENT_ATTACHMENT, colour], |usage| {
            import(format::RGBA8, all, usage)
        });

        let id = "VUID-VkMemoryAllocateInfo-pNext-02386";
        let texts =
            [BUFFER, "is 0x4000000", "GPU_FRAMEBUFFER, GPU_SAMPLED_IMAGE or GPU_DATA_BUFFER"];
        case(id, &texts, [0, usage::SAMPLED], |usage| {
            let buffer = buffer_with(format::RGBA8, usage::MIPMAP | usage);
            import_for(&gpu, &buffer, sampled_info().mip_levels(6))
        });
    });
}

#[test]
fn an_image_that_is_not_external_is_compared_with_the_buffer_all_the_same() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let right = sampled_info();
        let [plain, mipmapped] =
            [0, usage::MIPMAP].map(|it| buffer_with(format::RGBA8, usage::SAMPLED | it));
        // More images than the layer has room for without a table.
        for crowd in [0, 2000] {
            let _crowd = Vec::from_iter((0..crowd).map(|_| gpu.image(&right).unwrap()));
            for (rule, buffer, infos) in [
                ("02387", &plain, [right.format(vk::Format::R8G8B8A8_SRGB), right]),
                ("02388", &plain, [right.extent(extent(31, 32).into()), right]),
                ("02389", &mipmapped, [right, right.mip_levels(6)]),
                ("02390", &plain, [right.usage(Usage::COLOR_ATTACHMENT), right]),
                ("02586", &plain, [right.mip_levels(6), right]),
            ] {
                case(&format!("VUID-VkMemoryAllocateInfo-pNext-{rule}"), &[IMAGE], infos, |info| {
                    let image = gpu.image(&info).unwrap();
                    let target = Dedicated::Image(*image);
                    gpu.import_memory(&gpu.import_info(buffer), buffer, target).map(drop)
                });
            }
        }
    });
}
