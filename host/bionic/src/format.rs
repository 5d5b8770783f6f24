//! `printf` and `scanf`. They differ from glibc's only in what a `long double` is.

use crate::names::names;
use crate::stdio::{self, stream, Text};
use mullion_host_log::{c_text, unsupported, variadic, VaList};
use std::ffi::{c_char, c_int};

names! {
    same: wprintf vwprintf swscanf vswscanf;
    own: printf, vprintf, fprintf, vfprintf, dprintf, vdprintf, sprintf, vsprintf, snprintf,
        vsnprintf, asprintf, vasprintf, __sprintf_chk, __vsprintf_chk, __snprintf_chk,
        __vsnprintf_chk, fwprintf, vfwprintf, swprintf, vswprintf, sscanf, vsscanf, fscanf, vfscanf;
}

variadic! {
    printf(1) => vprintf;
    fprintf(2) => vfprintf;
    dprintf(2) => vdprintf;
    sprintf(2) => vsprintf;
    snprintf(3) => vsnprintf;
    asprintf(2) => vasprintf;
    __sprintf_chk(4) => __vsprintf_chk;
    __snprintf_chk(5) => __vsnprintf_chk;
    fwprintf(2) => vfwprintf;
    swprintf(3) => vswprintf;
    sscanf(2) => vsscanf;
    fscanf(2) => vfscanf;
}

mod glibc {
    use super::{c_char, c_int, Text, VaList};
    use libc::FILE;

