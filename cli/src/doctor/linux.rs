//! What `mullion run` needs.

use super::{print_section, shown};
use crate::bundle::Bundle;
use crate::directories::{HOST_LIBRARY, LAYER_LIBRARY};
use crate::verdict::FAILED;
use crate::{directories, driver, install};
use anyhow::{ensure, Context, Result};
use mullion_report::Severity;
use mullion_settings::Sources;
use std::path::{Path, PathBuf};

/// The status is 1 if `mullion run` lacks something that it cannot do without.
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

    print_section("Needed for `mullion run`", Severity::Error, &needed)?;
    print_section("Optional on Linux", Severity::Warning, &optional)?;
    Ok(status)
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
