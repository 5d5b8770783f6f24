//! Bug: two parts of the program each believe that they own the buffer's one reference. The second
//! release takes the reference of the memory that imported it.

use ash::prelude::VkResult;
use mullion_examples::sys::ndk::AHardwareBuffer_release;
use mullion_examples::{Gpu, HardwareBuffer};

fn main() -> VkResult<()> {
    let gpu = Gpu::for_buffers();
    let frame = HardwareBuffer::rgba(320, 240);
    let texture = gpu.import_image(&frame)?;

    // SAFETY: the buffer is alive. The reference is not this line's to release, which is the bug.
    unsafe { AHardwareBuffer_release(frame.raw()) };
    drop(frame);

    // Without Mullion, this uses the buffer after it was freed.
    drop(texture);
    Ok(())
}
