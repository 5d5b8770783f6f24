//! Sessions, and the states that the program has been told of.

use super::{intercept, succeeded};
use crate::process::TABLES;
use crate::stack;
use openxr_sys::{self as xr, Handle, SessionState};

pub unsafe extern "system" fn create(
    handle: xr::Instance,
    info: *const xr::SessionCreateInfo,
    session: *mut xr::Session,
) -> xr::Result {
    intercept!("xrCreateSession", create_session(handle, info, session), |instance, forward| {
        let result = forward();
        if succeeded(result) {
            // SAFETY: the runtime has just written the handle there.
            instance.records.record_session(unsafe { *session }.into_raw());
        }
        result
    })
}

pub unsafe extern "system" fn destroy(session: xr::Session) -> xr::Result {
    const CALL: &str = "xrDestroySession";
    intercept!(CALL, destroy_session(session), |instance, forward| {
        instance.records.forget_sessions(&TABLES, Some(session.into_raw()), CALL, &stack::here());
        forward()
    })
}

pub unsafe extern "system" fn begin(
    session: xr::Session,
    info: *const xr::SessionBeginInfo,
) -> xr::Result {
    intercept!("xrBeginSession", begin_session(session, info), |instance, forward| {
        let result = forward();
        if let Some(session) =
            instance.records.session(session.into_raw()).filter(|_| succeeded(result))
        {
            session.record_begun();
        }
        result
    })
}

pub unsafe extern "system" fn end(session: xr::Session) -> xr::Result {
    intercept!("xrEndSession", end_session(session), |instance, forward| {
        let result = forward();
        if let Some(session) =
            instance.records.session(session.into_raw()).filter(|_| succeeded(result))
        {
            session.record_ended(stack::here());
        }
        result
    })
}

pub unsafe extern "system" fn poll_event(
    handle: xr::Instance,
    event: *mut xr::EventDataBuffer,
) -> xr::Result {
    intercept!("xrPollEvent", poll_event(handle, event), |instance, forward| {
        let result = forward();
        // SAFETY: on `SUCCESS` the runtime has written an event there, whose type says what it is.
        let change = unsafe {
            (result == xr::Result::SUCCESS && (*event).ty == xr::EventDataSessionStateChanged::TYPE)
                .then(|| &*event.cast::<xr::EventDataSessionStateChanged>())
        };
        if let Some((session, change)) = change.and_then(|change| {
            instance.records.session(change.session.into_raw()).zip(Some(change))
        }) {
            session.record_state(state_name(change.state));
        }
        result
    })
}

fn state_name(state: SessionState) -> &'static str {
    match state {
        SessionState::IDLE => "IDLE",
        SessionState::READY => "READY",
        SessionState::SYNCHRONIZED => "SYNCHRONIZED",
        SessionState::VISIBLE => "VISIBLE",
        SessionState::FOCUSED => "FOCUSED",
        SessionState::STOPPING => "STOPPING",
        SessionState::LOSS_PENDING => "LOSS_PENDING",
        SessionState::EXITING => "EXITING",
        _ => "in an unknown state",
    }
}
