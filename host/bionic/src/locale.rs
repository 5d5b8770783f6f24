//! Locales. Android has only the C locale, and its multibyte functions always use UTF-8.
//!
//! So a `locale_t` is a token, and a function that takes one last is served by the plain function.

use crate::names::{failing, names};
use mullion_host_log::c_text;
use std::cell::Cell;
use std::ffi::{c_char, c_int, CStr};
use std::ptr::null;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

names! {
    same: btowc c16rtomb c32rtomb isalnum isalpha isascii isblank iscntrl isdigit isgraph islower
        isprint ispunct isspace isupper iswalnum iswalpha iswblank iswcntrl iswctype iswdigit
        iswgraph iswlower iswprint iswpunct iswspace iswupper iswxdigit isxdigit localeconv mblen
        mbrlen mbrtoc16 mbrtoc32 mbrtowc mbsinit mbsnrtowcs mbsrtowcs mbstowcs mbtowc toascii
        tolower toupper towlower towupper wcrtomb wcsnrtombs wcsrtombs wcstombs wcswidth wctob
        wctomb wctype wcwidth wctrans towctrans;
    renamed: isalnum_l = isalnum, isalpha_l = isalpha, isblank_l = isblank, iscntrl_l = iscntrl,
        isdigit_l = isdigit, isgraph_l = isgraph, islower_l = islower, isprint_l = isprint,
        ispunct_l = ispunct, isspace_l = isspace, isupper_l = isupper, isxdigit_l = isxdigit,
        iswalnum_l = iswalnum, iswalpha_l = iswalpha, iswblank_l = iswblank, iswcntrl_l = iswcntrl,
        iswctype_l = iswctype, iswdigit_l = iswdigit, iswgraph_l = iswgraph, iswlower_l = iswlower,
        iswprint_l = iswprint, iswpunct_l = iswpunct, iswspace_l = iswspace, iswupper_l = iswupper,
        iswxdigit_l = iswxdigit, strcasecmp_l = strcasecmp, strcoll_l = strcoll,
        strerror_l = strerror, strftime_l = strftime, strncasecmp_l = strncasecmp,
        strptime_l = strptime, strtod_l = strtod, strtof_l = strtof, strtol_l = strtol,
        strtoll_l = strtoll, strtoul_l = strtoul, strtoull_l = strtoull, strxfrm_l = strxfrm,
        tolower_l = tolower, toupper_l = toupper, towlower_l = towlower, towupper_l = towupper,
        wcscoll_l = wcscoll, wcsftime_l = wcsftime, wcstod_l = wcstod, wcstof_l = wcstof,
        wcstol_l = wcstol, wcstoll_l = wcstoll, wcstoul_l = wcstoul, wcstoull_l = wcstoull,
        wcsxfrm_l = wcsxfrm, wctype_l = wctype;
    own: setlocale, newlocale, duplocale, freelocale, uselocale,
        __ctype_get_mb_cur_max = longest_character, _ctype_ = &raw const CLASSES;
}

/// The most bytes that a character has in the locale, or one of the two values below.
type Locale = isize;
const NONE: Locale = 0;
const GLOBAL: Locale = -1;

static GLOBAL_IS_UTF8: AtomicBool = AtomicBool::new(true);

thread_local! {
    static CURRENT: Cell<Locale> = const { Cell::new(GLOBAL) };
}

pub fn use_utf8() {
    // SAFETY: this runs once, before any Android code.
    unsafe { libc::setlocale(libc::LC_CTYPE, c"C.UTF-8".as_ptr()) };
}

fn named(name: &CStr) -> Option<Locale> {
    match name.to_bytes() {
        b"" | b"C.UTF-8" | b"en_US.UTF-8" => Some(4),
        b"C" | b"POSIX" => Some(1),
        _ => None,
    }
}

unsafe extern "C" fn setlocale(_category: c_int, name: *const c_char) -> *const c_char {
    if !name.is_null() {
        // SAFETY: the name is a C string.
        let Some(locale) = named(unsafe { c_text(name) }) else {
            return failing(libc::ENOENT, null());
        };
        GLOBAL_IS_UTF8.store(locale > 1, Relaxed);
    }
    if GLOBAL_IS_UTF8.load(Relaxed) { c"C.UTF-8" } else { c"C" }.as_ptr()
}

unsafe extern "C" fn newlocale(_categories: c_int, name: *const c_char) -> Locale {
    // SAFETY: the name is a C string.
    named(unsafe { c_text(name) }).unwrap_or_else(|| failing(libc::ENOENT, NONE))
}

extern "C" fn duplocale(locale: Locale) -> Locale {
    match locale {
        GLOBAL if GLOBAL_IS_UTF8.load(Relaxed) => 4,
        GLOBAL => 1,
        other => other,
    }
}

extern "C" fn freelocale() {}

extern "C" fn uselocale(locale: Locale) -> Locale {
    CURRENT.replace(if locale == NONE { CURRENT.get() } else { locale })
}

extern "C" fn longest_character() -> isize {
    duplocale(CURRENT.get())
}

/// The classes of EOF and of each byte, with the bits of bionic's `ctype.h`.
static CLASSES: &[u8; 257] = &{
    let mut classes = [0; 257];
    let mut byte = 0u8;
    while byte < 128 {
        classes[byte as usize + 1] = byte.is_ascii_uppercase() as u8
            | (byte.is_ascii_lowercase() as u8) << 1
            | (byte.is_ascii_digit() as u8) << 2
            | (matches!(byte, 9..=13 | b' ') as u8) << 3
            | (byte.is_ascii_punctuation() as u8) << 4
            | (byte.is_ascii_control() as u8) << 5
            | (matches!(byte, b'a'..=b'f' | b'A'..=b'F') as u8) << 6
            | ((byte == b' ') as u8) << 7;
        byte += 1;
    }
    classes
};
