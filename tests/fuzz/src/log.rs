//! Any bytes are read or refused, and what is read from them can be stored in a report.
#![no_main]

use mullion_input::Parser;
use mullion_report::{json_line, read::Line};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Parser::default().read(&mut &*bytes, &mut |record| {
        assert_eq!(Line::parse(&json_line(&record)), Line::Record(record));
    });
});
