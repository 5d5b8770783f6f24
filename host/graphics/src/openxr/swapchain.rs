//! Swapchains: ordinary ones, which have indices but no images, and ones with an Android Surface.

use super::arguments::{given, put, Array, Output};
use super::instance::Instance;
use super::{require, run, system, Outcome};
use crate::config::has_fault;
use crate::jni::{self, Reference};
use crate::window::{Size, Window};
use openxr_sys::{self as xr, Handle};
use std::ffi::c_void;

const LIMIT_PER_SESSION: usize = 32;
const IMAGE_COUNT: u32 = 3;

pub struct Swapchain {
    pub session: xr::Session,
    surface: Option<Surface>,
    /// How many images have ever been acquired, waited for and released.
    acquired: u64,
    waited: u64,
    released: u64,
}

/// The window is not abandoned when its swapchain goes, so a late write is left for a layer to find.
struct Surface {
    window: Window,
    reference: Reference,
}

impl Drop for Surface {
    fn drop(&mut self) {
        jni::release_surface(self.reference);
    }
}

/// `XrSwapchainStateAndroidSurfaceDimensionsFB`, which `openxr-sys` declares only for Android.
#[repr(C)]
pub struct Dimensions {
    ty: xr::StructureType,
    next: *mut c_void,
    width: u32,
    height: u32,
}

impl Swapchain {
    pub fn can_be_shown(&self) -> bool {
        self.surface.is_some() || self.released > 0
    }

    /// A surface swapchain lets every call pass.
    fn require_order(&self, is_in_order: bool) -> Outcome {
        require(is_in_order || self.surface.is_some(), xr::Result::ERROR_CALL_ORDER_INVALID)
    }

    /// The window that a state structure of type `ty` is about.
    fn window_for(&self, ty: xr::StructureType) -> Outcome<&Window> {
        let fits = ty == xr::StructureType::SWAPCHAIN_STATE_ANDROID_SURFACE_DIMENSIONS_FB;
        Ok(&given(self.surface.as_ref().filter(|_| fits))?.window)
    }
}

/// A buffer queue is 1 x 1 until it is told otherwise.
fn default_size(width: u32, height: u32) -> Outcome<Size> {
    require(width.max(height) <= system::MAX_SIDE, xr::Result::ERROR_VALIDATION_FAILURE)?;
    Ok(Size { width: width.max(1), height: height.max(1) })
}

impl Instance {
    fn add_swapchain(
        &mut self,
        session: xr::Session,
        surface: Option<Surface>,
    ) -> Outcome<xr::Swapchain> {
        self.sessions.get(session)?;
        let alive = self.swapchains.count_where(|swapchain| swapchain.session == session);
        require(alive < LIMIT_PER_SESSION, xr::Result::ERROR_LIMIT_REACHED)?;
        Ok(self.swapchains.add(Swapchain { session, surface, acquired: 0, waited: 0, released: 0 }))
    }
}

/// `XR_MND_headless` demands that there be none. `xrCreateSwapchain` takes any format.
pub extern "system" fn enumerate_formats(
    session: xr::Session,
    capacity: u32,
    count: Output<u32>,
    formats: Array<i64>,
) -> xr::Result {
    run(|instance| instance.sessions.get(session).and_then(|_| formats.fill(capacity, count, &[])))
}

pub extern "system" fn create(
    session: xr::Session,
    info: Option<&xr::SwapchainCreateInfo>,
    output: Output<xr::Swapchain>,
) -> xr::Result {
    run(|instance| {
        given(info)?;
        given(output)?.write(instance.add_swapchain(session, None)?);
        Ok(())
    })
}

pub extern "system" fn create_with_surface(
    session: xr::Session,
    info: Option<&xr::SwapchainCreateInfo>,
    swapchain: Output<xr::Swapchain>,
    surface: Output<Reference>,
) -> xr::Result {
    run(|instance| {
        let (info, swapchain, surface) = (given(info)?, given(swapchain)?, given(surface)?);
        require(!has_fault("xr-unspecified-result"), xr::Result::ERROR_POSE_INVALID)?;
        let window = Window::on_screen(default_size(info.width, info.height)?);
        let reference = jni::new_surface(window.clone());
        let handle = instance.add_swapchain(session, Some(Surface { window, reference }))?;
        swapchain.write(if has_fault("xr-null-swapchain") { xr::Swapchain::NULL } else { handle });
        surface.write(if has_fault("xr-null-surface") { 0 } else { reference });
        Ok(())
    })
}

pub extern "system" fn destroy(swapchain: xr::Swapchain) -> xr::Result {
    run(|instance| instance.swapchains.remove(swapchain))
}

/// Without a graphics API there is nothing to write into the elements.
pub extern "system" fn enumerate_images(
    swapchain: xr::Swapchain,
    capacity: u32,
    count: Output<u32>,
    images: Array<xr::SwapchainImageBaseHeader>,
) -> xr::Result {
    run(|instance| {
        instance.swapchains.get(swapchain)?;
        images.fill_with(capacity, count, IMAGE_COUNT as usize, |_, _| ())
    })
}

pub extern "system" fn acquire(
    swapchain: xr::Swapchain,
    _info: *const c_void,
    index: Output<u32>,
) -> xr::Result {
    run(|instance| {
        let swapchain = instance.swapchains.get(swapchain)?;
        swapchain
            .require_order(swapchain.acquired < swapchain.released + u64::from(IMAGE_COUNT))?;
        put(index, (swapchain.acquired % u64::from(IMAGE_COUNT)) as u32)?;
        swapchain.acquired += 1;
        Ok(())
    })
}

pub extern "system" fn wait(swapchain: xr::Swapchain, _info: *const c_void) -> xr::Result {
    run(|instance| {
        let swapchain = instance.swapchains.get(swapchain)?;
        swapchain.require_order(
            swapchain.waited < swapchain.acquired && swapchain.waited == swapchain.released,
        )?;
        swapchain.waited += 1;
        Ok(())
    })
}

pub extern "system" fn release(swapchain: xr::Swapchain, _info: *const c_void) -> xr::Result {
    run(|instance| {
        let swapchain = instance.swapchains.get(swapchain)?;
        swapchain.require_order(swapchain.released < swapchain.waited)?;
        swapchain.released += 1;
        Ok(())
    })
}

/// # Safety
/// `state` is null or a structure of the type that it names.
pub unsafe extern "system" fn update_state(
    swapchain: xr::Swapchain,
    state: *const Dimensions,
) -> xr::Result {
    run(|instance| {
        // SAFETY: as the caller promises; the size is read only once the type is known to fit.
        unsafe {
            let ty = given(state.cast::<xr::BaseInStructure>().as_ref())?.ty;
            let window = instance.swapchains.get(swapchain)?.window_for(ty)?;
            window.queue.resize(default_size((*state).width, (*state).height)?);
        }
        Ok(())
    })
}

/// # Safety
/// `state` is null or a structure of the type that it names.
pub unsafe extern "system" fn get_state(
    swapchain: xr::Swapchain,
    state: *mut Dimensions,
) -> xr::Result {
    run(|instance| {
        // SAFETY: as the caller promises; the size is written only once the type is known to fit.
        unsafe {
            let ty = given(state.cast::<xr::BaseInStructure>().as_ref())?.ty;
            let geometry = instance.swapchains.get(swapchain)?.window_for(ty)?.queue.geometry();
            let size = geometry.or(Err(xr::Result::ERROR_RUNTIME_FAILURE))?.size;
            ((*state).width, (*state).height) = (size.width, size.height);
        }
        Ok(())
    })
}
