//! The layer's own references keep nothing alive.

use mullion_tests::prelude::*;

fn stream(gpu: &Gpu, frames: u32) {
    let usage = usage::SAMPLED | usage::CPU_READ;
    let camera = HardwareBuffer::desc(1920, 1080, format::RGBA8, usage);
    for frame in 0..frames {
        let buffer = HardwareBuffer::allocate(&camera).unwrap();
        let texture = gpu.import_exportable_image(&buffer).unwrap();
        match frame % 3 {
            0 => drop((buffer, texture)),
            1 => drop((texture, buffer)),
            _ => {
                let export = gpu.export(*texture.memory).unwrap();
                drop((buffer, texture, export));
            }
        }
        assert!(live_buffers() <= 1, "{} buffers are alive after frame {frame}", live_buffers());
    }
}

#[test]
fn streaming_100_000_camera_frames_stays_flat() {
    let outcome = scenario().limit(std::time::Duration::from_secs(600)).run(|| {
        let gpu = Gpu::for_buffers();
        stream(&gpu, 999);
        let (heap, descriptors) = (heap_in_use(), open_descriptors());
        stream(&gpu, 100_002);
        assert_eq!(open_descriptors(), descriptors);
        // Less than a byte for each frame.
        assert!(heap_in_use() < heap + 100_000, "{heap} bytes grew to {}", heap_in_use());
    });
    outcome.assert_silent();
    assert!(outcome.events.len() < 10_010, "the history has {} records", outcome.events.len());
}
