//! Screenshots, as the compositor would show the window.

use base64::prelude::{Engine, BASE64_STANDARD};
use mullion_host_graphics::window::queue::Queue;
use mullion_host_graphics::window::Size;

/// The longer side of a picture in a report.
const THUMBNAIL: u32 = 160;

/// The newest frame as a PNG file, with no side above `longest`; `None` if there is no frame.
pub fn png(queue: &Queue, longest: u32) -> Option<Vec<u8>> {
    let Size { width, height } = queue.geometry().ok()?.size;
    let own = width.max(height);
    let [width, height] = [width, height].map(|side| (side * own.min(longest) / own).max(1));
    let mut rgba = vec![0; (4 * width * height) as usize];
    queue.capture_scaled(Size { width, height }, &mut rgba).ok()?;
    // An activity's window is opaque.
    rgba.chunks_exact_mut(4).for_each(|pixel| pixel[3] = u8::MAX);
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgba);
    encoder.write_header().ok()?.write_image_data(&rgba).ok()?;
    Some(file)
}

pub fn thumbnail(queue: &Queue) -> Option<String> {
    png(queue, THUMBNAIL).map(|file| BASE64_STANDARD.encode(file))
}
