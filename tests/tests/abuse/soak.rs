//! Random correct programs on eight threads, while instances and libraries come and go, and the
//! process forks.
//!
//! `SOAK_OPERATIONS=1000000` asks for the long version.

use mullion_tests::prelude::*;
use mullion_tests::{compile_c, in_child, Ownership, RandomProgram};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::{env, fs, thread, time::Duration};

const THREADS: u64 = 8;
const STEPS: u32 = 250;

/// A library that calls the NDK from its constructor, its destructor and its one function.
fn load_and_unload(plugin: &Path) {
    // SAFETY: the library is this test's own, and the function takes nothing.
    unsafe {
        let library = libloading::Library::new(plugin).unwrap();
        library.get::<extern "C" fn()>(b"share_a_buffer").unwrap()();
    }
}

/// Half of the threads go through windows' lifecycles, on the shared device or one of their own. The
/// others pass references to each other.
fn soak(shared: &Gpu, ownership: &Ownership, plugins: &[PathBuf], rounds: std::ops::Range<u64>) {
    let (is_over, inherited) = (&AtomicBool::new(false), &HardwareBuffer::blob(64));
    let until_over = |work: &dyn Fn()| {
        while !is_over.load(Relaxed) {
            work();
            thread::sleep(Duration::from_millis(2));
        }
    };
    let work = |thread| {
        for round in rounds.clone() {
            let seed = round * THREADS + thread;
            match (thread + round) % 4 {
                0 => RandomProgram::new(&Gpu::for_buffers(), seed).run(STEPS),
                1 => RandomProgram::new(shared, seed).run(STEPS),
                _ => ownership.run(shared, seed, STEPS, None),
            }
        }
    };
    thread::scope(|scope| {
        for plugin in plugins {
            scope.spawn(|| until_over(&|| load_and_unload(plugin)));
        }
        scope.spawn(|| {
            until_over(&|| {
                drop(inherited.clone());
                in_child(|| drop(inherited.clone()));
            })
        });
        let threads = Vec::from_iter((0..THREADS).map(|thread| scope.spawn(move || work(thread))));
        let results = Vec::from_iter(threads.into_iter().map(|thread| thread.join()));
        is_over.store(true, Relaxed);
        assert!(results.iter().all(Result::is_ok));
    });
    // An instance's end makes the layer forget most of what has died.
    drop(Instance::new());
}

#[test]
fn a_soak_is_silent_and_stays_flat() {
    let operations = env::var("SOAK_OPERATIONS").map_or(30_000, |count| count.parse().unwrap());
    let rounds = u64::div_ceil(operations, THREADS * u64::from(STEPS));
    let plugin = compile_c("tests/tests/references/c/plugin.c", &["-shared", "-fPIC", "-landroid"]);
    let outcome = scenario().mode("strict").limit(Duration::from_secs(3600)).run(|| {
        let plugins = [plugin.with_extension("copy"), plugin];
        fs::copy(&plugins[1], &plugins[0]).unwrap();
        let ownership = Ownership::before_the_layer();
        let shared = Gpu::for_buffers();
        soak(&shared, &ownership, &plugins, rounds..rounds + 8);
        ownership.release_all();
        let (heap, descriptors) = (heap_in_use(), open_descriptors());
        soak(&shared, &ownership, &plugins, 0..rounds);
        ownership.release_all();
        assert_eq!((live_buffers(), live_windows(), open_descriptors()), (0, 0, descriptors));
        println!("heap: {heap} bytes before, {} after", heap_in_use());
        assert!(heap_in_use() < heap + 256 * 1024);
    });
    print!("{}", outcome.assert_silent().stdout);
}
