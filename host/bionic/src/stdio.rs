//! Streams. A `FILE *` is glibc's own, but for the three that older code finds in `__sF`.

use crate::names::{glibc, names};
use std::ffi::{c_char, c_int};

/// Stands for bionic's array of standard input, output and error. Only its addresses are used.
static STANDARD: [[u8; 152]; 3] = [[0; 152]; 3];

extern "C" {
    static stdin: usize;
    static stdout: usize;
    static stderr: usize;
}

/// glibc's stream for an Android `FILE *`.
pub fn stream(file: usize) -> *mut libc::FILE {
    let index = STANDARD.iter().position(|standard| standard.as_ptr() as usize == file);
    // SAFETY: glibc's three variables always hold a stream.
    index.map_or(file, |index| unsafe { [stdin, stdout, stderr][index] }) as _
}

/// A function with at most four integer or pointer arguments, of which this one is a stream.
macro_rules! streaming {
    ($name:ident, $position:literal) => {{
        unsafe extern "C-unwind" fn translated(a: usize, b: usize, c: usize, d: usize) -> usize {
            let mut all = [a, b, c, d];
            all[$position] = stream(all[$position]) as usize;
            // SAFETY: a function ignores the argument registers that it does not have.
            unsafe {
                type Function = unsafe extern "C-unwind" fn(usize, usize, usize, usize) -> usize;
                std::mem::transmute::<*const (), Function>(glibc!($name))(
                    all[0], all[1], all[2], all[3],
                )
            }
        }
        translated
    }};
}

/// Lists the streams' functions by the position of their stream, and then some other names.
macro_rules! stream_names {
    ($($position:literal: $($name:ident)*;)* => $($other:ident $(= $value:expr)?),* $(,)?) => {
        names! {
            same: fdopen fmemopen fopen fopen64 getchar getwchar open_memstream perror putchar puts
                putwchar tmpfile tmpfile64;
            variables: stdin stdout stderr;
            own: $($($name = streaming!($name, $position),)*)* $($other $(= $value)?),*;
        }
    };
}

stream_names! {
    0: clearerr clearerr_unlocked fclose feof feof_unlocked ferror ferror_unlocked fflush
        fflush_unlocked fgetc fgetc_unlocked fgetwc fileno fileno_unlocked flockfile fseek fseeko
        fseeko64 ftell ftello ftello64 ftrylockfile funlockfile fwide getc getc_unlocked getwc
        rewind setbuf setbuffer setlinebuf setvbuf;
    1: fputc fputc_unlocked fputs fputs_unlocked fputwc fputws putc putc_unlocked putwc ungetc
        ungetwc;
    2: fgets fgets_unlocked fgetws freopen freopen64 getline;
    3: fread fread_unlocked fwrite fwrite_unlocked getdelim;
    =>
    __sF = &raw const STANDARD,
    __fgets_chk = streaming!(fgets, 2),
    __fread_chk = streaming!(fread, 3),
    __fwrite_chk = streaming!(fwrite, 3),
    fgetpos,
    fgetpos64 = fgetpos,
    fsetpos,
    fsetpos64 = fsetpos,
}

/// Bionic's `fpos_t` is an offset and nothing more.
unsafe extern "C" fn fgetpos(file: usize, position: *mut libc::off_t) -> c_int {
    // SAFETY: the caller passes a stream and a place for the position.
    unsafe {
        position.write(libc::ftello(stream(file)));
        -c_int::from(*position == -1)
    }
}

unsafe extern "C" fn fsetpos(file: usize, position: &libc::off_t) -> c_int {
    // SAFETY: the caller passes a stream.
    unsafe { libc::fseeko(stream(file), *position, libc::SEEK_SET) }
}

/// glibc's standard output, for the functions that imply it.
pub fn output() -> usize {
    STANDARD[1].as_ptr() as usize
}

pub type Text = *const c_char;
