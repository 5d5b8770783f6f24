//! Logs as people save and paste them.

use crate::report::{cases, convert};
use crate::{fixture, mullion, Exits};
use flate2::{write::GzEncoder, Compression};
use std::fs;
use std::io::{Cursor, Write};

fn sample(name: &str) -> String {
    fs::read_to_string(fixture("logs").join(name)).unwrap()
}

/// What the command makes of a log that has an error.
#[track_caller]
fn result(log: impl AsRef<[u8]>) -> String {
    convert(log, &["--check"], 1).stdout
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn zip(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn android_studios_forms_and_ctests_read_whole() {
    let clean = result(sample("clean.txt"));
    assert!(clean.ends_with("\n1 error\n     1 x error MULLION-window-in-use\n"), "{clean}");
    assert_eq!(clean.matches("  #").count(), 5);
    assert_eq!(result(sample("studio-export.logcat")), clean);

    let three = result(sample("ctest-verbose.txt"));
    assert!(three.contains("\n2 errors, 1 warning\n"), "{three}");
    assert_eq!(result(sample("studio-compact.txt")), three);
    assert_eq!(result(sample("studio-tags-hidden.txt")), three);
}

#[test]
fn what_is_cut_or_lost_is_named_and_never_passes() {
    for (name, cause) in [
        ("cut-in-headline.txt", "line 2 is cut short"),
        ("headline-dropped.txt", "a finding has lost its first line"),
        ("crashed-run.jsonl", "did not finish"),
    ] {
        assert!(!convert(sample(name), &["--check"], 2).says(cause).stdout.contains("no findings"));
        assert_eq!(cases(&sample(name), &[]), ["the run was checked: error"]);
    }
}

#[test]
fn a_log_that_ends_or_loses_a_line_anywhere_in_a_finding_says_so() {
    let log = sample("clean.txt");
    let lines: Vec<_> = log.split_inclusive('\n').collect();
    for end in 2..=9 {
        convert(lines[..end].concat(), &["--check"], 1).says("is cut short");
    }
    // A stack's last frame leaves no gap in the numbers.
    for lost in [2, 3, 4, 6, 7, 9] {
        let rest = [&lines[..lost], &lines[lost + 1..]].concat().concat();
        convert(rest, &["--check"], 1).says("the run is incomplete");
    }
}

#[test]
fn the_way_in_which_a_log_was_saved_changes_nothing() {
    for name in ["clean.txt", "ctest-verbose.txt"] {
        let log = sample(name);
        let each = |change: &dyn Fn(&str) -> String| {
            log.lines().map(|line| change(line) + "\n").collect::<String>()
        };
        let numbered: String =
            (1..).zip(log.lines()).map(|(number, line)| format!("{number:6}\t{line}\n")).collect();
        let (first, rest) = log.split_at(log.find('\n').unwrap() + 1);
        let bug_report = format!(
            "== dumpstate: 2026-03-01\n------ SYSTEM LOG ------\n{log}------ EVENT LOG ------\n"
        );
        let forms: Vec<(&str, Vec<u8>)> = vec![
            ("CRLF", log.replace('\n', "\r\n").into()),
            ("old adb", log.replace('\n', "\r\r\n").into()),
            ("CR", log.replace('\n', "\r").into()),
            ("blank lines", log.replace('\n', "\n\n").into()),
            ("no last line feed", log.trim_end().into()),
            ("byte-order mark", format!("\u{feff}{log}").into()),
            (
                "PowerShell",
                utf16(&format!("\u{feff}{}", log.replace('\n', "\r\n")), u16::to_le_bytes),
            ),
            ("UTF-16 BE", utf16(&log, u16::to_be_bytes)),
            ("appended by PowerShell", [first.as_bytes(), &utf16(rest, u16::to_le_bytes)].concat()),
            ("beside Latin-1", [b"caf\xe9\n", log.as_bytes()].concat()),
            (
                "collapsed spaces",
                each(&|line| Vec::from_iter(line.split_whitespace()).join(" ")).into(),
            ),
            ("tabs", log.replace("  ", "\t").into()),
            ("no-break spaces", log.replace("  ", "\u{a0} ").into()),
            ("padded", each(&|line| format!("    {line}   ")).into()),
            ("quoted in a mail", each(&|line| format!("> {line}")).into()),
            ("numbered", numbered.into()),
            ("coloured", each(&|line| format!("\x1b[31m{line}\x1b[0m")).into()),
            ("GitHub Actions", each(&|line| format!("2026-03-01T09:15:02.1234567Z {line}")).into()),
            ("Jenkins", each(&|line| format!("[2026-03-01T09:15:02.123Z] {line}")).into()),
            ("Compose", each(&|line| format!("tests-1  | {line}")).into()),
            ("Docker", each(&|line| serde_json::json!({"log": line}).to_string()).into()),
            ("gzip", gzip(log.as_bytes())),
            ("ZIP", zip(&[("log.txt", log.as_bytes())])),
            (
                "bug report",
                zip(&[
                    ("main_entry.txt", b"report.txt"),
                    ("FS/copy", log.as_bytes()),
                    ("report.txt", bug_report.as_bytes()),
                ]),
            ),
        ];
        let clean = result(&log);
        for (form, bytes) in forms {
            assert_eq!(convert(bytes, &[], 0).stdout, clean, "{name}: {form}");
        }
    }
}

#[test]
fn a_container_that_cannot_be_read_is_named() {
    let log = sample("clean.txt");
    let packed = gzip(log.as_bytes());
    convert(&packed[..packed.len() / 2], &[], 0).says("compressed file is cut short");
    convert(&zip(&[("log.txt", log.as_bytes())])[..100], &[], 2).says("ZIP archive is cut short");
    convert(b"\xfd7zXZ\0\0", &[], 2).says("xzcat FILE | mullion report -");
}

#[test]
fn a_log_may_come_from_standard_input() {
    let home = tempfile::tempdir().unwrap();
    let log = fs::File::open(fixture("logs/clean.txt")).unwrap();
    mullion(home.path()).args(["report", "--check", "-"]).stdin(log).exits(1).says("1 error");
}

#[test]
fn input_past_a_limit_is_refused_with_its_line() {
    let with_line = |bytes| sample("clean.txt") + &"x".repeat(bytes);
    convert(with_line(8 << 20), &[], 0).says("1 error");
    convert(with_line((8 << 20) + 1), &[], 2).says("line 12 is longer than the limit of 8 MB");
    let megabyte = gzip(("x".repeat((1 << 20) - 1) + "\n").as_bytes());
    convert(megabyte.repeat(513), &[], 2).says("at line 513").says("limit of 512 MB");
}
