//! `AChoreographer`: callbacks on a thread's looper at the display's next refresh.

use crate::looper::{self, Looper, Signal};
use crate::{display, monotonic_nanoseconds};
use parking_lot::Mutex;
use std::cell::OnceCell;
use std::ffi::c_int;
use std::sync::{Arc, Once, Weak};

const PERIOD: i64 = display::PERIOD.as_nanos() as i64;

type TimeCallback = extern "C" fn(i64, usize);
/// An `AChoreographerFrameCallbackData` is the frame's time.
type VsyncCallback = extern "C" fn(&i64, usize);

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Frame,
    Vsync,
    RefreshRate,
}

struct Posted {
    due: i64,
    kind: Kind,
    function: usize,
    data: usize,
}

struct Choreographer {
    /// Dead once the thread has ended.
    looper: Weak<Looper>,
    signal: Signal,
    posted: Mutex<Vec<Posted>>,
}

/// As on Android, they are never freed.
static ALL: Mutex<Vec<&Choreographer>> = Mutex::new(Vec::new());

thread_local! {
    static OWN: OnceCell<&'static Choreographer> = const { OnceCell::new() };
}

pub fn has_callbacks() -> bool {
    ALL.lock().iter().any(|it| it.looper.strong_count() > 0 && !it.posted.lock().is_empty())
}

pub fn signal_frame() {
    let now = monotonic_nanoseconds();
    for choreographer in ALL.lock().iter() {
        if choreographer.posted.lock().iter().any(|posted| posted.due <= now) {
            choreographer.signal.raise();
        }
    }
}

extern "C" fn dispatch(_descriptor: c_int, _events: c_int, _data: usize) -> c_int {
    let Some(own) = OWN.with(|own| own.get().copied()) else { return 0 };
    own.signal.clear();
    let now = monotonic_nanoseconds();
    let due: Vec<_> = own.posted.lock().extract_if(.., |posted| posted.due <= now).collect();
    for Posted { kind, function, data, .. } in due {
        // SAFETY: the function was posted with the type of its kind.
        unsafe {
            match kind {
                Kind::Frame => std::mem::transmute::<usize, TimeCallback>(function)(now, data),
                Kind::RefreshRate => {
                    std::mem::transmute::<usize, TimeCallback>(function)(PERIOD, data)
                }
                Kind::Vsync => std::mem::transmute::<usize, VsyncCallback>(function)(&now, data),
            }
        }
    }
    1
}

/// Without the runner, as under `mullion run`, the display refreshes by the clock.
fn start_clock() {
    static STARTED: Once = Once::new();
    STARTED.call_once(|| {
        std::thread::spawn(|| loop {
            std::thread::sleep(display::PERIOD);
            display::refresh();
        });
    });
}

#[no_mangle]
extern "C" fn AChoreographer_getInstance() -> Option<&'static Choreographer> {
    let looper = looper::current()?;
    if !display::is_paced() {
        start_clock();
    }
    let make = || {
        let new = Choreographer {
            looper: Arc::downgrade(&looper),
            signal: Signal::new(),
            posted: Mutex::default(),
        };
        let new = &*Box::leak(Box::new(new));
        looper.add(new.signal.descriptor(), 0, looper::INPUT, Some(dispatch), 0);
        ALL.lock().push(new);
        new
    };
    Some(OWN.with(|own| *own.get_or_init(make)))
}

/// Exports functions that post a callback, at once or after some milliseconds.
macro_rules! posting {
    ($($name:ident($kind:ident $(, $delay:ident: $type:ty)?);)*) => {$(
        #[no_mangle]
        extern "C" fn $name(own: &Choreographer, function: usize, data: usize $(, $delay: $type)?) {
            let due = monotonic_nanoseconds() $(.saturating_add(i64::from($delay).saturating_mul(1_000_000)))?;
            own.posted.lock().push(Posted { due, kind: Kind::$kind, function, data });
        }
    )*};
}

posting! {
    AChoreographer_postFrameCallback(Frame);
    AChoreographer_postFrameCallback64(Frame);
    AChoreographer_postFrameCallbackDelayed(Frame, delay: i64);
    AChoreographer_postFrameCallbackDelayed64(Frame, delay: u32);
    AChoreographer_postVsyncCallback(Vsync);
    // The rate never changes, so it is told once.
    AChoreographer_registerRefreshRateCallback(RefreshRate);
}

#[no_mangle]
extern "C" fn AChoreographer_unregisterRefreshRateCallback(
    own: &Choreographer,
    function: usize,
    data: usize,
) {
    own.posted
        .lock()
        .retain(|it| (it.kind, it.function, it.data) != (Kind::RefreshRate, function, data));
}

/// Exports what can be asked of a frame, which has one timeline.
macro_rules! frame_data {
    ($($name:ident($time:pat) = $value:expr;)*) => {$(
        #[no_mangle]
        extern "C" fn $name($time: &i64) -> i64 {
            $value
        }
    )*};
}

frame_data! {
    AChoreographerFrameCallbackData_getFrameTimeNanos(time) = *time;
    AChoreographerFrameCallbackData_getFrameTimelinesLength(_) = 1;
    AChoreographerFrameCallbackData_getPreferredFrameTimelineIndex(_) = 0;
    AChoreographerFrameCallbackData_getFrameTimelineVsyncId(time) = *time;
    AChoreographerFrameCallbackData_getFrameTimelineDeadlineNanos(time) = time + PERIOD;
    AChoreographerFrameCallbackData_getFrameTimelineExpectedPresentationTimeNanos(time) = time + 2 * PERIOD;
}
