//! `mullion doctor`

#[cfg(target_os = "linux")]
mod linux;

use crate::android::{library, Adb};
use crate::{directories, terminal};
use anyhow::{ensure, Context, Result};
use mullion_report::Severity;
use std::fs;
use std::path::PathBuf;

/// Prints what was found. The status is 1 if `mullion run` lacks something that it cannot do without.
pub fn examine() -> Result<u8> {
    #[cfg(target_os = "linux")]
    let status = linux::examine()?;
    #[cfg(not(target_os = "linux"))]
    let status = terminal::print("`mullion run` and `mullion app` need Linux.\n").map(|()| 0)?;

    let adb = Adb::find();
    let device = adb.as_ref().ok().context("needs adb").and_then(describe_device);
    let phone = [
        ("NDK", shown(ndk())),
        ("Android layer", android_libraries()),
        ("adb", shown(adb.map(|adb| adb.program))),
        ("device", device),
    ];
    print_section("For `mullion android`", Severity::Warning, &phone)?;
    Ok(status)
}

fn shown(path: Result<PathBuf>) -> Result<String> {
    path.map(|path| path.display().to_string())
}

fn print_section(title: &str, lack: Severity, rows: &[(&str, Result<String>)]) -> Result<()> {
    let style = terminal::style(lack);
    let row = |(name, found): &(&str, Result<String>)| match found {
        Ok(found) => format!("  ok  {name:<14} {found}\n"),
        Err(error) => {
            let advice = format!("{error:#}").replace('\n', &format!("\n{:21}", ""));
            format!("  {style}no{style:#}  {name:<14} {advice}\n")
        }
    };
    terminal::print(&format!("{title}\n{}", rows.iter().map(row).collect::<String>()))
}

/// Where `scripts/build-android` looks.
fn ndk() -> Result<PathBuf> {
    let is_ndk = |path: &PathBuf| path.join("toolchains/llvm/prebuilt").is_dir();
    if let Some(named) =
        ["ANDROID_NDK_HOME", "ANDROID_NDK_ROOT"].into_iter().find_map(directories::from_variable)
    {
        ensure!(is_ndk(&named), "{} is not an NDK", named.display());
        return Ok(named);
    }
    let version = |path: &PathBuf| -> Vec<u64> {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.split('.').map_while(|part| part.parse().ok()).collect()
    };
    let newest = |sdk: PathBuf| {
        fs::read_dir(sdk.join("ndk"))
            .ok()?
            .flatten()
            .map(|entry| entry.path())
            .filter(is_ndk)
            .max_by_key(version)
    };
    (directories::android_sdks().find_map(newest)).context(
        "scripts/build-android works without one; ANDROID_HOME or ANDROID_NDK_HOME names one",
    )
}

fn android_libraries() -> Result<String> {
    let abis = library::ABIS.iter().map(|abi| abi.0);
    let found: Vec<_> = abis.filter(|abi| library::find(None, abi).is_ok()).collect();
    ensure!(!found.is_empty(), "scripts/build-android builds it");
    Ok(found.join(", "))
}

fn describe_device(adb: &Adb) -> Result<String> {
    adb.device(None)?.describe()
}
