//! Functions on strings, bit sets and numbers that glibc lacks, or that it gives another meaning.

use crate::names::names;
use mullion_host_log::c_text;
use std::cell::UnsafeCell;
use std::ffi::{c_char, c_int};
use std::num::FpCategory;

names! {
    own: strlcpy, strlcat, __strlcpy_chk = strlcpy, __strlcat_chk = strlcat, basename, dirname,
        __FD_SET_chk = add_descriptor, __FD_CLR_chk = remove_descriptor,
        __FD_ISSET_chk = has_descriptor, getopt, fnmatch, ilogb, ilogbf;
}

/// Copies as much of `text` as fits with its terminator, and gives the length of all of it.
unsafe fn copy_into(to: *mut c_char, text: &[u8], size: usize) -> usize {
    if let Some(room) = size.checked_sub(1) {
        let length = text.len().min(room);
        // SAFETY: the caller has room for `size` bytes.
        unsafe {
            to.copy_from(text.as_ptr().cast(), length);
            to.add(length).write(0);
        }
    }
    text.len()
}

unsafe extern "C" fn strlcpy(to: *mut c_char, from: *const c_char, size: usize) -> usize {
    // SAFETY: the caller passes a C string, and room for `size` bytes.
    unsafe { copy_into(to, c_text(from).to_bytes(), size) }
}

unsafe extern "C" fn strlcat(to: *mut c_char, from: *const c_char, size: usize) -> usize {
    // SAFETY: as for `strlcpy`.
    unsafe {
        let used = libc::strnlen(to, size);
        used + strlcpy(to.add(used), from, size - used)
    }
}

/// Bionic's stops at the first operand, which glibc's does after a `+`.
unsafe extern "C" fn getopt(
    count: c_int,
    arguments: *const *mut c_char,
    options: *const c_char,
) -> c_int {
    // SAFETY: the options are a C string, and so is their copy. The rest is the caller's.
    unsafe {
        let options = c_text(options).to_bytes_with_nul();
        let start = if options.starts_with(b"+") || options.starts_with(b"-") { "" } else { "+" };
        libc::getopt(count, arguments, [start.as_bytes(), options].concat().as_ptr().cast())
    }
}

/// The two lowest flags are the other way round.
unsafe extern "C" fn fnmatch(pattern: *const c_char, text: *const c_char, flags: c_int) -> c_int {
    // SAFETY: both are the caller's C strings.
    unsafe { libc::fnmatch(pattern, text, flags & !3 | (flags & 1) << 1 | (flags & 2) >> 1) }
}

/// The results for 0 and for what is not a number are bionic's own.
extern "C" fn ilogb(number: f64) -> c_int {
    match number.classify() {
        FpCategory::Zero => -c_int::MAX,
        FpCategory::Nan | FpCategory::Infinite => c_int::MAX,
        FpCategory::Normal => (number.abs().to_bits() >> 52) as c_int - 1023,
        FpCategory::Subnormal => number.abs().to_bits().ilog2() as c_int - 1074,
    }
}

extern "C" fn ilogbf(number: f32) -> c_int {
    ilogb(number.into())
}

const PATH_MAX: usize = libc::PATH_MAX as usize;

thread_local! {
    /// For `basename` and `dirname`, which in bionic leave their argument alone.
    static PARTS: [UnsafeCell<[c_char; PATH_MAX]>; 2] =
        const { [const { UnsafeCell::new([0; PATH_MAX]) }; 2] };
}

unsafe fn in_buffer(index: usize, path: *const c_char) -> *mut c_char {
    let buffer = PARTS.with(|parts| parts[index].get().cast());
    // SAFETY: the buffer is this thread's, and the path is null or a C string.
    unsafe { strlcpy(buffer, path, PATH_MAX) };
    buffer
}

unsafe extern "C" fn basename(path: *const c_char) -> *mut c_char {
    // SAFETY: POSIX's function may change the copy.
    unsafe { libc::posix_basename(in_buffer(0, path)) }
}

unsafe extern "C" fn dirname(path: *const c_char) -> *mut c_char {
    // SAFETY: POSIX's function may change the copy.
    unsafe { libc::dirname(in_buffer(1, path)) }
}

unsafe extern "C" fn add_descriptor(descriptor: c_int, set: *mut libc::fd_set) {
    // SAFETY: the caller passes a set that the descriptor fits.
    unsafe { libc::FD_SET(descriptor, set) }
}

unsafe extern "C" fn remove_descriptor(descriptor: c_int, set: *mut libc::fd_set) {
    // SAFETY: as for `add_descriptor`.
    unsafe { libc::FD_CLR(descriptor, set) }
}

unsafe extern "C" fn has_descriptor(descriptor: c_int, set: *const libc::fd_set) -> c_int {
    // SAFETY: as for `add_descriptor`.
    unsafe { libc::FD_ISSET(descriptor, set).into() }
}
