//! `AAssetManager`, over the folder into which the APK's assets were unpacked.

use mullion_host_log::c_text;
use std::ffi::{c_char, c_int, CString, OsStr};
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::mem::MaybeUninit;
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::FileExt;
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

/// The one manager of the process: the folder of the assets, if there are any.
pub static MANAGER: Manager = OnceLock::new();
type Manager = OnceLock<PathBuf>;

struct Asset {
    path: PathBuf,
    file: File,
    length: u64,
    whole: Option<Vec<u8>>,
}

struct Directory {
    names: Vec<CString>,
    next: usize,
}

/// Android looks a name up in the APK, where `..` and a leading slash lead nowhere.
unsafe fn locate(manager: &Manager, name: *const c_char) -> Option<PathBuf> {
    // SAFETY: the caller passes a C string.
    let name = Path::new(OsStr::from_bytes(unsafe { c_text(name) }.to_bytes()));
    let is_inside = name.components().all(|part| matches!(part, Component::Normal(_)));
    manager.get().filter(|_| is_inside).map(|folder| folder.join(name))
}

#[no_mangle]
extern "C" fn AAssetManager_fromJava() -> &'static Manager {
    &MANAGER
}

#[no_mangle]
unsafe extern "C" fn AAssetManager_open(
    manager: &Manager,
    name: *const c_char,
) -> Option<Box<Asset>> {
    // SAFETY: the caller passes a C string.
    let path = unsafe { locate(manager, name) }.filter(|path| path.is_file())?;
    let file = File::open(&path).ok()?;
    Some(Box::new(Asset { length: file.metadata().ok()?.len(), path, file, whole: None }))
}

/// Only files are listed, and a folder that is not there is empty.
#[no_mangle]
unsafe extern "C" fn AAssetManager_openDir(
    manager: &Manager,
    name: *const c_char,
) -> Box<Directory> {
    // SAFETY: the caller passes a C string.
    let entries = unsafe { locate(manager, name) }.and_then(|path| fs::read_dir(path).ok());
    let files = entries.into_iter().flatten().flatten().filter(|entry| entry.path().is_file());
    let mut names: Vec<_> =
        files.filter_map(|file| CString::new(file.file_name().into_vec()).ok()).collect();
    names.sort();
    Box::new(Directory { names, next: 0 })
}

#[no_mangle]
extern "C" fn AAssetDir_getNextFileName(directory: &mut Directory) -> *const c_char {
    directory.next += 1;
    directory.names.get(directory.next - 1).map_or(std::ptr::null(), |name| name.as_ptr())
}

#[no_mangle]
extern "C" fn AAssetDir_rewind(directory: &mut Directory) {
    directory.next = 0;
}

#[no_mangle]
extern "C" fn AAssetDir_close(_directory: Option<Box<Directory>>) {}

#[no_mangle]
extern "C" fn AAsset_close(_asset: Option<Box<Asset>>) {}

#[no_mangle]
unsafe extern "C" fn AAsset_read(asset: &mut Asset, to: *mut u8, count: usize) -> c_int {
    let count = count.min(remaining(asset) as usize).min(c_int::MAX as usize);
    if count == 0 {
        return 0;
    }
    // SAFETY: the caller has room for this many bytes, which are only written.
    let to = unsafe { std::slice::from_raw_parts_mut(to, count) };
    asset.file.read_exact(to).map_or(-1, |()| count as c_int)
}

#[no_mangle]
extern "C" fn AAsset_getBuffer(asset: &mut Asset) -> *const u8 {
    if asset.whole.is_none() {
        let mut bytes = vec![0; asset.length as usize];
        asset.whole = asset.file.read_exact_at(&mut bytes, 0).ok().map(|()| bytes);
    }
    asset.whole.as_ref().map_or(std::ptr::null(), Vec::as_ptr)
}

#[no_mangle]
extern "C" fn AAsset_isAllocated(asset: &Asset) -> c_int {
    asset.whole.is_some().into()
}

fn remaining(asset: &mut Asset) -> i64 {
    asset.length.saturating_sub(asset.file.stream_position().unwrap_or(asset.length)) as i64
}

fn seek(asset: &mut Asset, offset: i64, whence: c_int) -> Option<i64> {
    let length = asset.length as i64;
    let from = *[0, length - remaining(asset), length].get(whence as usize)?;
    let to = from.checked_add(offset).filter(|to| (0..=length).contains(to))?;
    asset.file.seek(SeekFrom::Start(to as u64)).ok().map(|_| to)
}

/// Exports each function under two names, since `off_t` has 64 bits here too.
macro_rules! with_64 {
    ($($name:ident $name64:ident $parameters:tt -> $type:ty $body:block)*) => {$(
        #[no_mangle]
        extern "C" fn $name $parameters -> $type $body
        #[no_mangle]
        extern "C" fn $name64 $parameters -> $type $body
    )*};
}

with_64! {
    AAsset_getLength AAsset_getLength64(asset: &Asset) -> i64 { asset.length as i64 }
    AAsset_getRemainingLength AAsset_getRemainingLength64(asset: &mut Asset) -> i64 { remaining(asset) }
    AAsset_seek AAsset_seek64(asset: &mut Asset, offset: i64, whence: c_int) -> i64 {
        seek(asset, offset, whence).unwrap_or(-1)
    }
    AAsset_openFileDescriptor AAsset_openFileDescriptor64(
        asset: &Asset, start: &mut MaybeUninit<i64>, length: &mut MaybeUninit<i64>
    ) -> c_int {
        start.write(0);
        length.write(asset.length as i64);
        File::open(&asset.path).map_or(-1, File::into_raw_fd)
    }
}
