//! Allocating exportable memory, and exporting it.

use crate::calls::*;
use crate::expect::*;
use ash::prelude::VkResult;
use mullion_tests::prelude::*;
use std::ptr;
use vk::MemoryGetAndroidHardwareBufferInfoANDROID as Info;

fn export(gpu: &Gpu, device: vk::Device, info: Option<Info>, has_output: bool) -> VkResult<()> {
    let mut buffer = ptr::null_mut();
    let output = if has_output { &raw mut buffer } else { ptr::null_mut() };
    let export = gpu.hardware_buffers.fp().get_memory_android_hardware_buffer_android;
    // SAFETY: the layer refuses null and dead arguments, and an export comes with a reference.
    unsafe {
        export(device, pointer(info.as_ref()), output).result()?;
        drop(HardwareBuffer::from_raw(buffer.cast()));
    }
    Ok(())
}

fn exportable_as_file(gpu: &Gpu, size: u64) -> VkResult<Owned<'_, vk::DeviceMemory>> {
    let file = vk::ExternalMemoryHandleTypeFlags::OPAQUE_FD;
    let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(file);
    gpu.allocate(&sized(size).push_next(&mut export), Dedicated::No)
}

#[test]
fn only_memory_for_a_dedicated_image_has_a_size_of_zero() {
    check(strict(), || {
        let gpu = buffer_gpu(&[ash::khr::external_memory_fd::NAME]);
        let allocate = |size, dedicated| gpu.exportable_memory(&sized(size), dedicated);
        let image = gpu.external_image(&sampled_info()).unwrap();
        let id = "VUID-VkMemoryAllocateInfo-pNext-01874";
        let texts = ["pAllocateInfo->allocationSize is 4096, but must be 0", &hex(*image)];
        case(id, &texts, [4096, 0], |size| allocate(size, Dedicated::Image(*image)));

        let empty = "pAllocateInfo->allocationSize is 0, but must be greater than 0";
        let id = "VUID-VkMemoryAllocateInfo-pNext-07900";
        case(id, &[empty, "without a dedicated"], [0, 1], |size| allocate(size, Dedicated::No));
        let id = "VUID-VkMemoryAllocateInfo-allocationSize-07899";
        case(id, &[empty, "OPAQUE_FD"], [0, 4096], |size| exportable_as_file(&gpu, size));

        let buffer = gpu.external_buffer(&buffer_info(1024)).unwrap();
        let needed = gpu.allocate_info_for(*buffer, Default::default()).allocation_size;
        let dedicated = |size| allocate(size, Dedicated::Buffer(*buffer));
        let id = "VUID-VkMemoryAllocateInfo-pNext-07901";
        case(id, &[empty, "dedicated to a VkBuffer"], [0, needed], dedicated);
        let id = "VUID-VkMemoryDedicatedAllocateInfo-buffer-02965";
        let text = format!("is {}, but must be at least the {needed} bytes", needed - 1);
        case(id, &[&text, &hex(*buffer)], [needed - 1, needed + 1], dedicated);
    });
}

#[test]
fn an_import_keeps_its_own_size_when_it_is_exportable_too() {
    check(strict(), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(SIZE, SIZE));
        let image = gpu.external_image(&sampled_info()).unwrap();
        let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(HARDWARE_BUFFER);
        let info = gpu.import_info(&buffer).push_next(&mut export);
        let memory = silent(gpu.import_memory(&info, &buffer, Dedicated::Image(*image)));
        silent(gpu.bind_image(*image, *memory));
        assert_eq!(silent(gpu.export(*memory)), buffer);
    });
}

