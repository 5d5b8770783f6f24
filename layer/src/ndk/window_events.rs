//! The function pointers in a window, through which everyone counts, locks and connects it.

use super::objects;
use super::references::*;
use super::stubs::{for_operations_11_to_14, with_return_address};
use crate::platform::counts::INC_REF_WORD;
use crate::platform::ndk::Reference;
use crate::platform::scope::{causes_events, Scope};
use crate::process::TABLES;
use crate::{output, stack};
use mullion_rules::references::Api;
use mullion_rules::windows::Window;
use parking_lot::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

/// Where `system/window.h` has `incRef`, `decRef` and `perform`.
const WORDS: [usize; 3] =
    [INC_REF_WORD, INC_REF_WORD + 1, if cfg!(target_pointer_width = "64") { 19 } else { 22 }];

const LOCK: i32 = 11;
const UNLOCK_AND_POST: i32 = 12;
const CONNECT: i32 = 13;
const ALREADY_CONNECTED: i32 = -libc::EINVAL;
const INVALID_OPERATION: i32 = -libc::ENOSYS;

/// The functions of `android::Surface`, which are the same in every window.
static INC_REF: AtomicUsize = AtomicUsize::new(0);
static DEC_REF: AtomicUsize = AtomicUsize::new(0);
static PERFORM: AtomicUsize = AtomicUsize::new(0);

with_return_address!(inc_ref => on_increment);
with_return_address!(dec_ref => on_decrement);
for_operations_11_to_14!(perform => on_perform, else PERFORM);

/// Puts the layer's functions into a window, and says whether they are there.
///
/// # Safety
/// The window is alive.
pub unsafe fn adopt(window: usize) -> bool {
    static WORKS: AtomicBool = AtomicBool::new(false);
    static FAILED: AtomicBool = AtomicBool::new(false);
    // SAFETY: a window has these aligned words. Others only read them, each in one instruction.
    let words =
        WORDS.map(|word| unsafe { AtomicUsize::from_ptr((window as *mut usize).add(word)) });
    let own = [inc_ref, dec_ref, perform].map(|function| function as *const () as usize);
    let parts = || words.into_iter().zip([&INC_REF, &DEC_REF, &PERFORM]).zip(own);
    let is_expected = |((word, real), own): ((&AtomicUsize, &AtomicUsize), usize)| {
        let found = word.load(Ordering::Acquire);
        if real.load(Ordering::Acquire) == 0 && objects().is_surface_function(found) {
            let _ = real.compare_exchange(0, found, Ordering::AcqRel, Ordering::Acquire);
        }
        found == own || (found != 0 && found == real.load(Ordering::Acquire))
    };
    if FAILED.load(Ordering::Relaxed) || !parts().all(is_expected) {
        return false;
    }
    let write = |index: usize| words[index].store(own[index], Ordering::Release);
    write(0);
    write(1);
    // SAFETY: as the caller promises.
    if !WORKS.load(Ordering::Relaxed) && !unsafe { self_test(window) } {
        parts().take(2).for_each(|((word, real), _)| {
            word.store(real.load(Ordering::Acquire), Ordering::Release)
        });
        if !FAILED.swap(true, Ordering::Relaxed) {
            output::current().notice(
                "this platform's windows do not count references as expected. A wrong release of a \
                 window is found only by its count, and a CPU lock or decoder is not named.",
            );
        }
        return false;
    }
    WORKS.store(true, Ordering::Relaxed);
    write(2);
    true
}

/// # Safety
/// The window is alive.
unsafe fn self_test(window: usize) -> bool {
    objects().ndk().is_some_and(|ndk| {
        // SAFETY: as the caller promises.
        causes_events(2, || unsafe {
            (ndk.acquire_window)(window);
            (ndk.release_window)(window);
        })
    })
}

/// # Safety
/// `real` is the function that the caller's window had here.
unsafe fn count(real: &AtomicUsize, window: usize) {
    // SAFETY: it was stored before the layer's function took its place.
    unsafe { std::mem::transmute::<usize, Reference>(real.load(Ordering::Acquire))(window) }
}

/// # Safety
/// As for `incRef`.
unsafe extern "C" fn on_increment(it: usize, _: usize, return_address: usize) {
    // SAFETY: this stands in for that function.
    let next = || unsafe { count(&INC_REF, it) };
    match caller(return_address) {
        Some(caller) => increments("ANativeWindow_acquire", window(it), caller, next),
        None => next(),
    }
}

/// # Safety
/// As for `decRef`.
unsafe extern "C" fn on_decrement(it: usize, _: usize, return_address: usize) {
    let is_dropped = |caller| is_release_dropped("ANativeWindow_release", window(it), caller);
    if !caller(return_address).is_some_and(is_dropped) {
        // SAFETY: this stands in for that function.
        unsafe { count(&DEC_REF, it) }
    }
}

/// The windows that the app is giving to a codec at this moment, and whether each has refused it.
static CONFIGURING: Mutex<Vec<(usize, bool)>> = Mutex::new(Vec::new());

/// Runs a call that connects a decoder, and says whether the window refused that.
pub fn configuring<R>(window: usize, configure: impl FnOnce() -> R) -> (R, bool) {
    if !TABLES.references.is_watching() {
        return (configure(), false);
    }
    CONFIGURING.lock().push((window, false));
    let result = configure();
    let mut all = CONFIGURING.lock();
    let position = all.iter().position(|(it, _)| *it == window);
    (result, position.is_some_and(|position| all.remove(position).1))
}

/// # Safety
/// As for `perform`, with one of the four operations. None has more than two arguments.
unsafe extern "C" fn on_perform(window: usize, operation: i32, first: usize, second: usize) -> i32 {
    type Perform = unsafe extern "C" fn(usize, i32, ...) -> i32;
    // SAFETY: the real function was stored before this took its place, and gets the same arguments.
    let status = unsafe {
        let real = std::mem::transmute::<usize, Perform>(PERFORM.load(Ordering::Acquire));
        real(window, operation, first, second)
    };
    let call = if operation == LOCK { "ANativeWindow_lock" } else { "native_window_api_connect" };
    watching(call, || {
        let (book, address) = (&TABLES.references, window as u64);
        let api = if operation == LOCK { Some(Api::Cpu) } else { Api::from_code(first as i32) };
        match (operation, api, status) {
            (UNLOCK_AND_POST, ..) => book.frames.tick(),
            // A lock that fails with INVALID_OPERATION has connected all the same.
            (LOCK, Some(api), INVALID_OPERATION) | (LOCK | CONNECT, Some(api), 0) => {
                TABLES.record_connected(address, api, stack::here)
            }
            (LOCK | CONNECT, Some(api), ALREADY_CONNECTED) => explain(call, window, api),
            (_, Some(_), 0) => book.record_disconnected(address),
            _ => {}
        }
    });
    status
}

/// Says who holds a window that has refused a producer. Vulkan's and EGL's refusals are explained
/// where their surfaces are made.
fn explain(call: &'static str, window: usize, api: Api) {
    if api == Api::Gpu || Scope::of_event() != Scope::Outside {
        return;
    }
    if let Some((_, refused)) = CONFIGURING.lock().iter_mut().find(|(it, _)| *it == window) {
        return *refused = true;
    }
    let held_itself = api == Api::Cpu && TABLES.references.is_locked(window as u64);
    let finding = TABLES.windows.explain_failed_connect(Window::Android(window as u64));
    tell(call, Vec::from_iter(finding.filter(|_| !held_itself)));
}
