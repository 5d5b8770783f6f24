//! The compositor's job: transforming a buffer and scaling it to its window.

use super::{transform, Size};
use crate::buffer::format::{self, Kind};
use crate::buffer::GraphicBuffer;
use crate::ffi::Status;

/// Fills `rgba` with the nearest pixel of `buffer` for each pixel of a window of `size`.
pub fn draw(buffer: &GraphicBuffer, turn: u32, size: Size, rgba: &mut [u8]) -> Result<(), Status> {
    let (width, height) = (size.width as usize, size.height as usize);
    let rgba = rgba.get_mut(..width * height * 4).ok_or(Status::BAD_VALUE)?;
    let (columns, rows) = (buffer.description.width as usize, buffer.description.height as usize);
    let nearest = |position: usize, from: usize, to: usize| (2 * position + 1) * to / (2 * from);
    for (index, pixel) in rgba.chunks_exact_mut(4).enumerate() {
        let (x, y) = (index % width, index / width);
        // A transform flips first and then turns clockwise, so it is undone in the other order.
        let (mut column, mut row) = if turn & transform::ROTATE_90 != 0 {
            (nearest(y, height, columns), rows - 1 - nearest(x, width, rows))
        } else {
            (nearest(x, width, columns), nearest(y, height, rows))
        };
        if turn & transform::FLIP_H != 0 {
            column = columns - 1 - column;
        }
        if turn & transform::FLIP_V != 0 {
            row = rows - 1 - row;
        }
        pixel.copy_from_slice(&read(buffer, column, row).ok_or(Status::INVALID_OPERATION)?);
    }
    Ok(())
}

/// One pixel as RGBA8; `None` if the format is not one that can be shown.
fn read(buffer: &GraphicBuffer, column: usize, row: usize) -> Option<[u8; 4]> {
    let format = buffer.layout.format;
    let sample = |plane: usize, column: usize, row: usize| {
        let plane = buffer.layout.planes[plane];
        let source =
            buffer.address(plane.offset + row * plane.row_stride + column * plane.pixel_stride);
        let mut bytes = [0; 8];
        // SAFETY: the sample lies inside the buffer's mapping, and none is longer than 8 bytes.
        unsafe { source.copy_to_nonoverlapping(bytes.as_mut_ptr(), format.bytes) };
        u64::from_le_bytes(bytes)
    };
    let bits = sample(0, column, row);
    let channel = |shift: u32, width: u32| {
        let most = (1 << width) - 1;
        (((bits >> shift & most) * 255 + most / 2) / most) as u8
    };
    Some(match format.code {
        format::RGBA8 => (bits as u32).to_le_bytes(),
        format::RGBX8 | format::RGB8 | format::R8 => (bits as u32 | 0xFF00_0000).to_le_bytes(),
        format::RGB565 => [channel(11, 5), channel(5, 6), channel(0, 5), 255],
        format::RGB10A2 => [channel(0, 10), channel(10, 10), channel(20, 10), channel(30, 2)],
        format::RGBA16F => [0, 16, 32, 48].map(|shift| half_to_byte((bits >> shift) as u16)),
        _ if format.kind == Kind::Yuv => {
            let samples = [bits, sample(1, column / 2, row / 2), sample(2, column / 2, row / 2)];
            bt601_to_rgba(samples.map(|sample| (sample >> (8 * (format.bytes - 1))) as f32))
        }
        _ => return None,
    })
}

/// A half-precision float, clamped to the range 0 to 1.
fn half_to_byte(half: u16) -> u8 {
    if half & 0x8000 != 0 {
        return 0;
    }
    // Placed in a single's fields, the value is too small by the difference of the two biases.
    let value = f32::from_bits(u32::from(half) << 13) * 2f32.powi(127 - 15);
    (value * 255.0).round() as u8
}

/// Narrow-range BT.601, which Android assumes of a YUV buffer without a data space.
fn bt601_to_rgba([y, cb, cr]: [f32; 3]) -> [u8; 4] {
    let (y, cb, cr) = ((y - 16.0) / 219.0, (cb - 128.0) / 224.0, (cr - 128.0) / 224.0);
    [y + 1.402 * cr, y - 0.344_136 * cb - 0.714_136 * cr, y + 1.772 * cb, 1.0]
        .map(|value| (value * 255.0).round() as u8)
}
