//! Finds the Vulkan driver under the host platform.

use crate::directories;
use anyhow::{ensure, Context, Result};
use std::fs;
use std::path::{Path, PathBuf};

const MANIFEST: &str = "vk_swiftshader_icd.json";

const USUAL_PLACES: [&str; 9] = [
    "/usr/lib/chromium",
    "/usr/lib/chromium-browser",
    "/usr/lib64/chromium-browser",
    "/opt/google/chrome",
    "/opt/google/chrome-beta",
    "/opt/google/chrome-unstable",
    "/opt/microsoft/msedge",
    "/usr/local/share/vulkan/icd.d",
    "/usr/share/vulkan/icd.d",
];

const HOW_TO_GET_ONE: &str = "\
found no SwiftShader. Any of these provides it:
  - on Debian, `sudo apt-get install chromium-common`, or `scripts/setup`, which needs no root
  - Google Chrome, or the Android SDK's emulator (set ANDROID_HOME)
  - --driver or MULLION_DRIVER, set to the path of a vk_swiftshader_icd.json";

/// The absolute path of the driver's manifest: the chosen one, `MULLION_DRIVER`, or SwiftShader's.
pub fn find(chosen: Option<&Path>) -> Result<PathBuf> {
    match chosen.map(Path::to_owned).or_else(|| directories::from_variable("MULLION_DRIVER")) {
        Some(path) => {
            check(&path).with_context(|| format!("cannot use the driver {}", path.display()))
        }
        None => {
            places().find_map(|place| check(&place.join(MANIFEST)).ok()).context(HOW_TO_GET_ONE)
        }
    }
}

fn places() -> impl Iterator<Item = PathBuf> {
    let unpacked = directories::cache().map(|cache| cache.join("packages/usr/lib/chromium"));
    let emulators = directories::android_sdks().map(|sdk| sdk.join("emulator/lib64/vulkan"));
    unpacked.into_iter().chain(USUAL_PLACES.map(PathBuf::from)).chain(emulators)
}

/// The loader would skip a bad manifest in silence, and the program would blame its own code.
fn check(manifest: &Path) -> Result<PathBuf> {
    const EXPECTED: &str = "it is not a driver manifest (JSON with ICD.library_path)";
    let manifest = std::path::absolute(manifest)?;
    ensure!(fs::metadata(&manifest)?.is_file(), EXPECTED);
    let json: serde_json::Value =
        serde_json::from_slice(&fs::read(&manifest)?).context(EXPECTED)?;
    let library = json["ICD"]["library_path"].as_str().context(EXPECTED)?;
    // A bare name is for the dynamic linker to find.
    let is_found = !library.contains('/') || manifest.with_file_name(library).exists();
    ensure!(is_found, "its library {library} is missing");
    Ok(manifest)
}
