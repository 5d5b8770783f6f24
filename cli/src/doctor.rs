//! `mullion doctor`

use crate::android::{library, Adb};
use crate::bundle::{Bundle, HOST_LIBRARY, LAYER_LIBRARY};
use crate::verdict::FAILED;
use crate::{directories, driver, install, terminal};
use anyhow::{ensure, Context, Result};
use mullion_report::Severity;
use mullion_settings::Sources;
use std::fs;
use std::path::{Path, PathBuf};

/// Prints what was found. The status is 1 if `mullion run` lacks something that it cannot do without.
pub fn examine() -> Result<u8> {
    let driver = driver::find(None);
    let loader = vulkan_loader(driver.as_deref().ok());
    let needed = [
        ("libraries", shown(libraries())),
        ("driver", shown(driver)),
        ("Vulkan loader", shown(loader)),
    ];
    let status = if needed.iter().all(|(_, found)| found.is_ok()) { 0 } else { FAILED };

    let openxr =
        system_library("libopenxr_loader.so.1").context("on Debian, install libopenxr-loader1");
    let installed = install::installed_library().context("`mullion install` places them");
    let optional = [
        ("OpenXR loader", shown(openxr)),
        ("manifests", shown(installed)),
        ("settings", settings()),
    ];

    let adb = Adb::find();
    let device = adb.as_ref().ok().context("needs adb").and_then(describe_device);
    let phone = [
        ("NDK", shown(ndk())),
        ("Android layer", android_libraries()),
        ("adb", shown(adb.map(|adb| adb.program))),
        ("device", device),
    ];
    print_section("Needed for `mullion run`", Severity::Error, &needed)?;
    print_section("Optional on Linux", Severity::Warning, &optional)?;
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

fn libraries() -> Result<PathBuf> {
    let bundle = Bundle::unpack()?;
    bundle.library(HOST_LIBRARY)?;
    bundle.library(LAYER_LIBRARY)?;
    Ok(bundle.libraries())
}

fn system_library(name: &str) -> Option<PathBuf> {
    let multiarch = format!("/usr/lib/{}-linux-gnu", std::env::consts::ARCH);
    let directories = [&multiarch, "/usr/lib64", "/usr/lib", "/usr/local/lib"];
    directories
        .map(|directory| Path::new(directory).join(name))
        .into_iter()
        .find(|path| path.exists())
}

/// Where the host platform looks.
fn vulkan_loader(driver: Option<&Path>) -> Result<PathBuf> {
    const NAME: &str = "libvulkan.so.1";
    if let Some(chosen) = directories::from_variable("MULLION_HOST_LOADER") {
        ensure!(
            chosen.is_file(),
            "MULLION_HOST_LOADER names {}, which is no file",
            chosen.display()
        );
        return Ok(chosen);
    }
    let beside_driver =
        driver.map(|manifest| manifest.with_file_name(NAME)).filter(|path| path.exists());
    system_library(NAME).or(beside_driver).context("on Debian, install libvulkan1")
}

struct Environment;

impl Sources for Environment {
    fn variable(&self, name: &str) -> Option<String> {
        std::env::var(name).ok()
    }

    fn property(&self, _: &str) -> Option<String> {
        None
    }
}

fn settings() -> Result<String> {
    let (settings, complaints) = mullion_settings::load(&Environment, &[]);
    let complaints: Vec<_> = complaints.iter().map(ToString::to_string).collect();
    ensure!(complaints.is_empty(), complaints.join("\n"));
    let file = mullion_settings::find_file(&Environment, &mut Vec::new());
    let file = file.map_or("no settings file".into(), |file| format!("file {}", file.display()));
    Ok(format!("mode {}; {file}", settings.mode.name()))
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
    (directories::android_sdks().find_map(newest))
        .context("install one with sdkmanager, and set ANDROID_HOME or ANDROID_NDK_HOME")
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
