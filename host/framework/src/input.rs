//! `AInputQueue` and its events: one finger on the screen, and keys.

use crate::looper::{self, Callback, Looper, Signal};
use crate::monotonic_nanoseconds;
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::Arc;

const AXIS_X: i32 = 0;
const AXIS_Y: i32 = 1;
const AXIS_PRESSURE: i32 = 2;

#[derive(Clone, Copy)]
pub enum Input {
    Touch(u32, u32),
    Key(u32),
}

#[derive(Clone, Copy)]
pub struct Event {
    pub(crate) input: Input,
    /// 0 for down and 1 for up, for both kinds.
    pub(crate) action: i32,
    pub(crate) down_time: i64,
    pub(crate) time: i64,
}

impl Event {
    pub fn down(input: Input) -> Self {
        let time = monotonic_nanoseconds();
        Self { input, action: 0, down_time: time, time }
    }

    pub fn up(self) -> Self {
        Self { action: 1, time: monotonic_nanoseconds(), ..self }
    }

    fn is_key(&self) -> bool {
        matches!(self.input, Input::Key(_))
    }

    /// `AINPUT_SOURCE_KEYBOARD` or `AINPUT_SOURCE_TOUCHSCREEN`.
    pub(crate) fn source(&self) -> i32 {
        if self.is_key() {
            0x101
        } else {
            0x1002
        }
    }

    pub(crate) fn key_code(&self) -> i32 {
        match self.input {
            Input::Key(code) => code as i32,
            Input::Touch(..) => 0,
        }
    }

    #[export_name = "AMotionEvent_getAxisValue"]
    pub(crate) extern "C" fn axis(&self, axis: i32) -> f32 {
        match (self.input, axis) {
            (Input::Touch(x, _), AXIS_X) => x as f32,
            (Input::Touch(_, y), AXIS_Y) => y as f32,
            (Input::Touch(..), AXIS_PRESSURE) => 1.0,
            _ => 0.0,
        }
    }
}

/// Events that were sent to a queue and that the app has not finished.
static UNFINISHED: AtomicUsize = AtomicUsize::new(0);

pub fn is_all_handled() -> bool {
    UNFINISHED.load(Relaxed) == 0
}

pub(crate) struct Queue {
    signal: Signal,
    waiting: Mutex<VecDeque<Event>>,
    loopers: Mutex<Vec<Arc<Looper>>>,
}

impl Queue {
    pub fn new() -> Self {
        Self { signal: Signal::new(), waiting: Mutex::default(), loopers: Mutex::default() }
    }

    pub fn send(&self, event: Event) {
        UNFINISHED.fetch_add(1, Relaxed);
        self.waiting.lock().push_back(event);
        self.signal.raise();
    }
}

impl Drop for Queue {
    fn drop(&mut self) {
        AInputQueue_detachLooper(self);
    }
}

#[no_mangle]
unsafe extern "C" fn AInputQueue_attachLooper(
    queue: &Queue,
    looper: *const Looper,
    identity: c_int,
    callback: Option<Callback>,
    data: usize,
) {
    // SAFETY: the caller passes a live looper.
    let looper = unsafe { Looper::share(looper) };
    looper.add(queue.signal.descriptor(), identity, looper::INPUT, callback, data);
    queue.loopers.lock().push(looper);
}

#[no_mangle]
extern "C" fn AInputQueue_detachLooper(queue: &Queue) {
    for looper in queue.loopers.lock().drain(..) {
        looper.remove(queue.signal.descriptor());
    }
}

#[no_mangle]
extern "C" fn AInputQueue_hasEvents(queue: &Queue) -> i32 {
    (!queue.waiting.lock().is_empty()).into()
}

#[no_mangle]
extern "C" fn AInputQueue_getEvent(
    queue: &Queue,
    event: &mut MaybeUninit<Option<Box<Event>>>,
) -> i32 {
    let mut waiting = queue.waiting.lock();
    let event = event.write(waiting.pop_front().map(Box::new));
    if waiting.is_empty() {
        queue.signal.clear();
    }
    event.as_ref().map_or(-libc::EWOULDBLOCK, |_| 0)
}

/// There is no input method to take an event first.
#[no_mangle]
extern "C" fn AInputQueue_preDispatchEvent() -> i32 {
    0
}

#[no_mangle]
extern "C" fn AInputQueue_finishEvent(_queue: &Queue, _event: Box<Event>, _handled: c_int) {
    UNFINISHED.fetch_sub(1, Relaxed);
}

/// Exports an event's getters. With one pointer and no history, their indices are not needed.
macro_rules! getters {
    ($($($name:ident)+: $type:ty = |$event:pat_param| $value:expr;)*) => {$($(
        #[no_mangle]
        extern "C" fn $name($event: &Event) -> $type {
            $value
        }
    )+)*};
}

getters! {
    AInputEvent_getType: i32 = |event| if event.is_key() { 1 } else { 2 };
    AInputEvent_getSource: i32 = |event| event.source();
    AKeyEvent_getAction AMotionEvent_getAction: i32 = |event| event.action;
    AKeyEvent_getKeyCode: i32 = |event| event.key_code();
    AKeyEvent_getDownTime AMotionEvent_getDownTime: i64 = |event| event.down_time;
    AKeyEvent_getEventTime AMotionEvent_getEventTime: i64 = |event| event.time;
    AMotionEvent_getX AMotionEvent_getRawX: f32 = |event| event.axis(AXIS_X);
    AMotionEvent_getY AMotionEvent_getRawY: f32 = |event| event.axis(AXIS_Y);
    AMotionEvent_getPressure AMotionEvent_getXPrecision AMotionEvent_getYPrecision: f32 = |_| 1.0;
    // The tool is a finger.
    AInputEvent_getDeviceId AMotionEvent_getPointerCount AMotionEvent_getToolType: usize = |_| 1;
    AKeyEvent_getFlags AKeyEvent_getScanCode AKeyEvent_getMetaState AKeyEvent_getRepeatCount
        AMotionEvent_getFlags AMotionEvent_getMetaState AMotionEvent_getButtonState
        AMotionEvent_getEdgeFlags AMotionEvent_getPointerId AMotionEvent_getHistorySize
        AMotionEvent_getActionButton AMotionEvent_getClassification: usize = |_| 0;
    AMotionEvent_getXOffset AMotionEvent_getYOffset AMotionEvent_getSize AMotionEvent_getTouchMajor
        AMotionEvent_getTouchMinor AMotionEvent_getToolMajor AMotionEvent_getToolMinor
        AMotionEvent_getOrientation: f32 = |_| 0.0;
}
