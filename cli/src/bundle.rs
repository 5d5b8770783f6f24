//! The files that a program needs under `mullion run`, laid out on disk.

use crate::directories::{self, executable_directory, HOST_LIBRARY, LAYER_LIBRARY};
use anyhow::{anyhow, ensure, Context, Result};
use std::fs::{self, Permissions};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{symlink, PermissionsExt};
use std::path::{Path, PathBuf};

/// The names under which a program finds the host platform.
const ANDROID_LIBRARIES: [&str; 7] = [
    "libvulkan.so",
    "libvulkan.so.1",
    "libandroid.so",
    "libnativewindow.so",
    "libmediandk.so",
    "libEGL.so",
    "liblog.so",
];

const TEXTS: [(&str, &str); 5] = [
    (
        "lib/cmake/Mullion/MullionConfig.cmake",
        include_str!("../../host/package/MullionConfig.cmake"),
    ),
    ("lib/pkgconfig/mullion.pc", include_str!("../../host/package/mullion.pc")),
    ("include/mullion_host.h", include_str!("../../host/include/mullion_host.h")),
    ("openxr/runtime.json", include_str!("../../manifest/host-runtime.json")),
    (
        "openxr/layers/XrApiLayer_mullion.json",
        include_str!("../../manifest/openxr/1/api_layers/explicit.d/XrApiLayer_mullion.json"),
    ),
];

#[cfg(embedded_libraries)]
const EMBEDDED: &[(&str, &[u8])] = &[
    (LAYER_LIBRARY, include_bytes!(concat!(env!("MULLION_LIBRARIES"), "/libVkLayer_mullion.so"))),
    (HOST_LIBRARY, include_bytes!(concat!(env!("MULLION_LIBRARIES"), "/libmullion_host.so"))),
];
#[cfg(not(embedded_libraries))]
const EMBEDDED: &[(&str, &[u8])] = &[];

#[derive(Hash)]
enum Content {
    Bytes(&'static [u8]),
    Link(PathBuf),
}

pub struct Bundle {
    root: PathBuf,
}

impl Bundle {
    /// Puts whatever is missing into the first directory that will do. The directory is named by
    /// its content, so runs of any release can share it, also at the same moment.
    pub fn unpack() -> Result<Self> {
        let beside = executable_directory()?;
        let entries = entries(&beside);
        let mut hasher = DefaultHasher::new();
        entries.hash(&mut hasher);
        let name = format!("platform-{:016x}", hasher.finish());

        let build_directory = EMBEDDED.is_empty().then_some(beside);
        let usual = build_directory.into_iter().chain(directories::cache()).map(Ok);
        let mut failures = String::new();
        for parent in usual.chain(std::iter::once_with(directories::private_temporary)) {
            let placed = parent.and_then(|parent| {
                let root = parent.join(&name);
                place_all(&root, &entries).with_context(|| parent.display().to_string())?;
                Ok(Self { root })
            });
            match placed {
                Ok(bundle) => return Ok(bundle),
                Err(error) => failures += &format!("\n  {error:#}"),
            }
        }
        Err(anyhow!(
            "cannot unpack the libraries; set XDG_CACHE_HOME to a writable directory{failures}"
        ))
    }

    pub fn libraries(&self) -> PathBuf {
        self.root.join("lib")
    }

    /// The path of a library, which a debug build may lack.
    pub fn library(&self, name: &str) -> Result<PathBuf> {
        let path = self.libraries().join(name);
        ensure!(
            path.exists(),
            "{name} is not beside this debug build of mullion; run `cargo build`, or use a release build"
        );
        Ok(path)
    }

    /// The folder that CMake takes as a prefix.
    pub fn prefix(&self) -> &Path {
        &self.root
    }

