//! A correct program: pixels go from the CPU to the GPU and back through hardware buffers.

use ash::prelude::VkResult;
use mullion_examples::{extent, Gpu, HardwareBuffer, BLUE, GREEN};

fn main() -> VkResult<()> {
    let gpu = Gpu::for_buffers();

    let photo = HardwareBuffer::rgba(320, 240);
    photo.fill(GREEN);
    let texture = gpu.import_exportable_image(&photo)?;
    assert_eq!(gpu.export(*texture.memory)?, photo, "imported memory gives its buffer back");
    // The memory holds a reference of its own, so the program's can go.
    drop(photo);
    gpu.read_shared(*texture.handle, extent(320, 240)).assert_filled_with(GREEN);
    println!("the GPU read what the CPU wrote");

    let target = gpu.exportable_image(320, 240)?;
    gpu.clear_shared(*target.handle, BLUE);
    let frame = gpu.export(*target.memory)?;
    // An exported buffer may outlive its memory.
    drop(target);
    frame.read().assert_filled_with(BLUE);
    println!("the CPU read what the GPU wrote");
    Ok(())
}
