//! The executable and libraries of the process, as the dynamic linker lists them.

use std::ffi::{c_int, c_void, CStr};
use std::ops::Range;
use std::sync::OnceLock;

pub struct Module {
    pub path: String,
    /// What is subtracted from an address to get the one in the file.
    pub bias: usize,
    pub range: Range<usize>,
}

/// # Safety
/// `info` is as `dl_iterate_phdr` gives it, and `modules` is the vector of [`loaded`].
unsafe extern "C" fn collect(
    info: *mut libc::dl_phdr_info,
    _: usize,
    modules: *mut c_void,
) -> c_int {
    // SAFETY: as the caller promises. The name and headers are valid during the callback.
    let (info, modules, name, headers) = unsafe {
        let info = &*info;
        let name = info.dlpi_name.as_ref().map(|name| CStr::from_ptr(name));
        let headers = info
            .dlpi_phdr
            .as_ref()
            .map(|first| std::slice::from_raw_parts(first, info.dlpi_phnum.into()));
        (info, &mut *modules.cast::<Vec<Module>>(), name, headers.unwrap_or_default())
    };
    let bias = info.dlpi_addr as usize;
    let segments = headers.iter().filter(|header| header.p_type == libc::PT_LOAD).map(|header| {
        let start = bias.wrapping_add(header.p_vaddr as usize);
        start..start.wrapping_add(header.p_memsz as usize)
    });
    if let Some(range) = segments.reduce(|all, one| all.start.min(one.start)..all.end.max(one.end))
    {
        let path = name.unwrap_or_default().to_string_lossy().into_owned();
        modules.push(Module { path, bias, range });
    }
    0
}

pub fn loaded() -> Vec<Module> {
    let mut modules = Vec::<Module>::new();
    // SAFETY: `collect` gets the vector that it expects, for the length of this call.
    unsafe { libc::dl_iterate_phdr(Some(collect), (&raw mut modules).cast()) };
    modules
}

/// Where the layer itself is loaded.
pub fn own_range() -> Range<usize> {
    static OWN: OnceLock<Range<usize>> = OnceLock::new();
    if OWN.get().is_none() {
        // Not `get_or_init`: a thread that holds the linker's lock must never wait here.
        let address = &raw const OWN as usize;
        let own = loaded().into_iter().find(|module| module.range.contains(&address));
        let _ = OWN.set(own.map(|module| module.range).unwrap_or_default());
    }
    OWN.get().cloned().unwrap_or_default()
}
