//! `mullion install` and `mullion uninstall`

use crate::bundle::{write_atomically, Bundle};
use crate::directories::LAYER_LIBRARY;
use crate::{directories, terminal};
use anyhow::{Context, Result};
use std::fs;
use std::io::ErrorKind;
use std::path::{Path, PathBuf};

/// A manifest's place under the user's data directory, which is also its place under `manifest/`.
macro_rules! manifest {
    ($path:literal) => {
        ($path, include_str!(concat!("../../manifest/", $path)))
    };
}

const MANIFESTS: [(&str, &str); 4] = [
    manifest!("vulkan/explicit_layer.d/VkLayer_mullion.json"),
    manifest!("vulkan/implicit_layer.d/VkLayer_mullion.json"),
    manifest!("openxr/1/api_layers/explicit.d/XrApiLayer_mullion.json"),
    manifest!("openxr/1/api_layers/implicit.d/XrApiLayer_mullion.json"),
];

fn data_directory() -> Result<PathBuf> {
    directories::data().context("there is no home directory; set HOME or XDG_DATA_HOME")
}

/// The library has a copy of its own here, since a cache may be emptied.
fn library_in(data: &Path) -> PathBuf {
    data.join("mullion").join(LAYER_LIBRARY)
}

/// The installed library, if the whole installation is there.
pub fn installed_library() -> Option<PathBuf> {
    let data = directories::data()?;
    let has_manifests = MANIFESTS.iter().all(|(path, _)| data.join(path).is_file());
    Some(library_in(&data)).filter(|library| has_manifests && library.is_file())
}

pub fn install() -> Result<()> {
    let data = data_directory()?;
    let library = library_in(&data);
    let quoted =
        serde_json::to_string(&library).context("a manifest cannot name the data directory")?;
    place(&library, &fs::read(Bundle::unpack()?.library(LAYER_LIBRARY)?)?)?;
    for (path, text) in MANIFESTS {
        place(&data.join(path), text.replace(&format!("\"{LAYER_LIBRARY}\""), &quoted).as_bytes())?;
    }
    terminal::print("Set MULLION_ENABLE=1 to check a program that uses the system's loader.\n")
}

fn place(path: &Path, bytes: &[u8]) -> Result<()> {
    write_atomically(path, bytes).with_context(|| format!("cannot write {}", path.display()))?;
    terminal::print(&format!("Installed {}\n", path.display()))
}

pub fn uninstall() -> Result<()> {
    let data = data_directory()?;
    let mut removed = String::new();
    for path in MANIFESTS.iter().map(|(path, _)| data.join(path)).chain([library_in(&data)]) {
        match fs::remove_file(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => continue,
            other => other.with_context(|| format!("cannot remove {}", path.display()))?,
        }
        removed += &format!("Removed {}\n", path.display());
    }
    // It stays if the user keeps something else in it.
    let _ = fs::remove_dir(data.join("mullion"));
    terminal::print(if removed.is_empty() { "Mullion was not installed.\n" } else { &removed })
}
