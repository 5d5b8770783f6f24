//! Streams. A `FILE *` is glibc's own, but for the three that older code finds in `__sF`.

use crate::names::{failing, glibc, names};
use std::ffi::{c_char, c_int, c_void};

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
            same: fdopen fmemopen fopen fopen64 getchar getchar_unlocked putchar_unlocked
                getwchar open_memstream perror putchar puts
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
        rewind setbuffer setlinebuf setvbuf;
    1: fputc fputc_unlocked fputs fputs_unlocked fputwc fputws putc putc_unlocked putwc ungetc
        ungetwc;
    2: fgets fgets_unlocked fgetws freopen freopen64 getline;
    3: fread fread_unlocked fwrite fwrite_unlocked getdelim;
    =>
    __sF = &raw const STANDARD,
    __fgets_chk = streaming!(fgets, 2),
    __fread_chk = streaming!(fread, 3),
    __fwrite_chk = streaming!(fwrite, 3),
    setbuf,
    funopen,
    funopen64 = funopen,
    fgetpos,
    fgetpos64 = fgetpos,
    fsetpos,
    fsetpos64 = fsetpos,
}

/// The buffer has bionic's `BUFSIZ`, which is an eighth of glibc's.
unsafe extern "C" fn setbuf(file: usize, buffer: *mut c_char) {
    let mode = if buffer.is_null() { libc::_IONBF } else { libc::_IOFBF };
    // SAFETY: the caller passes a stream, and a buffer of this size or none.
    unsafe { libc::setvbuf(stream(file), buffer, mode, 1024) };
}

type Transfer = Option<extern "C" fn(usize, *mut c_char, c_int) -> c_int>;
type Seek = Option<extern "C" fn(usize, i64, c_int) -> i64>;
type Close = Option<extern "C" fn(usize) -> c_int>;

/// A stream on the program's own functions. Apps read their assets through one.
#[repr(C)]
struct Custom {
    cookie: usize,
    read: Transfer,
    write: Transfer,
    seek: Seek,
    close: Close,
}

extern "C" fn funopen(
    cookie: usize,
    read: Transfer,
    write: Transfer,
    seek: Seek,
    close: Close,
) -> *mut libc::FILE {
    #[repr(C)]
    struct Functions(
        extern "C" fn(&Custom, *mut c_char, usize) -> isize,
        extern "C" fn(&Custom, *mut c_char, usize) -> isize,
        extern "C" fn(&Custom, &mut i64, c_int) -> c_int,
        unsafe extern "C" fn(*mut Custom) -> c_int,
    );
    extern "C" {
        fn fopencookie(custom: *mut c_void, mode: Text, functions: Functions) -> *mut libc::FILE;
    }
    fn transfer(function: Transfer, cookie: usize, bytes: *mut c_char, size: usize) -> isize {
        function.map_or(-1, |it| it(cookie, bytes, size.min(c_int::MAX as usize) as c_int) as isize)
    }
    extern "C" fn on_read(it: &Custom, to: *mut c_char, size: usize) -> isize {
        transfer(it.read, it.cookie, to, size)
    }
    extern "C" fn on_write(it: &Custom, from: *mut c_char, size: usize) -> isize {
        transfer(it.write, it.cookie, from, size).max(0)
    }
    extern "C" fn on_seek(it: &Custom, offset: &mut i64, whence: c_int) -> c_int {
        *offset = it
            .seek
            .map_or_else(|| failing(libc::ESPIPE, -1), |seek| seek(it.cookie, *offset, whence));
        -c_int::from(*offset < 0)
    }
    unsafe extern "C" fn on_close(it: *mut Custom) -> c_int {
        // SAFETY: this is the box from below, which nothing uses after this.
        let it = unsafe { Box::from_raw(it) };
        it.close.map_or(0, |close| close(it.cookie))
    }
    let mode = match (read, write) {
        (None, None) => return failing(libc::EINVAL, std::ptr::null_mut()),
        (_, None) => c"r",
        (None, _) => c"w",
        _ => c"r+",
    };
    let custom = Box::into_raw(Box::new(Custom { cookie, read, write, seek, close }));
    // SAFETY: glibc gives the box to these functions alone, and last of all to `on_close`.
    unsafe {
        fopencookie(custom.cast(), mode.as_ptr(), Functions(on_read, on_write, on_seek, on_close))
    }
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
