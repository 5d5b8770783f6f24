//! Android's app framework for Linux: what `libandroid.so` has besides graphics, and the Java half
//! of NativeActivity and GameActivity. It decides nothing: the runner says which callback is next.
//!
//! An exported function that takes a reference relies on its C caller to pass what the NDK's
//! headers require there.

pub mod activity;
mod assets;
mod choreographer;
mod configuration;
pub mod display;
mod extras;
pub mod input;
mod java;
pub mod looper;

/// The time on the clock of input events and frames.
fn monotonic_nanoseconds() -> i64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `now`.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut now) };
    now.tv_sec * 1_000_000_000 + now.tv_nsec
}
