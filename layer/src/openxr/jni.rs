//! From a Java `Surface` to its `ANativeWindow`. No Java reference is created or deleted.

use crate::platform::ndk;
use crate::platform::objects::Objects;
use crate::platform::scope::Scope;
use crate::process::TABLES;
use jni_sys::{jobject, JNIEnv, JavaVM, JNI_EDETACHED, JNI_OK, JNI_VERSION_1_6};
use mullion_rules::references::Counted;
use mullion_rules::windows::Window;
use mullion_rules::Pin;
use std::ffi::c_void;
use std::ptr::null_mut;

/// The program's `JavaVM`, which any thread may use.
#[derive(Clone, Copy)]
pub struct Vm(usize);

impl Vm {
    /// # Safety
    /// `vm` is null or a `JavaVM`.
    pub unsafe fn new(vm: *mut c_void) -> Option<Self> {
        (!vm.is_null()).then_some(Self(vm as usize))
    }

    /// Leaves the thread attached or detached as it found it.
    fn with_env<T>(self, work: impl FnOnce(*mut JNIEnv) -> Option<T>) -> Option<T> {
        let (vm, mut env) = (self.0 as *mut JavaVM, null_mut());
        // SAFETY: `vm` is a `JavaVM`, and a thread is detached only if it was attached here.
        unsafe {
            let functions = &**vm;
            match functions.GetEnv?(vm, &mut env, JNI_VERSION_1_6) {
                JNI_OK => work(env.cast()),
                JNI_EDETACHED => {
                    let detach = functions.DetachCurrentThread?;
                    if functions.AttachCurrentThread?(vm, &mut env, null_mut()) != JNI_OK {
                        return None;
                    }
                    let result = work(env.cast());
                    detach(vm);
                    result
                }
                _ => None,
            }
        }
    }

    /// # Safety
    /// `surface` is null or a reference to a `Surface` that is valid on this thread.
    pub unsafe fn window_of(
        self,
        surface: jobject,
        objects: Objects,
    ) -> Option<(Window, Box<dyn Pin>)> {
        let (ndk, from_surface) =
            objects.ndk().zip(ndk::from_surface()).filter(|_| !surface.is_null())?;
        // SAFETY: the environment is this thread's, and no JNI call is made with an exception
        // pending. The window comes with a reference, which is released once the pin has its own.
        self.with_env(|env| unsafe {
            if (**env).ExceptionCheck?(env) != 0 {
                return None;
            }
            let window = Scope::Own.run(|| from_surface(env, surface)) as usize;
            let counted = Counted::Window(Some(window as u64).filter(|&window| window != 0)?);
            TABLES.references.standing(counted, || objects.look(counted));
            let pin = objects.pin_window(window, true);
            Scope::Own.run(|| (ndk.release_window)(window));
            Some((Window::Android(window as u64), pin?))
        })
    }
}
