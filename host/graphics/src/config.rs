//! The platform's configuration, read once from the environment that `mullion run` prepares.

use crate::ffi::log;
use std::ops::RangeInclusive;
use std::sync::LazyLock;

const RELEASES: RangeInclusive<u32> = 10..=16;
const DEFAULT_RELEASE: u32 = 15;

static RELEASE: LazyLock<u32> = LazyLock::new(|| {
    let text = variable("MULLION_HOST_ANDROID");
    text.trim().parse().ok().filter(|release| RELEASES.contains(release)).unwrap_or_else(|| {
        if !text.is_empty() {
            log(format_args!(
                "MULLION_HOST_ANDROID is {text:?}, not 10 to 16; using {DEFAULT_RELEASE}"
            ));
        }
        DEFAULT_RELEASE
    })
});

static FAULTS: LazyLock<Vec<String>> = LazyLock::new(|| {
    let text = variable("MULLION_HOST_FAULTS");
    let names = text.split(',').map(str::trim).filter(|name| !name.is_empty());
    let faults: Vec<String> = names.map(String::from).collect();
    for name in faults.iter().filter(|name| !is_fault(name)) {
        log(format_args!("MULLION_HOST_FAULTS names the unknown fault {name:?}"));
    }
    faults
});

/// An environment variable as text; empty if it is not set.
pub fn variable(name: &str) -> String {
    std::env::var_os(name).unwrap_or_default().to_string_lossy().into_owned()
}

/// The Android release being imitated, as of its last quarterly update.
pub fn release() -> u32 {
    *RELEASE
}

/// The API level of that release.
pub fn api_level() -> u32 {
    // Android 12L took level 32.
    release() + if release() <= 12 { 19 } else { 20 }
}

/// Whether the fault of this name in `faults.tsv` is switched on.
pub fn has_fault(name: &str) -> bool {
    FAULTS.iter().any(|fault| fault == name)
}

fn is_fault(name: &str) -> bool {
    include_str!("../../faults.tsv").lines().any(|line| line.split('\t').next() == Some(name))
}
