//! `dlopen` and `dlsym` as Android code expects them.

use crate::names::{self, names};
use mullion_host_elf::{self as elf, Binary, Kind, Prepared, Search, PLATFORM_LIBRARIES};
use mullion_host_log::c_text;
use parking_lot::Mutex;
use std::cell::RefCell;
use std::ffi::{c_char, c_int, c_void, CStr, CString, OsStr};
use std::fs::File;
use std::os::fd::FromRawFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::ptr::null_mut;
use std::sync::OnceLock;

names! { own: dlopen, android_dlopen_ext, dlsym, dlvsym = dlsym, dlerror; }

/// Never closed, since glibc knows each by the number of its descriptor.
static COPIES: Mutex<Vec<Prepared>> = Mutex::new(Vec::new());
/// The file of which this process's executable is a copy.
pub static EXECUTABLE: OnceLock<CString> = OnceLock::new();

thread_local! {
    /// The error that `dlerror` has yet to give, and the one that it gave last.
    static ERRORS: RefCell<[Option<CString>; 2]> = const { RefCell::new([None, None]) };
}

/// The public start of glibc's `struct link_map`.
#[repr(C)]
struct LinkMap {
    bias: usize,
    name: *const c_char,
}

fn as_path(text: &CStr) -> &Path {
    OsStr::from_bytes(text.to_bytes()).as_ref()
}

fn c_path(path: &Path) -> CString {
    CString::new(path.as_os_str().as_bytes()).unwrap_or_default()
}

/// The linker's record of the module that holds `address`.
fn module_of(address: *const c_void) -> *mut LinkMap {
    const RTLD_DL_LINKMAP: c_int = 2;
    let mut module = null_mut();
    // SAFETY: any address may be given, and the call only fills in the two outputs.
    unsafe { libc::dladdr1(address, &mut std::mem::zeroed(), &mut module, RTLD_DL_LINKMAP) };
    module.cast()
}

fn path_of(address: *const c_void) -> Option<PathBuf> {
    // SAFETY: the record and its name last while the module is loaded.
    unsafe { module_of(address).as_ref().map(|module| as_path(c_text(module.name)).into()) }
}

fn platform() -> PathBuf {
    path_of(platform as *const c_void).unwrap_or_default()
}

/// Gives the copy that holds `address` the name of its file, so that stacks, debuggers and `dladdr`
/// show the user's own path and find its debug information.
pub fn adopt(address: *const c_void, original: &CStr) {
    let module = module_of(address);
    // SAFETY: the copy is loaded. glibc frees a name with `free`; the earlier one is left alone,
    // since another thread may be reading it.
    let earlier =
        unsafe { c_text((&raw mut (*module).name).replace(libc::strdup(original.as_ptr()))) };
    let descriptor =
        earlier.to_str().ok().and_then(|it| it.strip_prefix("/proc/self/fd/")?.parse().ok());
    let Some(descriptor) = descriptor else {
        EXECUTABLE.get_or_init(|| original.into());
        let name = c_path(as_path(original).file_name().unwrap_or_default().as_ref());
        // SAFETY: the kernel copies the start of the string as the thread's name.
        unsafe { libc::prctl(libc::PR_SET_NAME, name.as_ptr()) };
        return;
    };
    let mut copies = COPIES.lock();
    if !copies.iter().any(|copy| copy.path() == as_path(earlier)) {
        // SAFETY: the command left this descriptor to the process, and nothing else owns it.
        let copy = unsafe { File::from_raw_fd(descriptor) };
        copies.push(Prepared { original: as_path(original).into(), copy });
    }
}

fn library_path() -> Vec<PathBuf> {
    let variable = std::env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    std::env::split_paths(&variable).filter(|it| !it.as_os_str().is_empty()).collect()
}

fn executable() -> Option<&'static Path> {
    EXECUTABLE.get().map(|path| as_path(path))
}

/// The path by which glibc can load the Android library at `path`; `None` for a Linux library.
pub fn loadable(path: &Path) -> elf::Result<Option<PathBuf>> {
    let (path, platform) = (std::path::absolute(path)?, platform());
    let mut copies = COPIES.lock();
    let real = path.canonicalize()?;
    if let Some(known) =
        copies.iter().find(|it| it.original.canonicalize().is_ok_and(|it| it == real))
    {
        return Ok(Some(known.path()));
    }
    if Binary::read(&path)?.kind() == Kind::Linux {
        return Ok(None);
    }
    let search = Search {
        platform: &platform,
        directories: &library_path(),
        earlier: &copies,
        executable: executable(),
    };
    let new = elf::prepare(&path, &search)?;
    let root = new[0].path();
    copies.extend(new);
    Ok(Some(root))
}

