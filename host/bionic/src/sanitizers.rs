//! Keeping a library's calls of its own functions its own, with or without a sanitizer.

use mullion_host_elf::Binary;
use std::ffi::c_int;
use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;

fn is_sanitized() -> bool {
    // SAFETY: the look-up has no effect.
    !unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"__sanitizer_print_stack_trace".as_ptr()) }.is_null()
}

/// The `dlopen` flag that binds a library to its own symbols before the process's, as on Android;
/// or none, if the process has a sanitizer, which would end it for that flag.
pub fn own_symbols_first() -> c_int {
    if is_sanitized() {
        0
    } else {
        libc::RTLD_DEEPBIND
    }
}

/// Under a sanitizer, points a loaded library's references to its own `vk*` functions at them and
/// not at the platform's. `find` looks a name up in that library.
///
/// # Safety
/// `path` is the file of that library.
pub unsafe fn reclaim_vulkan_names(
    path: &Path,
    find: impl Fn(&[u8]) -> Option<usize>,
) -> mullion_host_elf::Result<()> {
    if !is_sanitized() {
        return Ok(());
    }
    // The slots are read-only by now, which does not hinder a write to this file.
    let memory = File::options().write(true).open("/proc/self/mem")?;
    let binary = Binary::read(path)?;
    for (name, distance) in
        binary.own_references()?.into_iter().filter(|it| it.0.starts_with(b"vk"))
    {
        if let Some(own) = find(name) {
            memory.write_all_at(&own.to_ne_bytes(), (own as u64).wrapping_add(distance))?;
        }
    }
    Ok(())
}
