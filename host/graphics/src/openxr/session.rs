//! Sessions and their states.

use super::arguments::{given, Output};
use super::frame::{self, Frames};
use super::instance::{Instance, HEADLESS};
use super::{require, run, run_on, system, Outcome};
use openxr_sys::{self as xr, Handle, SessionState as State};

/// The states of a running session, each one step from the next.
const RUNNING: [State; 4] = [State::STOPPING, State::SYNCHRONIZED, State::VISIBLE, State::FOCUSED];

pub struct Session {
    state: State,
    exit_requested: bool,
    frames: Frames,
}

impl Session {
    fn rung(&self) -> Outcome<usize> {
        RUNNING
            .iter()
            .position(|&state| state == self.state)
            .ok_or(xr::Result::ERROR_SESSION_NOT_RUNNING)
    }

    /// The frame loop, which only a running session has.
    pub fn frames(&mut self) -> Outcome<&mut Frames> {
        self.rung().map(|_| &mut self.frames)
    }
}

impl Instance {
    /// Passes through `states`, with an event for each.
    fn enter(&mut self, handle: xr::Session, states: &[State]) -> Outcome {
        for &state in states {
            self.sessions.get(handle)?.state = state;
            self.events.push_back((handle, state, frame::now()));
        }
        Ok(())
    }

    /// Takes a running session to another running state, by way of those in between.
    fn step_to(&mut self, handle: xr::Session, target: State) -> Outcome {
        let from = self.sessions.get(handle)?.rung()?;
        let to = given(RUNNING.iter().position(|&state| state == target))?;
        if to <= from {
            return self
                .enter(handle, &RUNNING[to..from].iter().rev().copied().collect::<Vec<_>>());
        }
        require(RUNNING[from] != State::STOPPING, xr::Result::ERROR_CALL_ORDER_INVALID)?;
        self.enter(handle, &RUNNING[from + 1..=to])
    }
}

pub extern "system" fn create(
    instance: xr::Instance,
    info: Option<&xr::SessionCreateInfo>,
    output: Output<xr::Session>,
) -> xr::Result {
    run_on(instance, |instance| {
        let output = given(output)?;
        system::check(given(info)?.system_id)?;
        require(instance.has(HEADLESS), xr::Result::ERROR_GRAPHICS_DEVICE_INVALID)?;
        let session =
            Session { state: State::UNKNOWN, exit_requested: false, frames: Frames::default() };
        let handle = *output.write(instance.sessions.add(session));
        instance.enter(handle, &[State::IDLE, State::READY])
    })
}

pub extern "system" fn destroy(handle: xr::Session) -> xr::Result {
    run(|instance| {
        instance.sessions.remove(handle)?;
        instance.swapchains.remove_where(|swapchain| swapchain.session == handle);
        instance.spaces.remove_where(|space| space.session == handle);
        instance.events.retain(|&(session, ..)| session != handle);
        Ok(())
    })
}

/// A headless session is focused without waiting for a first frame.
pub extern "system" fn begin(
    handle: xr::Session,
    info: Option<&xr::SessionBeginInfo>,
) -> xr::Result {
    run(|instance| {
        given(info)?;
        let session = instance.sessions.get(handle)?;
        require(session.rung().is_err(), xr::Result::ERROR_SESSION_RUNNING)?;
        require(session.state == State::READY, xr::Result::ERROR_SESSION_NOT_READY)?;
        session.frames = Frames::default();
        instance.enter(handle, &RUNNING[1..])
    })
}

pub extern "system" fn request_exit(handle: xr::Session) -> xr::Result {
    run(|instance| {
        instance.step_to(handle, State::STOPPING)?;
        instance.sessions.get(handle)?.exit_requested = true;
        Ok(())
    })
}

pub extern "system" fn end(handle: xr::Session) -> xr::Result {
    run(|instance| {
        let session = instance.sessions.get(handle)?;
        require(
            RUNNING[session.rung()?] == State::STOPPING,
            xr::Result::ERROR_SESSION_NOT_STOPPING,
        )?;
        let states: &[_] =
            if session.exit_requested { &[State::IDLE, State::EXITING] } else { &[State::IDLE] };
        instance.enter(handle, states)
    })
}

/// Does to a session what the headset's wearer would. `mullion_host.h` describes it.
#[no_mangle]
extern "C" fn mullion_host_xr_set_state(session: u64, target: State) -> xr::Result {
    let handle = xr::Session::from_raw(session);
    run(|instance| match (instance.sessions.get(handle)?.state, target) {
        (State::IDLE, State::READY) => instance.enter(handle, &[target]),
        _ => instance.step_to(handle, target),
    })
}
