//! Random histories of ownership on several threads, with older objects and early pointers.
//!
//! `HISTORIES=1000` asks for that many with a mistake, for a steadier figure.

use mullion_tests::prelude::*;
use mullion_tests::{Mistake, Ownership};
use std::{env, thread};

const THREADS: u64 = 4;

fn run(scenario: &Scenario, seed: u64, steps: u32, mistake: Option<Mistake>) -> Outcome {
    scenario.run(|| {
        let ownership = Ownership::before_the_layer();
        let gpu = Gpu::for_buffers();
        thread::scope(|scope| {
            for thread in 0..THREADS {
                let mistake = mistake.filter(|_| thread == seed / 4 % THREADS);
                let (ownership, gpu) = (&ownership, &gpu);
                scope.spawn(move || ownership.run(gpu, seed * THREADS + thread, steps, mistake));
            }
        });
        ownership.release_all();
        drop(gpu);
        assert!(mistake.is_some() || (live_buffers(), live_windows()) == (0, 0));
    })
}

#[test]
fn a_correct_history_is_never_accused() {
    for (driver, seeds) in crate::drivers().iter().zip([0..8, 8..12, 12..16]) {
        for seed in seeds {
            run(&driver.clone().mode("strict"), seed, 500, None).assert_silent();
        }
    }
}

#[test]
fn most_planted_mistakes_are_named_at_their_call() {
    use Mistake::*;
    const KINDS: [Mistake; 4] =
        [ReleasedTwice, BorrowedBufferReleased, BorrowedWindowReleased, UsedAfterRelease];
    let histories = env::var("HISTORIES").map_or(32, |count| count.parse().unwrap());
    // For each kind: named, found at another call, not found.
    let mut tally = [[0; 3]; 4];
    for seed in 0..histories {
        let kind = seed as usize % KINDS.len();
        let outcome = run(&scenario().may_end_early().may_panic(), seed, 60, Some(KINDS[kind]));
        let sites = outcome.findings.iter().flat_map(|finding| &finding.sites);
        let mut symbols = sites.flat_map(|site| &site.frames).flat_map(|frame| &frame.symbol);
        let is_named = symbols.any(|symbol| symbol.contains("planted_mistake"));
        tally[kind][if is_named { 0 } else { 1 + usize::from(outcome.findings.is_empty()) }] += 1;
    }
    for (kind, [named, elsewhere, missed]) in KINDS.iter().zip(tally) {
        println!("{kind:?}: {named} named, {elsewhere} found at another call, {missed} not found");
    }
    let named: u64 = tally.iter().map(|row| row[0]).sum();
    println!("{named} of {histories} are named at the right call");
    assert!(named * 2 > histories && tally.iter().all(|row| row[0] > 0));
}
