//! The environment and Android's system properties, as sources of settings.

use super::ndk::system_function;
use once_cell::sync::Lazy;
use std::ffi::{c_char, c_int, CStr, CString};

/// `PROP_VALUE_MAX`, with the terminator.
const VALUE_BYTES: usize = 92;

type PropertyGet = unsafe extern "C" fn(*const c_char, *mut c_char) -> c_int;

/// On Android it is in libc, where a look-up through any system library finds it.
// SAFETY: the type is that of `sys/system_properties.h`.
static PROPERTY_GET: Lazy<Option<PropertyGet>> =
    Lazy::new(|| unsafe { system_function("libnativewindow.so", "__system_property_get") });

pub struct System;

impl mullion_settings::Sources for System {
    fn variable(&self, name: &str) -> Option<String> {
        // An app inherits the environment of the zygote, which its user cannot set.
        if cfg!(target_os = "android") {
            return None;
        }
        std::env::var_os(name).map(|value| value.to_string_lossy().into_owned())
    }

    fn property(&self, name: &str) -> Option<String> {
        let (get, name) = ((*PROPERTY_GET)?, CString::new(name).ok()?);
        let mut value = [0u8; VALUE_BYTES];
        // SAFETY: the name is terminated, and the function writes at most `PROP_VALUE_MAX` bytes.
        let length = unsafe { get(name.as_ptr(), value.as_mut_ptr().cast()) };
        let value = CStr::from_bytes_until_nul(&value).ok().filter(|_| length > 0)?;
        Some(value.to_string_lossy().into_owned())
    }
}
