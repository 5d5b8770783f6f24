//! The app to run, from whichever kind of file it came.

use super::{apk, manifest::Manifest, Arguments};
use anyhow::{bail, ensure, Context, Result};
use mullion_host_elf::{Binary, Error};
use mullion_host_lifecycle::{Size, Traits};
use std::ffi::OsString;
use std::path::{absolute, Path, PathBuf};
use tempfile::TempDir;

const PHONE: Size = Size { width: 360, height: 640 };
const CHANGES: &str = "assetsPaths colorMode density fontScale fontWeightAdjustment \
    grammaticalGender keyboard keyboardHidden layoutDirection locale mcc mnc navigation orientation \
    resourcesUnused screenLayout screenSize smallestScreenSize touchscreen uiMode";
/// How the libraries of the sanitizers' runtimes begin.
const SANITIZERS: [&str; 4] = ["libasan.", "libtsan.", "libclang_rt.asan", "libclang_rt.tsan"];

pub struct Target {
    pub library: PathBuf,
    pub assets: Option<PathBuf>,
    pub manifest: Manifest,
    pub traits: Traits,
    /// A sanitizer's runtime that the library needs, which has to be the first in its process.
    pub sanitizer: Option<OsString>,
    /// An APK's libraries, among which Android also looks for layers.
    pub libraries: Option<PathBuf>,
    /// Holds an APK's files, and each process's own.
    pub folder: TempDir,
}

impl Target {
    pub fn open(arguments: &Arguments) -> Result<Self> {
        let folder = absolute(std::env::temp_dir())
            .and_then(|it| TempDir::with_prefix_in("mullion-app-", it));
        let folder = folder
            .context("cannot create a temporary folder; set TMPDIR to a writable directory")?;
        let path = &arguments.target;
        let mut target = Self::read(path, folder, arguments)
            .with_context(|| format!("cannot run {}", path.display()))?;
        if let Some(assets) = &arguments.assets {
            ensure!(assets.is_dir(), "--assets: {} is not a folder", assets.display());
            target.assets = Some(absolute(assets)?);
        }
        if let Some(list) = &arguments.config_changes {
            target.traits.handled = changes(list)?;
        }
        Ok(target)
    }

    fn read(path: &Path, folder: TempDir, arguments: &Arguments) -> Result<Self> {
        ensure!(path.metadata()?.is_file(), "it is not a file; give an APK or a library");
        let (manifest, library, assets, libraries) = match Binary::read(path) {
            Err(Error::NotElf) => {
                let manifest = apk::unpack(path, folder.path())?;
                let libraries = folder.path().join(apk::LIBRARIES);
                let library = activity_library(&manifest, &libraries)?;
                (manifest, library, Some(folder.path().join(apk::ASSETS)), Some(libraries))
            }
            binary => {
                ensure!(!binary?.is_executable(), "it is an executable, which `mullion run` runs");
                (Manifest::for_library(), absolute(path)?, None, None)
            }
        };
        let binary = Binary::read(&library).with_context(|| file_name(&library))?;
        let is_sanitizer = |name: &&std::ffi::OsStr| {
            SANITIZERS.iter().any(|it| name.to_string_lossy().starts_with(it))
        };
        let sanitizer = binary.needed()?.into_iter().find(is_sanitizer).map(OsString::from);
        let phone = if manifest.rotations[0].is_multiple_of(180) { PHONE } else { PHONE.turned() };
        let traits = Traits {
            target_sdk: manifest.target_sdk,
            handled: manifest.handled.clone(),
            rotations: manifest.rotations.to_vec(),
            size: arguments.size.unwrap_or(phone),
        };
        Ok(Self { library, assets, manifest, traits, sanitizer, libraries, folder })
    }
}

fn file_name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into()
}

fn changes(list: &str) -> Result<Vec<String>> {
    let names = list.split([',', '|', ' ']).filter(|name| !["", "none"].contains(name));
    let check = |name: &str| {
        let is_known = CHANGES.split(' ').any(|known| known == name);
        ensure!(
            is_known,
            "--config-changes: there is no change {name:?}; choose from {CHANGES}, or none"
        );
        Ok(name.into())
    };
    names.map(check).collect()
}

/// The library that the manifest names; or else the only one with an activity, which Java loads.
fn activity_library(manifest: &Manifest, folder: &Path) -> Result<PathBuf> {
    let all: Vec<_> = std::fs::read_dir(folder)?.flatten().map(|entry| entry.path()).collect();
    let named =
        |name: &str| all.iter().find(|path| file_name(path) == format!("lib{name}.so")).cloned();
    if let Some(name) = &manifest.library {
        return named(name).with_context(|| {
            format!("its manifest names the library {name:?}, which is not in {}", apk::LIBRARIES)
        });
    }
    let starts = |name: &[u8]| {
        name == manifest.entry.as_bytes()
            || name.starts_with(b"GameActivity_")
            || name.starts_with(b"Java_com_google_androidgamesdk_GameActivity_")
    };
    let has_activity = |path: &&PathBuf| {
        Binary::read(path).is_ok_and(|it| it.exports().is_ok_and(|mut all| all.any(starts)))
    };
    let found: Vec<_> = all.iter().filter(has_activity).cloned().collect();
    match (&found[..], named("main").filter(|main| found.contains(main))) {
        (_, Some(main)) => Ok(main),
        ([only], _) => Ok(only.clone()),
        ([], _) => bail!("{}", manifest.java_only()),
        _ => bail!("several of its libraries have an activity; name one in the manifest's android.app.lib_name"),
    }
}
