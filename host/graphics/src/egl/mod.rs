//! `libEGL.so`, as far as windows are concerned: it connects and disconnects as Android's does,
//! and loads GLES layers. There is no OpenGL ES, so nothing can be drawn.

mod angle;
mod config;
mod context;
mod display;
mod entries;
mod layers;
mod surface;

use std::cell::Cell;

/// A display, config, context or surface. Zero stands for none.
type Handle = usize;
type Boolean = u32;

const NONE: i32 = 0x3038;
const SUCCESS: i32 = 0x3000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Error {
    NotInitialized = 0x3001,
    BadAccess = 0x3002,
    BadAlloc = 0x3003,
    BadAttribute = 0x3004,
    BadConfig = 0x3005,
    BadContext = 0x3006,
    BadDisplay = 0x3008,
    BadMatch = 0x3009,
    BadNativeWindow = 0x300B,
    BadParameter = 0x300C,
    BadSurface = 0x300D,
}

thread_local! {
    static LAST_ERROR: Cell<i32> = const { Cell::new(SUCCESS) };
}

/// Runs the body of an EGL call. A failure returns zero, and is kept for `eglGetError`.
fn call<T: Default>(body: impl FnOnce() -> Result<T, Error>) -> T {
    let result = body();
    LAST_ERROR.set(result.as_ref().map_or_else(|&error| error as i32, |_| SUCCESS));
    result.unwrap_or_default()
}

/// As `call`, for one that returns `EGLBoolean`.
fn boolean(body: impl FnOnce() -> Result<(), Error>) -> Boolean {
    call(|| body().map(|()| 1))
}

extern "C" fn get_error() -> i32 {
    LAST_ERROR.replace(SUCCESS)
}

/// An attribute list argument: null, or pairs of name and value that end with `EGL_NONE`.
#[repr(transparent)]
#[derive(Clone, Copy)]
struct Attributes(*const i32);

impl Attributes {
    fn pairs(self) -> Vec<(i32, i32)> {
        let (mut pairs, mut next) = (Vec::new(), self.0);
        // SAFETY: only a C caller makes this type, and nothing past its `EGL_NONE` is read.
        unsafe {
            while !next.is_null() && *next != NONE {
                pairs.push((*next, *next.add(1)));
                next = next.add(2);
            }
        }
        pairs
    }

    fn get(self, name: i32) -> Option<i32> {
        self.pairs().into_iter().rev().find(|pair| pair.0 == name).map(|pair| pair.1)
    }
}
