//! Android surface swapchains through the Khronos OpenXR loader. The client is the `openxr` crate.

mod creation;
mod forbidden_calls;
mod java_vm;
mod loading;
mod messengers;
mod producers;
mod runtime;

use mullion_examples::sys::host::mullion_host_xr_set_state;
use mullion_examples::xr::{self, Headset, Java, SurfaceSwapchain};
use openxr::{ExtensionSet, Headless, SessionState};
use openxr_sys::{self as ffi, Handle};
use std::ffi::CStr;

/// A focused session with surface swapchains and these other extensions.
fn headset_with(java: Java, extensions: ExtensionSet, more: &[&CStr]) -> Headset {
    let instance = xr::instance(java, extensions, &[more, &[xr::SURFACE_SWAPCHAIN]].concat());
    let headset = Headset::on(&instance.unwrap()).unwrap();
    headset.begin().unwrap();
    headset
}

fn panel_of(headset: &Headset) -> SurfaceSwapchain {
    headset.surface_swapchain(&xr::surface_info(64, 32)).unwrap()
}

fn headset_and_panel() -> (Headset, SurfaceSwapchain) {
    let headset = Headset::start().unwrap();
    let panel = panel_of(&headset);
    (headset, panel)
}

fn ordinary_info() -> ffi::SwapchainCreateInfo {
    let info = xr::surface_info(64, 32);
    ffi::SwapchainCreateInfo {
        format: 43,
        sample_count: 1,
        face_count: 1,
        array_size: 1,
        mip_count: 1,
        ..info
    }
}

fn ordinary_swapchain(headset: &Headset) -> openxr::Swapchain<Headless> {
    let (session, mut handle) = (&headset.session, ffi::Swapchain::NULL);
    // SAFETY: the session is alive, `handle` can be written, and the new swapchain has one owner.
    unsafe {
        xr::check((session.instance().fp().create_swapchain)(
            session.as_raw(),
            &ordinary_info(),
            &mut handle,
        ))
        .unwrap();
        openxr::Swapchain::from_raw(session.clone(), handle)
    }
}

/// The results of enumerating, acquiring, waiting for and releasing a swapchain's images.
fn image_calls(swapchain: &openxr::Swapchain<Headless>) -> [ffi::Result; 4] {
    let (calls, handle) = (swapchain.instance().fp(), swapchain.as_raw());
    let ty = ffi::SwapchainImageWaitInfo::TYPE;
    let wait = ffi::SwapchainImageWaitInfo {
        ty,
        next: std::ptr::null(),
        timeout: ffi::Duration::INFINITE,
    };
    // SAFETY: the swapchain is alive, the outputs can be written, and the null infos are optional.
    unsafe {
        [
            (calls.enumerate_swapchain_images)(handle, 0, &mut 0, std::ptr::null_mut()),
            (calls.acquire_swapchain_image)(handle, std::ptr::null(), &mut 0),
            (calls.wait_swapchain_image)(handle, &wait),
            (calls.release_swapchain_image)(handle, std::ptr::null()),
        ]
    }
}

/// Has the runtime change the session's state. The program has yet to hear of it.
fn set_state(headset: &Headset, state: SessionState) {
    // SAFETY: the runtime checks the handle.
    let result =
        unsafe { mullion_host_xr_set_state(headset.session.as_raw().into_raw(), state.into_raw()) };
    assert_eq!(ffi::Result::from_raw(result), ffi::Result::SUCCESS);
}

fn enter(headset: &Headset, state: SessionState) {
    set_state(headset, state);
    headset.wait_for(state).unwrap();
}
