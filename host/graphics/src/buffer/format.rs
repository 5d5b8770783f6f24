//! The pixel formats that the allocator knows, and what the driver calls them.

use ash::vk;

pub const RGBA8: u32 = 1;
pub const RGBX8: u32 = 2;
pub const RGB8: u32 = 3;
pub const RGB565: u32 = 4;
pub const BGRA8: u32 = 5;
pub const RGBA16F: u32 = 0x16;
pub const RAW16: u32 = 0x20;
pub const BLOB: u32 = 0x21;
/// `IMPLEMENTATION_DEFINED`, which cameras and decoders use.
pub const PRIVATE: u32 = 0x22;
pub const YUV420: u32 = 0x23;
pub const RAW_OPAQUE: u32 = 0x24;
pub const RAW10: u32 = 0x25;
pub const RAW12: u32 = 0x26;
pub const RGB10A2: u32 = 0x2B;
pub const P010: u32 = 0x36;
pub const R8: u32 = 0x38;
pub const Y8: u32 = u32::from_le_bytes(*b"Y8  ");
pub const Y16: u32 = u32::from_le_bytes(*b"Y16 ");

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Blob,
    /// One plane of whole pixels.
    Packed,
    /// A plane of depth, then a plane of one stencil byte per pixel.
    DepthThenStencil,
    /// A plane of luma, then one of Cb, Cr pairs at half the width and height.
    Yuv,
    /// One plane of a sensor's samples with this many bits each, in rows of a multiple of 16.
    Samples(usize),
}

#[derive(Clone, Copy)]
pub struct Format {
    pub code: u32,
    pub kind: Kind,
    /// The size of a pixel in the first plane; 0 if that is not a whole number of bytes.
    pub bytes: usize,
    /// The format of the driver's images over such memory; undefined if SwiftShader has none.
    pub driver: vk::Format,
}

const fn entry(code: u32, kind: Kind, bytes: usize, driver: vk::Format) -> Format {
    Format { code, kind, bytes, driver }
}

const FORMATS: [Format; 26] = [
    entry(RGBA8, Kind::Packed, 4, vk::Format::R8G8B8A8_UNORM),
    entry(RGBX8, Kind::Packed, 4, vk::Format::R8G8B8A8_UNORM),
    entry(RGB8, Kind::Packed, 3, vk::Format::UNDEFINED),
    entry(RGB565, Kind::Packed, 2, vk::Format::R5G6B5_UNORM_PACK16),
    entry(BGRA8, Kind::Packed, 4, vk::Format::B8G8R8A8_UNORM),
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
    entry(RAW16, Kind::Samples(16), 2, vk::Format::UNDEFINED),
    entry(RAW12, Kind::Samples(12), 0, vk::Format::UNDEFINED),
    entry(RAW10, Kind::Samples(10), 0, vk::Format::UNDEFINED),
    entry(RAW_OPAQUE, Kind::Samples(16), 0, vk::Format::UNDEFINED),
    entry(Y16, Kind::Samples(16), 2, vk::Format::UNDEFINED),
    entry(Y8, Kind::Samples(8), 1, vk::Format::UNDEFINED),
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

/// The formats of an `AImageReader` that are a buffer's format and a data space together.
pub mod of_reader {
    use super::*;

    pub const JPEG: u32 = 0x100;
    const JFIF: i32 = 0x08C2_0000;
    const DEPTH: i32 = 0x1000;

    /// The reader's format, the buffer's, the data space, and the first release that has it.
    const TABLE: [(u32, u32, i32, u32); 8] = [
        (JPEG, BLOB, JFIF, 10),
        (0x101, BLOB, DEPTH, 10),        // DEPTH_POINT_CLOUD
        (0x6965_6963, BLOB, 0x1002, 10), // DEPTH_JPEG
        (0x4845_4946, BLOB, 0x1004, 10), // HEIC
        (0x4436_3159, Y16, DEPTH, 10),   // DEPTH16
        (0x1002, RAW16, DEPTH, 10),      // RAW_DEPTH
        (0x1003, RAW10, DEPTH, 12),      // RAW_DEPTH10
        (YUV420, YUV420, JFIF, 10),
    ];

    /// The buffer format and data space behind a reader's format, if a reader can have it.
    pub fn split(code: u32) -> Option<(u32, i32)> {
        let row = TABLE.iter().find(|row| row.0 == code && row.3 <= crate::config::release());
        let plain = Format::standard(code).filter(|_| code != BLOB).map(|_| (code, 0));
        row.map(|row| (row.1, row.2)).or(plain)
    }

    /// The reader's format for buffers of this format and data space.
    pub fn join(buffer: u32, data_space: i32) -> u32 {
        let row = TABLE.iter().find(|row| (row.1, row.2) == (buffer, data_space));
        row.map_or(if buffer == BLOB { JPEG } else { buffer }, |row| row.0)
    }
}
