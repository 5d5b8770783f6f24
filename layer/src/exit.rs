//! The final account of a process, made after the program's own destructors have run.

use crate::process::TABLES;
use crate::{guard, output};
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

/// The process in which the layer became active. A forked child has another ID.
static ACTIVE_IN: AtomicU32 = AtomicU32::new(0);

/// Arranges for the account, unless that has been done.
pub fn expect() {
    let first = ACTIVE_IN.compare_exchange(0, std::process::id(), Relaxed, Relaxed).is_ok();
    if first && cfg!(target_os = "android") {
        // SAFETY: the function stays valid, since the library is never unloaded.
        unsafe { libc::atexit(finish_after_the_other_handlers) };
    }
}

/// glibc runs this after every `atexit` handler, so a buffer that a static object's destructor
/// releases is not taken for a leak. Bionic does not run it at exit.
#[cfg(not(target_os = "android"))]
#[used]
#[link_section = ".fini_array"]
static FINISH: extern "C" fn() = finish;

/// Exit handlers run from the newest to the oldest, and the destructors of the app's static objects
/// are older than the layer. So this has the C library run the rest, in their usual order, first.
extern "C" fn finish_after_the_other_handlers() {
    extern "C" {
        fn __cxa_finalize(library: *mut std::ffi::c_void);
    }
    // SAFETY: `exit` is making this same call, which is reentrant and runs each handler once.
    unsafe { __cxa_finalize(std::ptr::null_mut()) };
    finish();
}

extern "C" fn finish() {
    if ACTIVE_IN.load(Relaxed) == std::process::id() {
        guard::checked("exit", || output::current().finish(TABLES.check_exit()));
    }
}