#[test]
fn an_export_takes_a_live_device_and_its_exportable_memory() {
    check(scenario(), || {
        let (gpu, other) = (buffer_gpu(&[ash::khr::external_memory_fd::NAME]), Gpu::for_buffers());
        let (own, foreign) = (gpu.exportable_blob(64).unwrap(), other.exportable_blob(64).unwrap());
        let (device, info) = (gpu.handle(), Some(Info::default().memory(*own.memory)));
        let dead = Gpu::for_buffers().handle();
        let id = "VUID-vkGetMemoryAndroidHardwareBufferANDROID-device-parameter";
        case(id, &[&hex(dead), "destroyed"], [dead, device], |it| export(&gpu, it, info, true));
        let id = "VUID-vkGetMemoryAndroidHardwareBufferANDROID-pInfo-parameter";
        case(id, &["pInfo is NULL"], [None, info], |it| export(&gpu, device, it, true));
        let id = "VUID-vkGetMemoryAndroidHardwareBufferANDROID-pBuffer-parameter";
        case(id, &["pBuffer is NULL"], [false, true], |it| export(&gpu, device, info, it));

        let against = |id, texts: &[&str], wrong| {
            case(id, texts, [wrong, *own.memory], |memory| gpu.export(memory));
        };
        let id = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-memory-parameter";
        against(id, &["pInfo->memory is VK_NULL_HANDLE"], vk::DeviceMemory::null());
        against(id, &[&hex(*foreign.memory), &hex(other.handle())], *foreign.memory);
        let id = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-handleTypes-01882";
        let ordinary = gpu.allocate(&sized(64), Dedicated::No).unwrap();
        against(id, &[&hex(*ordinary), "without VkExportMemoryAllocateInfo"], *ordinary);
        let file = exportable_as_file(&gpu, 4096).unwrap();
        against(id, &["handleTypes was OPAQUE_FD", "ANDROID_HARDWARE_BUFFER_ANDROID"], *file);

        // Imported memory needs the structure too, but it does have a buffer to give.
        let blob = HardwareBuffer::blob(64);
        let imported = gpu.import_blob(&blob).unwrap();
        assert_eq!(forwarded(id, &["handleTypes was 0"], gpu.export(*imported.memory)), blob);
    });
}

#[test]
fn the_export_info_has_its_type_and_no_chain() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let blob = gpu.exportable_blob(64).unwrap();
        let right = Info::default().memory(*blob.memory);
        let export = |info| export(&gpu, gpu.handle(), Some(info), true);
        let id = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-sType-sType";
        let texts = ["pInfo->sType is APPLICATION_INFO (0)", "MEMORY_GET_ANDROID_HARDWARE_BUFFER"];
        case(id, &texts, [Info { s_type: Default::default(), ..right }, right], export);

        let stray = vk::StructureType::EXPORT_MEMORY_ALLOCATE_INFO.as_raw();
        let mut chained = [stray, UNKNOWN_TYPE].map(|structure| Raw::new(structure, 0));
        let id = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-pNext-pNext";
        let texts = ["pInfo->pNext is a chain with EXPORT_MEMORY_ALLOCATE_INFO, but must be NULL"];
        case(id, &texts, chained.each_mut(), |it| export(Info { p_next: it.link(), ..right }));
    });
}

#[test]
fn the_dedicated_image_is_bound_before_the_export() {
    check(scenario(), || {
        let gpu = Gpu::for_buffers();
        let image = gpu.external_image(&sampled_info()).unwrap();
        let memory = gpu.exportable_memory(&sized(0), Dedicated::Image(*image)).unwrap();
        fail_next(c"vkBindImageMemory", vk::Result::ERROR_OUT_OF_DEVICE_MEMORY);
        assert!(gpu.bind_image(*image, *memory).is_err());
        let id = "VUID-VkMemoryGetAndroidHardwareBufferInfoANDROID-pNext-01883";
        refused(id, &[&hex(*memory), &hex(*image), "is not bound"], gpu.export(*memory));
        gpu.bind_image(*image, *memory).unwrap();
        silent(gpu.export(*memory));

        let buffer = gpu.external_buffer(&buffer_info(64)).unwrap();
        let info = gpu.allocate_info_for(*buffer, Default::default());
        silent(gpu.export(*gpu.exportable_memory(&info, Dedicated::Buffer(*buffer)).unwrap()));
    });
}
