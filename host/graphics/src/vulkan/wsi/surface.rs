//! A surface: a reference to a window, and the connection to its queue.

use super::callbacks::{Block, Callbacks};
use super::{SURFACE_LOST, WINDOW_IN_USE};
use crate::failures;
use crate::ffi::{log, Out};
use crate::vulkan::driver::{Allocator, Instance};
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
    block: Block,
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

/// # Safety
/// The instance is alive, and the allocator is null or valid.
unsafe fn create(
    instance: vk::Instance,
    allocator: Allocator,
    window: Option<Window>,
    is_vi: bool,
) -> VkResult<vk::SurfaceKHR> {
    let window = window.ok_or_else(|| {
        log("a surface was asked for on something that is not a live window");
        vk::Result::ERROR_INITIALIZATION_FAILED
    })?;
    // SAFETY: as the caller promises.
    let callbacks = unsafe { Callbacks::new(allocator).or(Instance::of(instance).callbacks) };
    let block = callbacks.allocate()?;
    if window.connect(Api::Egl).is_err() {
        // SAFETY: the block has just come from these callbacks, and goes nowhere else.
        unsafe { block.free(callbacks) };
        // Android reports every refusal this way, that of an abandoned window too.
        return Err(WINDOW_IN_USE);
    }
    let (window, state, changed) = (RwLock::new(Some(window)), Mutex::default(), Condvar::new());
    let surface = Arc::new(Surface { is_vi, window, state, changed, block });
    let handle = vk::SurfaceKHR::from_raw(Arc::as_ptr(&surface) as u64);
    SURFACES.write().insert(handle, surface);
    Ok(handle)
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_android_surface(
    instance: vk::Instance,
    info: &vk::AndroidSurfaceCreateInfoKHR,
    allocator: Allocator,
    out: Out<vk::SurfaceKHR>,
) -> vk::Result {
    give(out, || {
        failures::check("vkCreateAndroidSurfaceKHR")?;
        // SAFETY: the instance and the allocator are the program's own.
        unsafe { create(instance, allocator, Window::from_native(info.window.cast()), false) }
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create_vi_surface(
    instance: vk::Instance,
    info: &vk::ViSurfaceCreateInfoNN,
    allocator: Allocator,
    out: Out<vk::SurfaceKHR>,
) -> vk::Result {
    give(out, || {
        failures::check("vkCreateViSurfaceNN")?;
        // SAFETY: the instance and the allocator are the program's own.
        unsafe { create(instance, allocator, vi::find(info.window), true) }
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn destroy_surface(
    _instance: vk::Instance,
    handle: vk::SurfaceKHR,
    allocator: Allocator,
) {
    let Some(surface) = SURFACES.write().remove(&handle) else { return };
    let window = surface.window.write().take();
    if let Some(window) = window {
        // Android ignores the result too.
        let _ = window.disconnect(Api::Egl);
    }
    // SAFETY: only one call finds the surface in the table, and Vulkan demands compatible callbacks.
    unsafe { surface.block.free(Callbacks::new(allocator)) };
}
