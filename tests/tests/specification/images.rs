//! Creating images for hardware buffers, and everything else that takes an external format.

use crate::calls::*;
use crate::expect::*;
use ash::prelude::VkResult;
use mullion_tests::prelude::*;
use vk::{ImageCreateFlags as Flags, ImageUsageFlags as Usage};

/// `VkImageCreateFlags2CreateInfoKHR` and `VkImageUsageFlags2CreateInfoKHR`.
const FLAGS_2: i32 = 1_000_668_001;
const USAGE_2: i32 = 1_000_668_002;

fn create(gpu: &Gpu, info: vk::ImageCreateInfo, external: u64) -> VkResult<()> {
    gpu.external_image(&info.push_next(&mut external_format(external))).map(drop)
}

fn camera_info() -> vk::ImageCreateInfo<'static> {
    sampled_info().format(vk::Format::UNDEFINED)
}

#[test]
fn an_image_for_a_buffer_is_flat_with_one_level_or_all() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let (right, create) = (sampled_info(), |info| gpu.external_image(&info));
        let solid = right.image_type(vk::ImageType::TYPE_3D);
        let texts = ["pCreateInfo->imageType is TYPE_3D, but must be TYPE_2D"];
        case("VUID-VkImageCreateInfo-pNext-02393", &texts, [solid, right], create);

        let wide = right.extent(extent(63, 4).into());
        let texts = ["pCreateInfo->mipLevels is 5, but must be 1 or the complete chain of 6"];
        let levels = [5, 6].map(|levels| wide.mip_levels(levels));
        case("VUID-VkImageCreateInfo-pNext-02394", &texts, levels, create);

        silent(gpu.image(&solid.mip_levels(2)));
    });
}

#[test]
fn an_image_has_exactly_one_kind_of_format() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let (_buffer, external) = camera_buffer(&gpu, format::RGBA8);
        let id = "VUID-VkImageCreateInfo-pNext-01974";
        let texts = ["format is R8G8B8A8_UNORM, but must be UNDEFINED", &format!("{external:#x}")];
        case(id, &texts, [external, 0], |external| create(&gpu, sampled_info(), external));

        let id = "VUID-VkImageCreateInfo-pNext-01975";
        let texts = ["pCreateInfo->format is UNDEFINED", "no VkExternalFormatANDROID"];
        case(id, &texts, [0, external], |external| create(&gpu, camera_info(), external));
        refused(id, &texts, gpu.image(&camera_info()));
    });
}

#[test]
fn an_image_with_an_external_format_is_only_sampled() {
    check(strict(), || {
        let (gpu, right) = (Gpu::for_buffers(), camera_info());
        let (_buffer, external) = camera_buffer(&gpu, format::YUV420);
        for (id, text, wrong) in [
            (
                "VUID-VkImageCreateInfo-pNext-02396",
                "pCreateInfo->flags is MUTABLE_FORMAT, but must be without MUTABLE_FORMAT",
                right.flags(Flags::MUTABLE_FORMAT),
            ),
            (
                "VUID-VkImageCreateInfo-pNext-02397",
                "pCreateInfo->usage is TRANSFER_SRC | SAMPLED, but must be limited to SAMPLED",
                right.usage(Usage::SAMPLED | Usage::TRANSFER_SRC),
            ),
            (
                "VUID-VkImageCreateInfo-pNext-02398",
                "pCreateInfo->tiling is LINEAR, but must be OPTIMAL",
                right.tiling(vk::ImageTiling::LINEAR),
            ),
            (
                "VUID-VkImageCreateInfo-pNext-09457",
                "pCreateInfo->usage is COLOR_ATTACHMENT, but must be without",
                right.usage(Usage::COLOR_ATTACHMENT),
            ),
            (
                "VUID-VkImageCreateInfo-pNext-09457",
                "while externalFormatResolve is not enabled",
                right.usage(Usage::INPUT_ATTACHMENT),
            ),
        ] {
            let texts = [text, &format!("the external format {external:#x}")];
            case(id, &texts, [wrong, right], |info| create(&gpu, info, external));
        }
    });
}

