//! Android's `liblog`, and what the platform's other parts share to speak to the user.
//!
//! An entry goes to standard error in logcat's brief format, which `mullion report` reads.

mod liblog;
mod stack;
mod variadic;

pub use liblog::{formatted, write};
pub use variadic::VaList;

use mullion_report::{journal, now_us, Event, Gap};
use std::ffi::{c_char, CStr};
use std::fmt::Display;
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

/// The exit status of a process that needed something which the platform lacks.
pub const UNSUPPORTED_STATUS: i32 = 2;

static OUTPUT: AtomicI32 = AtomicI32::new(libc::STDERR_FILENO);

/// From now on writes to a copy of standard error. Apps point their own at a pipe that feeds the
/// log, which would then feed itself.
pub fn keep_standard_error() {
    if OUTPUT.load(Relaxed) == libc::STDERR_FILENO {
        // SAFETY: the call only makes a descriptor, which is never closed.
        let copy = unsafe { libc::fcntl(libc::STDERR_FILENO, libc::F_DUPFD_CLOEXEC, 3) };
        OUTPUT.store(copy.max(libc::STDERR_FILENO), Relaxed);
    }
}

/// One write, so that the lines of two threads do not mix. A closed stream is not the app's problem.
fn output(text: &[u8]) {
    // SAFETY: the pointer and the length are those of one slice.
    unsafe { libc::write(OUTPUT.load(Relaxed), text.as_ptr().cast(), text.len()) };
}

/// Says something about the platform itself.
pub fn note(message: impl Display) {
    output(format!("mullion host: {message}\n").as_bytes());
}

/// Ends the process because of a gap in the platform, which is never reported as the app's bug.
pub fn give_up(text: impl Display) -> ! {
    let (pid, text) = (std::process::id(), text.to_string());
    let gap = Gap { pid, time_us: now_us(), text: text.clone(), ..Gap::default() };
    if journal::send(&Event::Gap(gap)).is_err() {
        note(text);
    }
    // SAFETY: flushing every stream and ending the process take no arguments to get wrong.
    unsafe {
        libc::fflush(std::ptr::null_mut());
        libc::_exit(UNSUPPORTED_STATUS)
    }
}

/// Aborts where Android's libraries would, and tells the command which call led there.
pub fn abort(cause: impl Display) -> ! {
    note(&cause);
    let text = format!("the platform aborted the program, as Android would: {cause}");
    let gap = Gap { pid: std::process::id(), time_us: now_us(), text, site: Some(stack::here()) };
    // Without the command, the note is all there is.
    let _ = journal::send(&Event::Gap(gap));
    std::process::abort()
}

/// Gives up because the program used `what`.
pub fn unsupported(what: impl Display) -> ! {
    give_up(format_args!(
        "the program used {what}, which the host platform does not have. That is no bug of the \
         program's, but nothing after it was checked"
    ))
}

/// A C string, or the empty one for null.
///
/// # Safety
/// `text` is null, or a C string that outlives the result.
pub unsafe fn c_text<'a>(text: *const c_char) -> &'a CStr {
    // SAFETY: as the caller promises.
    unsafe { text.as_ref().map_or(c"", |_| CStr::from_ptr(text)) }
}
