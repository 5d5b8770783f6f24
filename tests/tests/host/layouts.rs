//! Nothing is copied between a buffer and its image, so the allocator and the driver have to agree
//! on where every pixel is.

use crate::support::*;
use mullion_tests::prelude::*;
use vk::ImageAspectFlags as Aspect;

const TRANSFERS: vk::ImageUsageFlags = vk::ImageUsageFlags::from_raw(3);

/// Each format that has a Vulkan equivalent, with the aspect that the CPU sees.
const FORMATS: [(u32, Aspect); 11] = [
    (format::RGBA8, Aspect::COLOR),
    (format::RGBX8, Aspect::COLOR),
    (format::RGB565, Aspect::COLOR),
    (format::RGBA16F, Aspect::COLOR),
    (format::RGB10A2, Aspect::COLOR),
    (format::R8, Aspect::COLOR),
    (0x39, Aspect::COLOR),
    (0x3A, Aspect::COLOR),
    (format::D16, Aspect::DEPTH),
    (0x33, Aspect::DEPTH),
    (0x35, Aspect::STENCIL),
];

fn check_both_directions(gpu: &Gpu, format: u32, aspect_mask: Aspect, size: vk::Extent2D) {
    let usage = usage::SAMPLED | usage::CPU_READ | usage::CPU_WRITE;
    let buffer =
        HardwareBuffer::allocate(&HardwareBuffer::desc(size.width, size.height, format, usage))
            .unwrap();
    let info =
        image_info(size.width, size.height).format(gpu.properties(&buffer).unwrap().format.format);
    let image = gpu.import_as(&buffer, &info.usage(TRANSFERS));
    let mut part = Part::colour(*image.handle, size);
    part.layers.aspect_mask = aspect_mask;

    let plane = planes(&buffer)[0];
    assert_eq!(plane.rowStride, buffer.describe().stride * plane.pixelStride);
    let row_length = (size.width * plane.pixelStride) as usize;
    let length = row_length * size.height as usize;
    // SAFETY: each row lies within the plane, and the GPU is idle.
    let row = |y| unsafe { std::slice::from_raw_parts_mut(sample(&plane, 0, y), row_length) };
    for (y, bytes) in (0..).zip(pattern(length, 1).chunks(row_length)) {
        row(y).copy_from_slice(bytes);
    }
    assert_eq!(part.download(gpu, length), pattern(length, 1), "{format:#x} at {size:?}");
    part.upload(gpu, &pattern(length, 2));
    let seen: Vec<_> = (0..size.height).flat_map(|y| row(y).to_vec()).collect();
    assert_eq!(seen, pattern(length, 2), "{format:#x} at {size:?}");
}

#[test]
fn the_cpu_and_the_gpu_agree_on_every_format_at_odd_sizes() {
    passes(host(), || {
        let gpu = Gpu::for_buffers();
        for (format, aspect) in FORMATS {
            for (width, height) in [(1, 1), (1, 3), (3, 5), (17, 2), (64, 64), (255, 7)] {
                check_both_directions(&gpu, format, aspect, extent(width, height));
            }
        }
    });
}

#[test]
fn every_level_and_layer_is_shared_between_devices() {
    passes(host(), || {
        let (writer, reader) = (Gpu::for_buffers(), Gpu::for_buffers());
        let cube = vk::ImageCreateFlags::CUBE_COMPATIBLE;
        for (info, bits) in [
            (image_info(67, 33).mip_levels(7), usage::MIPMAP),
            (image_info(35, 61).array_layers(5), 0),
            (image_info(33, 33).array_layers(6).flags(cube), usage::CUBE_MAP),
            (
                image_info(32, 32).array_layers(12).mip_levels(6).flags(cube),
                usage::CUBE_MAP | usage::MIPMAP,
            ),
        ] {
            let source = writer.external_image(&info).unwrap();
            let memory =
                writer.exportable_memory(&Default::default(), Dedicated::Image(*source)).unwrap();
            writer.bind_image(*source, *memory).unwrap();
            let buffer = writer.export(*memory).unwrap();
            let desc = buffer.describe();
            assert_eq!(
                (desc.layers, desc.usage & !(usage::CPU_READ | usage::CPU_WRITE)),
                (info.array_layers, usage::SAMPLED | usage::FRAMEBUFFER | bits)
            );
            let target = reader.import_as(&buffer, &info);

            let parts = (0..info.mip_levels * info.array_layers).map(|index| {
                let (level, layer) = (index % info.mip_levels, index / info.mip_levels);
                let size = extent((desc.width >> level).max(1), (desc.height >> level).max(1));
                let mut part = Part::colour(*source, size);
                part.layers = part.layers.mip_level(level).base_array_layer(layer);
                (part, pattern((size.width * size.height * 4) as usize, index as usize))
            });
            parts.clone().for_each(|(part, bytes)| part.upload(&writer, &bytes));
            for (part, bytes) in parts {
                assert_eq!(
                    Part { image: *target.handle, ..part }.download(&reader, bytes.len()),
                    bytes
                );
            }
        }
    });
}

#[test]
fn stencil_is_shared_beside_depth() {
    passes(host(), || {
        let gpu = Gpu::for_buffers();
        let buffer =
            HardwareBuffer::allocate(&HardwareBuffer::desc(129, 65, 0x34, usage::FRAMEBUFFER))
                .unwrap();
        let info = image_info(129, 65).format(vk::Format::D32_SFLOAT_S8_UINT).usage(TRANSFERS);
        let [writer, reader] = [(); 2].map(|()| gpu.import_as(&buffer, &info));
        let mut part = Part::colour(*writer.handle, extent(129, 65));
        part.layers.aspect_mask = Aspect::STENCIL;
        part.upload(&gpu, &pattern(129 * 65, 0));
        assert_eq!(
            Part { image: *reader.handle, ..part }.download(&gpu, 129 * 65),
            pattern(129 * 65, 0)
        );
    });
}
