//! The frame loop. It never waits: there is no display to keep time with.

use super::arguments::{elements, given};
use super::instance::Instance;
use super::{require, run, system, Outcome};
use openxr_sys as xr;
use std::{sync::LazyLock, time::Instant};

const PERIOD_NANOSECONDS: i64 = 1_000_000_000 / 72;

#[derive(Default)]
pub struct Frames {
    waited: u32,
    is_begun: bool,
    last_display_time: i64,
}

/// An `XrTime` has to be positive.
pub fn now() -> xr::Time {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    xr::Time::from_nanos(1 + START.elapsed().as_nanos() as i64)
}

pub extern "system" fn wait(
    session: xr::Session,
    _info: Option<&xr::FrameWaitInfo>,
    state: Option<&mut xr::FrameState>,
) -> xr::Result {
    run(|instance| {
        let (frames, state) = (instance.sessions.get(session)?.frames()?, given(state)?);
        frames.waited += 1;
        frames.last_display_time =
            frames.last_display_time.max(now().as_nanos()) + PERIOD_NANOSECONDS;
        state.predicted_display_time = xr::Time::from_nanos(frames.last_display_time);
        state.predicted_display_period = xr::Duration::from_nanos(PERIOD_NANOSECONDS);
        // XR_MND_headless demands this.
        state.should_render = xr::FALSE;
        Ok(())
    })
}

pub extern "system" fn begin(
    session: xr::Session,
    _info: Option<&xr::FrameBeginInfo>,
) -> xr::Result {
    run(|instance| {
        let frames = instance.sessions.get(session)?.frames()?;
        frames.waited = frames.waited.checked_sub(1).ok_or(xr::Result::ERROR_CALL_ORDER_INVALID)?;
        require(!std::mem::replace(&mut frames.is_begun, true), xr::Result::FRAME_DISCARDED)
    })
}

pub extern "system" fn end(session: xr::Session, info: Option<&xr::FrameEndInfo>) -> xr::Result {
    run(|instance| {
        let info = given(info)?;
        require(
            instance.sessions.get(session)?.frames()?.is_begun,
            xr::Result::ERROR_CALL_ORDER_INVALID,
        )?;
        require(info.display_time.as_nanos() > 0, xr::Result::ERROR_TIME_INVALID)?;
        let is_opaque = info.environment_blend_mode == xr::EnvironmentBlendMode::OPAQUE;
        require(is_opaque, xr::Result::ERROR_ENVIRONMENT_BLEND_MODE_UNSUPPORTED)?;
        require(info.layer_count <= system::MAX_LAYERS, xr::Result::ERROR_LAYER_LIMIT_EXCEEDED)?;
        // SAFETY: the info points to that many layers, each null or of the type that it names.
        unsafe {
            for &layer in elements(info.layers, info.layer_count)? {
                check_layer(instance, layer)?;
            }
        }
        instance.sessions.get(session)?.frames()?.is_begun = false;
        Ok(())
    })
}

/// # Safety
/// `layer` is null or a composition layer of the type that it names.
unsafe fn check_layer(
    instance: &mut Instance,
    layer: *const xr::CompositionLayerBaseHeader,
) -> Outcome {
    // SAFETY: as the caller promises.
    let (space, swapchains) = unsafe {
        let header = layer.as_ref().ok_or(xr::Result::ERROR_LAYER_INVALID)?;
        let swapchains = match header.ty {
            xr::CompositionLayerQuad::TYPE => {
                vec![(*layer.cast::<xr::CompositionLayerQuad>()).sub_image.swapchain]
            }
            xr::CompositionLayerProjection::TYPE => {
                let projection = &*layer.cast::<xr::CompositionLayerProjection>();
                let views = elements(projection.views, projection.view_count)?;
                views.iter().map(|view| view.sub_image.swapchain).collect()
            }
            _ => return Err(xr::Result::ERROR_LAYER_INVALID),
        };
        (header.space, swapchains)
    };
    instance.spaces.get(space)?;
    swapchains.into_iter().try_for_each(|handle| {
        require(instance.swapchains.get(handle)?.can_be_shown(), xr::Result::ERROR_LAYER_INVALID)
    })
}
