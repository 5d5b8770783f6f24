//! `JNIEnv`: a thread's attachment, and the functions that it can call.

use super::references::{Object, Reference, Scope, REFERENCES};
use super::vm::{self, Vm};
use crate::ffi::{fatal, log, Out};
use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock};

/// A `JNIEnv *`: the address of a thread's `FUNCTIONS`.
#[repr(transparent)]
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Env(usize);

thread_local! {
    /// The address of `TABLE`, once the thread has been attached.
    static FUNCTIONS: Cell<usize> = const { Cell::new(0) };
    /// How many local frames are pushed, while the thread is attached.
    static FRAME: Cell<Option<u32>> = const { Cell::new(None) };
}

static ATTACHED: AtomicUsize = AtomicUsize::new(0);

/// `JNINativeInterface`, by the indices of the JNI specification.
static TABLE: LazyLock<[AtomicUsize; 233]> = LazyLock::new(|| {
    let mut table = [unsupported as *const () as usize; 233];
    table[..4].fill(0);
    for (index, function) in [
        (4, get_version as *const ()),
        (15, no_exception as _), // ExceptionOccurred
        (16, no_exception as _), // ExceptionDescribe
        (17, no_exception as _), // ExceptionClear
        (19, push_local_frame as _),
        (20, pop_local_frame as _),
        (21, new_global_ref as _),
        (22, delete_global_ref as _),
        (23, delete_local_ref as _),
        (24, is_same_object as _),
        (25, new_local_ref as _),
        (26, ensure_local_capacity as _),
        (219, get_java_vm as _),
        (226, new_global_ref as _), // Nothing is collected, so a weak reference is a global one.
        (227, delete_global_ref as _),
        (228, no_exception as _), // ExceptionCheck
        (232, get_object_ref_type as _),
    ] {
        table[index] = function as usize;
    }
    table.map(AtomicUsize::new)
});

/// Adds functions to every thread's `JNIEnv`, by their indices.
pub fn install(functions: impl IntoIterator<Item = (usize, *const ())>) {
    for (index, function) in functions {
        TABLE[index].store(function as usize, Ordering::Relaxed);
    }
}

impl Env {
    pub const NULL: Self = Self(0);

    pub fn is_null(self) -> bool {
        self == Self::NULL
    }

    /// Returns the number of the thread's innermost local frame.
    pub fn check(self) -> u32 {
        match FRAME.get() {
            Some(frame) if self == current() => frame,
            Some(_) => fatal("JNI: a thread used a JNIEnv that is not its own"),
            None => fatal("JNI: a thread that is not attached made a JNI call"),
        }
    }

    pub fn address(self) -> usize {
        self.0
    }

    pub fn new_local(self, object: Option<Object>) -> Reference {
        let scope = self.local_scope();
        REFERENCES.lock().add(object, scope)
    }

    /// Frees the local references that `call` makes, as the return from a native method does.
    pub fn with_local_frame(self, call: impl FnOnce()) {
        let outer = self.check();
        FRAME.set(Some(outer + 1));
        call();
        REFERENCES.lock().remove_frames(self.0, outer + 1);
        // Android does not let a thread with Java on its stack detach itself.
        if FRAME.replace(Some(outer)).is_none() {
            ATTACHED.fetch_add(1, Ordering::Relaxed);
        }
    }

    fn local_scope(self) -> Scope {
        Scope::Local { owner: self.0, frame: self.check() }
    }
}

/// This thread's `JNIEnv`; null if it is not attached.
pub fn current() -> Env {
    FRAME.get().map_or(Env::NULL, |_| Env(FUNCTIONS.with(Cell::as_ptr) as usize))
}

/// As in JNI, attachments do not nest.
pub fn attach() -> Env {
    if FRAME.get().is_none() {
        FUNCTIONS.set(TABLE.as_ptr() as usize);
        FRAME.set(Some(0));
        ATTACHED.fetch_add(1, Ordering::Relaxed);
    }
    current()
}

/// Returns whether the thread was attached.
pub fn detach() -> bool {
    let env = current();
    if FRAME.take().is_some() {
        REFERENCES.lock().remove_frames(env.0, 0);
        ATTACHED.fetch_sub(1, Ordering::Relaxed);
    }
    !env.is_null()
}

pub fn attached_threads() -> usize {
    ATTACHED.load(Ordering::Relaxed)
}

extern "C" fn unsupported() {
    mullion_host_log::unsupported("a JNI function that needs a real Java VM")
}

extern "C" fn get_version(env: Env) -> i32 {
    env.check();
    vm::VERSION_1_6
}

/// Without Java, nothing throws.
extern "C" fn no_exception(env: Env) -> usize {
    env.check();
    0
}

extern "C" fn ensure_local_capacity(env: Env, _capacity: i32) -> i32 {
    env.check();
    vm::OK
}

extern "C" fn push_local_frame(env: Env, _capacity: i32) -> i32 {
    FRAME.set(Some(env.check() + 1));
    vm::OK
}

extern "C" fn pop_local_frame(env: Env, result: Reference) -> Reference {
    let frame = env.check();
    let mut references = REFERENCES.lock();
    let survivor = references.object(result);
    references.remove_frames(env.0, frame);
    FRAME.set(Some(frame.saturating_sub(1)));
    references.add(survivor, env.local_scope())
}

fn duplicate(reference: Reference, scope: Scope) -> Reference {
    let mut references = REFERENCES.lock();
    let object = references.object(reference);
    references.add(object, scope)
}

extern "C" fn new_global_ref(env: Env, reference: Reference) -> Reference {
    env.check();
    duplicate(reference, Scope::Global)
}

extern "C" fn new_local_ref(env: Env, reference: Reference) -> Reference {
    duplicate(reference, env.local_scope())
}

fn delete(function: &str, reference: Reference, scope: Scope) {
    if reference != 0 && !REFERENCES.lock().remove(reference, scope) {
        log(format_args!("JNI: {function}: {reference:#x} is not a live reference of that kind"));
    }
}

extern "C" fn delete_global_ref(env: Env, reference: Reference) {
    env.check();
    delete("DeleteGlobalRef", reference, Scope::Global);
}

extern "C" fn delete_local_ref(env: Env, reference: Reference) {
    delete("DeleteLocalRef", reference, env.local_scope());
}

extern "C" fn is_same_object(env: Env, first: Reference, second: Reference) -> bool {
    env.check();
    let references = REFERENCES.lock();
    let address = |reference| references.object(reference).map(|it| Arc::as_ptr(&it).cast::<()>());
    address(first) == address(second)
}

extern "C" fn get_java_vm(env: Env, output: Out<Vm>) -> i32 {
    env.check();
    output.write(vm::get());
    vm::OK
}

/// A `jobjectRefType`.
extern "C" fn get_object_ref_type(env: Env, reference: Reference) -> i32 {
    env.check();
    match REFERENCES.lock().scope(reference) {
        None => 0,
        Some(Scope::Local { .. }) => 1,
        Some(Scope::Global) => 2,
    }
}
