//! Any compiled manifest, followed by any table of resources, is read or refused.
#![no_main]

#[allow(dead_code, reason = "only the parser is used")]
#[path = "../../../cli/src/app/manifest.rs"]
mod manifest;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // A compiled file's second word is its length.
    let length = bytes.get(4..8).map_or(0, |it| u32::from_le_bytes(it.try_into().unwrap()));
    let (xml, resources) = bytes.split_at(bytes.len().min(length as usize));
    if let Ok(manifest) = manifest::Manifest::parse(xml, resources) {
        assert!(!manifest.java_only().contains(char::is_control));
    }
});
