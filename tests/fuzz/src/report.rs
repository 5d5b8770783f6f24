//! A record that can be read survives being written, and its text cannot steer a terminal.
#![no_main]

use mullion_report::{decode, json_line, read::Line, Record};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for line in decode(bytes).lines() {
        let (Line::Record(record) | Line::Damaged(Some(record))) = Line::parse(line) else {
            continue;
        };
        if let Record::Finding(finding) = &record {
            assert!(!finding.to_string().contains(|c: char| c.is_control() && c != '\n'));
        }
        assert_eq!(Line::parse(&json_line(&record)), Line::Record(record));
    }
});
