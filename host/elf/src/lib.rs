//! Lets glibc's dynamic linker load x86-64 Android libraries and executables.
//!
//! A file is never changed. The linker is given a copy in memory, with the same addresses, in which
//! packed relocations are spelt out and every import from Android's C library asks the host
//! platform for its address. [`copy`] describes that copy, and [`prepare`] makes one of a file and
//! of each library that it needs.
#![forbid(unsafe_code)]

pub mod copy;
mod file;
mod libraries;
mod packed;
mod stubs;
#[cfg(test)]
mod tests;

pub use file::{names_android_linker, Binary, Kind};
pub use libraries::{is_system_library, prepare, Prepared, Search, PLATFORM_LIBRARIES};

/// Why a file cannot be loaded. The text follows the file's name and a colon.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("it is not an ELF library or executable")]
    NotElf,
    #[error("it is built for {0}, and the host platform runs only x86-64 code; build it for the x86_64 ABI")]
    OtherProcessor(&'static str),
    #[error("it is linked statically, so it cannot use the host platform")]
    Static,
    #[error("it is cut short or damaged: {0} cannot be read")]
    Damaged(&'static str),
    #[error(
        "it needs {0}, which is not beside it; put it there, or name its folder in LD_LIBRARY_PATH"
    )]
    MissingLibrary(String),
    #[error("{0}: {1}")]
    InLibrary(String, Box<Error>),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

pub type Result<T> = std::result::Result<T, Error>;
