//! The functions of `android/log.h`. Each takes C strings, of which a tag may be null.

use crate::{c_text, output, variadic, VaList};
use std::ffi::{c_char, c_int};
use std::sync::atomic::{AtomicI32, Ordering::Relaxed};

/// The most that one entry holds of its priority, tag and message, with their terminators.
const PAYLOAD: usize = 4068;
/// The size of the buffer into which a message is formatted.
const FORMATTED: usize = 1024;
const DEFAULT: c_int = 1;
const FATAL: c_int = 7;

static MINIMUM: AtomicI32 = AtomicI32::new(DEFAULT);

extern "C" {
    fn vsnprintf(to: *mut c_char, size: usize, format: *const c_char, list: *mut VaList) -> c_int;
}

/// Logs a message, cut short as Android cuts it.
pub fn write(priority: c_int, tag: &[u8], message: &[u8]) {
    let letter = b"??VDIWEFS".get(priority as usize).map_or('?', |letter| char::from(*letter));
    let head = format!("{letter}/{:<8}({:>5}): ", String::from_utf8_lossy(tag), std::process::id());
    let message = &message[..message.len().min(PAYLOAD.saturating_sub(tag.len() + 3))];
    let lines = message.strip_suffix(b"\n").unwrap_or(message).split(|byte| *byte == b'\n');
    output(&lines.flat_map(|line| [head.as_bytes(), line, b"\n"]).collect::<Vec<_>>().concat());
}

/// # Safety
/// `list` holds the arguments of `format`.
pub unsafe fn formatted(format: *const c_char, list: *mut VaList) -> Vec<u8> {
    let mut buffer = [0; FORMATTED];
    // SAFETY: as the caller promises. The function terminates what it writes, within the size.
    unsafe {
        vsnprintf(buffer.as_mut_ptr(), FORMATTED, c_text(format).as_ptr(), list);
        c_text(buffer.as_ptr()).to_bytes().to_vec()
    }
}

unsafe fn write_if_loggable(priority: c_int, tag: *const c_char, message: &[u8]) -> c_int {
    if priority < MINIMUM.load(Relaxed) {
        return -libc::EPERM;
    }
    // SAFETY: the tag is null or a C string.
    write(priority, unsafe { c_text(tag) }.to_bytes(), message);
    1
}

#[no_mangle]
unsafe extern "C" fn __android_log_write(
    priority: c_int,
    tag: *const c_char,
    text: *const c_char,
) -> c_int {
    // SAFETY: both are null or C strings.
    unsafe { write_if_loggable(priority, tag, c_text(text).to_bytes()) }
}

#[no_mangle]
unsafe extern "C" fn __android_log_vprint(
    priority: c_int,
    tag: *const c_char,
    format: *const c_char,
    list: *mut VaList,
) -> c_int {
    // SAFETY: the list holds the format's arguments.
    unsafe { write_if_loggable(priority, tag, &formatted(format, list)) }
}

#[no_mangle]
unsafe extern "C" fn __android_log_buf_write(
    _buffer: c_int,
    priority: c_int,
    tag: *const c_char,
    text: *const c_char,
) -> c_int {
    // SAFETY: the same arguments are passed on.
    unsafe { __android_log_write(priority, tag, text) }
}

unsafe extern "C" fn buffer_print(
    _buffer: c_int,
    priority: c_int,
    tag: *const c_char,
    format: *const c_char,
    list: *mut VaList,
) -> c_int {
    // SAFETY: the same arguments are passed on.
    unsafe { __android_log_vprint(priority, tag, format, list) }
}

unsafe extern "C" fn assert(
    condition: *const c_char,
    tag: *const c_char,
    format: *const c_char,
    list: *mut VaList,
) -> ! {
    // SAFETY: each is null or a C string, and the list holds the format's arguments.
    unsafe {
        let message = if format.is_null() {
            [b"Assertion failed: ", c_text(condition).to_bytes()].concat()
        } else {
            formatted(format, list)
        };
        write(FATAL, c_text(tag).to_bytes(), &message);
    }
    std::process::abort()
}

variadic! {
    #[no_mangle] __android_log_print(3) => __android_log_vprint;
    #[no_mangle] __android_log_buf_print(4) => buffer_print;
    #[no_mangle] __android_log_assert(3) => assert;
}

#[no_mangle]
extern "C" fn __android_log_is_loggable(priority: c_int, _tag: usize, default: c_int) -> c_int {
    let minimum = Some(MINIMUM.load(Relaxed)).filter(|minimum| *minimum != DEFAULT);
    (priority >= minimum.unwrap_or(default)).into()
}

#[no_mangle]
extern "C" fn __android_log_is_loggable_len(
    priority: c_int,
    tag: usize,
    _length: usize,
    default: c_int,
) -> c_int {
    __android_log_is_loggable(priority, tag, default)
}

#[no_mangle]
extern "C" fn __android_log_set_minimum_priority(priority: c_int) -> c_int {
    MINIMUM.swap(priority, Relaxed)
}

#[no_mangle]
extern "C" fn __android_log_get_minimum_priority() -> c_int {
    MINIMUM.load(Relaxed)
}
