//! The NDK entrance: it shows the book of references what the program does with windows, buffers
//! and image readers.
//!
//! No loader offers a place in these calls, so the layer takes three:
//!
//! | Place | Tells | Module |
//! |---|---|---|
//! | The app's import slots, and what `dlsym` gives it | That the app itself called | [`calls`] |
//! | The slots through which the NDK reaches `RefBase` | That somebody changed a buffer's count | [`buffer_events`] |
//! | The function pointers in a window | That somebody counted, locked or connected it | [`window_events`] |
//!
//! The first misses pointers that were looked up before the layer loaded. The other two miss nothing,
//! but cannot say whose a call was. [`libraries`] finds the slots, and [`slots`] writes them.

mod buffer_events;
mod calls;
mod hook;
mod imports;
mod libraries;
mod linker;
mod media;
mod packed;
mod references;
mod slots;
mod stubs;
mod window_events;

use crate::output::Reporter;
use crate::platform::objects::{Objects, WATCHER};
use crate::process::TABLES;
use mullion_rules::references::Counted;
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// Starts watching, if the settings allow it. Gives the reason if that was tried and failed.
pub fn watch(reporter: &Reporter) -> Option<&'static str> {
    // Not a `Once`: a constructor, which holds the linker's lock, must never wait here.
    static TRIED: AtomicBool = AtomicBool::new(false);
    let objects = reporter.objects;
    if !(objects.are_counted() && reporter.settings.ndk_hooks) {
        return None;
    }
    if TRIED.swap(true, Relaxed) {
        libraries::catch_up();
        return None;
    }
    install(objects).err()
}

fn install(objects: Objects) -> Result<(), &'static str> {
    let ndk = objects.ndk().filter(|_| objects.have_weak_references());
    let ndk = ndk.ok_or("weak references do not work as expected")?;
    linker::choose_route();
    libraries::patch_new();
    if !buffer_events::self_test(ndk) {
        return Err("the NDK does not reach RefBase as expected");
    }
    if !linker::self_test() {
        return Err("the dynamic linker cannot be followed");
    }
    stop_in_children();
    let _ = WATCHER.set(watch_object);
    TABLES.references.set_watching(true);
    libraries::patch_new();
    Ok(())
}

/// # Safety
/// The object is alive.
unsafe fn watch_object(object: Counted) -> bool {
    TABLES.references.is_watching()
        && match object {
            Counted::Buffer(_) => true,
            // SAFETY: as the caller promises.
            Counted::Window(window) => unsafe { window_events::adopt(window as usize) },
        }
}

/// A forked child may have inherited a lock that another thread held. Its NDK calls need none.
fn stop_in_children() {
    type Handler = Option<extern "C" fn()>;
    extern "C" {
        fn __register_atfork(_: Handler, _: Handler, child: Handler, owner: *mut c_void) -> c_int;
    }
    extern "C" fn stop() {
        TABLES.references.set_watching(false);
    }
    // SAFETY: the handler only stores a flag, and lasts, since the library is never unloaded.
    unsafe { __register_atfork(None, None, Some(stop), std::ptr::null_mut()) };
}

/// The platform's objects, as they are when the entrance is in place.
fn objects() -> Objects {
    Objects::new(true)
}
