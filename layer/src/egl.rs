//! The GLES layer: it shows the window table the EGL surfaces.

use crate::guard::{checked, contained, intercept};
use crate::process::{self, TABLES};
use crate::window::{is_dead, Connection};
use crate::{ndk, output, stack};
use mullion_rules::windows::Window;
use mullion_rules::{Finding, Findings, Kind};
use std::cell::Cell;
use std::ffi::{c_char, c_void, CStr};
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering::Relaxed};

/// An `EGLDisplay`, `EGLConfig`, `EGLSurface`, native window or attribute list.
type Pointer = *mut c_void;
type Boolean = u32;

const BAD_ALLOC: i32 = 0x3003;
const BAD_NATIVE_WINDOW: i32 = 0x300b;

/// What the last `eglCreateWindowSurface` of a thread left for `eglGetError` to finish.
enum Aftermath {
    /// The layer refused it.
    Refused,
    /// The platform failed it. The finding applies if the error turns out to be `EGL_BAD_ALLOC`;
    /// asking for the error earlier would take it from the program.
    Failed(&'static str, Box<Finding>),
}

thread_local! {
    static AFTERMATH: Cell<Option<Aftermath>> = const { Cell::new(None) };
}

/// Defines each hook, with `$next` calling the next layer's function, and `hook_for` to hand them out.
macro_rules! hooks {
    ($(fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty = |$next:ident| $body:expr;)+) => {
        $(mod $name {
            use super::*;

            pub static NEXT: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());

            pub unsafe extern "C" fn hook($($argument: $type),*) -> $result {
                type Function = unsafe extern "C" fn($($type),*) -> $result;
                // SAFETY: the hook is handed out only after the loader's function of the same name
                // is stored. It gets the program's own arguments, or a null window, which it checks.
                let $next = |$($argument),*| unsafe {
                    std::mem::transmute::<Pointer, Function>(NEXT.load(Relaxed))($($argument),*)
                };
                $body
            }
        })+

        fn hook_for(name: &[u8]) -> Option<(&'static AtomicPtr<c_void>, Pointer)> {
            $(if name == stringify!($name).as_bytes() {
                return Some((&$name::NEXT, $name::hook as Pointer));
            })+
            None
        }
    };
}

hooks! {
    fn eglInitialize(display: Pointer, major: *mut i32, minor: *mut i32) -> Boolean = |next| {
        let initialized = next(display, major, minor);
        if initialized != 0 {
            checked("eglInitialize", || {
                activate("eglInitialize");
                TABLES.egl.record_initialized(display as u64)
            });
        }
        initialized
    };
    fn eglTerminate(display: Pointer) -> Boolean = |next| {
        checked("eglTerminate", || TABLES.egl.record_terminated(&TABLES.windows, display as u64));
        next(display)
    };
    fn eglCreateWindowSurface(display: Pointer, config: Pointer, window: Pointer, attributes: Pointer) -> Pointer =
        |next| create("eglCreateWindowSurface", display, window, |window| next(display, config, window, attributes));
    fn eglCreatePlatformWindowSurface(display: Pointer, config: Pointer, window: Pointer, attributes: Pointer) -> Pointer =
        |next| create("eglCreatePlatformWindowSurface", display, window, |window| next(display, config, window, attributes));
    fn eglDestroySurface(display: Pointer, surface: Pointer) -> Boolean = |next| {
        tell("eglDestroySurface", || TABLES.egl.forget(&TABLES.windows, display as u64, surface as u64));
        next(display, surface)
    };
    fn eglSwapBuffers(display: Pointer, surface: Pointer) -> Boolean = |next| {
        check_swap("eglSwapBuffers", display, surface);
        next(display, surface)
    };
    fn eglSwapBuffersWithDamageKHR(display: Pointer, surface: Pointer, rectangles: *mut i32, count: i32) -> Boolean = |next| {
        check_swap("eglSwapBuffersWithDamageKHR", display, surface);
        next(display, surface, rectangles, count)
    };
    fn eglGetError() -> i32 = |next| finish_creation(next());
}

