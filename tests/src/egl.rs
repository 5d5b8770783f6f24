//! EGL for scenarios. Nothing is cleaned up by dropping, since the order of the calls is the point.

use mullion_examples::sys::egl::*;
use mullion_examples::Window;
use std::ptr::{null, null_mut};

/// The default display and an RGB window config. Failures are what `eglGetError` gives.
#[derive(Clone, Copy)]
pub struct Egl {
    display: usize,
    config: usize,
}

/// An `EGLSurface`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct EglSurface(pub usize);

fn error_unless(succeeded: bool) -> Result<(), i32> {
    // SAFETY: the call has no preconditions.
    succeeded.then_some(()).ok_or_else(|| unsafe { eglGetError() })
}

fn check(result: EGLBoolean) -> Result<(), i32> {
    error_unless(result == EGL_TRUE)
}

impl EglSurface {
    /// Takes the result of a call that creates a surface.
    pub fn created(raw: EGLSurface) -> Result<Self, i32> {
        error_unless(!raw.is_null()).map(|()| Self(raw as usize))
    }

    pub fn raw(self) -> EGLSurface {
        self.0 as EGLSurface
    }
}

impl Egl {
    /// Each call is one more `eglInitialize`.
    pub fn initialize() -> Self {
        let wanted = [EGL_SURFACE_TYPE, EGL_WINDOW_BIT, EGL_RED_SIZE, 8, EGL_NONE];
        let (mut config, mut count) = (null_mut(), 0);
        // SAFETY: the list is terminated, and there is room for the one config asked for.
        let display = unsafe {
            let display = eglGetDisplay(null_mut());
            check(eglInitialize(display, null_mut(), null_mut())).expect("eglInitialize");
            check(eglChooseConfig(display, wanted.as_ptr(), &mut config, 1, &mut count)).unwrap();
            display
        };
        assert_eq!(count, 1, "no config fits");
        Self { display: display as usize, config: config as usize }
    }

    pub fn display(self) -> EGLDisplay {
        self.display as EGLDisplay
    }

    pub fn config(self) -> EGLConfig {
        self.config as EGLConfig
    }

    pub fn terminate(self) {
        // SAFETY: EGL checks its handles.
        check(unsafe { eglTerminate(self.display()) }).expect("eglTerminate");
    }

    pub fn surface(self, window: &Window) -> Result<EglSurface, i32> {
        // SAFETY: EGL checks its handles, and the window is alive.
        EglSurface::created(unsafe {
            eglCreateWindowSurface(self.display(), self.config(), window.raw(), null())
        })
    }

    /// As `surface`, by the call of EGL 1.5.
    pub fn platform_surface(self, window: &Window) -> Result<EglSurface, i32> {
        let window = window.raw().cast();
        // SAFETY: EGL checks its handles, and the window is alive.
        EglSurface::created(unsafe {
            eglCreatePlatformWindowSurface(self.display(), self.config(), window, null())
        })
    }

    pub fn destroy(self, surface: EglSurface) -> Result<(), i32> {
        // SAFETY: EGL checks its handles.
        check(unsafe { eglDestroySurface(self.display(), surface.raw()) })
    }

    pub fn query(self, surface: EglSurface, attribute: i32) -> Result<i32, i32> {
        let mut value = 0;
        // SAFETY: EGL checks its handles, and `value` can be written.
        check(unsafe { eglQuerySurface(self.display(), surface.raw(), attribute, &mut value) })?;
        Ok(value)
    }

    /// Makes `surface` current, with a new context.
    pub fn make_current(self, surface: EglSurface) -> Result<(), i32> {
        let version = [EGL_CONTEXT_CLIENT_VERSION, 3, EGL_NONE];
        // SAFETY: EGL checks its handles, and the list is terminated.
        check(unsafe {
            let context =
                eglCreateContext(self.display(), self.config(), null_mut(), version.as_ptr());
            eglMakeCurrent(self.display(), surface.raw(), surface.raw(), context)
        })
    }

    pub fn make_nothing_current(self) {
        // SAFETY: EGL checks its handles.
        check(unsafe { eglMakeCurrent(self.display(), null_mut(), null_mut(), null_mut()) })
            .expect("eglMakeCurrent");
    }

    pub fn swap(self, surface: EglSurface) -> Result<(), i32> {
        // SAFETY: EGL checks its handles.
        check(unsafe { eglSwapBuffers(self.display(), surface.raw()) })
    }
}
