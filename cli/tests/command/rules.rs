//! `mullion rules` and `mullion explain`

use crate::Exits;
use mullion_rules::catalogue::{find, rules, LEFT_OUT};
use mullion_tests::{mullion, repository};

#[test]
fn the_page_of_rules_is_current() {
    let page = std::fs::read_to_string(repository().join("docs/rules.md")).unwrap();
    assert!(
        mullion().args(["rules", "--markdown"]).exits(0).stdout == page,
        "docs/rules.md is stale; run: cargo run -p mullion -- rules --markdown > docs/rules.md"
    );
}

#[test]
fn every_rule_is_listed() {
    let list = mullion().arg("rules").exits(0).stdout;
    for rule in rules() {
        assert!(list.contains(&format!(" {}\n", rule.id)), "{}", rule.id);
    }
}

#[test]
fn a_rule_is_explained_under_any_of_its_names() {
    let vuid = "VUID-VkSwapchainCreateInfoKHR-oldSwapchain-01933";
    let own = "MULLION-window-in-use";
    let names = [
        (vuid, "01933"),
        (vuid, "0xe7c1ebde"),
        (vuid, "-406721570"),
        (own, "Window-In-Use"),
        (own, "[MULLION-window-in-use]"),
    ];
    for (id, name) in names {
        mullion().args(["explain", name]).exits(0).says(id).says(find(id).unwrap().fix);
    }
    mullion().args(["explain", LEFT_OUT[0].id]).exits(0).says(LEFT_OUT[0].reason);
}

#[test]
fn an_unknown_rule_gets_the_nearest_names() {
    for (name, nearest) in
        [("windw-in-use", "MULLION-window-in-use"), ("stretched", "MULLION-extent-stretched")]
    {
        mullion()
            .args(["explain", name])
            .exits(2)
            .says(&format!("The nearest are:\n  {nearest}\n"));
    }
}
