//! Unpacks what an app needs of its APK.

use super::manifest::{Manifest, UNIVERSAL};
use crate::directories::LAYER_LIBRARY;
use anyhow::{bail, ensure, Context, Result};
use mullion_report::text::Plain;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Component, Path};
use zip::ZipArchive;

pub const LIBRARIES: &str = "lib/x86_64";
pub const ASSETS: &str = "assets";

const MOST_BYTES: u64 = 4 << 30;
const MOST_FILES: usize = 100_000;
/// For the manifest and the table of resources, which are read into memory.
const MOST_TABLE_BYTES: u64 = 64 << 20;

type Archive = ZipArchive<BufReader<File>>;

/// Puts the libraries and the assets under `folder`.
pub fn unpack(path: &Path, folder: &Path) -> Result<Manifest> {
    let mut start = Vec::new();
    File::open(path)?.take(2).read_to_end(&mut start)?;
    ensure!(start == b"PK", "it is neither an APK nor a library");
    let archive = ZipArchive::new(BufReader::new(File::open(path)?));
    let mut archive = archive.context("it is cut short or damaged; build or copy it again")?;
    ensure!(archive.len() <= MOST_FILES, "it has more than {MOST_FILES} files");

    let (mut wanted, mut bytes, mut abis) = (Vec::new(), 0u64, BTreeSet::new());
    let mut is_bundle = false;
    for index in 0..archive.len() {
        let entry = archive.by_index_raw(index).context("it is damaged")?;
        let name = String::from_utf8_lossy(entry.name_raw()).into_owned();
        is_bundle |= name == "BundleConfig.pb" || name.ends_with(".apk");
        let library = name.strip_prefix("lib/").filter(|_| name.ends_with(".so"));
        abis.extend(
            library.and_then(|it| it.split_once('/')).map(|(abi, _)| Plain(abi).to_string()),
        );
        let is_wanted = [LIBRARIES, ASSETS].iter().any(|it| Path::new(&name).starts_with(it));
        // The command brings its own layer.
        if is_wanted && !entry.is_dir() && !name.ends_with(LAYER_LIBRARY) {
            let is_inside =
                Path::new(&name).components().all(|it| matches!(it, Component::Normal(_)));
            ensure!(is_inside, "its file {name:?} would be unpacked outside its folder");
            bytes = bytes.saturating_add(entry.size());
            wanted.push((index, name));
        }
    }
    ensure!(
        bytes <= MOST_BYTES,
        "its libraries and assets are larger than the limit of {} GiB",
        MOST_BYTES >> 30
    );

    let manifest = match table(&mut archive, "AndroidManifest.xml")? {
        Some(xml) => {
            Manifest::parse(&xml, &table(&mut archive, "resources.arsc")?.unwrap_or_default())?
        }
        None if is_bundle => bail!("it is a bundle or a set of APKs; {UNIVERSAL}"),
        None => bail!("it is a ZIP file without AndroidManifest.xml, and so no APK"),
    };
    if abis.is_empty() && manifest.library.is_some() {
        bail!("it has no native libraries. If they are in a split of their own, {UNIVERSAL}");
    }
    ensure!(!abis.is_empty(), "{}", manifest.java_only());
    ensure!(
        abis.contains("x86_64"),
        "it has native code only for {}, and the host platform runs x86-64 code. Add x86_64 to \
         abiFilters in build.gradle, or check it on a phone with `mullion android run {}`",
        Vec::from_iter(abis).join(", "),
        Plain(&manifest.package)
    );
    fs::create_dir_all(folder.join(LIBRARIES))?;
    for (index, name) in wanted {
        extract(&mut archive, index, &folder.join(&name))
            .with_context(|| format!("cannot unpack {name:?}"))?;
    }
    Ok(manifest)
}

fn table(archive: &mut Archive, name: &str) -> Result<Option<Vec<u8>>> {
    let Some(index) = archive.index_for_name(name) else { return Ok(None) };
    let mut bytes = Vec::new();
    let read = archive
        .by_index(index)
        .map_err(io::Error::from)
        .and_then(|it| it.take(MOST_TABLE_BYTES + 1).read_to_end(&mut bytes));
    read.with_context(|| format!("its {name} is damaged"))?;
    ensure!(
        bytes.len() as u64 <= MOST_TABLE_BYTES,
        "its {name} is larger than the limit of {} MiB",
        MOST_TABLE_BYTES >> 20
    );
    Ok(Some(bytes))
}

/// A link becomes a plain file, so that no later entry can be written through it.
fn extract(archive: &mut Archive, index: usize, to: &Path) -> Result<()> {
    let entry = archive.by_index(index)?;
    let size = entry.size();
    to.parent().map_or(Ok(()), fs::create_dir_all)?;
    let written = io::copy(&mut entry.take(size + 1), &mut File::create(to)?)?;
    ensure!(written == size, "it does not have the size that the APK gives for it");
    Ok(())
}
