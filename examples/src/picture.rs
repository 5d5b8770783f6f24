//! Pixels read back from a window or a buffer.

use std::{fs::File, io, path::Path};

pub type Rgba = [u8; 4];

pub const BLACK: Rgba = [0, 0, 0, 255];
pub const WHITE: Rgba = [255, 255, 255, 255];
pub const RED: Rgba = [255, 0, 0, 255];
pub const GREEN: Rgba = [0, 255, 0, 255];
pub const BLUE: Rgba = [0, 0, 255, 255];

#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    pub width: u32,
    pub height: u32,
    /// Row after row, from the top.
    pub pixels: Vec<Rgba>,
}

impl Picture {
    /// Copies RGBA8 rows that start `stride` bytes apart.
    pub fn from_rows(width: u32, height: u32, stride: usize, bytes: &[u8]) -> Self {
        let rows = bytes.chunks(stride).take(height as usize);
        let pixels = rows.flat_map(|row| row[..width as usize * 4].chunks(4));
        Self { width, height, pixels: pixels.map(|p| [p[0], p[1], p[2], p[3]]).collect() }
    }

    pub fn pixel(&self, x: u32, y: u32) -> Rgba {
        assert!(x < self.width && y < self.height, "({x}, {y}) is outside the picture");
        self.pixels[(y * self.width + x) as usize]
    }

    #[track_caller]
    pub fn assert_filled_with(&self, color: Rgba) {
        assert!(!self.pixels.is_empty(), "the picture is empty");
        for (index, pixel) in (0..).zip(&self.pixels) {
            assert_eq!(*pixel, color, "at ({}, {})", index % self.width, index / self.width);
        }
    }

    /// Reads a file of RGBA8 pixels.
    pub fn read_png(path: impl AsRef<Path>) -> io::Result<Self> {
        let mut reader = png::Decoder::new(File::open(path)?).read_info()?;
        let mut bytes = vec![0; reader.output_buffer_size()];
        let info = reader.next_frame(&mut bytes)?;
        Ok(Self::from_rows(info.width, info.height, info.line_size, &bytes))
    }

    pub fn write_png(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let mut encoder = png::Encoder::new(File::create(path)?, self.width, self.height);
        encoder.set_color(png::ColorType::Rgba);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        Ok(writer.finish()?)
    }
}
