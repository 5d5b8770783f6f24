//! `mullion report`

use crate::{fixture, mullion, Exits, Printed};
use mullion_report::read::Report;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::Value;
use std::fs;

pub const FORMATS: [&str; 6] = ["text", "junit", "sarif", "html", "trace", "ndk-stack"];

/// Every later release has to read this report as it is.
pub fn version_1() -> String {
    fs::read_to_string(fixture("version-1.jsonl")).unwrap()
}

/// The first process of that report, which unlike the second got to its exit.
pub fn finished() -> String {
    version_1().split_inclusive('\n').take(11).collect()
}

#[track_caller]
pub fn convert(input: impl AsRef<[u8]>, arguments: &[&str], status: i32) -> Printed {
    let home = tempfile::tempdir().unwrap();
    fs::write(home.path().join("input"), input).unwrap();
    mullion(home.path()).args(["report", "input"]).args(arguments).exits(status)
}

/// The name of each JUnit test case, and the element inside it.
pub fn cases(input: &str, more: &[&str]) -> Vec<String> {
    let xml = convert(input, &[&["--format", "junit"], more].concat(), 0).stdout;
    let document = roxmltree::Document::parse(&xml).unwrap();
    let count =
        |name| document.descendants().filter(|node| node.has_tag_name(name)).count().to_string();
    for (attribute, element) in
        [("tests", "testcase"), ("failures", "failure"), ("errors", "error")]
    {
        assert_eq!(document.root_element().attribute(attribute), Some(&*count(element)));
    }
    let describe = |case: roxmltree::Node| {
        let result = case.first_element_child().map_or("passed", |child| child.tag_name().name());
        format!("{}: {result}", case.attribute("name").unwrap())
    };
    document.descendants().filter(|node| node.has_tag_name("testcase")).map(describe).collect()
}

#[test]
fn a_report_of_version_1_still_opens() {
    let printed = convert(version_1(), &[], 0)
        .says("error[MULLION-window-in-use]: ANativeWindow 0x7b40")
        .says("--> renderer.cpp:41 in Renderer::start")
        .says("created 1.2 s earlier on thread \"main\"")
        .says("Mullion: reference checks are off")
        .says("1 error, 5 warnings")
        .says("5 x warning MULLION-extent-stretched (4 hidden");
    assert_eq!(printed.stderr, "");
}

#[test]
fn junit_fails_what_would_fail_the_run() {
    let expected = |warning| {
        [
            "the run was checked: passed".into(),
            "MULLION-window-in-use: failure".into(),
            format!("MULLION-extent-stretched: {warning}"),
        ]
    };
    assert_eq!(cases(&finished(), &[]), expected("system-out"));
    assert_eq!(cases(&finished(), &["--deny", "warnings"]), expected("failure"));
    assert_eq!(cases(version_1().lines().next().unwrap(), &[]), ["the run was checked: error"]);
}

#[test]
fn ndk_stack_gets_a_banner_before_each_stack() {
    let text = convert(version_1(), &["--format", "ndk-stack"], 0).stdout;
    let dumps: Vec<_> = text.split(&(["***"; 16].join(" ") + "\n")).collect();
    assert_eq!(dumps.len(), 3);
    assert!(dumps[2]
        .starts_with("Abort message: '[MULLION-window-in-use] vkCreateAndroidSurfaceKHR: created"));
    assert!(dumps[2].ends_with(" #00 pc 000000000004f1a8  libgame.so (pick_adapter+88)\n\n"));
}

