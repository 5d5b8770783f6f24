//! Buffers with an external format, sampled through a conversion as a camera preview is.

use crate::support::*;
use mullion_tests::prelude::*;
use vk::{ChromaLocation as Chroma, DescriptorType as Kind, ImageLayout as Layout};

/// Neither the width nor half of it is a multiple of four, which makes the chroma rows padded.
const SIZE: vk::Extent2D = vk::Extent2D { width: 18, height: 12 };
/// Three colours, and their Y, Cb and Cr in narrow-range BT.601.
const BARS: [(Rgba, [u8; 3]); 3] =
    [(RED, [81, 90, 240]), (GREEN, [145, 54, 34]), (BLUE, [41, 240, 110])];
const MIDPOINT_CHROMA: &str = "VUID-VkSamplerYcbcrConversionCreateInfo-xChromaOffset-01652";
const RGB_CONVERSION: &str = "VUID-VkSamplerYcbcrConversionCreateInfo-format-01650";

fn bar_at(x: u32, y: u32) -> (Rgba, [u8; 3]) {
    BARS[((x / 6 + y / 6) % 3) as usize]
}

fn allocate(format: u32) -> HardwareBuffer {
    let usage = usage::SAMPLED | usage::CPU_READ | usage::CPU_WRITE;
    HardwareBuffer::allocate(&HardwareBuffer::desc(SIZE.width, SIZE.height, format, usage)).unwrap()
}

fn pixels() -> impl Iterator<Item = (u32, u32)> {
    (0..SIZE.height).flat_map(|y| (0..SIZE.width).map(move |x| (x, y)))
}

/// A YUV frame of the bars, whose samples are `bytes` wide.
fn camera_frame(format: u32, bytes: usize) -> HardwareBuffer {
    let buffer = allocate(format);
    for (index, plane) in planes(&buffer).iter().enumerate() {
        let step = if index == 0 { 1 } else { 2 };
        for (x, y) in pixels() {
            // SAFETY: the sample is within its plane. A wide one has its high byte last.
            unsafe {
                sample(plane, x / step, y / step).add(bytes - 1).write(bar_at(x, y).1[index])
            };
        }
    }
    buffer
}

/// Imports a buffer by its external format, with the suggested colour model, and presents it.
fn show(buffer: &HardwareBuffer, chroma: Chroma) -> Picture {
    let (gpu, window) = (Gpu::for_buffers(), Window::new(SIZE.width, SIZE.height));
    let surface = gpu.instance.surface(&window).unwrap();
    let swapchain = gpu
        .swapchain(&gpu.swapchain_info(*surface).image_usage(vk::ImageUsageFlags::STORAGE))
        .unwrap();
    let index = gpu.acquire(*swapchain).unwrap();

    let format = gpu.properties(buffer).unwrap().format;
    let external = vk::ExternalFormatANDROID::default().external_format(format.external_format);
    let (mut for_image, mut for_conversion) = (external, external);
    let info = image_info(SIZE.width, SIZE.height)
        .format(vk::Format::UNDEFINED)
        .usage(vk::ImageUsageFlags::SAMPLED);
    let source = gpu.import_as(buffer, &info.push_next(&mut for_image));
    let info = vk::SamplerYcbcrConversionCreateInfo::default()
        .ycbcr_model(format.suggested_ycbcr_model)
        .ycbcr_range(format.suggested_ycbcr_range)
        .components(format.sampler_ycbcr_conversion_components)
        .x_chroma_offset(chroma)
        .y_chroma_offset(chroma)
        .push_next(&mut for_conversion);
    // SAFETY: the conversion is one that the buffer's properties allow.
    let conversion = gpu.own(unsafe { gpu.create_sampler_ycbcr_conversion(&info, None) }.unwrap());

    copy_by_sampling(
        &gpu,
        *source.handle,
        *conversion,
        gpu.swapchain_images(*swapchain)[index as usize],
    );
    gpu.present(*swapchain, index).unwrap();
    window.capture()
}

