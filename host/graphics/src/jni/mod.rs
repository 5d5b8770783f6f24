//! A stand-in for the Java VM, with `android.view.Surface`s. In an app's process, the framework
//! adds other objects, and the functions for them.
//!
//! It has JNI's threads and references but runs no Java. Like Android's CheckJNI, it ends the
//! process when a thread uses a `JNIEnv` that is not its own.

mod env;
mod references;
mod vm;

pub use env::{attach, install, Env};
pub use references::{Object, Reference};

use crate::ffi::log;
use crate::window::{ANativeWindow, Window};
use parking_lot::Mutex;
use references::{Scope, REFERENCES};
use std::ptr::null_mut;
use std::sync::Arc;

/// An `android.view.Surface`.
pub struct Surface(Mutex<Option<Window>>);

impl Surface {
    pub fn new(window: Window) -> Arc<Self> {
        Arc::new(Self(Mutex::new(Some(window))))
    }

    pub fn window(&self) -> Option<Window> {
        self.0.lock().clone()
    }

    /// Lets go of the window, however many references there are to this object.
    pub fn release(&self) -> Option<Window> {
        self.0.lock().take()
    }
}

pub fn object(reference: Reference) -> Option<Object> {
    REFERENCES.lock().object(reference)
}

pub fn new_global(object: Object) -> Reference {
    REFERENCES.lock().add(Some(object), Scope::Global)
}

/// The `JavaVM *`.
pub fn vm_address() -> usize {
    std::ptr::from_ref(vm::get()) as usize
}

/// A global reference to a new Java `Surface` over `window`.
pub fn new_surface(window: Window) -> Reference {
    new_global(Surface::new(window))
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
    let window = object(surface).and_then(|it| it.downcast_ref::<Surface>()?.window());
    if window.is_none() {
        log(format_args!(
            "ANativeWindow_fromSurface: {surface:#x} is not a live reference to a Surface"
        ));
    }
    window.map_or(null_mut(), Window::into_native)
}

#[no_mangle]
extern "C" fn ANativeWindow_toSurface(env: Env, window: *mut ANativeWindow) -> Reference {
    env.new_local(Window::from_native(window).map(|window| Surface::new(window) as Object))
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