/// Looks for a bare name among the program's libraries, then beside them, then along the path.
fn locate(name: &Path) -> Option<PathBuf> {
    if name.as_os_str().as_bytes().contains(&b'/') {
        return Some(name.into());
    }
    let known: Vec<_> = COPIES.lock().iter().map(|copy| copy.original.clone()).collect();
    let known = || known.iter().map(PathBuf::as_path).chain(executable());
    let folders = known().filter_map(Path::parent).map(PathBuf::from).chain(library_path());
    let loaded = known().filter(|path| path.ends_with(name)).map(PathBuf::from);
    loaded.chain(folders.map(|folder| folder.join(name))).find(|path| path.is_file())
}

fn fail(message: String) -> *mut c_void {
    // During a thread's exit there is nowhere to keep it.
    let _ = ERRORS.try_with(|errors| errors.borrow_mut()[0] = CString::new(message).ok());
    null_mut()
}

unsafe extern "C" fn dlopen(name: *const c_char, flags: c_int) -> *mut c_void {
    // Bionic binds at once whatever the flags say, and so takes `RTLD_NOLOAD` alone.
    let mut flags = flags & !libc::RTLD_LAZY | libc::RTLD_NOW;
    if name.is_null() {
        // SAFETY: this gives the program's own handle.
        return unsafe { libc::dlopen(name, flags) };
    }
    // SAFETY: the name is a C string.
    let name = as_path(unsafe { CStr::from_ptr(name) });
    let file = name.strip_prefix("/system/lib64").unwrap_or(name).as_os_str();
    let path = if PLATFORM_LIBRARIES.iter().any(|known| file == *known) {
        platform()
    } else {
        let Some(found) = locate(name).filter(|_| !elf::is_system_library(file)) else {
            return fail(format!("dlopen failed: library {name:?} not found"));
        };
        match loadable(&found) {
            Ok(Some(copy)) => {
                flags |= crate::own_symbols_first();
                copy
            }
            Ok(None) => found,
            Err(error) => return fail(format!("dlopen failed: {name:?}: {error}")),
        }
    };
    // SAFETY: the program asked for this library, and so for its constructors.
    unsafe { libc::dlopen(c_path(&path).as_ptr(), flags) }
}

/// The options of `android_dlextinfo` all change where a library comes from or goes.
unsafe extern "C" fn android_dlopen_ext(
    name: *const c_char,
    flags: c_int,
    options: Option<&u64>,
) -> *mut c_void {
    if options.is_some_and(|options| *options != 0) {
        mullion_host_log::unsupported("android_dlopen_ext with options");
    }
    // SAFETY: the caller's arguments are passed on.
    unsafe { dlopen(name, flags) }
}

/// Looks a name up, but never gives one of glibc's, which may not be what Android code expects.
unsafe fn reviewed(handle: *mut c_void, name: &CStr) -> Option<*mut c_void> {
    const GLIBC: [&str; 4] = ["libc.so.6", "libm.so.6", "ld-linux-x86-64.so.2", "libgcc_s.so.1"];
    // SAFETY: the caller passes a live handle.
    let address = Some(unsafe { libc::dlsym(handle, name.as_ptr()) }).filter(|it| !it.is_null())?;
    let is_glibc = path_of(address).is_some_and(|path| GLIBC.iter().any(|it| path.ends_with(it)));
    (!is_glibc).then_some(address)
}

/// Bionic's default scope has the caller's own libraries in it. Here all of the program's are.
fn in_any_library(name: &CStr) -> Option<*mut c_void> {
    let paths: Vec<_> = COPIES.lock().iter().map(Prepared::path).collect();
    // SAFETY: nothing is loaded, and each handle is closed after the look-up.
    paths.into_iter().chain([platform()]).find_map(|path| unsafe {
        let handle =
            libc::dlopen(c_path(&path).as_ptr(), libc::RTLD_NOW | libc::RTLD_NOLOAD).as_mut()?;
        let address = reviewed(handle, name);
        libc::dlclose(handle);
        address
    })
}

unsafe extern "C" fn dlsym(handle: *mut c_void, name: *const c_char) -> *mut c_void {
    // SAFETY: the name is a C string, and the handle is one of `dlopen`'s or a special one.
    unsafe {
        let name = c_text(name);
        let translated = || names::find(name.to_bytes()).map(|address| address as *mut c_void);
        let found = match handle {
            libc::RTLD_NEXT => {
                translated().or_else(|| reviewed(module_of(platform as _).cast(), name))
            }
            libc::RTLD_DEFAULT => {
                translated().or_else(|| reviewed(handle, name)).or_else(|| in_any_library(name))
            }
            _ => reviewed(handle, name).or_else(translated),
        };
        // Failures on the way are not the caller's.
        libc::dlerror();
        found.unwrap_or_else(|| fail(format!("undefined symbol: {}", name.to_string_lossy())))
    }
}

extern "C" fn dlerror() -> *const c_char {
    let own = ERRORS.try_with(|errors| {
        let errors = &mut *errors.borrow_mut();
        *errors = [None, errors[0].take()];
        errors[1].as_ref().map(|text| text.as_ptr())
    });
    // SAFETY: the call takes nothing.
    let glibc = unsafe { libc::dlerror() };
    own.ok().flatten().unwrap_or(glibc)
}