#[test]
fn with_the_resolve_feature_it_may_be_an_attachment() {
    check(strict(), || {
        // The layer goes by what the program enables. SwiftShader skips the structure.
        let mut resolve = vk::PhysicalDeviceExternalFormatResolveFeaturesANDROID::default()
            .external_format_resolve(true);
        let mut ycbcr = vk::PhysicalDeviceSamplerYcbcrConversionFeatures::default()
            .sampler_ycbcr_conversion(true);
        let features =
            vk::DeviceCreateInfo::default().push_next(&mut resolve).push_next(&mut ycbcr);
        let gpu = Gpu::create(&Instance::new(), &HARDWARE_BUFFER_EXTENSIONS, features).unwrap();
        let (_buffer, external) = camera_buffer(&gpu, format::RGBA8);
        silent(create(&gpu, camera_info().usage(Usage::COLOR_ATTACHMENT), external));

        // For an input attachment, the features reported with the external format decide.
        let id = "VUID-VkImageViewCreateInfo-usage-08932";
        let texts = ["pCreateInfo->image is INPUT_ATTACHMENT", "MIDPOINT_CHROMA_SAMPLES"];
        case(id, &texts, [format::YUV420, format::RGBA8], |format| {
            let (buffer, external) = camera_buffer(&gpu, format);
            let (info, mut chained) =
                (camera_info().usage(Usage::INPUT_ATTACHMENT), external_format(external));
            let image = gpu.import_as(&buffer, &info.push_next(&mut chained));
            let conversion = silent(conversion(&gpu, vk::Format::UNDEFINED, Some(external)));
            view(&gpu, *image.handle, Some(*conversion), Default::default())
        });
    });
}

#[test]
fn chained_flags_and_usage_take_the_place_of_the_members() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let (_buffer, external) = camera_buffer(&gpu, format::YUV420);
        let create = |(info, structure, value): (vk::ImageCreateInfo, i32, u32)| {
            create(&gpu, info.push_next(&mut Raw::new(structure, value.into())), external)
        };
        let (plain, mutable, copied) = (camera_info(), Flags::MUTABLE_FORMAT, Usage::TRANSFER_SRC);
        case(
            "VUID-VkImageCreateInfo-pNext-02396",
            &["pCreateInfo->pNext<VkImageCreateFlags2CreateInfoKHR>.flags is MUTABLE_FORMAT"],
            [(plain, FLAGS_2, mutable.as_raw()), (plain.flags(mutable), FLAGS_2, 0)],
            create,
        );
        case(
            "VUID-VkImageCreateInfo-pNext-02397",
            &["pCreateInfo->pNext<VkImageUsageFlags2CreateInfoKHR>.usage is TRANSFER_SRC"],
            [
                (plain, USAGE_2, copied.as_raw()),
                (plain.usage(copied), USAGE_2, plain.usage.as_raw()),
            ],
            create,
        );
    });
}

/// A render pass whose second attachment has an external format structure.
fn render_pass(gpu: &Gpu, external: u64) -> VkResult<()> {
    let plain = vk::AttachmentDescription2::default()
        .format(vk::Format::R8G8B8A8_UNORM)
        .samples(vk::SampleCountFlags::TYPE_1)
        .final_layout(vk::ImageLayout::GENERAL);
    let mut external = external_format(external);
    let (attachments, subpasses) = ([plain, plain.push_next(&mut external)], [Default::default()]);
    let info = vk::RenderPassCreateInfo2::default().attachments(&attachments).subpasses(&subpasses);
    // SAFETY: all that `info` points to outlives the call.
    unsafe { gpu.create_render_pass2(&info, None) }.map(|pass| drop(gpu.own(pass)))
}

