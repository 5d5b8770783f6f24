//! Stands in for the host tests' support, so that their YUV programs run under the layer.

#[expect(dead_code, reason = "only the YUV programs are borrowed")]
#[path = "../host/support.rs"]
mod borrowed;

pub use borrowed::*;
use mullion_tests::prelude::*;

pub fn host() -> Scenario {
    scenario().mode("strict")
}

#[track_caller]
pub fn passes(scenario: Scenario, program: impl FnOnce()) {
    crate::expect::check(scenario, || {
        // A program that uses only the NDK would not load the layer.
        let _instance = Instance::new();
        program()
    });
}

/// The exceptions are the Khronos layer's. Mullion gets none.
#[track_caller]
pub fn passes_validated(scenario: Scenario, _exceptions: &[&str], program: impl Fn()) {
    passes(scenario, program);
}