fn tell(call: &'static str, find: impl FnOnce() -> Findings) {
    checked(call, || {
        let findings = find();
        if !findings.is_empty() {
            output::current().tell(call, findings);
        }
    });
}

fn check_swap(call: &'static str, display: Pointer, surface: Pointer) {
    tell(call, || {
        TABLES.references.frames.tick();
        Vec::from_iter(TABLES.egl.check_swap(&TABLES.windows, display as u64, surface as u64))
    });
}

fn create(
    call: &'static str,
    display: Pointer,
    address: Pointer,
    next: impl Fn(Pointer) -> Pointer,
) -> Pointer {
    let remember = |aftermath| AFTERMATH.try_with(|slot| slot.set(aftermath)).unwrap_or_default();
    remember(None);
    intercept(
        call,
        || next(address),
        |forward| {
            activate(call);
            let (reporter, window) = (output::current(), Window::Android(address as u64));
            // EGL has an error of its own for these.
            if address.is_null() || is_dead(&reporter, window) {
                return forward();
            }
            let results = |_| Some("EGL_NO_SURFACE with EGL_BAD_ALLOC");
            let Ok(connection) =
                Connection::begin(&reporter, (call, results), Kind::EglSurface, window, Vec::new())
            else {
                // A layer cannot set EGL's error, so it provokes one that later calls clear as usual.
                remember(Some(Aftermath::Refused));
                return next(std::ptr::null_mut());
            };
            let surface = connection.enclose(forward);
            if !surface.is_null() {
                TABLES.egl.record_created(
                    display as u64,
                    window,
                    connection.commit(surface as u64),
                );
            } else if let Some(finding) = connection.refusal() {
                match finding.rule == &mullion_rules::catalogue::window::ABANDONED {
                    true => reporter.tell(call, vec![finding]),
                    false => remember(Some(Aftermath::Failed(call, Box::new(finding)))),
                }
            }
            surface
        },
    )
}

fn finish_creation(error: i32) -> i32 {
    match (AFTERMATH.try_with(Cell::take).unwrap_or_default(), error) {
        (Some(Aftermath::Refused), BAD_NATIVE_WINDOW) => return BAD_ALLOC,
        (Some(Aftermath::Failed(call, finding)), BAD_ALLOC) => tell(call, || vec![*finding]),
        _ => {}
    }
    error
}

/// Android's UI renderer uses EGL in every app, which says nothing of whether the app is checked.
fn activate(call: &'static str) {
    static DONE: AtomicBool = AtomicBool::new(false);
    if !DONE.load(Relaxed) && stack::is_from_app(&stack::here()) && !DONE.swap(true, Relaxed) {
        let reporter = output::current();
        process::activate(&reporter, ndk::watch(&reporter));
        reporter.complain(call);
    }
}

/// libEGL holds its initialisation lock here, and an allocator that uses EGL would wait for it for
/// ever. So the self-test, which allocates a buffer, is left to the first call.
#[no_mangle]
extern "C" fn AndroidGLESLayer_Initialize(_layer: Pointer, _next_function: Pointer) {
    process::EGL_IS_WATCHED.store(true, Relaxed);
}

/// # Safety
/// `name` is null or terminated, and `next` is null or the next layer's function of that name.
#[no_mangle]
unsafe extern "C" fn AndroidGLESLayer_GetProcAddress(
    name: *const c_char,
    next: Pointer,
) -> Pointer {
    if name.is_null() || next.is_null() {
        return next;
    }
    // SAFETY: as the caller promises.
    let name = unsafe { CStr::from_ptr(name) };
    match contained("AndroidGLESLayer_GetProcAddress", || hook_for(name.to_bytes())).flatten() {
        // Asked again with its own answer, the hook would call itself.
        Some((stored, hook)) if next != hook => {
            stored.store(next, Relaxed);
            hook
        }
        _ => next,
    }
}
