//! How the cost grows with objects and with threads.

use crate::timing::{print_row, time, Rounds};
use crate::work::{buffer_cycle, crowd, frame_cycle, gpu, image_cycle, ON_DRIVER, ON_IDLE};
use mullion_tests::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::Barrier;
use std::thread;

pub fn objects() {
    let measured = ON_IDLE.map(|layers| {
        let gpu = gpu(layers, true);
        let cycle = buffer_cycle(&gpu);
        cycle();
        let (before, mut peak) = (heap_in_use(), 0);
        let mut cost_among = |objects| {
            let _crowd = crowd(&gpu, objects);
            peak = peak.max(heap_in_use() - before);
            // The first calls pay for the allocator's tidying after the last crowd.
            time(10_000, &cycle);
            time(10_000, &cycle)
        };
        let rounds = Rounds((0..21).map(|_| [100_000, 1000].map(&mut cost_among).into()).collect());
        (rounds.median(|round| round[0] / round[1]), peak, heap_in_use().saturating_sub(before))
    });
    let megabytes = |bytes| format!("{:.2} MB", bytes as f64 / 1e6);
    print_row(
        "Import, export and free among 100,000 memory objects, against 1,000",
        measured.map(|(growth, ..)| format!("{growth:.2}x")),
    );
    print_row(
        "Heap in use for them, and after they are freed",
        measured.map(|(_, peak, left)| format!("{}, {}", megabytes(peak), megabytes(left))),
    );
}

/// Keeps this thread on the `nth` of its processors, or the scheduler may leave two on one.
fn pin_to(nth: usize) {
    // SAFETY: zeros are an empty set, and each call gets the set's real size.
    unsafe {
        let (mut allowed, mut one): (libc::cpu_set_t, libc::cpu_set_t) = std::mem::zeroed();
        libc::sched_getaffinity(0, size_of_val(&allowed), &mut allowed);
        let mut processors =
            (0..libc::CPU_SETSIZE as usize).filter(|&it| libc::CPU_ISSET(it, &allowed));
        libc::CPU_SET(processors.nth(nth).expect("two processors"), &mut one);
        assert_eq!(libc::sched_setaffinity(0, size_of_val(&one), &one), 0);
    }
}

/// Takes a changing number of small blocks. Without it every round would get the same addresses,
/// and so the same luck with the shards of the layer's tables.
fn ballast() -> Vec<Vec<u8>> {
    static CALLS: AtomicUsize = AtomicUsize::new(0);
    let blocks_of_each_size = CALLS.fetch_add(1, Relaxed) % 61;
    (0..32 * blocks_of_each_size).map(|block| vec![0; 8 + block % 32 * 16]).collect()
}

/// The work that two threads get done together, against each alone. They share the device, and
/// each makes its own objects.
fn speed_up<'a, C: Fn()>(calls: u32, gpu: &'a Gpu, prepare: fn(&'a Gpu) -> C) -> f64 {
    let line = &Barrier::new(2);
    let share_of = |own: usize| {
        pin_to(own);
        let _ballast = ballast();
        let cycle = prepare(gpu);
        let [first, second, together] = [own == 0, own == 1, true].map(|takes_part| {
            line.wait();
            takes_part.then(|| time(calls, &cycle))
        });
        first.or(second).unwrap() / together.unwrap()
    };
    thread::scope(|scope| {
        let threads = [0, 1].map(|own| scope.spawn(move || share_of(own)));
        threads.map(|thread| thread.join().unwrap()).iter().sum()
    })
}

fn compare<'a, C: Fn()>(work: &str, calls: u32, gpus: &'a [Gpu; 2], prepare: fn(&'a Gpu) -> C) {
    let rounds = Rounds::of(&gpus.each_ref(), |gpu| speed_up(calls, gpu, prepare));
    let speed_ups = [0, 1].map(|layer| format!("{:.2}x", rounds.median(|round| round[layer])));
    print_row(&format!("Two threads against one: {work}"), speed_ups);
}

pub fn threads() {
    let gpus = [ON_DRIVER[0], ON_DRIVER[1]].map(|layers| gpu(layers, true));
    compare("import, export and free", 1000, &gpus, buffer_cycle);
    let gpus = ON_IDLE.map(|layers| gpu(layers, true));
    compare("the same, on the idle layer", 10_000, &gpus, buffer_cycle);
    compare("ordinary images, on the idle layer", 100_000, &gpus, image_cycle);
    compare("acquire and present, on the idle layer", 200_000, &gpus, frame_cycle);
}
