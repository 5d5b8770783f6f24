//! Where things are on this machine: the user's directories, programs and the Android SDK.

use anyhow::{Context, Result};
use std::env;
use std::path::{Path, PathBuf};

pub const LAYER_LIBRARY: &str = "libVkLayer_mullion.so";
pub const HOST_LIBRARY: &str = "libmullion_host.so";

pub fn executable_directory() -> Result<PathBuf> {
    let mut path = env::current_exe().context("cannot find the mullion executable")?;
    path.pop();
    Ok(path)
}

/// The value of an environment variable that holds a path. An empty one counts as unset.
pub fn from_variable(name: &str) -> Option<PathBuf> {
    env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

pub fn home() -> Option<PathBuf> {
    from_variable("HOME").filter(|path| path.is_absolute())
}

#[cfg(target_os = "linux")]
fn base(variable: &str, under_home: &str) -> Option<PathBuf> {
    from_variable(variable).filter(|path| path.is_absolute()).or(home().map(|h| h.join(under_home)))
}

/// Mullion's cache, which `scripts/setup` uses too.
#[cfg(target_os = "linux")]
pub fn cache() -> Option<PathBuf> {
    base("XDG_CACHE_HOME", ".cache").map(|cache| cache.join("mullion"))
}

#[cfg(target_os = "linux")]
pub fn data() -> Option<PathBuf> {
    base("XDG_DATA_HOME", ".local/share")
}

/// The first executable of this name on `PATH`.
pub fn on_path(program: impl AsRef<Path>) -> Option<PathBuf> {
    let search = env::var_os("PATH").unwrap_or("/usr/bin:/bin".into());
    env::split_paths(&search)
        .map(|directory| if directory.as_os_str().is_empty() { ".".into() } else { directory })
        .map(|directory| directory.join(&program))
        .find(|candidate| is_executable(candidate))
}

pub fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    if rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_err() {
        return false;
    }
    path.is_file()
}

/// A lasting directory for users without a home. Libraries are loaded from it and its name can
/// be guessed, so it is refused unless it is the user's alone.
#[cfg(target_os = "linux")]
pub fn private_temporary() -> Result<PathBuf> {
    use std::fs::{self, DirBuilder};
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};

    let user = rustix::process::geteuid().as_raw();
    let path = std::path::absolute(env::temp_dir().join(format!("mullion-{user}")))?;
    DirBuilder::new().recursive(true).mode(0o700).create(&path)?;
    let found = fs::symlink_metadata(&path)?;
    anyhow::ensure!(
        found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0,
        "{} is not a directory that only you can use",
        path.display()
    );
    Ok(path)
}

/// The places where the Android SDK may be.
pub fn android_sdks() -> impl Iterator<Item = PathBuf> {
    let named = ["ANDROID_HOME", "ANDROID_SDK_ROOT"].into_iter().filter_map(from_variable);
    named.chain(match env::consts::OS {
        "windows" => from_variable("LOCALAPPDATA").map(|data| data.join("Android").join("Sdk")),
        "macos" => home().map(|home| home.join("Library/Android/sdk")),
        _ => home().map(|home| home.join("Android/Sdk")),
    })
}
