//! Spaces. The headset rests at the origin that all reference spaces share, and no action is tracked.

use super::arguments::{given, put, Array, Output};
use super::{require, run, system};
use openxr_sys::{self as xr, Posef, Quaternionf, ReferenceSpaceType as Kind, Vector3f};

const KINDS: [Kind; 3] = [Kind::VIEW, Kind::LOCAL, Kind::STAGE];
const EYE_OFFSETS: [f32; system::EYES] = [-0.032, 0.032];
/// Orientation and position, each valid and tracked. Spaces and views use the same bits.
const TRACKED: u64 = 0xF;

pub struct Space {
    pub session: xr::Session,
    pose: Option<Posef>,
}

fn multiply(a: Quaternionf, b: Quaternionf) -> Quaternionf {
    Quaternionf {
        x: a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y,
        y: a.w * b.y - a.x * b.z + a.y * b.w + a.z * b.x,
        z: a.w * b.z + a.x * b.y - a.y * b.x + a.z * b.w,
        w: a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
    }
}

/// `pose` as seen from `base`.
fn relative(pose: Posef, base: Posef) -> Posef {
    let (turn, from, to) = (base.orientation, base.position, pose.position);
    let back = Quaternionf { x: -turn.x, y: -turn.y, z: -turn.z, w: turn.w };
    let offset = Quaternionf { x: to.x - from.x, y: to.y - from.y, z: to.z - from.z, w: 0.0 };
    let Quaternionf { x, y, z, .. } = multiply(multiply(back, offset), turn);
    Posef { orientation: multiply(back, pose.orientation), position: Vector3f { x, y, z } }
}

pub extern "system" fn enumerate(
    session: xr::Session,
    capacity: u32,
    count: Output<u32>,
    kinds: Array<Kind>,
) -> xr::Result {
    run(|instance| instance.sessions.get(session).and_then(|_| kinds.fill(capacity, count, &KINDS)))
}

pub extern "system" fn create_reference(
    session: xr::Session,
    info: Option<&xr::ReferenceSpaceCreateInfo>,
    output: Output<xr::Space>,
) -> xr::Result {
    run(|instance| {
        instance.sessions.get(session)?;
        let (info, output) = (given(info)?, given(output)?);
        require(
            KINDS.contains(&info.reference_space_type),
            xr::Result::ERROR_REFERENCE_SPACE_UNSUPPORTED,
        )?;
        output.write(
            instance.spaces.add(Space { session, pose: Some(info.pose_in_reference_space) }),
        );
        Ok(())
    })
}

pub extern "system" fn create_for_action(
    session: xr::Session,
    info: Option<&xr::ActionSpaceCreateInfo>,
    output: Output<xr::Space>,
) -> xr::Result {
    run(|instance| {
        instance.sessions.get(session)?;
        instance.actions.get(given(info)?.action)?;
        given(output)?.write(instance.spaces.add(Space { session, pose: None }));
        Ok(())
    })
}

pub extern "system" fn destroy(space: xr::Space) -> xr::Result {
    run(|instance| instance.spaces.remove(space))
}

pub extern "system" fn bounds(
    session: xr::Session,
    _: Kind,
    output: Output<xr::Extent2Df>,
) -> xr::Result {
    run(|instance| {
        instance.sessions.get(session)?;
        put(output, xr::Extent2Df::default())?;
        Err(xr::Result::SPACE_BOUNDS_UNAVAILABLE)
    })
}

pub extern "system" fn locate(
    space: xr::Space,
    base: xr::Space,
    _: xr::Time,
    location: Option<&mut xr::SpaceLocation>,
) -> xr::Result {
    run(|instance| {
        let location = given(location)?;
        let poses = instance.spaces.get(space)?.pose.zip(instance.spaces.get(base)?.pose);
        location.location_flags = xr::SpaceLocationFlags::from_raw(poses.map_or(0, |_| TRACKED));
        location.pose = poses.map_or(Posef::IDENTITY, |(pose, base)| relative(pose, base));
        Ok(())
    })
}

pub extern "system" fn locate_views(
    session: xr::Session,
    info: Option<&xr::ViewLocateInfo>,
    state: Option<&mut xr::ViewState>,
    capacity: u32,
    count: Output<u32>,
    views: Array<xr::View>,
) -> xr::Result {
    run(|instance| {
        instance.sessions.get(session)?;
        let info = given(info)?;
        system::check_views(info.view_configuration_type)?;
        let base = instance.spaces.get(info.space)?.pose;
        given(state)?.view_state_flags = xr::ViewStateFlags::from_raw(base.map_or(0, |_| TRACKED));
        views.fill_with(capacity, count, system::EYES, |eye, view| {
            let position = Vector3f { x: EYE_OFFSETS[eye], y: 0.0, z: 0.0 };
            let half = std::f32::consts::FRAC_PI_4;
            view.pose =
                relative(Posef { position, ..Posef::IDENTITY }, base.unwrap_or(Posef::IDENTITY));
            view.fov = xr::Fovf {
                angle_left: -half,
                angle_right: half,
                angle_up: half,
                angle_down: -half,
            };
        })
    })
}
