//! That no rule is forgotten by the catalogue. `scripts/test` checks that the tests make each fire.

use mullion_rules::catalogue::{find, LEFT_OUT};
use std::collections::BTreeSet;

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
