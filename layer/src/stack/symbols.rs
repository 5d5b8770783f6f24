//! Turns return addresses into modules, offsets and the names of functions.

mod elf;

use super::modules::{self, Module};
use mullion_report::{is_system_module, Frame, Site};
use mullion_rules::CallSite;
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::ffi::{c_char, c_int, CStr, CString};
use std::ptr::null_mut;

/// Loaders, other layers and Android's libraries, which stand between the program and this layer.
const GO_BETWEENS: [&str; 10] = [
    "libvulkan.so",
    "libVkLayer",
    "libEGL.so",
    "libopenxr_loader",
    "libnativewindow.so",
    "libandroid.so",
    "libmediandk.so",
    "libutils.so",
    "libgui.so",
    "libdl.so",
];

/// How long the program may be kept waiting for names.
#[derive(Clone, Copy)]
pub enum Naming {
    /// Nobody else will look them up.
    Always,
    /// The command will, unless it is killed first.
    IfQuick,
    /// Nothing is wrong, so the program must not wait.
    Never,
}

/// Searching this many symbols takes about a millisecond.
const QUICK_SYMBOLS: u64 = 50_000;

/// By module and address in it, the names that have been looked up.
static NAMES: Mutex<BTreeMap<(String, usize), Option<String>>> = Mutex::new(BTreeMap::new());

pub fn resolve(role: &str, site: &CallSite, naming: Naming) -> Site {
    let (modules, loader) = (modules::loaded(), loader_address());
    let is_go_between = |module: &Module| {
        let name = module.path.rsplit('/').next().unwrap_or_default();
        module.range.contains(&loader) || GO_BETWEENS.iter().any(|prefix| name.starts_with(prefix))
    };
    let calls: Vec<_> = (site.stack.addresses.iter())
        // Like a tombstone, point into the call instruction, so that tools show the line of the call.
        .map(|address| address - if cfg!(target_arch = "aarch64") { 4 } else { 1 })
        .skip_while(|call| module_of(&modules, *call).is_some_and(is_go_between))
        .collect();
    let unloaded =
        |call| Frame { module: "<unloaded>".into(), pc: format!("{call:#x}"), ..Frame::default() };
    let mut frames: Vec<_> = calls.iter().map(unloaded).collect();
    for module in &modules {
        let inside = calls.iter().zip(&mut frames).filter(|(call, _)| module.range.contains(call));
        describe(module, inside.map(|(call, frame)| (call - module.bias, frame)).collect(), naming);
    }
    let thread = site.stack.thread.clone();
    let mut site = Site { role: role.into(), subject: None, thread, time_us: site.time_us, frames };
    site.drop_runtime_frames();
    site
}

/// Whether a stack holds nothing but Android's own code.
pub fn is_system(site: &CallSite) -> bool {
    let modules = modules::loaded();
    let is_system = |address: &usize| {
        module_of(&modules, *address).is_some_and(|module| is_system_module(&module.path))
    };
    site.stack.addresses.iter().all(is_system)
}

fn module_of(modules: &[Module], address: usize) -> Option<&Module> {
    modules.iter().find(|module| module.range.contains(&address))
}

/// Fills in the frames that lie in one module, each of which comes with its address in the file.
fn describe(module: &Module, frames: Vec<(usize, &mut Frame)>, naming: Naming) {
    if frames.is_empty() {
        return;
    }
    let path = match module.path.as_str() {
        "" => std::env::current_exe().unwrap_or_default(),
        // The command has another working directory.
        path if path.contains('/') => std::path::absolute(path).unwrap_or_else(|_| path.into()),
        name => name.into(),
    };
    let (path, build_id) = (path.to_string_lossy().into_owned(), elf::build_id(module.range.start));
    let key = |pc: usize| (build_id.clone().unwrap_or_else(|| path.clone()), pc);

    let mut new: Vec<_> = frames.iter().map(|(pc, _)| *pc).collect();
    new.retain(|pc| !NAMES.lock().contains_key(&key(*pc)));
    let most_symbols = match naming {
        Naming::Always => Some(u64::MAX),
        Naming::IfQuick => Some(QUICK_SYMBOLS),
        Naming::Never => None,
    };
    if let Some(most_symbols) = most_symbols.filter(|_| !new.is_empty()) {
        let mut functions = elf::functions(&path, &new, most_symbols).unwrap_or_default();
        functions.resize(new.len(), None);
        for (pc, function) in new.into_iter().zip(functions) {
            let function = function.or_else(|| exported_symbol(pc + module.bias));
            let name = function.map(|(name, offset)| format!("{}+{offset}", demangled(name)));
            if name.is_some() || matches!(naming, Naming::Always) {
                NAMES.lock().insert(key(pc), name);
            }
        }
    }
    for (pc, frame) in frames {
        frame.symbol = NAMES.lock().get(&key(pc)).cloned().flatten();
        (frame.module, frame.pc) = (path.clone(), format!("{pc:#x}"));
        frame.build_id = build_id.clone();
    }
}

/// An address in the Vulkan loader, whichever file name it was first loaded under; or 0.
fn loader_address() -> usize {
    // SAFETY: with `RTLD_NOLOAD` nothing is loaded, and the handle is closed after the look-up.
    unsafe {
        let loader = libc::dlopen(c"libvulkan.so".as_ptr(), libc::RTLD_NOW | libc::RTLD_NOLOAD);
        if loader.is_null() {
            return 0;
        }
        let address = libc::dlsym(loader, c"vkGetInstanceProcAddr".as_ptr());
        libc::dlclose(loader);
        address as usize
    }
}

/// What the dynamic linker knows, which is all there is for a stripped library inside an APK.
fn exported_symbol(address: usize) -> Option<(String, usize)> {
    // SAFETY: `dladdr` takes any address, and a name that it gives is terminated.
    unsafe {
        let mut info: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(address as *const _, &mut info) == 0 || info.dli_sname.is_null() {
            return None;
        }
        let name = CStr::from_ptr(info.dli_sname).to_string_lossy().into_owned();
        Some((name, address.checked_sub(info.dli_saddr as usize)?))
    }
}

fn demangled(name: String) -> String {
    match rustc_demangle::try_demangle(&name) {
        Ok(rust) => format!("{rust:#}"),
        Err(_) => demangled_by_runtime(&name).unwrap_or(name),
    }
}

/// A program with C++ names has a C++ runtime, which spares the layer a demangler of its own.
fn demangled_by_runtime(name: &str) -> Option<String> {
    type Demangle =
        unsafe extern "C" fn(*const c_char, *mut c_char, *mut usize, *mut c_int) -> *mut c_char;
    // Anything else would be read as the name of a type: `f` as `float`.
    let name = CString::new(name).ok().filter(|_| name.starts_with("_Z"))?;
    // SAFETY: the Itanium C++ ABI fixes this signature. Given no buffer, the function returns
    // null or a terminated string from `malloc`, which is copied before it is freed.
    unsafe {
        let address = libc::dlsym(libc::RTLD_DEFAULT, c"__cxa_demangle".as_ptr());
        let demangle = std::mem::transmute::<*mut libc::c_void, Option<Demangle>>(address)?;
        let text = demangle(name.as_ptr(), null_mut(), null_mut(), &mut 0);
        let copy = (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned());
        libc::free(text.cast());
        copy
    }
}
