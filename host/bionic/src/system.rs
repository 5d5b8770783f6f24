//! What a program asks about the system and itself, and how it says that it is about to abort.

use crate::linker::EXECUTABLE;
use crate::names::{failing, names};
use mullion_host_log::{self as log, c_text, formatted, variadic, VaList};
use std::ffi::{c_char, c_int, c_long};

names! {
own: sysconf, pathconf, fpathconf, getprogname, readlink, __readlink_chk = readlink, realpath,
    arc4random, arc4random_buf, arc4random_uniform, __sendto_chk = send_to, __assert, __assert2,
    android_set_abort_message, syslog, vsyslog, openlog = nothing, closelog = nothing,
    mallopt = nothing, android_fdsan_exchange_owner_tag = nothing,
    android_fdsan_create_owner_tag = nothing, __stack_chk_guard = &raw const STACK_GUARD;
}

/// Only code built for an old compiler's convention reads this; other code has it in its thread.
static STACK_GUARD: usize = 0x9e37_79b9_7f4a_7c00;

/// The priorities of `android/log.h`.
const INFO: c_int = 4;
const FATAL: c_int = 7;

/// For what only tunes or debugs bionic.
extern "C" fn nothing() -> usize {
    0
}

extern "C" fn sysconf(name: c_int) -> c_long {
    let name = match name {
        0x00 => libc::_SC_ARG_MAX,
        0x05 => libc::_SC_CHILD_MAX,
        0x06 => libc::_SC_CLK_TCK,
        0x09 => libc::_SC_LINE_MAX,
        0x0a => libc::_SC_NGROUPS_MAX,
        0x0b => libc::_SC_OPEN_MAX,
        0x19 => libc::_SC_VERSION,
        0x26 => libc::_SC_IOV_MAX,
        0x27 | 0x28 => libc::_SC_PAGESIZE,
        0x47 => libc::_SC_GETGR_R_SIZE_MAX,
        0x48 => libc::_SC_GETPW_R_SIZE_MAX,
        0x4b => libc::_SC_THREAD_KEYS_MAX,
        0x4c => libc::_SC_THREAD_STACK_MIN,
        0x60 => libc::_SC_NPROCESSORS_CONF,
        0x61 => libc::_SC_NPROCESSORS_ONLN,
        0x62 => libc::_SC_PHYS_PAGES,
        0x63 => libc::_SC_AVPHYS_PAGES,
        0x64 => libc::_SC_MONOTONIC_CLOCK,
        0x6f => libc::_SC_HOST_NAME_MAX,
        0x79 => libc::_SC_SYMLOOP_MAX,
        // The caches' sizes come in the same order.
        0x8f..=0x9d => libc::_SC_LEVEL1_ICACHE_SIZE + (name - 0x8f),
        _ if (0..=0x9e).contains(&name) => log::unsupported(format_args!("sysconf({name:#x})")),
        _ => return failing(libc::EINVAL, -1),
    };
    // SAFETY: the call takes any number.
    unsafe { libc::sysconf(name) }
}

fn path_limit(name: c_int) -> c_int {
    use libc::*;
    let first = [
        _PC_FILESIZEBITS,
        _PC_LINK_MAX,
        _PC_MAX_CANON,
        _PC_MAX_INPUT,
        _PC_NAME_MAX,
        _PC_PATH_MAX,
        _PC_PIPE_BUF,
    ];
    *first.get(name as usize).unwrap_or_else(|| log::unsupported(format_args!("pathconf({name})")))
}

unsafe extern "C" fn pathconf(path: *const c_char, name: c_int) -> c_long {
    // SAFETY: the path is a C string.
    unsafe { libc::pathconf(path, path_limit(name)) }
}

extern "C" fn fpathconf(descriptor: c_int, name: c_int) -> c_long {
    // SAFETY: the call takes any numbers.
    unsafe { libc::fpathconf(descriptor, path_limit(name)) }
}

extern "C" fn getprogname() -> *const c_char {
    extern "C" {
        static program_invocation_short_name: *const c_char;
    }
    // SAFETY: glibc sets the variable before any code of the program's runs.
    unsafe { program_invocation_short_name }
}

/// The user's file, if `path` asks for the executable and that is a copy in memory.
unsafe fn own_file(path: *const c_char) -> Option<&'static std::ffi::CStr> {
    // SAFETY: the path is null or a C string.
    EXECUTABLE.get().filter(|_| unsafe { c_text(path) } == c"/proc/self/exe").map(|it| &**it)
}

unsafe extern "C" fn readlink(path: *const c_char, to: *mut c_char, size: usize) -> isize {
    // SAFETY: the caller passes a C string, and room for `size` bytes.
    unsafe {
        let Some(file) = own_file(path) else { return libc::readlink(path, to, size) };
        let length = file.count_bytes().min(size);
        to.copy_from(file.as_ptr(), length);
        length as isize
    }
}

unsafe extern "C" fn realpath(path: *const c_char, to: *mut c_char) -> *mut c_char {
    // SAFETY: the caller's arguments are passed on.
    unsafe { libc::realpath(own_file(path).map_or(path, |file| file.as_ptr()), to) }
}

unsafe extern "C" fn arc4random_buf(to: *mut u8, size: usize) {
    // The kernel never cuts a request of this size short.
    for start in (0..size).step_by(256) {
        // SAFETY: the piece lies within the caller's buffer.
        unsafe { libc::getrandom(to.add(start).cast(), (size - start).min(256), 0) };
    }
}

extern "C" fn arc4random() -> u32 {
    let mut bytes = [0; 4];
    // SAFETY: the size is the array's.
    unsafe { arc4random_buf(bytes.as_mut_ptr(), bytes.len()) };
    u32::from_ne_bytes(bytes)
}

extern "C" fn arc4random_uniform(bound: u32) -> u32 {
    let wide = u64::from(arc4random()) << 32 | u64::from(arc4random());
    (wide % u64::from(bound.max(1))) as u32
}

unsafe extern "C" fn send_to(
    socket: c_int,
    data: *const libc::c_void,
    size: usize,
    _room: usize,
    flags: c_int,
    address: *const libc::sockaddr,
    length: libc::socklen_t,
) -> isize {
    // SAFETY: the caller's arguments are passed on.
    unsafe { libc::sendto(socket, data, size, flags, address, length) }
}

unsafe extern "C" fn __assert(file: *const c_char, line: c_int, condition: *const c_char) -> ! {
    // SAFETY: the caller's arguments are passed on.
    unsafe { __assert2(file, line, c"?".as_ptr(), condition) }
}

unsafe extern "C" fn __assert2(
    file: *const c_char,
    line: c_int,
    function: *const c_char,
    condition: *const c_char,
) -> ! {
    // SAFETY: each is null or a C string.
    let [file, function, condition] =
        [file, function, condition].map(|it| unsafe { c_text(it) }.to_string_lossy());
    let message = format!("{file}:{line}: {function}: assertion \"{condition}\" failed");
    log::write(FATAL, b"libc", message.as_bytes());
    std::process::abort()
}

unsafe extern "C" fn android_set_abort_message(message: *const c_char) {
    // SAFETY: the message is null or a C string.
    log::write(FATAL, b"libc", unsafe { c_text(message) }.to_bytes());
}

variadic! { syslog(2) => vsyslog; }

unsafe extern "C" fn vsyslog(_priority: c_int, format: *const c_char, list: *mut VaList) {
    // SAFETY: the list holds the format's arguments.
    unsafe { log::write(INFO, c_text(getprogname()).to_bytes(), &formatted(format, list)) };
}
