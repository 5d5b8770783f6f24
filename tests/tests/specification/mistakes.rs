//! Common mistakes, as whole programs in the default mode. Each is explained once, and the program
//! runs on to its end.

use crate::calls::*;
use crate::expect::*;
use mullion_tests::prelude::*;

const QUERY: &str = "vkGetAndroidHardwareBufferPropertiesANDROID";

/// Imports a red buffer wrongly, and checks that the driver still shows it.
fn import_and_read(
    gpu: &Gpu,
    import: impl FnOnce(
        vk::Image,
        vk::MemoryAllocateInfo<'static>,
    ) -> (vk::MemoryAllocateInfo<'static>, Dedicated),
    claim: impl FnOnce(vk::Image, u64) -> Finding,
) {
    let buffer = HardwareBuffer::rgba(20, 10);
    buffer.fill(RED);
    let (image, right) =
        (gpu.external_image(&image_info(20, 10)).unwrap(), gpu.import_info(&buffer));
    let (info, dedicated) = import(*image, right);
    let memory = gpu.import_memory(&info, &buffer, dedicated).unwrap();
    claim(*image, right.allocation_size).assert_forwarded().assert_call("vkAllocateMemory");
    gpu.bind_image(*image, *memory).unwrap();
    silent(view(
        gpu,
        *image,
        None,
        vk::ImageViewCreateInfo::default().format(vk::Format::R8G8B8A8_UNORM),
    ));
    assert_eq!(gpu.read_shared(*image, extent(20, 10)).pixel(19, 9), RED);
}

#[test]
fn the_size_is_taken_from_the_requirements_of_such_an_image() {
    check(scenario(), || {
        let gpu = Gpu::for_buffers();
        let size = requirements(&gpu, *gpu.image(&image_info(20, 10)).unwrap()).size;
        import_and_read(
            &gpu,
            |image, info| (info.allocation_size(size), Dedicated::Image(image)),
            |_, right| {
                let sizes = format!("allocationSize is {size}, but must be {right},");
                found("VUID-VkMemoryAllocateInfo-allocationSize-02383", &[&sizes, QUERY])
            },
        );
    });
}

#[test]
fn asking_the_unbound_image_itself_is_a_mistake_of_its_own() {
    check(scenario(), || {
        let gpu = Gpu::for_buffers();
        import_and_read(
            &gpu,
            |image, info| {
                let id = "VUID-vkGetImageMemoryRequirements-image-04004";
                let needs = forwarded(id, &[&hex(image)], Ok(requirements(&gpu, image)));
                (info.allocation_size(needs.size), Dedicated::Image(image))
            },
            |_, right| {
                found("VUID-VkMemoryAllocateInfo-allocationSize-02383", &[&right.to_string()])
            },
        );
    });
}

#[test]
fn the_memory_type_is_outside_the_mask_of_the_buffer() {
    check(scenario(), || {
        let texts = ["memoryTypeIndex is 3", "one of [0]", "memoryTypeBits 0x1", QUERY];
        import_and_read(
            &Gpu::for_buffers(),
            |image, info| (info.memory_type_index(3), Dedicated::Image(image)),
            |_, _| found("VUID-VkMemoryAllocateInfo-memoryTypeIndex-02385", &texts),
        );
    });
}

#[test]
fn an_image_buffer_is_imported_without_its_dedicated_image() {
    check(scenario(), || {
        let (gpu, mut decoy) = (Gpu::for_buffers(), None);
        import_and_read(
            &gpu,
            |_, info| {
                // A newer image that waits for another buffer is not the one to name.
                decoy = gpu.external_image(&sampled_info()).ok();
                (info, Dedicated::No)
            },
            |image, _| {
                let texts = ["needs a dedicated allocation", &format!("VkImage {}", hex(image))];
                found("VUID-VkMemoryAllocateInfo-pNext-02384", &texts)
            },
        );
    });
}

#[test]
fn the_external_format_is_chained_to_the_image_but_not_to_the_conversion() {
    let id = "VUID-VkSamplerYcbcrConversionCreateInfo-format-04061";
    for mode in ["enforce", "strict"] {
        check(scenario().mode(mode), || {
            let gpu = Gpu::for_buffers();
            let (buffer, external) = camera_buffer(&gpu, format::YUV420);
            let image = camera_image(&gpu, &buffer, external);
            let conversion = conversion(&gpu, vk::Format::UNDEFINED, None).ok();
            let finding = found(id, &["format is UNDEFINED", "no VkExternalFormatANDROID"]);
            assert_eq!(finding.blocked, mode == "strict");
            silent(view(&gpu, *image.handle, conversion.as_deref().copied(), Default::default()));
        });
    }
}

#[test]
fn a_wrong_image_is_not_blamed_again_for_its_import_and_views() {
    check(scenario(), || {
        let gpu = Gpu::for_buffers();
        let (rgba, yuv) = (camera_buffer(&gpu, format::RGBA8), camera_buffer(&gpu, format::YUV420));
        let both = sampled_info();
        let attachment =
            both.format(vk::Format::UNDEFINED).usage(vk::ImageUsageFlags::INPUT_ATTACHMENT);
        let converter = conversion(&gpu, vk::Format::UNDEFINED, Some(yuv.1)).unwrap();
        for (id, (buffer, external), info, conversion) in [
            ("VUID-VkImageCreateInfo-pNext-01974", rgba, both, None),
            ("VUID-VkImageCreateInfo-pNext-09457", yuv, attachment, Some(*converter)),
        ] {
            let mut external = external_format(external);
            let image = gpu.import_as(&buffer, &info.push_next(&mut external));
            found(id, &[]).assert_forwarded().assert_call("vkCreateImage");
            let same_format = vk::ImageViewCreateInfo::default().format(info.format);
            silent(view(&gpu, *image.handle, conversion, same_format));
        }
    });
}
