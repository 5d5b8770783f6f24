//! Bug: the surface made to pick an adapter is never destroyed, so it still holds the window.

use ash::{prelude::VkResult, vk};
use mullion_examples::{Instance, Window};

fn main() -> VkResult<()> {
    let window = Window::new(360, 640);
    let instance = Instance::new();

    let probe = pick_adapter(&instance, &window)?;
    if let Err(error) = start_renderer(&instance, &window) {
        println!("the renderer cannot start: {error:?}");
    }
    // The fix is to do this before starting the renderer.
    drop(instance.own(probe));
    Ok(())
}

#[inline(never)]
fn pick_adapter(instance: &Instance, window: &Window) -> VkResult<vk::SurfaceKHR> {
    let probe = instance.surface(window)?.leak();
    let size = instance.capabilities(probe)?.current_extent;
    println!("the adapter can present at {}x{}", size.width, size.height);
    Ok(probe)
}

#[inline(never)]
fn start_renderer(instance: &Instance, window: &Window) -> VkResult<()> {
    instance.surface(window).map(drop)
}
