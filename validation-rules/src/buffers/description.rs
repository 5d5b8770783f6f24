//! `AHardwareBuffer_Desc`, and what its formats and usages mean.

use std::fmt;

pub(crate) mod usage {
    pub const SAMPLED: u64 = 1 << 8;
    pub const FRAMEBUFFER: u64 = 1 << 9;
    pub const DATA_BUFFER: u64 = 1 << 24;
    pub const CUBE_MAP: u64 = 1 << 25;
    pub const MIPMAP_COMPLETE: u64 = 1 << 26;
    /// CPU access, overlay, protected, video encoder, camera, sensor and front buffer.
    pub const KNOWN_NOT_GPU: u64 = 0xff | 1 << 11 | 1 << 14 | 0b111 << 16 | 1 << 23 | 1 << 32;
}

const BLOB: u32 = 0x21;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Description {
    pub width: u32,
    pub height: u32,
    pub layers: u32,
    pub format: u32,
    pub usage: u64,
    pub stride: u32,
}

/// The NDK's name and the bits per pixel.
fn known_format(format: u32) -> Option<(&'static str, u64)> {
    Some(match format {
        1 => ("R8G8B8A8_UNORM", 32),
        2 => ("R8G8B8X8_UNORM", 32),
        3 => ("R8G8B8_UNORM", 24),
        4 => ("R5G6B5_UNORM", 16),
        0x16 => ("R16G16B16A16_FLOAT", 64),
        BLOB => ("BLOB", 8),
        0x23 => ("Y8Cb8Cr8_420", 12),
        0x2b => ("R10G10B10A2_UNORM", 32),
        0x30 => ("D16_UNORM", 16),
        0x31 => ("D24_UNORM", 32),
        0x32 => ("D24_UNORM_S8_UINT", 32),
        0x33 => ("D32_FLOAT", 32),
        0x34 => ("D32_FLOAT_S8_UINT", 64),
        0x35 => ("S8_UINT", 8),
        0x36 => ("YCbCr_P010", 24),
        0x38 => ("R8_UNORM", 8),
        _ => return None,
    })
}

impl Description {
    pub(crate) fn is_blob(&self) -> bool {
        self.format == BLOB
    }

    pub(crate) fn has(&self, any_of: u64) -> bool {
        self.usage & any_of != 0
    }

    /// An unknown bit may be a vendor's or a newer GPU usage, so it gets the benefit of the doubt.
    pub(crate) fn lacks_gpu_usage(&self) -> bool {
        self.usage & !usage::KNOWN_NOT_GPU == 0
    }

    pub(crate) fn has_only_known_usage(&self) -> bool {
        use usage::*;
        self.usage
            & !(KNOWN_NOT_GPU | SAMPLED | FRAMEBUFFER | DATA_BUFFER | CUBE_MAP | MIPMAP_COMPLETE)
            == 0
    }

    /// The size of the first mip level. A vendor's format is taken to be 4:2:0 video.
    pub(crate) fn bytes(&self) -> u64 {
        let bits = known_format(self.format).map_or(12, |(_, bits)| bits);
        let factors = [self.stride.max(self.width), self.height, self.layers];
        factors.into_iter().fold(bits, |product, factor| product.saturating_mul(factor.into())) / 8
    }
}

impl fmt::Display for Description {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{} ", self.width, self.height)?;
        match known_format(self.format) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "format {:#x}", self.format),
        }
    }
}
