//! YCbCr conversions, and the views of a hardware buffer's image.

use crate::calls::*;
use crate::expect::*;
use mullion_tests::prelude::*;
use vk::{ComponentSwizzle as Swizzle, Format, ImageUsageFlags as Usage};

const TWO_PLANES: Format = Format::G8_B8R8_2PLANE_420_UNORM;
const P010: u32 = 0x36;
/// `VkImageViewUsage2CreateInfoKHR`.
const VIEW_USAGE_2: i32 = 1_000_668_003;

#[test]
fn a_conversion_has_an_external_format_or_a_unorm_one() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let (_buffer, external) = camera_buffer(&gpu, format::YUV420);
        let id = "VUID-VkSamplerYcbcrConversionCreateInfo-format-01904";
        let texts =
            ["is G8_B8R8_2PLANE_420_UNORM, but must be UNDEFINED", &format!("{external:#x}")];
        case(id, &texts, [external, 0], |it| conversion(&gpu, TWO_PLANES, Some(it)));

        let id = "VUID-VkSamplerYcbcrConversionCreateInfo-format-04061";
        let texts = ["pCreateInfo->format is UNDEFINED", "a non-zero externalFormat"];
        case(id, &texts, [0, external], |it| conversion(&gpu, Format::UNDEFINED, Some(it)));
        let texts = ["pCreateInfo->format is R8G8B8A8_UINT, but must be a UNORM format"];
        case(id, &texts, [Format::R8G8B8A8_UINT, TWO_PLANES], |it| conversion(&gpu, it, None));
    });
}

#[test]
fn a_view_of_an_external_format_leaves_format_and_swizzle_to_its_conversion() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let (buffer, external) = camera_buffer(&gpu, format::YUV420);
        let image = camera_image(&gpu, &buffer, external);
        let own = conversion(&gpu, Format::UNDEFINED, Some(external)).unwrap();
        let create = |info| view(&gpu, *image.handle, Some(*own), info);
        let (right, because) =
            (vk::ImageViewCreateInfo::default(), format!("format {external:#x}"));

        let texts = ["format is G8_B8R8_2PLANE_420_UNORM, but must be UNDEFINED", &because];
        let id = "VUID-VkImageViewCreateInfo-image-02399";
        case(id, &texts, [right.format(TWO_PLANES), right], create);

        // A component that names itself is the identity too.
        let spelled =
            vk::ComponentMapping { r: Swizzle::R, g: Swizzle::G, b: Swizzle::B, a: Swizzle::A };
        let id = "VUID-VkImageViewCreateInfo-image-02401";
        for (wrong, text) in [
            (spelled.r(Swizzle::B), "components.r is B, but must be IDENTITY"),
            (spelled.a(Swizzle::ONE), "components.a is ONE, but must be IDENTITY"),
        ] {
            case(id, &[text, &because], [wrong, spelled].map(|it| right.components(it)), create);
        }
    });
}

#[test]
fn the_conversion_of_a_view_has_the_external_format_of_the_image() {
    check(strict(), || {
        let gpu = Gpu::for_buffers();
        let ((buffer, external), (_, deep)) =
            (camera_buffer(&gpu, format::YUV420), camera_buffer(&gpu, P010));
        let image = camera_image(&gpu, &buffer, external);
        let [own, other] =
            [external, deep].map(|it| conversion(&gpu, Format::UNDEFINED, Some(it)).unwrap());
        let plain = conversion(&gpu, TWO_PLANES, None).unwrap();
        for (wrong, text) in [
            (None, "<VkSamplerYcbcrConversionInfo>.conversion is missing".into()),
            (Some(*other), format!("{} with the external format {deep:#x}", hex(*other))),
            (Some(*plain), format!("{}, which has no external format", hex(*plain))),
        ] {
            let texts = [&*text, &format!("has the external format {external:#x}")];
            case("VUID-VkImageViewCreateInfo-image-02400", &texts, [wrong, Some(*own)], |it| {
                view(&gpu, *image.handle, it, Default::default())
            });
        }
    });
}

#[test]
fn an_input_attachment_has_a_format_that_can_be_an_attachment() {
    check(strict(), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(SIZE, SIZE));
        let info = sampled_info().flags(vk::ImageCreateFlags::MUTABLE_FORMAT);
        let image = gpu.import_as(&buffer, &info.usage(Usage::SAMPLED | Usage::INPUT_ATTACHMENT));
        let create = |info: vk::ImageViewCreateInfo| view(&gpu, *image.handle, None, info);
        let only_sampled =
            vk::ImageViewCreateInfo::default().format(Format::E5B9G9R9_UFLOAT_PACK32);

        let id = "VUID-VkImageViewCreateInfo-usage-08932";
        let texts = ["pCreateInfo->image is SAMPLED | INPUT_ATTACHMENT", "(SAMPLED_IMAGE |"];
        case(id, &texts, [only_sampled, only_sampled.format(Format::R8G8B8A8_UNORM)], create);

        let usages = [Usage::INPUT_ATTACHMENT, Usage::SAMPLED];
        case(id, &["<VkImageViewUsageCreateInfo>.usage is INPUT_ATTACHMENT"], usages, |usage| {
            create(
                only_sampled.push_next(&mut vk::ImageViewUsageCreateInfo::default().usage(usage)),
            )
        });
        case(
            id,
            &["<VkImageViewUsage2CreateInfoKHR>.usage is INPUT_ATTACHMENT"],
            usages,
            |usage| {
                create(only_sampled.push_next(&mut Raw::new(VIEW_USAGE_2, usage.as_raw().into())))
            },
        );
    });
}
