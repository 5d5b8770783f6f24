//! How the cost grows with objects and with threads.

use crate::timing::{alternate, median, print_row, time};
use crate::work::{buffer_cycle, crowd, frame_cycle, gpu, image_cycle, ON_DRIVER, ON_IDLE};
use mullion_tests::prelude::*;
use std::sync::Barrier;
use std::thread;

pub fn objects() {
    let measured = ON_IDLE.map(|layers| {
        let gpu = gpu(layers, true);
        let _base = crowd(&gpu, 1);
        let cycle = buffer_cycle(&gpu);
        let cost = || median((0..21).map(|_| time(1000, &cycle)));
        let before = heap_in_use();
        let mut peak = 0;
        let mut cost_among = |objects| {
            let _crowd = crowd(&gpu, objects);
            peak = peak.max(heap_in_use() - before);
            cost()
        };
        let growth = median((0..5).map(|_| cost_among(100_000) / cost_among(1000)));
        (growth, peak, heap_in_use().saturating_sub(before))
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

/// The work that two threads get done in a given time, against one thread.
fn speed_up(calls: u32, cycles: &[impl Fn() + Sync; 2]) -> f64 {
    let slowest_of = |cycles: &[_]| {
        let start = Barrier::new(cycles.len());
        thread::scope(|scope| {
            let spawn = |cycle| {
                let start = &start;
                scope.spawn(move || {
                    start.wait();
                    time(calls, cycle)
                })
            };
            let threads: Vec<_> = cycles.iter().map(spawn).collect();
            threads.into_iter().map(|thread| thread.join().unwrap()).fold(0.0, f64::max)
        })
    };
    2.0 * slowest_of(&cycles[..1]) / slowest_of(cycles)
}

/// Prints a row for two threads that share each device, and have objects of their own.
fn compare<'a, C: Fn() + Sync>(work: &str, calls: u32, gpus: &'a [Gpu], prepare: fn(&'a Gpu) -> C) {
    let pairs: Vec<_> = gpus.iter().map(|gpu| [prepare(gpu), prepare(gpu)]).collect();
    let speed_ups = alternate(&pairs, |pair| speed_up(calls, pair));
    let work = format!("Two threads against one: {work}");
    print_row(&work, speed_ups.iter().map(|speed_up| format!("{speed_up:.2}x")));
}

pub fn threads() {
    let gpus = [ON_DRIVER[0], ON_DRIVER[1]].map(|layers| gpu(layers, true));
    compare("ordinary images", 10_000, &gpus, image_cycle);
    compare("import, export and free", 1000, &gpus, buffer_cycle);
    let gpus = ON_IDLE.map(|layers| gpu(layers, true));
    compare("the same, on the idle layer", 20_000, &gpus, buffer_cycle);
    compare("acquire and present, on the idle layer", 200_000, &gpus, frame_cycle);
}
