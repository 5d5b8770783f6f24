//! Contexts, and what is current on each thread.

use super::config::Config;
use super::display::{self, Display};
use super::surface::Surface;
use super::{boolean, call, entries, Attributes, Boolean, Error, Handle};
use std::ptr::NonNull;
use std::sync::{Arc, LazyLock};

const OPENGL_ES_API: u32 = 0x30A0;
const DRAW: i32 = 0x3059;
const READ: i32 = 0x305A;

pub struct Binding {
    context: Handle,
    /// The draw and the read surface, or neither.
    surfaces: Vec<Arc<Surface>>,
}

fn this_thread() -> libc::pthread_t {
    // SAFETY: the call has no preconditions.
    unsafe { libc::pthread_self() }
}

fn bound_surface(display: &Display, index: usize) -> Handle {
    let binding = display.bindings.get(&this_thread());
    binding.and_then(|binding| binding.surfaces.get(index)).map_or(0, |surface| surface.handle)
}

pub fn draw_surface(display: &Display) -> Handle {
    bound_surface(display, 0)
}

fn release_when_thread_ends() {
    static KEY: LazyLock<Option<libc::pthread_key_t>> = LazyLock::new(|| {
        let mut key = 0;
        // SAFETY: `key` can be written, and this library is never unloaded.
        (unsafe { libc::pthread_key_create(&mut key, Some(entries::thread_ended)) } == 0)
            .then_some(key)
    });
    if let Some(key) = *KEY {
        // SAFETY: the key exists, and its value is never read through.
        unsafe { libc::pthread_setspecific(key, NonNull::dangling().as_ptr()) };
    }
}

pub extern "C" fn bind_api(api: u32) -> Boolean {
    boolean(|| (api == OPENGL_ES_API).then_some(()).ok_or(Error::BadParameter))
}

pub extern "C" fn query_api() -> u32 {
    call(|| Ok(OPENGL_ES_API))
}

pub extern "C" fn create(display: Handle, config: Handle, share: Handle, _: Attributes) -> Handle {
    call(|| {
        let mut display = display::initialized(display)?;
        if config != 0 {
            Config::find(config)?;
        }
        if share != 0 && !display.contexts.contains(&share) {
            return Err(Error::BadContext);
        }
        let handle = display.new_handle();
        display.contexts.insert(handle);
        Ok(handle)
    })
}

pub extern "C" fn destroy(display: Handle, context: Handle) -> Boolean {
    boolean(|| {
        display::initialized(display)?
            .contexts
            .remove(&context)
            .then_some(())
            .ok_or(Error::BadContext)
    })
}

pub extern "C" fn make_current(
    display: Handle,
    draw: Handle,
    read: Handle,
    context: Handle,
) -> Boolean {
    boolean(|| {
        // Letting go is allowed after `eglTerminate` too.
        if (draw, read, context) == (0, 0, 0) {
            let previous = display::any(display)?.bindings.remove(&this_thread());
            drop(previous);
            return Ok(());
        }
        let mut display = display::initialized(display)?;
        let binding = new_binding(&display, draw, read, context)?;
        let previous = display.bindings.insert(this_thread(), binding);
        drop(display);
        drop(previous);
        release_when_thread_ends();
        Ok(())
    })
}

fn new_binding(
    display: &Display,
    draw: Handle,
    read: Handle,
    context: Handle,
) -> Result<Binding, Error> {
    if context == 0 || (draw == 0) != (read == 0) {
        return Err(Error::BadMatch);
    }
    if !display.contexts.contains(&context) {
        return Err(Error::BadContext);
    }
    let wanted = [draw, read];
    let is_taken = display.bindings.iter().any(|(&thread, other)| {
        let shares_surface = other.surfaces.iter().any(|surface| wanted.contains(&surface.handle));
        thread != this_thread() && (other.context == context || shares_surface)
    });
    if is_taken {
        return Err(Error::BadAccess);
    }
    let surfaces = wanted
        .into_iter()
        .filter(|&handle| handle != 0)
        .map(|handle| display.surface(handle).cloned());
    Ok(Binding { context, surfaces: surfaces.collect::<Result<_, _>>()? })
}

pub extern "C" fn current_context() -> Handle {
    call(|| Ok(display::lock().bindings.get(&this_thread()).map_or(0, |binding| binding.context)))
}

pub extern "C" fn current_display() -> Handle {
    match current_context() {
        0 => 0,
        _ => display::DEFAULT,
    }
}

pub extern "C" fn current_surface(which: i32) -> Handle {
    call(|| {
        let index =
            [DRAW, READ].iter().position(|&role| role == which).ok_or(Error::BadParameter)?;
        Ok(bound_surface(&display::lock(), index))
    })
}

pub extern "C" fn release_thread() -> Boolean {
    make_current(display::DEFAULT, 0, 0, 0)
}
