//! Conventions shared by the C entry points: status codes, output parameters and diagnostics.

use std::fmt::Display;
use std::io::Write;
use std::mem::MaybeUninit;

/// An output parameter, which the caller need not have initialised.
pub type Out<'a, T> = &'a mut MaybeUninit<T>;

/// A failure as Android's `status_t` expresses it: a negative `errno` value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status(pub i32);

impl Status {
    pub const BAD_VALUE: Self = Self(-libc::EINVAL);
    pub const INVALID_OPERATION: Self = Self(-libc::ENOSYS);
    pub const NAME_NOT_FOUND: Self = Self(-libc::ENOENT);
    pub const NO_INIT: Self = Self(-libc::ENODEV);
    pub const NO_MEMORY: Self = Self(-libc::ENOMEM);
    pub const NOT_ENOUGH_DATA: Self = Self(-libc::ENODATA);
    pub const WOULD_BLOCK: Self = Self(-libc::EWOULDBLOCK);

    /// The failure of the system call just made.
    pub fn last_os_error() -> Self {
        Self(-std::io::Error::last_os_error().raw_os_error().unwrap_or(libc::EIO))
    }

    /// Reads a C status code.
    pub fn check(code: i32) -> Result<(), Self> {
        if code == 0 {
            Ok(())
        } else {
            Err(Self(code))
        }
    }
}

/// Runs the body of a C function that returns a status code.
pub fn status(body: impl FnOnce() -> Result<(), Status>) -> i32 {
    body().map_or_else(|error| error.0, |()| 0)
}

/// Writes what Android would send to logcat. A closed stderr is not the program's problem.
pub fn log(message: impl Display) {
    let _ = std::io::stderr().write_all(format!("mullion host: {message}\n").as_bytes());
}

/// Ends the process where Android's libraries would.
pub fn fatal(message: impl Display) -> ! {
    mullion_host_log::abort(message)
}
