//! The table from bionic's names to addresses.

use crate::{
    format, forwarded, jumps, lifetime, linker, locale, signals, stdio, strings, system, threads,
};

pub struct Name(pub &'static str, pub *const ());

// SAFETY: the pointer is the address of a function or a static, which this crate never follows.
unsafe impl Sync for Name {}

/// Declares a module's `NAMES`: those that glibc serves under the same name, those that it serves
/// under another, its variables, and those of this crate's own making.
macro_rules! names {
    (
        $(same: $($same:ident)*;)?
        $(renamed: $($bionic:ident = $glibc:ident),* $(,)?;)?
        $(variables: $($variable:ident)*;)?
        $(own: $($own:ident $(= $value:expr)?),* $(,)?;)?
    ) => {
        pub static NAMES: &[$crate::names::Name] = &[
            $($($crate::names::Name(stringify!($same), $crate::names::glibc!($same)),)*)?
            $($($crate::names::Name(stringify!($bionic), $crate::names::glibc!($glibc)),)*)?
            $($($crate::names::Name(stringify!($variable), {
                extern "C" {
                    static $variable: usize;
                }
                (&raw const $variable).cast()
            }),)*)?
            $($($crate::names::Name(stringify!($own), $crate::names::names!(@first $($value,)? $own) as *const ()),)*)?
        ];
    };
    (@first $value:expr $(, $rest:expr)?) => { $value };
}
pub(crate) use names;

/// The address of a function of glibc's, in its default version.
macro_rules! glibc {
    ($name:ident) => {{
        extern "C" {
            #[allow(clashing_extern_declarations, reason = "only the address is taken")]
            #[link_name = stringify!($name)]
            fn function();
        }
        function as *const ()
    }};
}
pub(crate) use glibc;

static TABLES: [&[Name]; 11] = [
    forwarded::NAMES,
    format::NAMES,
    jumps::NAMES,
    lifetime::NAMES,
    linker::NAMES,
    locale::NAMES,
    signals::NAMES,
    stdio::NAMES,
    strings::NAMES,
    system::NAMES,
    threads::NAMES,
];

/// This runs while a program is relocated, before any constructor, so it only reads constants.
pub fn find(name: &[u8]) -> Option<*const ()> {
    TABLES.iter().copied().flatten().find(|known| known.0.as_bytes() == name).map(|known| known.1)
}

/// Sets `errno`, and gives the result that goes with it.
pub fn failing<T>(errno: i32, result: T) -> T {
    // SAFETY: the address is that of this thread's own `errno`.
    unsafe { libc::__errno_location().write(errno) };
    result
}

#[test]
fn no_name_is_listed_twice() {
    let mut seen = std::collections::HashSet::new();
    for name in TABLES.iter().copied().flatten() {
        assert!(seen.insert(name.0), "{}", name.0);
    }
}
