//! Random correct programs on eight threads, with instances coming and going.
//!
//! `SOAK_OPERATIONS=1000000` asks for the long version.

use mullion_tests::prelude::*;
use mullion_tests::RandomProgram;
use std::{env, thread, time::Duration};

const THREADS: u64 = 8;
const STEPS: u32 = 250;

/// In each round, half of the threads share a device and the others make their own.
fn soak(shared: &Gpu, rounds: std::ops::Range<u64>) {
    thread::scope(|scope| {
        for thread in 0..THREADS {
            let rounds = rounds.clone();
            scope.spawn(move || {
                for round in rounds {
                    let own = (thread + round).is_multiple_of(2).then(Gpu::for_buffers);
                    let gpu = own.as_ref().unwrap_or(shared);
                    RandomProgram::new(gpu, round * THREADS + thread).run(STEPS);
                }
            });
        }
    });
    // Each of these lets the layer drop some of the windows and buffers that are done with.
    for _ in 0..10 {
        drop(Gpu::for_buffers().instance.surface(&Window::new(8, 8)).unwrap());
    }
}

#[test]
fn a_soak_is_silent_and_stays_flat() {
    let operations = env::var("SOAK_OPERATIONS").map_or(30_000, |count| count.parse().unwrap());
    let rounds = u64::div_ceil(operations, THREADS * u64::from(STEPS));
    let outcome = scenario().mode("strict").limit(Duration::from_secs(3600)).run(|| {
        let shared = Gpu::for_buffers();
        soak(&shared, rounds..rounds + 4);
        let (heap, descriptors) = (heap_in_use(), open_descriptors());
        soak(&shared, 0..rounds);
        assert_eq!((live_buffers(), live_windows(), open_descriptors()), (0, 0, descriptors));
        println!("heap: {heap} bytes before, {} after", heap_in_use());
        assert!(heap_in_use() < heap + 256 * 1024);
    });
    print!("{}", outcome.assert_silent().stdout);
}
