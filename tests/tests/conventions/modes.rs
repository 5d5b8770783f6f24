//! What is blocked, shown and muted.

use crate::{opaque_swapchain, second_surface, ALPHA, WINDOW_IN_USE};
use mullion_tests::prelude::*;
use std::fs;

/// Breaks one rule of each kind, and expects these results.
fn break_both(scenario: Scenario, results: [Option<vk::Result>; 2]) -> Outcome {
    scenario.fault("allow-shared-window").run(|| {
        let gpu = Gpu::for_windows();
        assert_eq!([second_surface(&gpu.instance), opaque_swapchain(&gpu)], results);
    })
}

#[test]
fn each_mode_blocks_what_it_promises_and_reports_the_same() {
    let modes = [
        (scenario(), [Some(IN_USE), None]),
        (scenario().mode("strict"), [Some(IN_USE), Some(REFUSED)]),
        (scenario().set("debug_action", "log,fail"), [Some(IN_USE), Some(REFUSED)]),
        (scenario().mode("observe"), [None, None]),
    ];
    for (scenario, results) in modes {
        let outcome = break_both(scenario, results);
        outcome.assert_status(1).assert_ids(&[WINDOW_IN_USE, ALPHA]);
        let blocked = outcome.findings.iter().map(|finding| finding.blocked);
        assert!(blocked.eq(results.map(|result| result.is_some())), "{outcome}");
    }
}

#[test]
fn muting_a_rule_or_its_severity_lifts_its_block() {
    let strict = scenario().mode("strict");
    let by_name = strict.clone().set("message_id_filter", WINDOW_IN_USE);
    break_both(by_name, [None, Some(REFUSED)]).only(ALPHA);
    let by_number = strict.clone().set("message_id_filter", "01280");
    break_both(by_number, [Some(IN_USE), None]).only(WINDOW_IN_USE);
    break_both(strict.set("report_flags", "warn"), [None, None]).assert_silent();
}

#[test]
fn the_duplicate_limit_hides_findings_but_goes_on_blocking() {
    let twenty = || {
        let instance = Instance::new();
        (0..20).for_each(|_| assert_eq!(second_surface(&instance), Some(IN_USE)));
    };
    let tolerant = scenario().fault("allow-shared-window");
    let outcome = tolerant.clone().set("duplicate_message_limit", "2").run(twenty);
    outcome
        .assert_ids(&[WINDOW_IN_USE; 2])
        .assert_stderr_mentions(&["18 hidden by the duplicate limit"]);
    assert!(!outcome.findings[0].last && outcome.findings[1].last);
    assert!(
        matches!(outcome.events.last(), Some(Event::End { suppressed, .. }) if suppressed[WINDOW_IN_USE] == 18)
    );
    tolerant.run(twenty).assert_ids(&[WINDOW_IN_USE; 10]);
    tolerant.set("enable_message_limit", "false").run(twenty).assert_ids(&[WINDOW_IN_USE; 20]);
}

fn break_one() {
    assert_eq!(second_surface(&Instance::new()), Some(IN_USE));
}

#[test]
fn the_log_goes_where_it_is_sent_and_can_be_json() {
    let heading = "[MULLION-window-in-use]";
    let outcome = scenario().set("log_filename", "stdout").run(break_one);
    assert!(outcome.stdout.contains(heading) && !outcome.stderr.contains(heading), "{outcome}");

    let outcome = scenario().set("debug_action", "ignore").run(break_one);
    assert!(!outcome.stderr.contains(heading), "{outcome}");
    outcome.only(WINDOW_IN_USE);

    let json = scenario().set("log_filename", "log").set("message_format_json", "true");
    let outcome = json.run(break_one);
    let log = fs::read_to_string(scratch().join("log")).unwrap();
    let logged: Finding = serde_json::from_str(log.lines().last().unwrap()).unwrap();
    // Only the report's stacks are given their source lines.
    let without_stacks = |finding: &Finding| Finding { sites: Vec::new(), ..finding.clone() };
    assert_eq!(without_stacks(&logged), without_stacks(outcome.only(WINDOW_IN_USE)));
    logged.assert_site("called", "break_one");
}

#[test]
fn breaking_on_an_error_traps_after_the_finding_is_written() {
    let breaking = scenario().set("debug_action", "log,break");
    let outcome = breaking.clone().may_end_early().run(break_one);
    outcome.assert_status(128 + libc::SIGTRAP).only(WINDOW_IN_USE);
    breaking.run(|| drop(Gpu::for_windows())).assert_silent();
}
