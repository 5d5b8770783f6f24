//! How the cost grows with objects and with threads.

use crate::timing::{alternate, least, print_row, time};
use crate::work::{buffer_cycle, crowd, frame_cycle, gpu, image_cycle, ON_DRIVER, ON_IDLE};
use mullion_tests::prelude::*;
use std::sync::Barrier;
use std::thread;

pub fn objects() {
    let measured = ON_IDLE.map(|layers| {
        let gpu = gpu(layers, true);
        let _base = crowd(&gpu, 1);
        let cycle = buffer_cycle(&gpu);
        let cost = || least((0..21).map(|_| time(1000, &cycle)));
        let before = heap_in_use();
        let mut peak = 0;
        let mut cost_among = |objects| {
            let _crowd = crowd(&gpu, objects);
            peak = peak.max(heap_in_use() - before);
            cost()
        };
        let rounds: Vec<_> = (0..9).map(|_| [100_000, 1000].map(&mut cost_among)).collect();
        let [many, few] = [0, 1].map(|which| least(rounds.iter().map(|round| round[which])));
        let growth = many / few;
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

/// Runs each cycle on a thread of its own, and gives the slowest one's time.
fn side_by_side(calls: u32, cycles: &[impl Fn() + Sync]) -> f64 {
    let start = &Barrier::new(cycles.len());
    thread::scope(|scope| {
        let spawn = |cycle| {
            scope.spawn(move || {
                start.wait();
                time(calls, cycle)
            })
        };
        let threads: Vec<_> = cycles.iter().map(spawn).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).fold(0.0, f64::max)
    })
}

/// Prints a row for two threads that share each device, and have objects of their own.
fn compare<'a, C: Fn() + Sync>(work: &str, calls: u32, gpus: &'a [Gpu], prepare: fn(&'a Gpu) -> C) {
    let pairs: Vec<_> = gpus.iter().map(|gpu| [prepare(gpu), prepare(gpu)]).collect();
    let teams: Vec<_> = pairs.iter().flat_map(|pair| [&pair[..1], pair]).collect();
    let times = alternate(&teams, |team| side_by_side(calls, team));
    let speed_ups = times.chunks(2).map(|times| format!("{:.2}x", 2.0 * times[0] / times[1]));
    print_row(&format!("Two threads against one: {work}"), speed_ups);
}

pub fn threads() {
    let gpus = [ON_DRIVER[0], ON_DRIVER[1]].map(|layers| gpu(layers, true));
    compare("import, export and free", 1000, &gpus, buffer_cycle);
    let gpus = ON_IDLE.map(|layers| gpu(layers, true));
    compare("the same, on the idle layer", 20_000, &gpus, buffer_cycle);
    compare("ordinary images, on the idle layer", 300_000, &gpus, image_cycle);
    compare("acquire and present, on the idle layer", 200_000, &gpus, frame_cycle);
}
