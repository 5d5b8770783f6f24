//! The examples under Valgrind's memory checker.

use mullion_tests::prelude::*;
use mullion_tests::{built, idle_frame};
use std::time::Duration;

/// Valgrind's reports whose innermost frame, apart from the C runtime, is in the layer or the host
/// platform.
fn complaints_about_mullion(log: &str) -> Vec<&str> {
    let is_ours = |report: &&str| {
        let mut objects = report.split("<obj>").skip(1).filter_map(|rest| rest.split('<').next());
        let support = ["vgpreload", "libc.so", "libgcc_s"];
        let culprit = objects.find(|object| !support.iter().any(|name| object.contains(name)));
        culprit.is_some_and(|object| {
            object.contains("libVkLayer_mullion") || object.contains("libmullion_host")
        })
    };
    log.split("<error>").skip(1).filter(is_ours).collect()
}

fn under_valgrind(scenario: Scenario, example: &str) -> (Outcome, String) {
    let valgrind =
        ["valgrind", "--xml=yes", "--xml-file=valgrind.xml", "--show-leak-kinds=definite"];
    let scenario = scenario.limit(Duration::from_secs(900)).under(&valgrind);
    let outcome = scenario.run_program(built(example), &[]);
    (outcome, std::fs::read_to_string(scratch().join("valgrind.xml")).unwrap())
}

#[test]
fn the_examples_are_clean() {
    let examples = [
        ("triangle", 0),
        ("ahb-round-trip", 0),
        ("xr-quad", 0),
        ("bug-second-surface", 1),
        ("bug-over-released-buffer", 1),
    ];
    for (example, findings) in examples {
        let (outcome, log) = under_valgrind(scenario(), example);
        assert!(outcome.layer_was_active() && outcome.findings.len() == findings, "{outcome}");
        assert_eq!(complaints_about_mullion(&log), [""; 0], "{example}");
    }
}

#[test]
fn without_the_layer_the_over_release_is_a_use_after_free_that_valgrind_sees() {
    let (_, log) = under_valgrind(scenario().no_layer(), "bug-over-released-buffer");
    assert!(complaints_about_mullion(&log).iter().any(|report| report.contains("InvalidRead")));
}

#[test]
fn a_frame_allocates_nothing() {
    let allocations_for = |frames: u32| {
        let outcome = scenario().idle_below().under(&["valgrind"]).run(|| {
            let (gpu, blob) = (Gpu::for_buffers(), HardwareBuffer::blob(4096));
            let _memory = gpu.import_memory(&gpu.import_info(&blob), &blob, Dedicated::No).unwrap();
            let surface = gpu.instance.surface(&Window::new(64, 64)).unwrap();
            let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
            (0..frames).for_each(|_| idle_frame(&gpu, *gpu.queue(), *swapchain));
        });
        let summary = outcome.assert_silent().stderr.split("total heap usage: ").nth(1).unwrap();
        summary.split(' ').next().unwrap().replace(',', "").parse::<i64>().unwrap()
    };
    // The second process allocates a little more, for the outcome of the first.
    let (few, many) = (allocations_for(100), allocations_for(20_000));
    assert!(many - few < 500, "{few} allocations grew to {many}");
}
