//! The references to hardware buffers: the program's, the driver's and the layer's own.

mod cases;
mod driver;
mod histories;
mod hooks;
mod layouts;
mod leaks;
mod model;
mod over_release;
mod streaming;

use mullion_tests::compile_c;
use mullion_tests::prelude::*;

const LEAKED: &str = "MULLION-ahb-leaked";
const OVER_RELEASED: &str = "MULLION-ahb-over-released";

/// Drivers differ in how many references they keep to a buffer.
fn drivers() -> [Scenario; 3] {
    [
        scenario(),
        scenario().fault("import-holds-handle"),
        scenario().fault("import-extra-references"),
    ]
}

/// Each driver with the NDK's calls watched, and then each without.
fn drivers_both_ways() -> impl Iterator<Item = Scenario> {
    drivers().into_iter().chain(drivers().map(|driver| driver.set("ndk_hooks", "false")))
}

/// The layer's fallback: it sees no NDK call, and goes by the counts alone.
fn counting() -> Scenario {
    scenario().set("ndk_hooks", "false")
}

/// Runs a C program that exports three times and releases `releases` times: once linked to
/// `AHardwareBuffer_release`, and once looking it up at run time.
fn linked_and_looked_up(scenario: &Scenario, releases: &str) -> [Outcome; 2] {
    ["-lnativewindow", "-DLOOK_UP"].map(|way| {
        let program = compile_c("tests/tests/references/c/exporter.c", &["-lvulkan", way]);
        scenario.run_program(program, &[releases])
    })
}
