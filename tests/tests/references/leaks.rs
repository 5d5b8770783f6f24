//! Exports that are never released.

use crate::{counting, drivers_both_ways, linked_and_looked_up, LEAKED};
use mullion_tests::prelude::*;
use std::mem::forget;

#[test]
fn a_missing_release_is_found_whether_it_is_linked_or_looked_up() {
    let run = |releases| [scenario(), counting()].map(|it| linked_and_looked_up(&it, releases));
    for outcome in run("1").as_flattened() {
        let finding = outcome.assert_status(1).only(LEAKED).assert_call("exit");
        finding.assert_mentions(&["2 exported references", "1 buffer", "4096 bytes"]);
        finding.assert_severity(Severity::Error).assert_site("exported", "share_frame");
    }
    for outcome in run("3").as_flattened() {
        outcome.assert_silent();
    }
}

#[inline(never)]
fn send_to_encoder(gpu: &Gpu) {
    forget(gpu.export(*gpu.exportable_image(32, 32).unwrap().memory).unwrap());
}

#[test]
fn a_growing_leak_is_reported_in_a_program_that_never_exits() {
    for driver in drivers_both_ways() {
        let outcome = driver.may_end_early().run(|| {
            let gpu = Gpu::for_buffers();
            for _ in 0..100 {
                send_to_encoder(&gpu);
                drop(gpu.export(*gpu.exportable_image(32, 32).unwrap().memory).unwrap());
            }
            // SAFETY: this ends the process, as Android ends an app.
            unsafe { libc::raise(libc::SIGKILL) };
        });
        let finding = outcome.only(LEAKED).assert_severity(Severity::Warning);
        finding.assert_mentions(&["growing", " buffers and ", " bytes"]);
        finding.assert_site("exported", "send_to_encoder");
    }
}

#[test]
fn exporting_the_same_memory_each_frame_is_a_growing_leak_too() {
    let outcome = scenario().run(|| {
        let gpu = Gpu::for_buffers();
        let texture = gpu.import_exportable_image(&HardwareBuffer::rgba(8, 8)).unwrap();
        (0..200).for_each(|_| forget(gpu.export(*texture.memory).unwrap()));
    });
    outcome.assert_ids(&[LEAKED; 2]);
    outcome.findings[0].assert_severity(Severity::Warning);
    outcome.findings[1].assert_mentions(&["200 exported references", "1 buffer"]);
}

#[test]
fn a_buffer_may_outlive_its_memory_device_and_instance() {
    for driver in drivers_both_ways() {
        let outcome = driver.run(|| {
            let gpu = Gpu::for_buffers();
            let frame = gpu.export(*gpu.exportable_image(8, 8).unwrap().memory).unwrap();
            drop(gpu);
            frame.fill(RED);
        });
        outcome.assert_silent();
    }
}

#[test]
fn a_large_pool_and_a_queue_of_frames_in_flight_are_no_leak() {
    let outcome = scenario().run(|| {
        let gpu = Gpu::for_buffers();
        let pool: Vec<_> = (0..300).map(|_| gpu.exportable_blob(64).unwrap()).collect();
        let _shared: Vec<_> = pool.iter().map(|blob| gpu.export(*blob.memory).unwrap()).collect();
        let mut in_flight = std::collections::VecDeque::new();
        for _ in 0..1000 {
            in_flight.push_front(gpu.export(*gpu.exportable_blob(64).unwrap().memory).unwrap());
            in_flight.truncate(30);
        }
    });
    outcome.assert_silent();
}

#[test]
fn references_that_did_not_come_from_an_export_are_not_counted() {
    let outcome = scenario().run(|| {
        let (gpu, photo) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let texture = gpu.import_exportable_image(&photo).unwrap();
        drop(gpu.export(*texture.memory).unwrap());
        forget(photo);
    });
    outcome.assert_silent();
}
