use super::Parser;
use mullion_report::read::Report;
use mullion_report::text::{logcat_pieces, start_line, LOGCAT_TARGET, NOTICE_PREFIX};
use mullion_report::{json_line, Event, Finding};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Lines as liblog's `android_log_formatLogLine` writes them, with and without modifiers.
const FORMATS: [&str; 17] = [
    "03-01 09:15:02.250  PID  4300 E TAG : MESSAGE",
    "2026-03-01 09:15:02.250123 +0100 u0_a7  PID  4300 E TAG : MESSAGE",
    "         1772356502.250 10207  PID  4300 W TAG : MESSAGE",
    "   512.250123456  PID  4300 I TAG : MESSAGE",
    "\x1b[38;5;196m03-01 09:15:02.250  PID  4300 E TAG : MESSAGE\x1b[0m",
    "03-01 09:15:02.250 E/TAG ( PID): MESSAGE",
    "E/TAG ( PID): MESSAGE",
    "E/TAG (10207: PID): MESSAGE",
    "E( PID) MESSAGE  (TAG)",
    "\x1b[31mE( root: PID) MESSAGE\x1b[0m  (TAG)",
    "[ 03-01 09:15:02.250  PID: 4300 E/TAG  ]\nMESSAGE\n",
    "[ 03-01 09:15:02.250 10207: PID: 4300 E/TAG  ]\nMESSAGE\n",
    "2026-03-01 09:15:02.250  PID-4300  TAG                 com.example.game    E  MESSAGE",
    "2026-03-01 09:15:02.250 PID-4300/com.example.game E/TAG: MESSAGE",
    "E( PID: 4300) MESSAGE",
    "E/TAG : MESSAGE",
    "MESSAGE",
];

fn sample() -> Finding {
    let report = Report::from_json_lines(include_str!("../../tests/fixtures/version-1.jsonl"));
    let mut finding = report.unwrap().findings.remove(0);
    // The layer prints the finding's own call last.
    finding.sites.reverse();
    finding
}

fn entries(format: &str, pid: u32, tag: &str, text: &str) -> Vec<String> {
    let format = format.replace("PID", &pid.to_string()).replace("TAG", tag);
    text.lines()
        .flat_map(logcat_pieces)
        .map(|piece| format.replace("MESSAGE", &piece) + "\n")
        .collect()
}

fn parse(log: &str) -> Report {
    let (mut parser, mut report) = (Parser::default(), Report::default());
    log.lines().for_each(|line| parser.line(line).unwrap());
    parser.finish();
    parser.found.records.drain(..).for_each(|record| report.add(record));
    report.damaged_lines.extend(1..=parser.found.problems().count());
    report
}

fn texts(report: &Report) -> Vec<String> {
    report.findings.iter().map(Finding::to_string).collect()
}

#[test]
fn every_format_gives_back_the_finding_and_the_start() {
    let finding = Finding { message: "long é ".repeat(400) + "end", last: true, ..sample() };
    let start = start_line("0.1.0", "strict", &["windows".into(), "buffers".into()]);
    for format in FORMATS {
        for target in [String::new(), format!("{LOGCAT_TARGET}: ")] {
            let format = format.replace("MESSAGE", &format!("{target}MESSAGE"));
            let log =
                entries(&format, 4242, "Mullion", &format!("{NOTICE_PREFIX}{start}\n{finding}"));
            let report = parse(&format!("--------- beginning of main\n{}", log.concat()));
            assert_eq!(texts(&report), [finding.to_string()], "{format}");
            assert_eq!(report.findings[0].sites[0].frames, finding.sites[0].frames);
            assert!(
                matches!(&report.events[..], [Event::Start { mode, checks, .. }] if mode == "strict" && checks.len() == 2),
                "{format}: {:?}",
                report.events
            );
        }
    }
}

#[test]
fn interleaved_processes_and_other_tags_are_kept_apart() {
    let findings = ["a", "b", "c"].map(|word| Finding {
        message: word.repeat(2500),
        help: word.into(),
        ..sample()
    });
    for format in FORMATS.iter().filter(|format| format.contains("PID") && format.contains("TAG")) {
        let logs = [(1111, "Mullion"), (2222, "Mullion"), (1111, "Imitator")]
            .into_iter()
            .zip(&findings)
            .map(|((pid, tag), finding)| entries(format, pid, tag, &finding.to_string()))
            .collect::<Vec<_>>();
        let mixed: String =
            (0..logs[0].len()).flat_map(|i| logs.iter().map(move |log| &*log[i])).collect();
        let report = parse(&mixed);
        assert_eq!(texts(&report), [findings[0].to_string(), findings[1].to_string()], "{format}");
        assert_eq!([report.findings[0].pid, report.findings[1].pid], [1111, 2222]);
    }
}

#[test]
fn json_in_a_log_keeps_its_objects_and_a_lost_piece_is_noticed() {
    let finding = Finding { message: "m".repeat(1500), ..sample() };
    let log = entries(FORMATS[0], 4242, "Mullion", &json_line(&finding));
    assert_eq!(parse(&log.concat()).findings, [finding]);
    assert_eq!(parse(&log[0]).damaged_lines, [1]);
}

#[test]
fn times_keep_their_distance_across_the_end_of_a_month() {
    let log = "01-31 23:59:59.900 1 1 E Mullion : error [VUID-a] f: x\n\
               02-01 00:00:00.150 1 1 E Mullion : error [VUID-a] f: y";
    let found = parse(log).findings;
    assert_eq!(found[1].time_us - found[0].time_us, 250_000);
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 128, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn no_text_from_a_program_forges_or_loses_a_finding(
        format in prop::sample::select(&FORMATS[..14]),
        name in r#"(\n|\r|"|: |  \.\.\. |error \[VUID-x\] f: |  help: |  \(Other\)|(?s:.)){0,12}"#,
    ) {
        let mut finding = Finding { message: format!("named \"{name}\"."), ..sample() };
        finding.sites[0].thread = name;
        let log = entries(format, 4242, "Mullion", &finding.to_string());
        prop_assert_eq!(texts(&parse(&log.concat())), [finding.to_string()]);
    }

    #[test]
    fn no_bytes_in_any_encoding_make_the_reader_panic(
        is_report: bool,
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop::collection::vec(prop_oneof![Just(0), Just(b'\n'), any::<u8>()], 0..9)), 0..20),
    ) {
        let text = if is_report { json_line(&sample()) } else { entries(FORMATS[0], 1, "Mullion", &sample().to_string()).concat() };
        let mut damaged: Vec<_> = text.bytes().map(|byte| vec![byte]).collect();
        for (index, bytes) in edits {
            *index.get_mut(&mut damaged) = bytes;
        }
        prop_assert!(Parser::default().read(&mut &damaged.concat()[..], &mut drop).is_ok());
    }

    #[test]
    fn a_damaged_log_does_not_hide_the_finding_after_it(
        format in prop::sample::select(&FORMATS[..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), "[0-9]{0,25}|(?s:.){0,3}"), 0..12),
    ) {
        let log = entries(format, 4242, "Mullion", &sample().to_string()).concat();
        let mut damaged: Vec<_> = log.chars().map(String::from).collect();
        for (index, text) in edits {
            *index.get_mut(&mut damaged) = text;
        }
        let report = parse(&format!("{}\n\n{log}", damaged.concat()));
        prop_assert_eq!(texts(&report).pop(), Some(sample().to_string()));
    }
}