#[test]
fn the_page_has_a_lane_for_each_window_and_links_each_finding() {
    let page = convert(version_1(), &["--format", "html"], 0).stdout;
    assert_eq!(page.matches(r#"<div class="label">ANativeWindow 0x7b40<"#).count(), 2);
    assert!(page.contains("&quot;adapter probe&quot; 0x51c0, from 100.0 ms to 1.400 s"));
    for number in [1, 2] {
        assert!(page.contains(&format!("href=\"#finding-{number}\"")));
        assert!(page.contains(&format!("id=\"finding-{number}\"")));
    }
}

#[test]
fn a_page_for_thousands_of_buffers_keeps_the_lanes_with_findings() {
    let hold = |n| {
        let buffer = format!(r#"{{"type":"AHardwareBuffer","handle":"{n:#x}"}}"#);
        format!(
            r#"{{"record":"hold","pid":1,"time_us":{n},"resource":{buffer},"holder":{buffer}}}"#
        ) + "\n"
    };
    let report = version_1() + &(0..5000).map(hold).collect::<String>();
    let printed = convert(report, &["--format", "html"], 0)
        .says("5000 &times; AHardwareBuffer")
        .says("#finding-1");
    assert!(printed.stdout.len() < 200_000);
}

#[test]
fn a_report_cut_short_opens_and_says_so() {
    let whole = version_1();
    let cut = &whole[..whole.find("is stretched").unwrap()];
    for format in FORMATS {
        convert(cut, &["--format", format], 0)
            .says("MULLION-window-in-use")
            .says("line 8 is cut short");
    }
    let next_process = whole.lines().nth(3).unwrap();
    convert(format!("{cut}{next_process}\n"), &[], 0).says("2 errors");
}

#[test]
fn later_records_are_skipped_but_a_later_version_is_refused() {
    let extended =
        version_1().replace("\"blocked\"", "\"new\":1,\"blocked\"") + "{\"record\":\"new\"}\n";
    assert_eq!(convert(extended, &[], 0).says("1 error, 5 warnings").stderr, "");
    convert(version_1().replace("\"version\":1", "\"version\":2"), &[], 2).says("update Mullion");
}

#[test]
fn what_is_no_report_is_refused() {
    convert("", &[], 2).says("it is empty");
    convert("01-01 00:00:00.000 1 1 I Other : hello\n", &[], 2).says("no record of Mullion's");
    convert(b"\x89PNG\r\n\x1a\n\0\0", &[], 2).says("no record of Mullion's");
    convert(version_1(), &["--output", "./input"], 2).says("would replace");
}

#[test]
fn colour_is_for_terminals_and_gives_way_to_no_color() {
    let home = tempfile::tempdir().unwrap();
    let has_colour = |variables: &[(&str, &str)]| {
        let mut command = mullion(home.path());
        command.arg("report").arg(fixture("version-1.jsonl")).envs(variables.iter().copied());
        command.exits(0).stdout.contains('\x1b')
    };
    assert!(!has_colour(&[]));
    assert!(has_colour(&[("CLICOLOR_FORCE", "1")]));
    assert!(!has_colour(&[("CLICOLOR_FORCE", "1"), ("NO_COLOR", "1")]));
}

const HOSTILE: &str =
    "</script><img src=x onerror=alert(1)>]]>\"'&\nforged\x1b[2J\0\u{ffff}\u{202e}";

/// Adds [`HOSTILE`] to every text that is not one of a fixed few words.
fn poison(value: &mut Value) {
    match value {
        Value::String(text) => *text += HOSTILE,
        Value::Array(items) => items.iter_mut().for_each(poison),
        Value::Object(fields) => (fields.iter_mut())
            .filter(|(key, _)| !["format", "record", "severity"].contains(&key.as_str()))
            .for_each(|(_, value)| poison(value)),
        _ => {}
    }
}

pub fn assert_harmless_in_every_format(report: &[u8]) {
    for format in FORMATS {
        let Printed { stdout, stderr } = convert(report, &["--format", format], 0);
        assert_eq!(stderr, "");
        assert!(!stdout.contains("\nforged"), "{format}");
        assert!(
            !stdout.contains(|c: char| (c.is_control() && c != '\n') || c == '\u{202e}'),
            "{format}"
        );
        match format {
            "text" => assert!(stdout.contains("</script>") && stdout.contains('\u{fffd}')),
            "html" => {
                assert!(stdout.contains("&lt;/script&gt;") && stdout.contains("&quot;&#39;"));
                assert!(!["<script", "</script", "<img", "\"'&"]
                    .iter()
                    .any(|raw| stdout.contains(raw)));
            }
            "junit" => {
                let document = roxmltree::Document::parse(&stdout).unwrap();
                let failure =
                    document.descendants().find(|node| node.has_tag_name("failure")).unwrap();
                assert!(failure.text().unwrap().contains("</script>"));
            }
            "sarif" | "trace" => {
                let json: Value = serde_json::from_str(&stdout).unwrap();
                assert!(json.to_string().contains("</script>") && !stdout.contains("\\u001b"));
            }
            _ => assert!(stdout.contains("#00 pc ")),
        }
    }
}

#[test]
fn hostile_text_in_any_field_is_harmless() {
    let mut report = Vec::new();
    for line in version_1().lines() {
        let mut record = serde_json::from_str(line).unwrap();
        poison(&mut record);
        // Each `~` becomes a byte that is not UTF-8.
        let line = record.to_string().replace("forged", "forged~") + "\n";
        report.extend(line.bytes().map(|byte| if byte == b'~' { 0xff } else { byte }));
    }
    assert_harmless_in_every_format(&report);
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn damage_to_one_line_loses_no_other(line in 1..13usize, at: prop::sample::Index, junk in "[^\n]{0,8}") {
        let mut lines: Vec<_> = version_1().lines().map(String::from).collect();
        let mut damaged = lines.remove(line);
        let rest = Report::from_json_lines(&lines.join("\n")).unwrap();
        damaged.replace_range(at.index(damaged.len()).., &junk);
        lines.insert(line, damaged);
        let read = Report::from_json_lines(&lines.join("\n")).unwrap();
        prop_assert!(rest.findings.iter().all(|finding| read.findings.contains(finding)));
        prop_assert!(rest.events.iter().all(|event| read.events.contains(event)));
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn records_in_any_order_and_at_any_time_make_a_page(
        records in prop::collection::vec((1..13usize, prop_oneof![Just(0), Just(u64::MAX), any::<u64>()]), 1..30),
    ) {
        let lines: Vec<Value> = version_1().lines().map(|line| line.parse().unwrap()).collect();
        let mut report = format!("{}\n", lines[0]);
        for (line, time_us) in records {
            let mut record = lines[line].clone();
            record["time_us"] = time_us.into();
            report += &format!("{record}\n");
        }
        let page = convert(&report, &["--format", "html"], 0).stdout;
        let rules = ["\"MULLION-window-in-use\",", "\"MULLION-extent-stretched\","];
        let different = rules.iter().filter(|id| report.contains(*id)).count();
        prop_assert_eq!(page.matches("id=\"finding-").count(), different);
        prop_assert!(!page.contains("NaN"));
    }
}
