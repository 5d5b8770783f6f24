//! The one system: a stereo headset.

use super::arguments::{fixed, given, put, Array, Output};
use super::{require, run_on, Outcome};
use openxr_sys as xr;

const ID: u64 = 1;
pub const MAX_SIDE: u32 = 4096;
pub const MAX_LAYERS: u32 = 16;
pub const EYES: usize = 2;
const STEREO: xr::ViewConfigurationType = xr::ViewConfigurationType::PRIMARY_STEREO;

pub fn check(system: xr::SystemId) -> Outcome {
    require(system.into_raw() == ID, xr::Result::ERROR_SYSTEM_INVALID)
}

pub fn check_views(kind: xr::ViewConfigurationType) -> Outcome {
    require(kind == STEREO, xr::Result::ERROR_VIEW_CONFIGURATION_TYPE_UNSUPPORTED)
}

fn run_on_system(
    instance: xr::Instance,
    system: xr::SystemId,
    body: impl FnOnce() -> Outcome,
) -> xr::Result {
    run_on(instance, |_| check(system).and_then(|()| body()))
}

pub extern "system" fn get(
    instance: xr::Instance,
    info: Option<&xr::SystemGetInfo>,
    output: Output<xr::SystemId>,
) -> xr::Result {
    run_on(instance, |_| {
        let is_headset = given(info)?.form_factor == xr::FormFactor::HEAD_MOUNTED_DISPLAY;
        require(is_headset, xr::Result::ERROR_FORM_FACTOR_UNSUPPORTED)?;
        put(output, xr::SystemId::from_raw(ID))
    })
}

pub extern "system" fn properties(
    instance: xr::Instance,
    system: xr::SystemId,
    properties: Option<&mut xr::SystemProperties>,
) -> xr::Result {
    run_on_system(instance, system, || {
        let properties = given(properties)?;
        properties.system_id = system;
        properties.vendor_id = 0;
        properties.system_name = fixed("Mullion headless headset");
        properties.graphics_properties = xr::SystemGraphicsProperties {
            max_swapchain_image_height: MAX_SIDE,
            max_swapchain_image_width: MAX_SIDE,
            max_layer_count: MAX_LAYERS,
        };
        properties.tracking_properties = xr::SystemTrackingProperties {
            orientation_tracking: xr::TRUE,
            position_tracking: xr::TRUE,
        };
        Ok(())
    })
}

pub extern "system" fn blend_modes(
    instance: xr::Instance,
    system: xr::SystemId,
    kind: xr::ViewConfigurationType,
    capacity: u32,
    count: Output<u32>,
    modes: Array<xr::EnvironmentBlendMode>,
) -> xr::Result {
    run_on_system(instance, system, || {
        check_views(kind)?;
        modes.fill(capacity, count, &[xr::EnvironmentBlendMode::OPAQUE])
    })
}

pub extern "system" fn view_configurations(
    instance: xr::Instance,
    system: xr::SystemId,
    capacity: u32,
    count: Output<u32>,
    kinds: Array<xr::ViewConfigurationType>,
) -> xr::Result {
    run_on_system(instance, system, || kinds.fill(capacity, count, &[STEREO]))
}

pub extern "system" fn view_properties(
    instance: xr::Instance,
    system: xr::SystemId,
    kind: xr::ViewConfigurationType,
    properties: Option<&mut xr::ViewConfigurationProperties>,
) -> xr::Result {
    run_on_system(instance, system, || {
        check_views(kind)?;
        let properties = given(properties)?;
        properties.view_configuration_type = kind;
        properties.fov_mutable = xr::FALSE;
        Ok(())
    })
}

pub extern "system" fn views(
    instance: xr::Instance,
    system: xr::SystemId,
    kind: xr::ViewConfigurationType,
    capacity: u32,
    count: Output<u32>,
    views: Array<xr::ViewConfigurationView>,
) -> xr::Result {
    run_on_system(instance, system, || {
        check_views(kind)?;
        views.fill_with(capacity, count, EYES, |_, view| {
            *view = xr::ViewConfigurationView {
                recommended_image_rect_width: 512,
                recommended_image_rect_height: 512,
                max_image_rect_width: MAX_SIDE,
                max_image_rect_height: MAX_SIDE,
                recommended_swapchain_sample_count: 1,
                max_swapchain_sample_count: 1,
                ..*view
            };
        })
    })
}
