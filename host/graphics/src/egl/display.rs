//! The one display, and the objects that belong to it.

use super::context::Binding;
use super::surface::Surface;
use super::{angle, boolean, call, Boolean, Error, Handle};
use crate::ffi::Out;
use parking_lot::{Mutex, MutexGuard};
use std::collections::{BTreeMap, BTreeSet};
use std::ffi::c_char;
use std::{mem, sync::Arc};

pub const DEFAULT: Handle = 1;
const PLATFORM_ANDROID: u32 = 0x3141;

/// Dropping a surface or ANGLE's instance calls into the Vulkan layers, so callers take such things
/// out and drop them once the lock is free.
static DISPLAY: Mutex<Display> = Mutex::new(Display {
    initializations: 0,
    last_handle: 0x1000,
    angle: None,
    surfaces: BTreeMap::new(),
    contexts: BTreeSet::new(),
    bindings: BTreeMap::new(),
});

pub struct Display {
    initializations: u32,
    last_handle: Handle,
    pub angle: Option<Arc<angle::Instance>>,
    pub surfaces: BTreeMap<Handle, Arc<Surface>>,
    pub contexts: BTreeSet<Handle>,
    /// What is current, by thread.
    pub bindings: BTreeMap<libc::pthread_t, Binding>,
}

impl Display {
    pub fn new_handle(&mut self) -> Handle {
        self.last_handle += 0x10;
        self.last_handle
    }

    pub fn surface(&self, handle: Handle) -> Result<&Arc<Surface>, Error> {
        self.surfaces.get(&handle).ok_or(Error::BadSurface)
    }
}

/// The display, whether or not it is initialised.
pub fn any(handle: Handle) -> Result<MutexGuard<'static, Display>, Error> {
    (handle == DEFAULT).then(lock).ok_or(Error::BadDisplay)
}

pub fn initialized(handle: Handle) -> Result<MutexGuard<'static, Display>, Error> {
    Some(any(handle)?).filter(|display| display.initializations > 0).ok_or(Error::NotInitialized)
}

pub fn lock() -> MutexGuard<'static, Display> {
    DISPLAY.lock()
}

pub extern "C" fn get(native: usize) -> Handle {
    call(|| (native == 0).then_some(DEFAULT).ok_or(Error::BadParameter))
}

pub extern "C" fn get_for_platform(platform: u32, native: usize, _: *const isize) -> Handle {
    call(|| {
        (platform == PLATFORM_ANDROID && native == 0).then_some(DEFAULT).ok_or(Error::BadParameter)
    })
}

pub extern "C" fn initialize(
    handle: Handle,
    major: Option<Out<i32>>,
    minor: Option<Out<i32>>,
) -> Boolean {
    boolean(|| {
        let needs_angle = any(handle)?.angle.is_none() && crate::config::has_fault("angle");
        let mut angle = needs_angle.then(angle::Instance::new).transpose()?;
        let mut display = lock();
        if display.angle.is_none() {
            display.angle = angle.take();
        }
        display.initializations += 1;
        for (output, number) in [(major, 1), (minor, 4)] {
            output.map(|output| output.write(number));
        }
        Ok(())
    })
}

/// Android counts this against `eglInitialize`. A surface that is current outlives even the last.
pub extern "C" fn terminate(handle: Handle) -> Boolean {
    boolean(|| {
        let mut display = any(handle)?;
        display.initializations = display.initializations.saturating_sub(1);
        if display.initializations == 0 {
            display.contexts.clear();
            let remains = (mem::take(&mut display.surfaces), display.angle.take());
            drop(display);
            drop(remains);
        }
        Ok(())
    })
}

pub extern "C" fn query_string(handle: Handle, name: i32) -> Option<&'static c_char> {
    const VENDOR: i32 = 0x3053;
    const VERSION: i32 = 0x3054;
    const EXTENSIONS: i32 = 0x3055;
    const CLIENT_APIS: i32 = 0x308D;
    call(|| {
        let text = match (handle, name) {
            (0, EXTENSIONS) => c"EGL_EXT_client_extensions EGL_KHR_platform_android",
            _ => initialized(handle).and(match name {
                VENDOR => Ok(c"Mullion"),
                VERSION => Ok(c"1.4 Mullion host platform"),
                EXTENSIONS => Ok(
                    c"EGL_ANDROID_recordable EGL_KHR_no_config_context EGL_KHR_surfaceless_context",
                ),
                CLIENT_APIS => Ok(c"OpenGL_ES"),
                _ => Err(Error::BadParameter),
            })?,
        };
        // SAFETY: the text is static, and has at least its terminator.
        Ok(unsafe { text.as_ptr().as_ref() })
    })
}