fn copy_by_sampling(
    gpu: &Gpu,
    source: vk::Image,
    conversion: vk::SamplerYcbcrConversion,
    target: vk::Image,
) {
    let mut for_sampler = vk::SamplerYcbcrConversionInfo::default().conversion(conversion);
    let mut for_view = for_sampler;
    let views = [
        colour_view(gpu, source, vk::ImageViewCreateInfo::default().push_next(&mut for_view)),
        colour_view(
            gpu,
            target,
            vk::ImageViewCreateInfo::default().format(vk::Format::R8G8B8A8_UNORM),
        ),
    ];
    let (kinds, stage) =
        ([Kind::COMBINED_IMAGE_SAMPLER, Kind::STORAGE_IMAGE], vk::ShaderStageFlags::COMPUTE);
    let (clamp, compute) = (vk::SamplerAddressMode::CLAMP_TO_EDGE, vk::PipelineBindPoint::COMPUTE);
    let code =
        ash::util::read_spv(&mut std::io::Cursor::new(include_bytes!("sample.comp.spv"))).unwrap();
    // SAFETY: the layout is the shader's, and every object outlives the submission.
    unsafe {
        let info = vk::SamplerCreateInfo::default()
            .address_mode_u(clamp)
            .address_mode_v(clamp)
            .address_mode_w(clamp);
        let sampler = gpu.own(gpu.create_sampler(&info.push_next(&mut for_sampler), None).unwrap());
        let samplers = [*sampler];
        let binding =
            vk::DescriptorSetLayoutBinding::default().descriptor_count(1).stage_flags(stage);
        let bindings = [
            binding.descriptor_type(kinds[0]).immutable_samplers(&samplers),
            binding.binding(1).descriptor_type(kinds[1]),
        ];
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings);
        let set_layout = gpu.own(gpu.create_descriptor_set_layout(&info, None).unwrap());
        let set_layouts = [*set_layout];
        let info = vk::PipelineLayoutCreateInfo::default().set_layouts(&set_layouts);
        let layout = gpu.own(gpu.create_pipeline_layout(&info, None).unwrap());
        let module = gpu.own(
            gpu.create_shader_module(&vk::ShaderModuleCreateInfo::default().code(&code), None)
                .unwrap(),
        );
        let shader =
            vk::PipelineShaderStageCreateInfo::default().stage(stage).module(*module).name(c"main");
        let info = vk::ComputePipelineCreateInfo::default().stage(shader).layout(*layout);
        let pipeline =
            gpu.own(gpu.create_compute_pipelines(Default::default(), &[info], None).unwrap()[0]);

        let sizes = kinds.map(|ty| vk::DescriptorPoolSize { ty, descriptor_count: 3 });
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let pool = gpu.own(gpu.create_descriptor_pool(&info, None).unwrap());
        let info = vk::DescriptorSetAllocateInfo::default()
            .descriptor_pool(*pool)
            .set_layouts(&set_layouts);
        let sets = gpu.allocate_descriptor_sets(&info).unwrap();
        for (binding, (view, kind)) in (0..).zip(views.iter().zip(kinds)) {
            let image = [vk::DescriptorImageInfo::default()
                .image_view(**view)
                .image_layout(Layout::GENERAL)];
            let write = vk::WriteDescriptorSet::default().dst_set(sets[0]).dst_binding(binding);
            gpu.update_descriptor_sets(&[write.descriptor_type(kind).image_info(&image)], &[]);
        }
        gpu.submit(|commands| {
            gpu.take_from_foreign(commands, source, Layout::GENERAL);
            gpu.transition(commands, target, Layout::UNDEFINED, Layout::GENERAL);
            gpu.cmd_bind_pipeline(commands, compute, *pipeline);
            gpu.cmd_bind_descriptor_sets(commands, compute, *layout, 0, &sets, &[]);
            gpu.cmd_dispatch(commands, SIZE.width, SIZE.height, 1);
            gpu.transition(commands, target, Layout::GENERAL, Layout::PRESENT_SRC_KHR);
        });
    }
}

#[track_caller]
fn assert_bars(picture: &Picture, chroma: Chroma) {
    // If cosited, the last row and column of a bar lie halfway between two chroma samples.
    for (x, y) in pixels().filter(|(x, y)| chroma == Chroma::MIDPOINT || x % 6 != 5 && y % 6 != 5) {
        let (seen, expected) = (picture.pixel(x, y), bar_at(x, y).0);
        let close = seen.iter().zip(expected).all(|(seen, expected)| seen.abs_diff(expected) <= 2);
        assert!(close, "{seen:?} at ({x}, {y}), expected {expected:?}");
    }
}

#[test]
fn camera_frames_are_imported_sampled_and_presented_in_their_colours() {
    const PRIVATE: u32 = 0x22;
    const P010: u32 = 0x36;
    let exceptions = [&IMAGE_ON_HOST_POINTER[..], &[MIDPOINT_CHROMA]].concat();
    passes_validated(host(), &exceptions, || {
        for (format, bytes) in [(format::YUV420, 1), (PRIVATE, 1), (0x7FA3_0C06, 1), (P010, 2)] {
            let frame = camera_frame(format, bytes);
            let properties = Gpu::for_buffers().properties(&frame).unwrap().format;
            assert_eq!(properties.format, vk::Format::UNDEFINED);
            for chroma in [properties.suggested_x_chroma_offset, Chroma::MIDPOINT] {
                assert_bars(&show(&frame, chroma), chroma);
            }
        }
    });
}

#[test]
fn rgb_buffers_have_an_external_format_too() {
    passes_validated(
        host(),
        &[&IMAGE_ON_HOST_POINTER[..], &[RGB_CONVERSION, MIDPOINT_CHROMA]].concat(),
        || {
            let buffer = allocate(format::RGBA8);
            let plane = planes(&buffer)[0];
            for (x, y) in pixels() {
                // SAFETY: the pixel is within the plane.
                unsafe { sample(&plane, x, y).cast::<Rgba>().write(bar_at(x, y).0) };
            }
            assert_bars(&show(&buffer, Chroma::MIDPOINT), Chroma::MIDPOINT);
        },
    );
}

#[test]
fn the_compositor_shows_yuv_frames() {
    use mullion_examples::sys::ndk::*;
    // SAFETY: the locked buffer is laid out like the frame, whose last sample ends the copy.
    passes(host(), || unsafe {
        let (window, frame) =
            (Window::new(SIZE.width, SIZE.height), camera_frame(format::YUV420, 1));
        let (planes, mut locked) = (planes(&frame), std::mem::zeroed());
        let length = sample(&planes[2], SIZE.width / 2 - 1, SIZE.height / 2 - 1)
            .byte_offset_from(planes[0].data)
            + 1;
        assert_eq!(ANativeWindow_setBuffersGeometry(window.raw(), 0, 0, format::YUV420 as i32), 0);
        assert_eq!(ANativeWindow_lock(window.raw(), &mut locked, std::ptr::null_mut()), 0);
        locked.bits.copy_from(planes[0].data, length as usize);
        assert_eq!(ANativeWindow_unlockAndPost(window.raw()), 0);
        assert_bars(&window.capture(), Chroma::MIDPOINT);
    });
}
