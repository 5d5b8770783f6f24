//! The pixel formats that the allocator knows, and what the driver calls them.

use ash::vk;

pub const RGBA8: u32 = 1;
pub const RGBX8: u32 = 2;
pub const RGB8: u32 = 3;
pub const RGB565: u32 = 4;
pub const RGBA16F: u32 = 0x16;
pub const BLOB: u32 = 0x21;
/// `IMPLEMENTATION_DEFINED`, which cameras and decoders use.
pub const PRIVATE: u32 = 0x22;
pub const YUV420: u32 = 0x23;
pub const RGB10A2: u32 = 0x2B;
pub const P010: u32 = 0x36;
pub const R8: u32 = 0x38;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Blob,
    /// One plane of whole pixels.
    Packed,
    /// A plane of depth, then a plane of one stencil byte per pixel.
    DepthThenStencil,
    /// A plane of luma, then one of Cb, Cr pairs at half the width and height.
    Yuv,
}

#[derive(Clone, Copy)]
pub struct Format {
    pub code: u32,
    pub kind: Kind,
    /// The size of a pixel in the first plane.
    pub bytes: usize,
    /// The format of the driver's images over such memory; undefined if SwiftShader has none.
    pub driver: vk::Format,
}

const fn entry(code: u32, kind: Kind, bytes: usize, driver: vk::Format) -> Format {
    Format { code, kind, bytes, driver }
}

const FORMATS: [Format; 19] = [
    entry(RGBA8, Kind::Packed, 4, vk::Format::R8G8B8A8_UNORM),
    entry(RGBX8, Kind::Packed, 4, vk::Format::R8G8B8A8_UNORM),
    entry(RGB8, Kind::Packed, 3, vk::Format::UNDEFINED),
    entry(RGB565, Kind::Packed, 2, vk::Format::R5G6B5_UNORM_PACK16),
    entry(RGBA16F, Kind::Packed, 8, vk::Format::R16G16B16A16_SFLOAT),
    entry(BLOB, Kind::Blob, 1, vk::Format::UNDEFINED),
    entry(PRIVATE, Kind::Yuv, 1, vk::Format::G8_B8R8_2PLANE_420_UNORM),
    entry(YUV420, Kind::Yuv, 1, vk::Format::G8_B8R8_2PLANE_420_UNORM),
    entry(RGB10A2, Kind::Packed, 4, vk::Format::A2B10G10R10_UNORM_PACK32),
    entry(0x30, Kind::Packed, 2, vk::Format::D16_UNORM),
    entry(0x31, Kind::Packed, 4, vk::Format::UNDEFINED), // D24
    entry(0x32, Kind::Packed, 4, vk::Format::UNDEFINED), // D24 with stencil
    entry(0x33, Kind::Packed, 4, vk::Format::D32_SFLOAT),
    entry(0x34, Kind::DepthThenStencil, 4, vk::Format::D32_SFLOAT_S8_UINT),
    entry(0x35, Kind::Packed, 1, vk::Format::S8_UINT),
    entry(P010, Kind::Yuv, 2, vk::Format::G10X6_B10X6R10X6_2PLANE_420_UNORM_3PACK16),
    entry(R8, Kind::Packed, 1, vk::Format::R8_UNORM),
    entry(0x39, Kind::Packed, 2, vk::Format::R16_UINT),
    entry(0x3A, Kind::Packed, 4, vk::Format::R16G16_UINT),
];

impl Format {
    /// One of Android's own formats.
    pub fn standard(code: u32) -> Option<Self> {
        FORMATS.into_iter().find(|format| format.code == code)
    }

    /// A standard format, or one from the ranges that vendors use for their video formats.
    pub fn find(code: u32) -> Option<Self> {
        match code {
            0x100..=0x1FF | 0x7F00_0000..=0x7FFF_FFFF => {
                Self::standard(PRIVATE).map(|private| Self { code, ..private })
            }
            _ => Self::standard(code),
        }
    }

    /// The Vulkan format that describes such a buffer. YUV buffers have only an external format.
    pub fn equivalent(self) -> vk::Format {
        if self.kind == Kind::Yuv {
            vk::Format::UNDEFINED
        } else {
            self.driver
        }
    }

    /// The buffer format equivalent to a Vulkan format.
    pub fn equivalent_to(vulkan: vk::Format) -> Option<Self> {
        let defined = vulkan != vk::Format::UNDEFINED;
        FORMATS.into_iter().find(|format| defined && format.equivalent() == vulkan)
    }
}
