//! Assertions made inside a program, call by call, on the report that the layer is writing.
//!
//! Every finding has to be claimed by the assertion that follows its call. So one process can hold
//! many cases, and whatever it does between them is proved silent.

use ash::prelude::VkResult;
use mullion_tests::prelude::*;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::{env, fs};

static CLAIMED: AtomicUsize = AtomicUsize::new(0);

/// The mode in which no wrong call reaches the driver.
pub fn strict() -> Scenario {
    scenario().mode("strict")
}

/// Runs a program that uses the assertions below.
#[track_caller]
pub fn check(scenario: Scenario, program: impl FnOnce()) {
    let outcome = scenario.set("duplicate_message_limit", "0").run(|| {
        program();
        silent(Ok(()));
        println!("claimed {}.", CLAIMED.load(Relaxed));
    });
    assert!(outcome.layer_was_active() && outcome.notices().is_empty(), "{outcome}");
    let total = format!("claimed {}.", outcome.findings.len());
    assert!(outcome.stdout.contains(&total), "there are findings at exit\n{outcome}");
    outcome.assert_status((!outcome.findings.is_empty()).into());
}

fn unclaimed() -> Vec<Finding> {
    let path = env::var_os("VK_MULLION_VALIDATION_REPORT_FILENAME").expect("a report");
    let report = fs::read_to_string(path).unwrap();
    let findings = report.lines().filter_map(|line| serde_json::from_str(line).ok());
    findings.skip(CLAIMED.load(Relaxed)).collect()
}

/// The call succeeded, and nothing has been found since the last assertion.
#[track_caller]
pub fn silent<T>(result: VkResult<T>) -> T {
    let found: Vec<_> = unclaimed().into_iter().map(|it| (it.id, it.message)).collect();
    assert!(found.is_empty(), "unexpected findings: {found:#?}");
    result.expect("a correct call")
}

/// Exactly these errors have been found since the last assertion, with the texts in their messages.
#[track_caller]
pub fn found_all(expected: &[(&str, &[&str])]) -> Vec<Finding> {
    let found = unclaimed();
    let ids: Vec<_> = found.iter().map(|finding| &finding.id).collect();
    assert_eq!(ids, expected.iter().map(|(id, _)| id).collect::<Vec<_>>());
    CLAIMED.fetch_add(found.len(), Relaxed);
    for (finding, (id, texts)) in found.iter().zip(expected) {
        for text in *texts {
            assert!(finding.message.contains(text), "{text:?} is not in: {}", finding.message);
        }
        assert!(!finding.help.is_empty(), "{id} gives no remedy");
        finding.assert_severity(Severity::Error);
    }
    found
}

#[track_caller]
pub fn found(id: &str, texts: &[&str]) -> Finding {
    found_all(&[(id, texts)]).remove(0)
}

/// As [`found`], for a call that was kept from the driver.
#[track_caller]
pub fn refused<T>(id: &str, texts: &[&str], result: VkResult<T>) -> Finding {
    let finding = found(id, texts);
    finding.assert_blocked();
    let returned = result.err().map(|code| format!("VK_{code:?}"));
    assert_eq!(returned, finding.result, "the call returned another code than the report says");
    finding
}

/// As [`found`], for a call that went on and succeeded.
#[track_caller]
pub fn forwarded<T>(id: &str, texts: &[&str], result: VkResult<T>) -> T {
    found(id, texts).assert_forwarded();
    result.expect("a call that the driver survives")
}

/// A call is refused with the first value, and passes with the second.
#[track_caller]
pub fn case<V, T>(
    id: &str,
    texts: &[&str],
    [wrong, right]: [V; 2],
    call: impl Fn(V) -> VkResult<T>,
) {
    refused(id, texts, call(wrong));
    silent(call(right));
}

/// A handle as the messages show it.
pub fn hex(handle: impl vk::Handle) -> String {
    format!("{:#x}", handle.as_raw())
}
