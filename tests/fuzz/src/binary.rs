//! Any bytes are refused, or have their relocations spelt out in a copy whose parts do not overlap.
#![no_main]

use mullion_host_elf::{copy, Binary};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(binary) = Binary::parse(bytes.into()) else { return };
    let _ = (binary.kind(), binary.exports().map(Iterator::count), binary.own_references());
    if let Ok([own, data, code]) = copy::make(&binary, "a".as_ref(), &[], |_| false) {
        assert!(own.1.len() as u64 <= data.0 && data.0 + data.1.len() as u64 <= code.0);
    }
});
