//! Finds the layer's library for an Android ABI.

use crate::directories::{executable_directory, LAYER_LIBRARY};
use anyhow::{ensure, Context, Result};
use std::fs;
use std::path::{Path, PathBuf};

/// Each ABI with its ELF machine number.
pub const ABIS: [(&str, u16); 3] = [("arm64-v8a", 183), ("armeabi-v7a", 40), ("x86_64", 62)];

/// The chosen file, or the library in the chosen `jniLibs` directory or in the usual ones.
pub fn find(chosen: Option<&Path>, abi: &str) -> Result<PathBuf> {
    let (_, machine) = (ABIS.into_iter().find(|known| known.0 == abi))
        .with_context(|| format!("the app runs as {abi}, for which Mullion is not built"))?;
    let inside = |directory: &Path| directory.join(abi).join(LAYER_LIBRARY);
    let path = match chosen {
        Some(directory) if directory.is_dir() => inside(directory),
        Some(file) => file.into(),
        // The first is right both for a checkout's target/release and for the archive's bin.
        None => [executable_directory()?.with_file_name("jniLibs"), "target/jniLibs".into()]
            .iter()
            .map(|directory| inside(directory))
            .find(|path| path.is_file())
            .with_context(|| {
                format!(
                    "found no {LAYER_LIBRARY} for {abi}. Build it with scripts/build-android in \
                     Mullion's checkout, and pass --library with its target/jniLibs."
                )
            })?,
    };
    // Android skips a library that it cannot load, and tells nobody.
    let bytes = fs::read(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let is_for_abi =
        bytes.starts_with(b"\x7fELF") && bytes.get(18..20) == Some(&machine.to_le_bytes());
    ensure!(is_for_abi, "{} is not a library for {abi}, which the app runs as", path.display());
    let is_for_glibc = bytes.windows(10).any(|name| name == b"libc.so.6\0");
    ensure!(
        !is_for_glibc,
        "{} is built for Linux; scripts/build-android builds for Android",
        path.display()
    );
    Ok(path)
}
