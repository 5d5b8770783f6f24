//! Surfaces, and their connection to a window.

use super::config::{Config, CONFIG_ID};
use super::{angle, boolean, call, context, display, Attributes, Boolean, Error, Handle};
use crate::ffi::{log, Out, Status};
use crate::window::{ANativeWindow, Api, Size, Window};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::Arc;

const HEIGHT: i32 = 0x3056;
const WIDTH: i32 = 0x3057;

/// Shared between the display and the thread on which it is current.
pub struct Surface {
    pub handle: Handle,
    config: Config,
    target: Target,
}

enum Target {
    Pbuffer(Size),
    Window {
        window: Window,
        connected: AtomicBool,
    },
    /// ANGLE's Vulkan surface holds the connection, and goes only with the last user.
    Angle {
        _nested: angle::Surface,
        window: Window,
    },
}

impl Target {
    fn window(&self) -> Option<&Window> {
        match self {
            Self::Pbuffer(_) => None,
            Self::Window { window, .. } | Self::Angle { window, .. } => Some(window),
        }
    }

    fn disconnect(&self) {
        if let Self::Window { window, connected } = self {
            if connected.swap(false, Ordering::AcqRel) {
                // Android too only logs a failure here.
                let _ = window.disconnect(Api::Egl);
            }
        }
    }
}

impl Drop for Target {
    fn drop(&mut self) {
        self.disconnect();
    }
}

fn register(display: Handle, config: Config, target: Target) -> Result<Handle, Error> {
    let mut display = display::initialized(display)?;
    let handle = display.new_handle();
    display.surfaces.insert(handle, Arc::new(Surface { handle, config, target }));
    Ok(handle)
}

pub extern "C" fn create_for_window(
    display: Handle,
    config: Handle,
    native: *mut ANativeWindow,
    _: Attributes,
) -> Handle {
    create_for_platform_window(display, config, native, std::ptr::null())
}

pub extern "C" fn create_for_platform_window(
    display: Handle,
    config: Handle,
    native: *mut ANativeWindow,
    _: *const isize,
) -> Handle {
    call(|| {
        let angle = display::initialized(display)?.angle.clone();
        let config = Config::find(config)?;
        let window = Window::from_native(native).ok_or(Error::BadNativeWindow)?;
        let target = if let Some(angle) = angle {
            Target::Angle { _nested: angle.connect(&window)?, window }
        } else {
            window.connect(Api::Egl).map_err(|Status(code)| {
                log(format_args!(
                    "eglCreateWindowSurface: connecting to {native:p} failed ({code})"
                ));
                Error::BadAlloc
            })?;
            window.request(|request| request.format = config.format());
            Target::Window { window, connected: AtomicBool::new(true) }
        };
        register(display, config, target)
    })
}

pub extern "C" fn create_pbuffer(
    display: Handle,
    config: Handle,
    attributes: Attributes,
) -> Handle {
    call(|| {
        let side =
            |name| u32::try_from(attributes.get(name).unwrap_or(0)).or(Err(Error::BadParameter));
        let size = Size { width: side(WIDTH)?, height: side(HEIGHT)? };
        register(display, Config::find(config)?, Target::Pbuffer(size))
    })
}

/// Android disconnects at once, even if the surface is still current.
pub extern "C" fn destroy(display: Handle, surface: Handle) -> Boolean {
    boolean(|| {
        let surface = display::initialized(display)?.surfaces.remove(&surface);
        surface.ok_or(Error::BadSurface)?.target.disconnect();
        Ok(())
    })
}

pub extern "C" fn query(
    display: Handle,
    surface: Handle,
    name: i32,
    value: Option<Out<i32>>,
) -> Boolean {
    boolean(|| {
        let display = display::initialized(display)?;
        let surface = display.surface(surface)?;
        let size = match &surface.target {
            Target::Pbuffer(size) => *size,
            Target::Window { window, .. } | Target::Angle { window, .. } => {
                window.cached_geometry().size
            }
        };
        let answer = match name {
            WIDTH => size.width as i32,
            HEIGHT => size.height as i32,
            CONFIG_ID => surface.config.id(),
            _ => return Err(Error::BadAttribute),
        };
        value.ok_or(Error::BadParameter)?.write(answer);
        Ok(())
    })
}

/// Queues a frame in which nothing was drawn.
pub extern "C" fn swap_buffers(display: Handle, surface: Handle) -> Boolean {
    boolean(|| {
        let display = display::initialized(display)?;
        let target = &display.surface(surface)?.target;
        if context::draw_surface(&display) != surface {
            return Err(Error::BadSurface);
        }
        let Some(window) = target.window() else { return Ok(()) };
        let frame = window.dequeue().and_then(|buffer| window.take_back(buffer.as_object()));
        frame.and_then(|frame| window.post(frame)).or(Err(Error::BadNativeWindow))
    })
}

/// No swap ever waits, so the interval makes no difference.
pub extern "C" fn swap_interval(display: Handle, _interval: i32) -> Boolean {
    boolean(|| {
        let has_surface = context::draw_surface(&*display::initialized(display)?) != 0;
        has_surface.then_some(()).ok_or(Error::BadSurface)
    })
}
