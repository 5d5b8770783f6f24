//! Bug: each export comes with a reference, and the program releases none of them.

use ash::prelude::VkResult;
use mullion_examples::sys::ndk::AHardwareBuffer;
use mullion_examples::{Gpu, RED};

fn main() -> VkResult<()> {
    let gpu = Gpu::for_buffers();
    for _ in 0..100 {
        let buffer = render_frame(&gpu)?;
        assert!(!buffer.is_null());
        // The fix is AHardwareBuffer_release(buffer) once the frame has been used.
    }
    Ok(())
}

#[inline(never)]
fn render_frame(gpu: &Gpu) -> VkResult<*mut AHardwareBuffer> {
    let target = gpu.exportable_image(320, 240)?;
    gpu.clear_shared(*target.handle, RED);
    Ok(gpu.export(*target.memory)?.into_raw())
}
