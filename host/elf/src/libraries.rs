//! Finds the libraries that an Android binary needs, and makes the copies of them all.

use crate::{copy, Binary, Error, Kind, Result};
use object::elf::DT_RUNPATH;
use rustix::fs::{memfd_create, MemfdFlags};
use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

/// The libraries of Android that the host platform stands in for.
pub const PLATFORM_LIBRARIES: [&str; 11] = [
    "libc.so",
    "libm.so",
    "libdl.so",
    "libstdc++.so",
    "liblog.so",
    "libandroid.so",
    "libnativewindow.so",
    "libmediandk.so",
    "libvulkan.so",
    "libEGL.so",
    "libmullion_host.so",
];

/// The NDK's other libraries. An app may need them, and each of their functions is a trap.
const ABSENT_LIBRARIES: [&str; 15] = [
    "libaaudio.so",
    "libamidi.so",
    "libbinder_ndk.so",
    "libcamera2ndk.so",
    "libGLESv1_CM.so",
    "libGLESv2.so",
    "libGLESv3.so",
    "libicu.so",
    "libjnigraphics.so",
    "libnativehelper.so",
    "libneuralnetworks.so",
    "libOpenMAXAL.so",
    "libOpenSLES.so",
    "libsync.so",
    "libz.so",
];

/// zlib is the same on both systems, so the machine's own serves if it has one.
const ZLIB: [&str; 3] =
    ["/usr/lib/x86_64-linux-gnu/libz.so.1", "/usr/lib64/libz.so.1", "/usr/lib/libz.so.1"];

/// Whether every Android device has this library.
pub fn is_system_library(name: &OsStr) -> bool {
    PLATFORM_LIBRARIES.iter().chain(&ABSENT_LIBRARIES).any(|known| name == *known)
}

/// Where needed libraries come from.
pub struct Search<'a> {
    /// `libmullion_host.so`.
    pub platform: &'a Path,
    /// Tried after the folder of the file that needs the library.
    pub directories: &'a [PathBuf],
    /// Copies that the process has been given before. They are used again.
    pub earlier: &'a [Prepared],
    /// The process's executable, if it is Android's. Every library can use its symbols.
    pub executable: Option<&'a Path>,
}

/// A file's copy in memory.
pub struct Prepared {
    pub original: PathBuf,
    /// Inherited by a program that this process starts.
    pub copy: File,
}

impl Prepared {
    /// The name by which to load or run the copy, for as long as it is open.
    pub fn path(&self) -> PathBuf {
        format!("/proc/self/fd/{}", self.copy.as_raw_fd()).into()
    }
}

struct Member {
    path: PathBuf,
    binary: Binary,
    needed: Vec<PathBuf>,
}

impl Search<'_> {
    /// The file that answers to `name`, or `None` for one of Android's own.
    fn find(&self, name: &OsStr, by: &Member) -> Result<Option<PathBuf>> {
        if is_system_library(name) {
            let zlib = ZLIB.iter().map(PathBuf::from).filter(|_| name == "libz.so");
            return Ok(zlib.into_iter().find(|path| path.is_file()));
        }
        let folder = by.path.parent().unwrap_or(Path::new("/"));
        let run_paths = by.binary.texts(DT_RUNPATH)?.join(OsStr::new(":"));
        let run_paths = run_paths.to_string_lossy().replace("${ORIGIN}", "$ORIGIN");
        let run_paths = run_paths.replace("$ORIGIN", &folder.to_string_lossy());
        let run_paths = run_paths.split(':').filter(|it| !it.is_empty()).map(Path::new);
        let folders = [folder].into_iter().chain(self.directories.iter().map(|it| &**it));
        let earlier = self.earlier.iter().map(|it| it.original.clone());
        let found = earlier
            .filter(|path| path.file_name() == Some(name))
            .chain(folders.chain(run_paths).map(|folder| folder.join(name)))
            .find(|path| path.is_file());
        let found = found.ok_or_else(|| Error::MissingLibrary(name.to_string_lossy().into()))?;
        Ok(Some(std::path::absolute(found)?))
    }

    /// `root`, and then every library that it needs, at whatever remove.
    fn gather(&self, root: &Path) -> Result<Vec<Member>> {
        let member = |path: PathBuf| {
            Binary::read(&path).map(|binary| Member { path, binary, needed: Vec::new() })
        };
        let mut members = vec![member(std::path::absolute(root)?)?];
        let mut next = 0;
        while let Some(current) = members.get(next) {
            // A Linux library's needs are glibc's business.
            let is_android = next == 0 || current.binary.kind() == Kind::Android;
            let names = current.binary.needed()?.into_iter().filter(|_| is_android);
            let needed = names.filter_map(|name| self.find(name, current).transpose());
            let mut needed: Vec<_> = needed.collect::<Result<_>>()?;
            for path in &mut needed {
                // As on Android, a name stands for one library in the whole group.
                match members.iter().find(|known| known.path.file_name() == path.file_name()) {
                    Some(known) => path.clone_from(&known.path),
                    None => members.push(member(path.clone()).map_err(inside(path))?),
                }
            }
            members[next].needed = needed;
            next += 1;
        }
        Ok(members)
    }
}

fn inside(path: &Path) -> impl Fn(Error) -> Error + '_ {
    |error| Error::InLibrary(path.display().to_string(), error.into())
}

/// Copies the Android binary `root` and the Android libraries that it needs, but for those that
/// have a copy already. The copy of `root` comes first.
pub fn prepare(root: &Path, search: &Search) -> Result<Vec<Prepared>> {
    let members = search.gather(root)?;
    let global = [search.platform].into_iter().chain(search.executable);
    let global: Vec<_> =
        global.map(|path| Binary::read(path).map_err(inside(path))).collect::<Result<_>>()?;
    let mut provided = HashSet::new();
    for binary in members.iter().map(|member| &member.binary).chain(&global) {
        provided.extend(binary.exports()?);
    }

    let is_new = |member: &&Member| {
        member.binary.kind() == Kind::Android
            && !search.earlier.iter().any(|earlier| earlier.original == member.path)
    };
    let new: Vec<_> = members.iter().take(1).chain(members.iter().skip(1).filter(is_new)).collect();
    let mut copies = Vec::new();
    for member in &new {
        let name = member.path.file_name().unwrap_or_default().to_string_lossy();
        let name: String = name.chars().take(60).collect();
        let copy = memfd_create(name, MemfdFlags::empty()).map_err(std::io::Error::from)?.into();
        copies.push(Prepared { original: member.path.clone(), copy });
    }
    for (member, prepared) in new.iter().zip(&copies) {
        let loadable = |path: &PathBuf| {
            let copy = copies.iter().chain(search.earlier).find(|it| it.original == *path);
            copy.map_or_else(|| path.clone(), Prepared::path).into()
        };
        let needed: Vec<OsString> =
            member.needed.iter().map(loadable).chain([search.platform.into()]).collect();
        let pieces = copy::make(&member.binary, &member.path, &needed, |it| provided.contains(it));
        for (offset, bytes) in pieces.map_err(inside(&member.path))? {
            prepared.copy.write_all_at(&bytes, offset)?;
        }
    }
    Ok(copies)
}
