//! That no rule is forgotten by the catalogue, or by the tests.

use mullion_rules::catalogue::{find, rules, LEFT_OUT};
use mullion_tests::repository;
use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

/// The specification's rules for Android and VI surfaces, surface and swapchain lifetimes, extents
/// and hardware buffers, as of Vulkan 1.4.360.
const SUBJECT: &str = include_str!("subject.txt");

#[test]
fn each_rule_of_the_subject_is_either_checked_or_left_out_for_a_reason() {
    let subject: BTreeSet<_> = SUBJECT.lines().collect();
    assert_eq!(subject.len(), 145);
    for id in &subject {
        let excused = LEFT_OUT.iter().any(|rule| rule.id == *id && !rule.reason.is_empty());
        assert_ne!(find(id).is_some(), excused, "{id} must be catalogued or left out");
    }
    for rule in LEFT_OUT {
        assert!(subject.contains(rule.id), "{} is not part of the subject", rule.id);
    }
}

/// The code, without its comments, of the tests that run the layer.
fn test_code(path: &Path) -> String {
    if path.is_dir() && !path.ends_with("host") {
        fs::read_dir(path).unwrap().map(|entry| test_code(&entry.unwrap().path())).collect()
    } else if path.extension().is_some_and(|extension| extension == "rs") {
        let text = fs::read_to_string(path).unwrap();
        text.lines().filter(|line| !line.trim_start().starts_with("//")).collect()
    } else {
        String::new()
    }
}

/// A test writes out the ID that it expects, and fails unless the layer reports it.
#[test]
fn each_catalogued_rule_is_triggered_by_a_test() {
    let code = test_code(&repository().join("tests/tests"));
    let ids = rules().map(|rule| rule.id);
    let untested: Vec<_> = ids.filter(|id| !code.contains(&format!("\"{id}\""))).collect();
    assert!(untested.is_empty(), "no test triggers {untested:#?}");
}