    extern "C" {
        pub fn vfprintf(to: *mut FILE, format: Text, list: *mut VaList) -> c_int;
        pub fn vfwprintf(to: *mut FILE, format: *const i32, list: *mut VaList) -> c_int;
        pub fn vswprintf(to: *mut i32, size: usize, format: *const i32, list: *mut VaList)
            -> c_int;
        pub fn vdprintf(to: c_int, format: Text, list: *mut VaList) -> c_int;
        pub fn vasprintf(to: *mut *mut c_char, format: Text, list: *mut VaList) -> c_int;
        pub fn __vsprintf_chk(
            to: *mut c_char,
            flags: c_int,
            room: usize,
            format: Text,
            list: *mut VaList,
        ) -> c_int;
        pub fn __vsnprintf_chk(
            to: *mut c_char,
            size: usize,
            flags: c_int,
            room: usize,
            format: Text,
            list: *mut VaList,
        ) -> c_int;
        pub fn __isoc99_vsscanf(from: Text, format: Text, list: *mut VaList) -> c_int;
        pub fn __isoc99_vfscanf(from: *mut FILE, format: Text, list: *mut VaList) -> c_int;
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Argument {
    Integer,
    Double,
    LongDouble,
}

/// The arguments that a format takes, and whether it gives any of them by number.
fn arguments(format: &[u8]) -> (Vec<Argument>, bool) {
    let (mut all, mut numbered, mut bytes) = (Vec::new(), false, format.iter());
    while bytes.any(|byte| *byte == b'%') {
        let mut floating = Argument::Double;
        for byte in bytes.by_ref() {
            match byte {
                b'*' => all.push(Argument::Integer),
                b'$' => numbered = true,
                b'L' => floating = Argument::LongDouble,
                _ if b"0123456789#-+ '.hljztq".contains(byte) => {}
                b'%' | b'm' => break,
                _ => {
                    all.push(if b"aAeEfFgG".contains(byte) { floating } else { Argument::Integer });
                    break;
                }
            }
        }
    }
    (all, numbered)
}

/// A 128-bit number as the x87's 80 bits. They have the same sign and exponent, and the x87 spells
/// out the leading bit.
fn narrowed(bits: u128) -> [u64; 2] {
    let head = (bits >> 112) as u64;
    let leading = u64::from(head & 0x7fff != 0) << 63;
    [leading | (bits >> 49) as u64 & (u64::MAX >> 1), head]
}

/// Calls `print` with a list in which each `long double` is glibc's.
unsafe fn converted(
    format: Text,
    list: *mut VaList,
    print: impl FnOnce(*mut VaList) -> c_int,
) -> c_int {
    // SAFETY: the format is a C string.
    let format = unsafe { c_text(format) }.to_bytes();
    // Most formats have no L, and are printed without allocating.
    let wanted = format.contains(&b'L').then(|| arguments(format));
    let Some((wanted, numbered)) = wanted.filter(|it| it.0.contains(&Argument::LongDouble)) else {
        return print(list);
    };
    if numbered {
        unsupported("printf with a long double and numbered arguments");
    }
    let mut words = Vec::new();
    for argument in wanted {
        // SAFETY: the list holds what the format says.
        unsafe {
            match argument {
                Argument::Integer => words.push((*list).integer()),
                Argument::Double => words.push((*list).floating()),
                Argument::LongDouble => {
                    words.resize(words.len().next_multiple_of(2), 0);
                    words.extend(narrowed((*list).floating()));
                }
            }
        }
    }
    let pair = |pair: &[u64]| u128::from(pair[0]) | u128::from(*pair.get(1).unwrap_or(&0)) << 64;
    let aligned: Vec<u128> = words.chunks(2).map(pair).collect();
    print(&mut VaList::on_stack(aligned.as_ptr().cast()))
}

/// A wide format as a C string with the same conversions.
unsafe fn narrow(format: *const i32) -> Vec<u8> {
    // SAFETY: the format is a wide C string, which is taken with its terminator.
    let units = unsafe { std::slice::from_raw_parts(format, libc::wcslen(format) + 1) };
    units.iter().map(|unit| u8::try_from(*unit).unwrap_or(b'?')).collect()
}

unsafe fn check_scanned(format: Text) {
    // SAFETY: the format is a C string.
    if arguments(unsafe { c_text(format) }.to_bytes()).0.contains(&Argument::LongDouble) {
        unsupported("scanf with a long double");
    }
}

/// Defines functions that hand their caller's arguments on to glibc's counterpart.
macro_rules! passing_on {
    ($($name:ident($($parameter:ident: $type:ty),*) $body:block)*) => {$(
        unsafe extern "C" fn $name($($parameter: $type),*) -> c_int {
            // SAFETY: the counterpart asks the same of these arguments as bionic's function does.
            unsafe { $body }
        }
    )*};
}

passing_on! {
    vprintf(format: Text, list: *mut VaList) { vfprintf(stdio::output(), format, list) }
    vfprintf(to: usize, format: Text, list: *mut VaList) {
        converted(format, list, |list| glibc::vfprintf(stream(to), format, list))
    }
    vfwprintf(to: usize, format: *const i32, list: *mut VaList) {
        converted(narrow(format).as_ptr().cast(), list, |list| glibc::vfwprintf(stream(to), format, list))
    }
    vswprintf(to: *mut i32, size: usize, format: *const i32, list: *mut VaList) {
        converted(narrow(format).as_ptr().cast(), list, |list| glibc::vswprintf(to, size, format, list))
    }
    vdprintf(to: c_int, format: Text, list: *mut VaList) {
        converted(format, list, |list| glibc::vdprintf(to, format, list))
    }
    vasprintf(to: *mut *mut c_char, format: Text, list: *mut VaList) {
        converted(format, list, |list| glibc::vasprintf(to, format, list))
    }
    vsprintf(to: *mut c_char, format: Text, list: *mut VaList) {
        __vsprintf_chk(to, 0, usize::MAX, format, list)
    }
    __vsprintf_chk(to: *mut c_char, _flags: c_int, room: usize, format: Text, list: *mut VaList) {
        converted(format, list, |list| glibc::__vsprintf_chk(to, 0, room, format, list))
    }
    vsnprintf(to: *mut c_char, size: usize, format: Text, list: *mut VaList) {
        __vsnprintf_chk(to, size, 0, usize::MAX, format, list)
    }
    __vsnprintf_chk(to: *mut c_char, size: usize, _flags: c_int, room: usize, format: Text, list: *mut VaList) {
        converted(format, list, |list| glibc::__vsnprintf_chk(to, size, 0, room, format, list))
    }
    vsscanf(from: Text, format: Text, list: *mut VaList) {
        check_scanned(format);
        glibc::__isoc99_vsscanf(from, format, list)
    }
    vfscanf(from: usize, format: Text, list: *mut VaList) {
        check_scanned(format);
        glibc::__isoc99_vfscanf(stream(from), format, list)
    }
}
