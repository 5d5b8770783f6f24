//! Paths and actions, as they behave while no controller is connected.

use super::arguments::{given, put, Array, Output, Text};
use super::{require, run, run_on};
use openxr_sys as xr;
use std::ffi::{c_char, c_void};
use std::ptr::NonNull;

pub extern "system" fn string_to_path(
    instance: xr::Instance,
    text: Text,
    output: Output<xr::Path>,
) -> xr::Result {
    run_on(instance, |instance| {
        let text = text.get()?;
        require(text.to_bytes().starts_with(b"/"), xr::Result::ERROR_PATH_FORMAT_INVALID)?;
        let index = instance.paths.iter().position(|known| **known == *text).unwrap_or_else(|| {
            instance.paths.push(text.into());
            instance.paths.len() - 1
        });
        put(output, xr::Path::from_raw(index as u64 + 1))
    })
}

pub extern "system" fn path_to_string(
    instance: xr::Instance,
    path: xr::Path,
    capacity: u32,
    count: Output<u32>,
    text: Array<u8>,
) -> xr::Result {
    run_on(instance, |instance| {
        let known = instance.paths.get(path.into_raw().wrapping_sub(1) as usize);
        text.fill(capacity, count, known.ok_or(xr::Result::ERROR_PATH_INVALID)?.as_bytes_with_nul())
    })
}

pub extern "system" fn create_action_set(
    instance: xr::Instance,
    _info: *const c_void,
    output: Output<xr::ActionSet>,
) -> xr::Result {
    run_on(instance, |instance| put(output, instance.action_sets.add(())))
}

pub extern "system" fn destroy_action_set(set: xr::ActionSet) -> xr::Result {
    run(|instance| {
        instance.actions.remove_where(|&parent| parent == set);
        instance.action_sets.remove(set)
    })
}

pub extern "system" fn create_action(
    set: xr::ActionSet,
    _info: *const c_void,
    output: Output<xr::Action>,
) -> xr::Result {
    run(|instance| {
        instance.action_sets.get(set)?;
        put(output, instance.actions.add(set))
    })
}

pub extern "system" fn destroy_action(action: xr::Action) -> xr::Result {
    run(|instance| instance.actions.remove(action))
}

pub extern "system" fn suggest_bindings(
    instance: xr::Instance,
    bindings: Option<NonNull<c_void>>,
) -> xr::Result {
    run_on(instance, |_| given(bindings).map(drop))
}

/// The commands that take a session and an info, and matter only to a controller.
pub extern "system" fn without_effect(
    session: xr::Session,
    info: Option<NonNull<c_void>>,
) -> xr::Result {
    run(|instance| instance.sessions.get(session).and(given(info)).map(drop))
}

pub extern "system" fn interaction_profile(
    session: xr::Session,
    _user: xr::Path,
    state: Option<&mut xr::InteractionProfileState>,
) -> xr::Result {
    run(|instance| {
        instance.sessions.get(session)?;
        given(state)?.interaction_profile = xr::Path::NULL;
        Ok(())
    })
}

/// In the state of an inactive action, all that follows `type` and `next` is zero.
///
/// # Safety
/// `state` is null or an `XrActionState*` structure of type `T`.
pub unsafe extern "system" fn inactive<T>(
    session: xr::Session,
    info: Option<&xr::ActionStateGetInfo>,
    state: Option<NonNull<T>>,
) -> xr::Result {
    run(|instance| {
        instance.sessions.get(session)?;
        instance.actions.get(given(info)?.action)?;
        let header = size_of::<xr::BaseOutStructure>();
        // SAFETY: the bytes lie within the caller's structure.
        unsafe { given(state)?.cast::<u8>().add(header).write_bytes(0, size_of::<T>() - header) };
        Ok(())
    })
}

pub extern "system" fn bound_sources(
    session: xr::Session,
    _info: *const c_void,
    capacity: u32,
    count: Output<u32>,
    sources: Array<xr::Path>,
) -> xr::Result {
    run(|instance| instance.sessions.get(session).and_then(|_| sources.fill(capacity, count, &[])))
}

/// No source is ever bound, so no path names one.
pub extern "system" fn source_name(
    session: xr::Session,
    _info: *const c_void,
    _capacity: u32,
    _count: Output<u32>,
    _name: Array<c_char>,
) -> xr::Result {
    run(|instance| instance.sessions.get(session).and(Err(xr::Result::ERROR_PATH_UNSUPPORTED)))
}
