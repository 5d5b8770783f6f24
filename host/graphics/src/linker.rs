//! Finding and loading other libraries without mixing their symbols with this one's.

use libloading::os::unix::Library;
use mullion_host_bionic::{loadable, own_symbols_first, reclaim_vulkan_names};
use std::ffi::{c_void, CStr, OsStr};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Once;

const ALIASES: [&str; 7] = [
    "libvulkan.so",
    "libvulkan.so.1",
    "libandroid.so",
    "libnativewindow.so",
    "libmediandk.so",
    "libEGL.so",
    "liblog.so",
];

/// The directories that hold Vulkan and GLES layers, in search order.
pub fn layer_directories() -> Vec<PathBuf> {
    let path = std::env::var_os("MULLION_HOST_LAYER_PATH").unwrap_or_default();
    std::env::split_paths(&path).filter(|directory| !directory.as_os_str().is_empty()).collect()
}

/// Loads a layer, built for Linux or for Android, or the system loader.
///
/// Such a library exports Vulkan names that this one exports too, so it is bound to its own
/// symbols first, as a linker namespace would arrange on Android.
///
/// # Safety
/// The library's constructors run.
pub unsafe fn open(path: &Path) -> Result<Library, Box<dyn std::error::Error>> {
    claim_names();
    let flags = libc::RTLD_NOW | libc::RTLD_LOCAL | own_symbols_first();
    // SAFETY: the caller accepts the constructors.
    let open = |path: &Path| unsafe { Library::open(Some(path), flags) };
    // glibc refuses an Android library, whose `libc.so` it cannot find, before it runs any of it.
    let library = match open(path) {
        Ok(library) => library,
        Err(refusal) => open(&loadable(path)?.ok_or(refusal)?)?,
    };
    // SAFETY: the library is that file's, and a symbol's address is only read as a number.
    unsafe { reclaim_vulkan_names(path, |name| library.get(name).ok().map(|address| *address))? };
    Ok(library)
}

/// Ties Android's library names to this library, and makes its symbols global.
///
/// Otherwise the system loader's SONAME would answer a later `dlopen("libvulkan.so.1")`, and a
/// layer could not find `__system_property_get`, which Android keeps in libc.
pub fn claim_names() {
    static CLAIMED: Once = Once::new();
    CLAIMED.call_once(|| {
        for alias in ALIASES {
            reopen(alias.as_ref(), 0);
        }
        reopen_owner(claim_names as *const c_void, libc::RTLD_GLOBAL);
    });
}

/// Adds `dlopen` flags to the loaded library that holds `address`.
pub(crate) fn reopen_owner(address: *const c_void, flags: i32) {
    // SAFETY: `Dl_info` is plain data, and after a success its file name is a C string.
    let path = unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(address, &mut info) == 0 {
            return;
        }
        CStr::from_ptr(info.dli_fname)
    };
    reopen(OsStr::from_bytes(path.to_bytes()), flags);
}

fn reopen(name: &OsStr, flags: i32) {
    // SAFETY: with `RTLD_NOLOAD` nothing new is loaded, so no constructor runs.
    drop(unsafe { Library::open(Some(name), libc::RTLD_LAZY | libc::RTLD_NOLOAD | flags) });
}
