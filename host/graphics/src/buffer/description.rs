//! `AHardwareBuffer_Desc`: which descriptions Android rejects, and which the allocator supports.

use super::format::{self, Format, Kind};
use super::layout::Layout;
use crate::config;
use crate::ffi::Status;
use ash::vk;

pub mod usage {
    pub const CPU_READ: u64 = 0xF;
    pub const CPU_READ_OFTEN: u64 = 0x3;
    pub const CPU_WRITE: u64 = 0xF0;
    pub const CPU_WRITE_OFTEN: u64 = 0x30;
    pub const CPU: u64 = 0xFF;
    pub const SAMPLED: u64 = 1 << 8;
    pub const FRAMEBUFFER: u64 = 1 << 9;
    pub const OVERLAY: u64 = 1 << 11;
    pub const PROTECTED: u64 = 1 << 14;
    pub const VIDEO_ENCODE: u64 = 1 << 16;
    pub const SENSOR: u64 = 1 << 23;
    pub const DATA_BUFFER: u64 = 1 << 24;
    pub const CUBE_MAP: u64 = 1 << 25;
    pub const MIPMAP: u64 = 1 << 26;
}

/// SwiftShader's limits for images.
const MAX_DIMENSION: u32 = 16384;
const MAX_LAYERS: u32 = 2048;

#[repr(C)]
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Description {
    pub width: u32,
    pub height: u32,
    pub layers: u32,
    pub format: u32,
    pub usage: u64,
    pub stride: u32,
    pub rfu0: u32,
    pub rfu1: u64,
}

impl Description {
    /// A description with one layer.
    pub fn new(width: u32, height: u32, format: u32, usage: u64) -> Self {
        Self { width, height, layers: 1, format, usage, ..Self::default() }
    }

    /// Whether any of these usage bits is set.
    pub fn uses(&self, bits: u64) -> bool {
        self.usage & bits != 0
    }

    /// The layout of such a buffer: `BAD_VALUE` if libnativewindow rejects the description, and
    /// `NO_MEMORY` if the allocator does.
    pub fn layout(&self) -> Result<Layout, Status> {
        if !self.is_valid() {
            return Err(Status::BAD_VALUE);
        }
        let format = Format::find(self.format).filter(|&format| self.is_supported(format));
        Ok(Layout::new(self, format.ok_or(Status::NO_MEMORY)?))
    }

    fn is_valid(&self) -> bool {
        use usage::*;
        let release = config::release();
        let valid_for_format = match self.format {
            format::BLOB => {
                (self.height, self.layers) == (1, 1)
                    && !self.uses(SAMPLED | FRAMEBUFFER | MIPMAP | CUBE_MAP | VIDEO_ENCODE)
            }
            format::YUV420 | format::P010 => self.layers == 1 && !self.uses(MIPMAP | CUBE_MAP),
            _ => !self.uses(if release <= 12 { SENSOR | DATA_BUFFER } else { SENSOR }),
        };
        let is_cube = self.width == self.height && self.layers.is_multiple_of(6);
        valid_for_format
            && ![self.width, self.height, self.layers].contains(&0)
            && (self.rfu0, self.rfu1) == (0, 0)
            && !(self.uses(PROTECTED) && self.uses(CPU))
            && (is_cube || !self.uses(CUBE_MAP))
            && (release >= 14 || Format::standard(self.format).is_some())
    }

    fn is_supported(&self, format: Format) -> bool {
        use usage::*;
        let fits = self.width.max(self.height) <= MAX_DIMENSION && self.layers <= MAX_LAYERS;
        match format.kind {
            Kind::Blob => true,
            Kind::Yuv => {
                let even = self.width.is_multiple_of(2) && self.height.is_multiple_of(2);
                fits && even && self.layers == 1 && !self.uses(MIPMAP)
            }
            Kind::Packed | Kind::DepthThenStencil | Kind::Samples(_) => {
                let for_gpu = self.uses(SAMPLED | FRAMEBUFFER | DATA_BUFFER | CUBE_MAP | MIPMAP);
                fits && (format.driver != vk::Format::UNDEFINED || !for_gpu)
            }
        }
    }
}
