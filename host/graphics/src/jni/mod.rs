//! A stand-in for the Java VM, in which the only objects are `android.view.Surface`s.
//!
//! It has JNI's threads and references but runs no Java. Like Android's CheckJNI, it ends the
//! process when a thread uses a `JNIEnv` that is not its own.

mod env;
mod references;
mod vm;

pub use references::Reference;

use crate::ffi::log;
use crate::window::{ANativeWindow, Window};
use env::Env;
use references::{Scope, REFERENCES};
use std::ptr::null_mut;

/// A global reference to a new Java `Surface` over `window`.
pub fn new_surface(window: Window) -> Reference {
    REFERENCES.lock().add(Some(window), Scope::Global)
}

pub fn release_surface(surface: Reference) {
    REFERENCES.lock().remove(surface, Scope::Global);
}

/// The `JNIEnv` may be null, so that a program without a VM can use a Surface from OpenXR.
#[no_mangle]
extern "C" fn ANativeWindow_fromSurface(env: Env, surface: Reference) -> *mut ANativeWindow {
    if !env.is_null() {
        env.check();
    }
    let window = REFERENCES.lock().object(surface);
    if window.is_none() {
        log(format_args!(
            "ANativeWindow_fromSurface: {surface:#x} is not a live reference to a Surface"
        ));
    }
    window.map_or(null_mut(), Window::into_native)
}

#[no_mangle]
extern "C" fn ANativeWindow_toSurface(env: Env, window: *mut ANativeWindow) -> Reference {
    let scope = env.local_scope();
    REFERENCES.lock().add(Window::from_native(window), scope)
}

#[no_mangle]
extern "C" fn mullion_host_java_vm() -> vm::Vm {
    vm::get()
}

#[no_mangle]
extern "C" fn mullion_host_java_attached_threads() -> usize {
    env::attached_threads()
}

#[no_mangle]
extern "C" fn mullion_host_java_references() -> usize {
    REFERENCES.lock().len()
}
