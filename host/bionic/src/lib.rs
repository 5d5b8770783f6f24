//! Android's C library and dynamic linker, for x86-64 Android code in a glibc process.
//!
//! Each module lists the names that it answers for. A name is forwarded to glibc only if its
//! arguments, structures and constants are the same in both; one that differs is translated. Any
//! other import is a trap that ends the process as a gap of the platform's when it is called.
//!
//! Every function here relies on its C caller to pass what bionic's headers require.

#[cfg(target_arch = "x86_64")]
mod format;
#[cfg(target_arch = "x86_64")]
mod forwarded;
#[cfg(target_arch = "x86_64")]
mod jumps;
#[cfg(target_arch = "x86_64")]
mod lifetime;
#[cfg(target_arch = "x86_64")]
mod linker;
#[cfg(target_arch = "x86_64")]
mod locale;
#[cfg(target_arch = "x86_64")]
mod names;
mod sanitizers;
#[cfg(target_arch = "x86_64")]
mod signals;
#[cfg(target_arch = "x86_64")]
mod stdio;
#[cfg(target_arch = "x86_64")]
mod strings;
#[cfg(target_arch = "x86_64")]
mod system;
#[cfg(target_arch = "x86_64")]
mod threads;

#[cfg(target_arch = "x86_64")]
pub use linker::loadable;
pub use sanitizers::{own_symbols_first, reclaim_vulkan_names};

/// Android code is translated only on x86-64.
#[cfg(not(target_arch = "x86_64"))]
pub fn loadable(_: &std::path::Path) -> mullion_host_elf::Result<Option<std::path::PathBuf>> {
    Ok(None)
}
