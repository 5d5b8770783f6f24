//! The NDK's own calls of `RefBase::incStrong` and `decStrong`.
//!
//! Every acquire and release of a buffer comes through here, by whatever pointer it was called. They
//! are told from the library's other objects by their token, which is the address of
//! `AHardwareBuffer_acquire`.

use super::calls::{ACQUIRE_BUFFER, RELEASE_BUFFER};
use super::hook::Hook;
use super::references::*;
use super::stubs::with_return_address;
use crate::platform::counts::{Counter, WINDOW_OFFSET};
use crate::platform::ndk::{Ndk, Reference};
use crate::platform::scope::causes_events;
use crate::process::TABLES;
use std::ffi::CStr;

type Counting = unsafe extern "C" fn(usize, usize);

const THROUGH: &[&CStr] = &[c"libnativewindow.so"];
static INC_STRONG: Hook =
    Hook::new(c"_ZNK7android7RefBase9incStrongEPKv", THROUGH, || inc_strong as *const () as usize);
static DEC_STRONG: Hook =
    Hook::new(c"_ZNK7android7RefBase9decStrongEPKv", THROUGH, || dec_strong as *const () as usize);
pub static HOOKS: &[&Hook] = &[&INC_STRONG, &DEC_STRONG];

/// The first two have the NDK's functions. The others hold the windows that they lend to the app.
pub const LIBRARIES: [&[u8]; 4] =
    [b"libnativewindow.so", b"libandroid.so", b"libmediandk.so", b"libandroid_runtime.so"];

with_return_address!(inc_strong => on_increment);
with_return_address!(dec_strong => on_decrement);

/// # Safety
/// As for `incStrong`.
unsafe extern "C" fn on_increment(object: usize, token: usize, return_address: usize) {
    // SAFETY: this is the replacement, and the real function gets the caller's arguments.
    let next = || unsafe { INC_STRONG.next::<Counting>()(object, token) };
    match ACQUIRE_BUFFER.is_real(token).then(|| caller(return_address)) {
        Some(Some(caller)) => increments("AHardwareBuffer_acquire", buffer(object), caller, next),
        // SAFETY: the real function would read the object too.
        None if unsafe { is_blocked_on_dead_object("RefBase::incStrong", object) } => {}
        _ => next(),
    }
}

/// # Safety
/// As for `decStrong`.
unsafe extern "C" fn on_decrement(object: usize, token: usize, return_address: usize) {
    let is_dropped = match ACQUIRE_BUFFER.is_real(token) {
        true => caller(return_address)
            .is_some_and(|it| is_release_dropped("AHardwareBuffer_release", buffer(object), it)),
        // SAFETY: the real function would read the object too.
        false => unsafe { is_blocked_on_dead_object("RefBase::decStrong", object) },
    };
    if !is_dropped {
        // SAFETY: this is the replacement, and the real function gets the caller's arguments.
        unsafe { DEC_STRONG.next::<Counting>()(object, token) }
    }
}

/// A destructor clears the pointer to an object's counts, so the real function would crash here. If
/// the object was a buffer or window with a doubtful release, this is the proof against that release.
///
/// # Safety
/// The object's memory is readable.
#[inline]
unsafe fn is_blocked_on_dead_object(call: &'static str, object: usize) -> bool {
    let check = || {
        let candidates = [buffer(object), window(object + WINDOW_OFFSET)];
        let finding = candidates.into_iter().find_map(|it| TABLES.references.check_early_death(it));
        finding.is_some_and(|finding| is_refused(call, <()>::REFUSED_NAME, finding))
    };
    // SAFETY: as the caller promises. The word is only compared.
    (unsafe { Counter::of(object) } == Counter(0)) && watching(call, check) == Some(true)
}

/// Whether each copy of the NDK's acquire and release causes one event.
pub fn self_test(ndk: &Ndk) -> bool {
    RELEASE_BUFFER.resolve();
    let passed = ndk.with_private_buffer(|buffer| {
        let mut copies = ACQUIRE_BUFFER.addresses().zip(RELEASE_BUFFER.addresses()).peekable();
        copies.peek().is_some()
            && copies.all(|(acquire, release)| {
                // SAFETY: those are the two functions, and the buffer outlives the pair of calls.
                causes_events(2, || unsafe {
                    std::mem::transmute::<usize, Reference>(acquire)(buffer);
                    std::mem::transmute::<usize, Reference>(release)(buffer);
                })
            })
    });
    passed == Some(true)
}
