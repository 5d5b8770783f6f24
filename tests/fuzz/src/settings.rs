//! Any settings file gives settings, and a bounded number of complaints of one line each.
#![no_main]

use mullion_settings::Sources;
use std::sync::LazyLock;
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());

struct OnlyTheFile;

impl Sources for OnlyTheFile {
    fn variable(&self, name: &str) -> Option<String> {
        (name == "VK_LAYER_SETTINGS_PATH").then(|| FILE.path().display().to_string())
    }

    fn property(&self, _: &str) -> Option<String> {
        None
    }

    fn variable_names(&self) -> Vec<String> {
        Vec::new()
    }
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    std::fs::write(FILE.path(), bytes).unwrap();
    let (_, complaints) = mullion_settings::load(&OnlyTheFile, &[]);
    assert!(complaints.len() <= 120);
    for complaint in complaints {
        assert!(!complaint.to_string().contains(char::is_control), "{complaint:?}");
    }
});
