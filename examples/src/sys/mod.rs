//! The platform's C functions under their own names. Each is looked up at its first call, so a
//! program builds and starts without the libraries.

use std::ffi::c_void;

/// Declares functions of one library.
macro_rules! library {
    ($file:literal: $(fn $name:ident($($argument:ident: $type:ty),* $(,)?) $(-> $result:ty)?;)*) => {$(
        /// # Safety
        /// As for the C function of this name.
        #[allow(non_snake_case)]
        pub unsafe fn $name($($argument: $type),*) $(-> $result)? {
            type Function = unsafe extern "C" fn($($type),*) $(-> $result)?;
            static FUNCTION: std::sync::OnceLock<Function> = std::sync::OnceLock::new();
            let function = FUNCTION.get_or_init(|| {
                let address = $crate::sys::symbol($file, stringify!($name));
                // SAFETY: the declaration repeats the function's C prototype.
                unsafe { std::mem::transmute::<*mut std::ffi::c_void, Function>(address) }
            });
            // SAFETY: the caller keeps the C function's contract.
            unsafe { function($($argument),*) }
        }
    )*};
}

pub mod egl;
pub mod host;
pub mod ndk;

/// The address of `name` in the library `file`, which stays loaded.
pub fn symbol(file: &str, name: &str) -> *mut c_void {
    // SAFETY: the platform's libraries have no initialisers with preconditions.
    let library = unsafe { libloading::Library::new(file) }
        .unwrap_or_else(|error| panic!("{error}; start this program with `mullion run`"));
    // SAFETY: the symbol is read as a plain address.
    let address = *unsafe { library.get::<*mut c_void>(name.as_bytes()) }
        .unwrap_or_else(|error| panic!("{error}; start this program with `mullion run`"));
    std::mem::forget(library);
    address
}