/// The smallest graphics pipeline: a library with only the vertex input state.
fn pipeline(gpu: &Gpu, external: u64) -> VkResult<()> {
    let mut external = external_format(external);
    let mut part = vk::GraphicsPipelineLibraryCreateInfoEXT::default()
        .flags(vk::GraphicsPipelineLibraryFlagsEXT::VERTEX_INPUT_INTERFACE);
    let (vertices, assembly) = (Default::default(), Default::default());
    let info = vk::GraphicsPipelineCreateInfo::default()
        .flags(vk::PipelineCreateFlags::LIBRARY_KHR)
        .vertex_input_state(&vertices)
        .input_assembly_state(&assembly)
        .push_next(&mut part)
        .push_next(&mut external);
    // SAFETY: all that `info` points to outlives the call.
    match unsafe { gpu.create_graphics_pipelines(Default::default(), &[info], None) } {
        Ok(pipelines) => pipelines.into_iter().for_each(|pipeline| drop(gpu.own(pipeline))),
        Err((_, code)) => return Err(code),
    }
    Ok(())
}

#[test]
fn an_external_format_comes_from_an_earlier_query() {
    check(strict(), || {
        let libraries =
            [ash::khr::pipeline_library::NAME, ash::ext::graphics_pipeline_library::NAME];
        let (id, gpu) =
            ("VUID-VkExternalFormatANDROID-externalFormat-01894", buffer_gpu(&libraries));
        let guess = u64::from(format::YUV420);
        refused(id, &["is 0x23", "so far: none"], create(&gpu, camera_info(), guess));

        // The second version of the format properties counts as a query too.
        let buffer = buffer_with(format::YUV420, usage::SAMPLED);
        let mut told = vk::AndroidHardwareBufferFormatProperties2ANDROID::default();
        let mut output = vk::AndroidHardwareBufferPropertiesANDROID::default().push_next(&mut told);
        let raw = buffer.raw().cast();
        // SAFETY: the device and the buffer are alive.
        silent(unsafe {
            gpu.hardware_buffers.get_android_hardware_buffer_properties(raw, &mut output)
        });

        let known = format!("so far: {:#x}", told.external_format);
        let against = |path: &str, call: &dyn Fn(u64) -> VkResult<()>| {
            let member = format!("{path}pNext<VkExternalFormatANDROID>.externalFormat is 0x23");
            case(id, &[&member, &known], [guess, told.external_format], call);
        };
        against("pCreateInfo->", &|it| create(&gpu, camera_info(), it));
        against("pCreateInfo->", &|it| conversion(&gpu, vk::Format::UNDEFINED, Some(it)).map(drop));
        against("pCreateInfo->pAttachments[1].", &|it| render_pass(&gpu, it));
        against("pCreateInfos[0].", &|it| pipeline(&gpu, it));
    });
}

#[test]
fn a_secondary_command_buffer_inherits_only_a_format_that_was_queried() {
    check(strict(), || {
        let mut resolve = vk::PhysicalDeviceExternalFormatResolveFeaturesANDROID::default()
            .external_format_resolve(true);
        let info = vk::DeviceCreateInfo::default().push_next(&mut resolve);
        let gpu = Gpu::create(&Instance::new(), &HARDWARE_BUFFER_EXTENSIONS, info).unwrap();
        let told = gpu.properties(&buffer_with(format::YUV420, usage::SAMPLED)).unwrap().format;
        // SAFETY: the pool outlives its command buffer, and the infos outlive the call.
        let begin = |level, format| unsafe {
            let pool = gpu.own(gpu.create_command_pool(&Default::default(), None)?);
            let one = vk::CommandBufferAllocateInfo::default().command_buffer_count(1);
            let commands = gpu.allocate_command_buffers(&one.command_pool(*pool).level(level))?;
            let mut external = external_format(format);
            let inherited = vk::CommandBufferInheritanceInfo::default().push_next(&mut external);
            let info = vk::CommandBufferBeginInfo::default().inheritance_info(&inherited);
            gpu.begin_command_buffer(commands[0], &info)
        };
        let id = "VUID-VkExternalFormatANDROID-externalFormat-01894";
        let formats = [format::YUV420.into(), told.external_format];
        case(id, &["pInheritanceInfo->"], formats, |it| {
            begin(vk::CommandBufferLevel::SECONDARY, it)
        });
        silent(begin(vk::CommandBufferLevel::PRIMARY, formats[0]));
    });
}
