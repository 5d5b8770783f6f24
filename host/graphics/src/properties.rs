//! Android's system properties.

use crate::config;
use std::collections::HashMap;
use std::ffi::{c_char, c_int, CStr, CString};
use std::sync::LazyLock;

/// The size of a caller's value buffer, terminator included.
const PROP_VALUE_MAX: usize = 92;

/// A `prop_info`.
struct Property {
    name: CString,
    value: CString,
}

static STORE: LazyLock<HashMap<String, Property>> = LazyLock::new(|| {
    let (release, api_level) = (config::release(), config::api_level());
    let lines = format!(
        "ro.build.version.release={release}\nro.build.version.sdk={api_level}\n{}",
        config::variable("MULLION_HOST_PROPERTIES")
    );
    let pairs = lines.split('\n').filter_map(|line| line.split_once('='));
    let text = |text: &str| CString::new(text).unwrap_or_default();
    pairs
        .map(|(name, value)| (name.into(), Property { name: text(name), value: text(value) }))
        .collect()
});

/// A property's value; empty if it is not set.
pub fn get(name: &str) -> &'static str {
    STORE.get(name).and_then(|property| property.value.to_str().ok()).unwrap_or("")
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

/// # Safety
/// `name` is a C string.
#[no_mangle]
unsafe extern "C" fn __system_property_find(name: *const c_char) -> Option<&'static Property> {
    // SAFETY: the caller passes a C string.
    STORE.get(unsafe { CStr::from_ptr(name) }.to_str().ok()?)
}

#[no_mangle]
extern "C" fn __system_property_read_callback(
    property: &Property,
    callback: extern "C" fn(usize, *const c_char, *const c_char, u32),
    cookie: usize,
) {
    callback(cookie, property.name.as_ptr(), property.value.as_ptr(), 0);
}

#[no_mangle]
extern "C" fn android_get_device_api_level() -> c_int {
    get("ro.build.version.sdk").parse().unwrap_or(-1)
}
