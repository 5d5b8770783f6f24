//! The little JNI that it takes to get from a Java `Surface` to its window.

use crate::sys::{host::mullion_host_java_vm, ndk::ANativeWindow_fromSurface};
use crate::Window;
pub use jni_sys::{JNIEnv, JavaVM};
use jni_sys::{JNI_OK, JNI_VERSION_1_6};
use std::{ffi::c_void, ptr};

/// An activity gets this from `ANativeActivity::vm`.
pub fn vm() -> *mut JavaVM {
    // SAFETY: the call has no preconditions.
    unsafe { mullion_host_java_vm() }.cast()
}

/// This thread's `JNIEnv`, if it is attached.
pub fn current_env() -> Option<*mut JNIEnv> {
    let mut env = ptr::null_mut();
    // SAFETY: the VM lives as long as the process, and `env` can be written.
    let status = unsafe { ((**vm()).v1_2.GetEnv)(vm(), &mut env, JNI_VERSION_1_6) };
    (status == JNI_OK).then_some(env.cast())
}

/// Runs `body` on an attached thread, and leaves the thread as it was.
pub fn attached<T>(body: impl FnOnce(*mut JNIEnv) -> T) -> T {
    if let Some(env) = current_env() {
        return body(env);
    }
    let mut env = ptr::null_mut();
    // SAFETY: the VM lives as long as the process, and `env` can be written.
    let status = unsafe { ((**vm()).v1_1.AttachCurrentThread)(vm(), &mut env, ptr::null_mut()) };
    assert_eq!(status, JNI_OK, "AttachCurrentThread");
    let result = body(env.cast());
    // SAFETY: the thread was attached above, and has no Java frames.
    assert_eq!(unsafe { ((**vm()).v1_1.DetachCurrentThread)(vm()) }, JNI_OK, "DetachCurrentThread");
    result
}

/// # Safety
/// `surface` is a live reference to an `android.view.Surface`.
pub unsafe fn window_of(surface: *mut c_void) -> Window {
    // SAFETY: `env` is this thread's, and the window comes with a reference.
    attached(|env| unsafe { Window::from_raw(ANativeWindow_fromSurface(env.cast(), surface)) })
}
