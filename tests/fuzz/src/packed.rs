//! The layer's reader of packed relocations ends on any bytes, and keeps to its limit.
#![no_main]

#[path = "../../../layer/src/ndk/packed.rs"]
mod packed;

const MOST: usize = 1000;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut count = 0;
    packed::unpack(bytes, MOST, &mut |_, _| count += 1);
    assert!(count <= MOST);
});
