//! Android's system properties.

use crate::config;
use std::collections::HashMap;
use std::ffi::{c_char, c_int, CStr};
use std::sync::LazyLock;

/// The size of a caller's value buffer, terminator included.
const PROP_VALUE_MAX: usize = 92;

static STORE: LazyLock<HashMap<String, String>> = LazyLock::new(|| {
    let release = config::release();
    // Android 12L took API level 32.
    let api_level = release + if release <= 12 { 19 } else { 20 };
    let lines = format!(
        "ro.build.version.release={release}\nro.build.version.sdk={api_level}\n{}",
        config::variable("MULLION_HOST_PROPERTIES")
    );
    let pairs = lines.split('\n').filter_map(|line| line.split_once('='));
    pairs.map(|(name, value)| (name.to_owned(), value.to_owned())).collect()
});

/// A property's value; empty if it is not set.
pub fn get(name: &str) -> &'static str {
    STORE.get(name).map_or("", String::as_str)
}

/// Copies a property's value and returns its length.
///
/// # Safety
/// `name` is a C string and `value` has room for `PROP_VALUE_MAX` bytes.
#[no_mangle]
unsafe extern "C" fn __system_property_get(name: *const c_char, value: *mut c_char) -> c_int {
    // SAFETY: the caller passes a C string.
    let text = get(&unsafe { CStr::from_ptr(name) }.to_string_lossy());
    let length = text.len().min(PROP_VALUE_MAX - 1);
    // SAFETY: the text and its terminator fit the caller's `PROP_VALUE_MAX` bytes.
    unsafe {
        value.copy_from_nonoverlapping(text.as_ptr().cast(), length);
        value.add(length).write(0);
    }
    length as c_int
}
