//! A function of the platform, and the layer's function that stands in for it.

use crate::platform::ndk::loaded_function;
use std::ffi::CStr;
use std::sync::atomic::{AtomicUsize, Ordering};

/// libandroid has a copy of its own of each of libnativewindow's functions.
pub const NATIVE_WINDOW: &[&CStr] = &[c"libnativewindow.so", c"libandroid.so"];
pub const ANDROID: &[&CStr] = &[c"libandroid.so"];

pub struct Hook {
    pub name: &'static CStr,
    libraries: &'static [&'static CStr],
    replacement: fn() -> usize,
    /// Its address in each of `libraries`. 0 until it has been looked up there.
    real: [AtomicUsize; 2],
}

impl Hook {
    pub const fn new(
        name: &'static CStr,
        libraries: &'static [&'static CStr],
        replacement: fn() -> usize,
    ) -> Self {
        Self { name, libraries, replacement, real: [const { AtomicUsize::new(0) }; 2] }
    }

    pub fn replacement(&self) -> usize {
        (self.replacement)()
    }

    /// Looks it up in those of its libraries that are loaded. It takes the linker's lock.
    pub fn resolve(&self) {
        for (library, real) in self.libraries.iter().zip(&self.real) {
            if real.load(Ordering::Acquire) == 0 {
                real.fetch_max(loaded_function(library, self.name), Ordering::AcqRel);
            }
        }
    }

    #[inline]
    pub fn addresses(&self) -> impl Iterator<Item = usize> + '_ {
        self.real.iter().map(|real| real.load(Ordering::Acquire)).filter(|&address| address != 0)
    }

    #[inline(always)]
    pub fn is_real(&self, address: usize) -> bool {
        let [first, second] = &self.real;
        let is = |real: &AtomicUsize| real.load(Ordering::Acquire) == address;
        address != 0 && (is(first) || is(second))
    }

    /// # Safety
    /// `F` is the function's type, and it has been found. That holds in its replacement, which only
    /// ever takes the place of an address that [`Self::is_real`].
    #[inline(always)]
    pub unsafe fn next<F: Copy>(&self) -> F {
        let address = match self.real[0].load(Ordering::Acquire) {
            0 => self.real[1].load(Ordering::Acquire),
            first => first,
        };
        // SAFETY: as the caller promises. A library in which it was found stays loaded.
        unsafe { std::mem::transmute_copy(&address) }
    }
}

pub fn named(hooks: &[&'static Hook], name: &[u8]) -> Option<&'static Hook> {
    hooks.iter().copied().find(|hook| hook.name.to_bytes() == name)
}

/// Defines hooks, and lists them in `HOOKS`. In a body, `$next` calls the real function with the
/// same arguments. Pointers are written as `usize`.
macro_rules! hooks {
    ($(in $libraries:expr => {$(
        fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty = |$call:pat_param, $next:ident| $body:expr;
    )+})+) => {
        $($(mod $name {
            use super::*;

            const NAME: &std::ffi::CStr =
                match std::ffi::CStr::from_bytes_with_nul(concat!(stringify!($name), "\0").as_bytes()) {
                    Ok(name) => name,
                    Err(_) => unreachable!(),
                };
            pub static HOOK: Hook = Hook::new(NAME, $libraries, || replacement as *const () as usize);

            unsafe extern "C" fn replacement($($argument: $type),*) -> $result {
                type Function = unsafe extern "C" fn($($type),*) -> $result;
                // SAFETY: this is the replacement, and the real function gets the caller's arguments.
                let $next = || unsafe { HOOK.next::<Function>()($($argument),*) };
                let $call = stringify!($name);
                $body
            }
        })+)+

        pub static HOOKS: &[&Hook] = &[$($(&$name::HOOK),+),+];
    };
}
pub(super) use hooks;
