//! Lets the Linux build of the Khronos validation layer stand in for its Android build.
//!
//! That build has no `vkCreateAndroidSurfaceKHR`, and crashes on a surface that it has not seen
//! created. So it is asked for a headless surface, and when it passes that call down, the program's
//! own call is made in its place.

use super::typed;
use crate::vulkan::driver::Allocator;
use crate::vulkan::marshal::{array, code, erase};
use ash::vk;
use parking_lot::Mutex;
use std::cell::Cell;
use std::ffi::{c_char, c_void, CStr};

pub const NAME: &CStr = c"VK_LAYER_KHRONOS_validation";

/// The signature of every command that creates a surface.
type CreateSurface = unsafe extern "system" fn(
    vk::Instance,
    *const c_void,
    Allocator,
    *mut vk::SurfaceKHR,
) -> vk::Result;

/// The layer's own lookup function. Its library stays in one place while any instance uses it.
static LOOKUP: Mutex<Option<vk::PFN_vkGetInstanceProcAddr>> = Mutex::new(None);

thread_local! {
    /// The call that this thread is taking through the layer: the function below, and its info.
    static IN_TRANSIT: Cell<Option<(CreateSurface, *const c_void)>> = const { Cell::new(None) };
}

/// Gives the lookup function to chain in place of the layer's own.
pub fn adapt(lookup: vk::PFN_vkGetInstanceProcAddr) -> vk::PFN_vkGetInstanceProcAddr {
    *LOOKUP.lock() = Some(lookup);
    get_instance_proc_addr
}

/// What the bottom of the chain offers as `vkCreateHeadlessSurfaceEXT`.
pub fn headless_surface_function() -> vk::PFN_vkVoidFunction {
    LOOKUP.lock().and(erase!(finish_surface))
}

/// # Safety
/// The layer is open, and `instance` is null or alive.
unsafe fn of_layer(instance: vk::Instance, name: &CStr) -> vk::PFN_vkVoidFunction {
    let lookup = (*LOOKUP.lock())?;
    // SAFETY: as the caller promises.
    unsafe { lookup(instance, name.as_ptr()) }
}

/// # Safety
/// Valid usage.
unsafe extern "system" fn get_instance_proc_addr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the name is a C string, and the chain that this is called through keeps the layer open.
    unsafe {
        let name = CStr::from_ptr(name);
        let own = of_layer(instance, name);
        own.and(match name.to_bytes() {
            b"vkGetInstanceProcAddr" => erase!(get_instance_proc_addr),
            b"vkCreateInstance" => erase!(create_instance),
            b"vkCreateAndroidSurfaceKHR" => erase!(start_surface::<false>),
            b"vkCreateViSurfaceNN" => erase!(start_surface::<true>),
            _ => own,
        })
    }
}

/// Enables headless surfaces wherever surfaces are. The bottom of the chain drops the name again.
///
/// # Safety
/// Valid usage.
unsafe extern "system" fn create_instance(
    info: &vk::InstanceCreateInfo,
    allocator: Allocator,
    out: *mut vk::Instance,
) -> vk::Result {
    // SAFETY: the arguments are valid, and are passed to the same command with one more name.
    code(|| unsafe {
        let mut names =
            array(info.pp_enabled_extension_names, info.enabled_extension_count).to_vec();
        if names.iter().any(|&name| CStr::from_ptr(name) == ash::khr::surface::NAME) {
            names.push(ash::ext::headless_surface::NAME.as_ptr());
        }
        let create: vk::PFN_vkCreateInstance =
            typed(of_layer(vk::Instance::null(), c"vkCreateInstance"))?;
        create(&info.enabled_extension_names(&names), allocator, out).result()
    })
}

/// # Safety
/// Valid usage of `vkCreateViSurfaceNN` or `vkCreateAndroidSurfaceKHR`.
unsafe extern "system" fn start_surface<const VI: bool>(
    instance: vk::Instance,
    info: *const c_void,
    allocator: Allocator,
    out: *mut vk::SurfaceKHR,
) -> vk::Result {
    let name = if VI { c"vkCreateViSurfaceNN" } else { c"vkCreateAndroidSurfaceKHR" };
    // SAFETY: both functions have this signature. For a name that it does not know, the layer gives
    // the function of the element below it.
    code(|| unsafe {
        let headless: CreateSurface = typed(of_layer(instance, c"vkCreateHeadlessSurfaceEXT"))?;
        IN_TRANSIT.set(Some((typed(of_layer(instance, name))?, info)));
        let stand_in = vk::HeadlessSurfaceCreateInfoEXT::default();
        let result = headless(instance, (&raw const stand_in).cast(), allocator, out);
        IN_TRANSIT.set(None);
        result.result()
    })
}

/// # Safety
/// Valid usage of `vkCreateHeadlessSurfaceEXT`.
unsafe extern "system" fn finish_surface(
    instance: vk::Instance,
    _stand_in: *const c_void,
    allocator: Allocator,
    out: *mut vk::SurfaceKHR,
) -> vk::Result {
    match IN_TRANSIT.take() {
        // SAFETY: `start_surface` is further up this thread's stack, so its info is still valid.
        Some((create, info)) => unsafe { create(instance, info, allocator, out) },
        None => vk::Result::ERROR_EXTENSION_NOT_PRESENT,
    }
}
