//! The examples under Valgrind's memory checker.

use mullion_tests::built;
use mullion_tests::prelude::*;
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

fn under_valgrind(scenario: Scenario, program: &str, arguments: &[&str]) -> (Outcome, String) {
    let options = ["--xml=yes", "--xml-file=valgrind.xml", "--show-leak-kinds=definite", program];
    let scenario = scenario.limit(Duration::from_secs(900));
    let outcome = scenario.run_program("valgrind", &[&options, arguments].concat());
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
        let (outcome, log) = under_valgrind(scenario(), built(example).to_str().unwrap(), &[]);
        assert!(outcome.layer_was_active() && outcome.findings.len() == findings, "{outcome}");
        assert_eq!(complaints_about_mullion(&log), [""; 0], "{example}");
    }
}

#[test]
fn without_the_layer_the_over_release_is_a_use_after_free_that_valgrind_sees() {
    let example = built("bug-over-released-buffer");
    let (_, log) = under_valgrind(scenario().no_layer(), example.to_str().unwrap(), &[]);
    assert!(complaints_about_mullion(&log).iter().any(|report| report.contains("InvalidRead")));
}
