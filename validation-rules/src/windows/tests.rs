//! Every interleaving of threads that claim one window.
//!
//! Each operation changes the holders under one shard lock, so running whole operations in every
//! order covers what threads can do. `remove_holder` takes the lock again, but only to drop a
//! record that it finds empty at that moment.

use super::*;

const WINDOW: Window = Window::Android(0x1000);

#[derive(Clone, Copy)]
enum Step {
    Claim,
    PlatformSucceeds,
    PlatformFails,
    Destroy,
}

const SUCCEEDS: &[Step] = &[Step::Claim, Step::PlatformSucceeds, Step::Destroy];
const FAILS_THEN_RETRIES: &[Step] =
    &[Step::Claim, Step::PlatformFails, Step::Claim, Step::PlatformSucceeds, Step::Destroy];

/// Runs one schedule against a model in which the window has at most one owner.
fn run(programs: &[&[Step]], schedule: &[usize]) {
    let windows = Windows::new(History::NONE, Arc::new(Book::new(History::NONE)));
    let mut threads: Vec<_> = programs.iter().map(|steps| (steps.iter(), None, None)).collect();
    let mut owner = None;
    for &thread in schedule {
        let (steps, holder, claim) = &mut threads[thread];
        match steps.next().unwrap() {
            Step::Claim => {
                let new = Holder::new(Kind::Surface, CallSite::default());
                *claim = windows.claim(WINDOW, &new).ok();
                assert_eq!(claim.is_some(), owner.is_none(), "{schedule:?}");
                *holder = claim.is_some().then_some(new);
                owner.get_or_insert(thread);
            }
            _ if owner != Some(thread) => {}
            Step::PlatformSucceeds => claim.take().unwrap().commit(thread as u64 + 1, || None),
            Step::PlatformFails => (*claim, owner) = (None, None),
            Step::Destroy => {
                assert!(windows.release(WINDOW, holder.as_ref().unwrap()).is_empty());
                owner = None;
            }
        }
    }
    assert!(windows.records.is_empty(), "{schedule:?}");
}

fn run_all(programs: &[&[Step]], schedule: &mut Vec<usize>) -> usize {
    let mut runs = 0;
    for (thread, steps) in programs.iter().enumerate() {
        if schedule.iter().filter(|&&taken| taken == thread).count() < steps.len() {
            schedule.push(thread);
            runs += run_all(programs, schedule);
            schedule.pop();
        }
    }
    if runs == 0 {
        run(programs, schedule);
    }
    runs.max(1)
}

#[test]
fn a_claim_wins_exactly_when_the_window_is_free_in_every_interleaving() {
    let programs = [SUCCEEDS, SUCCEEDS, FAILS_THEN_RETRIES];
    // 11! / (3! 3! 5!)
    assert_eq!(run_all(&programs, &mut Vec::new()), 9240);
}
