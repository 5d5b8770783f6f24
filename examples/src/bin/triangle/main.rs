//! A correct program: it draws a triangle through a resize, rotations, a pause and a resume.
//!
//! `mullion run -- triangle [WINDOW.png]`

mod pipeline;
mod renderer;

use mullion_examples::{Gpu, Picture, Window, BLACK};
use renderer::Renderer;
use std::{env, error::Error};

fn main() -> Result<(), Box<dyn Error>> {
    let gpu = Gpu::for_windows();
    let pipeline = pipeline::Pipeline::new(&gpu)?;

    // APP_CMD_INIT_WINDOW
    let window = Window::new(360, 640);
    let mut renderer = Renderer::new(&gpu, &pipeline, &window)?;
    show("started", &mut renderer, &window)?;

    window.resize(360, 300);
    show("split screen", &mut renderer, &window)?;

    for (degrees, width, height) in [(90, 640, 360), (270, 640, 360), (180, 360, 640)] {
        window.resize(width, height);
        window.rotate(degrees);
        show(&format!("turned by {degrees} degrees"), &mut renderer, &window)?;
    }

    // APP_CMD_TERM_WINDOW: the surface goes with its window; the device and pipeline stay.
    drop(renderer);
    window.abandon();
    drop(window);

    // APP_CMD_INIT_WINDOW, with a new window
    let window = Window::new(640, 360);
    window.rotate(90);
    let mut renderer = Renderer::new(&gpu, &pipeline, &window)?;
    let picture = show("resumed", &mut renderer, &window)?;

    if let Some(path) = env::args_os().nth(1) {
        picture.write_png(&path).map_err(|error| format!("cannot write {path:?}: {error}"))?;
    }
    Ok(())
}

/// Draws a few frames, since Android reports a change only after a present, and checks the last.
fn show(step: &str, renderer: &mut Renderer, window: &Window) -> Result<Picture, Box<dyn Error>> {
    for _ in 0..3 {
        renderer.draw_frame()?;
    }
    let picture = window.capture();
    if !is_upright_triangle(&picture) {
        return Err(format!("{step}: the window does not show an upright triangle").into());
    }
    println!("{step}: {}x{}, pixels correct", picture.width, picture.height);
    Ok(picture)
}

/// Red at the top, green at the right, blue at the left, and black just outside each corner.
fn is_upright_triangle(picture: &Picture) -> bool {
    let (width, height) = (picture.width as f32, picture.height as f32);
    let unit = width.min(height) / 2.0;
    let at = |x: f32, y: f32| {
        picture.pixel((width / 2.0 + x * unit) as u32, (height / 2.0 + y * unit) as u32)
    };
    let corners = [(0.0, -0.7), (0.7, 0.65), (-0.7, 0.65)];
    corners
        .into_iter()
        .enumerate()
        .all(|(channel, (x, y))| at(x, y)[channel] > 200 && at(x * 1.2, y * 1.2) == BLACK)
}
