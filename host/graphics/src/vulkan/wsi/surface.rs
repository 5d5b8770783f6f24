//! A surface: a reference to a window, and the connection to its queue.

use super::{SURFACE_LOST, WINDOW_IN_USE};
use crate::failures;
use crate::ffi::{log, Out};
use crate::vulkan::driver::Allocator;
use crate::vulkan::marshal::give;
use crate::window::{vi, Api, Window};
use ash::prelude::VkResult;
use ash::vk::{self, Handle};
use parking_lot::{Condvar, Mutex, RwLock};
use std::collections::BTreeMap;
use std::sync::Arc;

/// A surface belongs to no instance: one that is never destroyed keeps its window for good.
static SURFACES: RwLock<BTreeMap<vk::SurfaceKHR, Arc<Surface>>> = RwLock::new(BTreeMap::new());

pub struct Surface {
    pub is_vi: bool,
    /// `None` once the surface is destroyed, which a swapchain may outlive.
    window: RwLock<Option<Window>>,
    pub state: Mutex<State>,
    /// Signalled after each present and whenever a swapchain is retired.
    pub changed: Condvar,
}

#[derive(Default)]
pub struct State {
    /// The one swapchain that is not retired, if any.
    pub active: vk::SwapchainKHR,
    pub had_swapchain: bool,
}

impl Surface {
    pub fn find(handle: vk::SurfaceKHR) -> VkResult<Arc<Self>> {
        SURFACES.read().get(&handle).cloned().ok_or(SURFACE_LOST)
    }

    /// Uses the window without adding a reference that the program could observe.
    pub fn with_window<T>(&self, body: impl FnOnce(&Window) -> VkResult<T>) -> VkResult<T> {
        body(self.window.read_recursive().as_ref().ok_or(SURFACE_LOST)?)
    }

    /// Retires a swapchain, unless it already is retired.
    pub fn retire(&self, swapchain: vk::SwapchainKHR) {
        let mut state = self.state.lock();
        if state.active == swapchain {
            state.active = vk::SwapchainKHR::null();
            self.changed.notify_all();
        }
    }
}

fn create(window: Option<Window>, is_vi: bool) -> VkResult<vk::SurfaceKHR> {
    let window = window.ok_or_else(|| {
        log("a surface was asked for on something that is not a live window");
        vk::Result::ERROR_INITIALIZATION_FAILED
    })?;
    // Android reports every refusal this way, that of an abandoned window too.
    window.connect(Api::Egl).map_err(|_| WINDOW_IN_USE)?;
    let window = RwLock::new(Some(window));
    let surface =
        Arc::new(Surface { is_vi, window, state: Mutex::default(), changed: Condvar::new() });
    let handle = vk::SurfaceKHR::from_raw(Arc::as_ptr(&surface) as u64);
    SURFACES.write().insert(handle, surface);
    Ok(handle)
}

pub extern "system" fn create_android_surface(
    _instance: vk::Instance,
    info: &vk::AndroidSurfaceCreateInfoKHR,
    _allocator: Allocator,
    out: Out<vk::SurfaceKHR>,
) -> vk::Result {
    give(out, || {
        failures::check("vkCreateAndroidSurfaceKHR")?;
        create(Window::from_native(info.window.cast()), false)
    })
}

pub extern "system" fn create_vi_surface(
    _instance: vk::Instance,
    info: &vk::ViSurfaceCreateInfoNN,
    _allocator: Allocator,
    out: Out<vk::SurfaceKHR>,
) -> vk::Result {
    give(out, || {
        failures::check("vkCreateViSurfaceNN")?;
        create(vi::find(info.window), true)
    })
}

pub extern "system" fn destroy_surface(
    _instance: vk::Instance,
    handle: vk::SurfaceKHR,
    _allocator: Allocator,
) {
    let surface = SURFACES.write().remove(&handle);
    if let Some(window) = surface.and_then(|surface| surface.window.write().take()) {
        // Android ignores the result too.
        let _ = window.disconnect(Api::Egl);
    }
}
