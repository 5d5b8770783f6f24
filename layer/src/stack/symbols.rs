//! Turns return addresses into modules, offsets and names.

use super::modules::{self, Module};
use mullion_report::{Frame, Site};
use mullion_rules::CallSite;
use std::ffi::CStr;

/// Loaders and other layers, which stand between the program and this one.
const GO_BETWEENS: [&str; 4] = ["libvulkan.so", "libVkLayer", "libEGL.so", "libopenxr_loader"];

/// Where a runtime hands over to the program. What is further out is the same in every stack.
const RUNTIME_STARTS: [&str; 5] = [
    "__rust_begin_short_backtrace",
    "__libc_start_",
    "__libc_init",
    "start_thread",
    "__pthread_start",
];

pub fn resolve(role: &str, site: &CallSite) -> Site {
    let (modules, loader) = (modules::loaded(), loader_address());
    let module_of = |address: usize| modules.iter().find(|module| module.range.contains(&address));
    let is_go_between = |module: &Module| {
        let name = module.path.rsplit('/').next().unwrap_or_default();
        module.range.contains(&loader) || GO_BETWEENS.iter().any(|prefix| name.starts_with(prefix))
    };
    let addresses = site.stack.addresses.iter().map(|&address| (address, module_of(address)));
    let frames = addresses.skip_while(|(_, module)| module.is_some_and(is_go_between));
    let frames = frames.map(|(address, module)| frame(address, module));
    let is_runtime = |symbol: &String| RUNTIME_STARTS.iter().any(|start| symbol.contains(start));
    Site {
        role: role.into(),
        subject: None,
        thread: site.stack.thread.clone(),
        time_us: site.time_us,
        frames: frames.take_while(|frame| !frame.symbol.as_ref().is_some_and(is_runtime)).collect(),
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

fn frame(return_address: usize, module: Option<&Module>) -> Frame {
    // Like a tombstone, point into the call instruction, so that tools show the line of the call.
    let call = return_address - if cfg!(target_arch = "aarch64") { 4 } else { 1 };
    let Some(module) = module else {
        return Frame { module: "<unloaded>".into(), pc: format!("{call:#x}"), ..Frame::default() };
    };
    let path = match module.path.as_str() {
        "" => std::env::current_exe().unwrap_or_default().to_string_lossy().into_owned(),
        path => path.into(),
    };
    let mut frame =
        Frame { module: path, pc: format!("{:#x}", call - module.bias), ..Frame::default() };
    // Inlined functions come first. The last one is the frame's own, with the line of its call.
    backtrace::resolve(return_address as *mut _, |symbol| {
        frame.symbol = symbol.name().map(|name| format!("{name:#}"));
        frame.source = symbol
            .filename()
            .zip(symbol.lineno())
            .map(|(file, line)| format!("{}:{line}", file.display()));
    });
    if let Some((name, offset)) = exported_symbol(call) {
        frame.symbol = Some(format!("{}+{offset}", frame.symbol.unwrap_or(name)));
    }
    frame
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
