//! Where a buffer's pixels are.
//!
//! The allocator lays memory out exactly as SwiftShader lays out an image, so that an image can be
//! bound to it and nothing is ever copied: each level has an even number of rows and columns and is
//! padded to 16 bytes, a cube face has a border of one pixel, the levels of a layer follow each
//! other, and so do the layers of a plane.

use super::description::{usage, Description};
use super::format::{Format, Kind};

#[derive(Clone, Copy)]
pub struct Plane {
    pub offset: usize,
    pub pixel_stride: usize,
    pub row_stride: usize,
    /// The bytes from `offset` to the end of the last sample.
    pub length: usize,
}

#[derive(Clone)]
pub struct Layout {
    pub format: Format,
    /// The row length of the first plane, in pixels; in bytes where a pixel is not a whole number of them.
    pub stride: u32,
    pub size: usize,
    /// What the CPU sees of the first level and layer: the pixels, or Y, Cb and Cr.
    pub planes: Vec<Plane>,
}

impl Layout {
    pub fn new(description: &Description, format: Format) -> Self {
        let (width, height) = (description.width as usize, description.height as usize);
        let border = if description.uses(usage::CUBE_MAP) { 2 } else { 0 };
        let padded = |side: usize| (side + border).next_multiple_of(2);
        let levels =
            if description.uses(usage::MIPMAP) { width.max(height).ilog2() + 1 } else { 1 };
        let plane_size = |width: usize, height: usize, bytes: usize| {
            let side = |side: usize, level: u32| padded((side >> level).max(1));
            let level_size =
                |level| (side(width, level) * side(height, level) * bytes).next_multiple_of(16);
            (0..levels).map(level_size).sum::<usize>() * description.layers as usize
        };

        let bytes = format.bytes;
        let stride = match format.kind {
            Kind::Blob => width,
            Kind::Samples(bits) if bytes == 0 => width.next_multiple_of(16) * bits / 8,
            Kind::Samples(_) => width.next_multiple_of(16),
            _ => padded(width),
        };
        let row_stride = stride * bytes.max(1);
        let mut planes =
            vec![Plane { offset: 0, pixel_stride: bytes, row_stride, length: row_stride * height }];
        let first = plane_size(width, height, bytes);
        let size = match format.kind {
            Kind::Blob => width,
            Kind::Samples(_) => row_stride * height * description.layers as usize,
            Kind::Packed => first,
            Kind::DepthThenStencil => first + plane_size(width, height, 1),
            Kind::Yuv => {
                let (width, height, pixel_stride) = (width / 2, height / 2, 2 * bytes);
                let row_stride = padded(width) * pixel_stride;
                let length = row_stride * (height - 1) + pixel_stride * (width - 1) + bytes;
                let chroma = |offset| Plane { offset, pixel_stride, row_stride, length };
                planes.extend([chroma(first), chroma(first + bytes)]);
                first + plane_size(width, height, pixel_stride)
            }
        };
        Self { format, stride: stride as u32, size, planes }
    }
}
