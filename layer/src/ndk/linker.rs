//! Follows the libraries that are loaded later, and gives the app hooks where it asks `dlsym`.
//!
//! `dlopen` and `dlsym` act on behalf of whoever called them, so a plain wrapper would change their
//! answers. Android's libdl passes that address on as an argument, through slots of its own. With
//! glibc, the app's `dlsym` goes through a router, which jumps on without leaving a trace. A library
//! is then hooked when the app first looks something up.

use super::hook::{hooks, Hook};
use super::libraries;
use super::references::watching;
use crate::platform::ndk::default_function;
use crate::platform::scope::{causes_events, Scope};
use std::ffi::{c_char, CStr};
use std::sync::atomic::{AtomicUsize, Ordering};

pub const LIBRARY: &[u8] = b"libdl.so";

/// What glibc would bind a slot of that name to.
static DEFAULT_DLSYM: AtomicUsize = AtomicUsize::new(0);

hooks! {
    in &[c"libdl.so"] => {
        fn __loader_dlopen(name: usize, flags: i32, caller: usize) -> usize = |call, next| loaded(call, next());
        fn __loader_android_dlopen_ext(name: usize, flags: i32, options: usize, caller: usize) -> usize =
            |call, next| loaded(call, next());
        fn __loader_dlsym(handle: usize, name: *const c_char, caller: usize) -> usize = |call, next| {
            let found = next();
            Scope::of_event();
            // SAFETY: the linker has just found this name.
            let hook = (found != 0).then(|| libraries::app_hook(unsafe { CStr::from_ptr(name) }.to_bytes()));
            let swap = |hook| watching(call, || for_caller(hook, found, caller))?;
            hook.flatten().and_then(swap).unwrap_or(found)
        };
    }
}

fn loaded(call: &'static str, handle: usize) -> usize {
    // The layer's own look-ups load nothing.
    if handle != 0 && Scope::of_event() != Scope::Own {
        watching(call, libraries::patch_new);
    }
    handle
}

fn for_caller(hook: &Hook, found: usize, caller: usize) -> Option<usize> {
    if crate::stack::modules::own_range().contains(&caller) {
        return None;
    }
    // A library's constructors run before it has been seen.
    libraries::patch_new();
    libraries::is_app(caller).then(|| replacement(hook, found))?
}

fn replacement(hook: &Hook, found: usize) -> Option<usize> {
    if !hook.is_real(found) {
        hook.resolve();
    }
    hook.is_real(found).then(|| hook.replacement())
}

fn has_androids_linker() -> bool {
    __loader_dlsym::HOOK.addresses().next().is_some()
}

pub fn choose_route() {
    if cfg!(target_os = "android") {
        __loader_dlsym::HOOK.resolve();
    } else {
        DEFAULT_DLSYM.store(default_function(c"dlsym"), Ordering::Release);
    }
}

/// Whether a look-up is seen.
pub fn self_test() -> bool {
    // SAFETY: the name is a C string.
    let look_up = || _ = unsafe { libc::dlsym(libc::RTLD_DEFAULT, c"dlsym".as_ptr()) };
    match has_androids_linker() {
        true => causes_events(1, look_up),
        false => cfg!(target_pointer_width = "64"),
    }
}

#[cfg(target_pointer_width = "32")]
pub fn router(_real: Option<usize>) -> Option<usize> {
    None
}

#[cfg(target_pointer_width = "64")]
pub use routers::router;

#[cfg(target_pointer_width = "64")]
mod routers {
    use super::*;
    use crate::ndk::stubs::routed;
    use std::ffi::c_void;

    type Dlsym = unsafe extern "C" fn(*mut c_void, *const c_char) -> *mut c_void;

    /// Libraries can differ in which `dlsym` they are bound to, where a tool has one of its own.
    static REAL: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];

    routed!(first => route::<0>);
    routed!(second => route::<1>);

    /// What takes the place of this `dlsym`, or of one that is not bound yet.
    pub fn router(real: Option<usize>) -> Option<usize> {
        let real = real.unwrap_or(DEFAULT_DLSYM.load(Ordering::Acquire));
        if real == 0 || has_androids_linker() {
            return None;
        }
        let serves = |stored: &AtomicUsize| {
            let earlier = stored.compare_exchange(0, real, Ordering::AcqRel, Ordering::Acquire);
            earlier.is_ok() || earlier == Err(real)
        };
        Some([first, second][REAL.iter().position(serves)?] as *const () as usize)
    }

    #[repr(C)]
    struct Route {
        answer: usize,
        next: usize,
    }

    /// # Safety
    /// As for `dlsym`.
    unsafe extern "C" fn route<const INDEX: usize>(
        handle: *mut c_void,
        name: *const c_char,
    ) -> Route {
        let next = REAL[INDEX].load(Ordering::Acquire);
        // SAFETY: the name is a C string, and `next` was stored before its router was handed out.
        let answer = || unsafe {
            libraries::patch_new();
            let hook = libraries::app_hook(CStr::from_ptr(name).to_bytes())?;
            let found = std::mem::transmute::<usize, Dlsym>(next)(handle, name);
            replacement(hook, found as usize)
        };
        // Whoever asks for the next definition is a wrapper, perhaps of `malloc`.
        let answer =
            (handle != libc::RTLD_NEXT && !name.is_null()).then(|| watching("dlsym", answer));
        Route { answer: answer.flatten().flatten().unwrap_or(0), next }
    }
}