    /// The path by which to start `program`: its own, or for an Android executable that of a copy
    /// which uses the host platform.
    pub fn runnable(&self, program: PathBuf) -> Result<PathBuf> {
        use mullion_host_elf::{names_android_linker, prepare, Search};
        if !names_android_linker(&program) {
            return Ok(program);
        }
        let path = std::env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
        let directories: Vec<_> = std::env::split_paths(&path).collect();
        let platform = &self.library(HOST_LIBRARY)?;
        let search = Search { platform, directories: &directories, earlier: &[], executable: None };
        let copies = prepare(&program, &search)
            .with_context(|| format!("cannot run {}", program.display()))?;
        // They stay open for the program to inherit.
        Ok(copies.leak()[0].path())
    }

    pub fn include(&self) -> PathBuf {
        self.root.join("include")
    }

    pub fn openxr_runtime(&self) -> PathBuf {
        self.root.join("openxr/runtime.json")
    }

    pub fn openxr_layers(&self) -> PathBuf {
        self.root.join("openxr/layers")
    }
}

fn entries(beside: &Path) -> Vec<(PathBuf, Content)> {
    let lib = Path::new("lib");
    let libraries = [LAYER_LIBRARY, HOST_LIBRARY].map(|name| {
        let embedded = EMBEDDED.iter().find(|(embedded, _)| *embedded == name);
        let content = embedded.map(|(_, bytes)| Content::Bytes(bytes));
        (lib.join(name), content.unwrap_or_else(|| Content::Link(beside.join(name))))
    });
    let aliases =
        ANDROID_LIBRARIES.map(|name| (lib.join(name), Content::Link(HOST_LIBRARY.into())));
    let texts = TEXTS.map(|(path, text)| (path.into(), Content::Bytes(text.as_bytes())));
    libraries.into_iter().chain(aliases).chain(texts).collect()
}

fn place_all(root: &Path, entries: &[(PathBuf, Content)]) -> Result<()> {
    ensure!(
        !root.to_string_lossy().contains([':', ';']),
        "LD_LIBRARY_PATH cannot hold a name with a colon or semicolon"
    );
    fs::create_dir_all(root)?;
    let mount = rustix::fs::statvfs(root)?.f_flag;
    ensure!(!mount.contains(rustix::fs::StatVfsMountFlags::NOEXEC), "it is mounted noexec");
    for (path, content) in entries {
        match place(&root.join(path), content) {
            // Another run was quicker. Its file must stay: a process that loaded two copies of
            // the host platform, by two of its names, would have two sets of windows.
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            other => other?,
        }
    }
    Ok(())
}

fn place(path: &Path, content: &Content) -> io::Result<()> {
    let present = fs::symlink_metadata(path).ok();
    match (content, present) {
        (Content::Link(_), Some(_)) => Ok(()),
        (Content::Link(target), None) => parent_of(path).and_then(|_| symlink(target, path)),
        (Content::Bytes(bytes), Some(file)) if file.len() == bytes.len() as u64 => Ok(()),
        (Content::Bytes(bytes), Some(_)) => write_atomically(path, bytes),
        (Content::Bytes(bytes), None) => {
            draft(path, bytes)?.persist_noclobber(path).map(drop).map_err(|failed| failed.error)
        }
    }
}

/// Replaces a file so that no reader, and no process that has it mapped, sees a part of it.
pub fn write_atomically(path: &Path, bytes: &[u8]) -> io::Result<()> {
    draft(path, bytes)?.persist(path).map(drop).map_err(|failed| failed.error)
}

fn draft(path: &Path, bytes: &[u8]) -> io::Result<tempfile::NamedTempFile> {
    let mut file = tempfile::Builder::new()
        .permissions(Permissions::from_mode(0o644))
        .tempfile_in(parent_of(path)?)?;
    file.write_all(bytes)?;
    Ok(file)
}

/// The directory that is to hold `path`, created if need be.
fn parent_of(path: &Path) -> io::Result<&Path> {
    let parent = path.parent().ok_or(ErrorKind::InvalidInput)?;
    fs::create_dir_all(parent)?;
    Ok(parent)
}
