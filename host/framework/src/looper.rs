//! `ALooper`: a thread's loop over file descriptors.

use crate::display;
use parking_lot::Mutex;
use rustix::event::{epoll, eventfd, EventfdFlags};
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{BTreeMap, VecDeque};
use std::ffi::c_int;
use std::mem::MaybeUninit;
use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::Arc;
use std::time::{Duration, Instant};

const WAKE: c_int = -1;
const CALLBACK: c_int = -2;
const TIMEOUT: c_int = -3;
const ERROR: c_int = -4;

pub const INPUT: c_int = 1;
/// The looper's event bits, in order, as epoll's.
const EVENTS: [c_int; 4] = [libc::EPOLLIN, libc::EPOLLOUT, libc::EPOLLERR, libc::EPOLLHUP];

/// A thread that polls in vain this often without waiting is held until the next refresh.
const SPINS_PER_REFRESH: u32 = 64;

pub type Callback = extern "C" fn(c_int, c_int, usize) -> c_int;

/// A descriptor that is readable from when it is raised until it is cleared.
pub struct Signal(OwnedFd);

impl Signal {
    pub(crate) fn new() -> Self {
        Self(eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK).expect("a free descriptor"))
    }

    pub fn raise(&self) {
        // It fails only if the count is full, and then it is raised.
        let _ = rustix::io::write(&self.0, &1u64.to_ne_bytes());
    }

    pub fn clear(&self) {
        // It fails only if it is clear.
        let _ = rustix::io::read(&self.0, &mut [0; 8]);
    }

    pub fn descriptor(&self) -> c_int {
        self.0.as_raw_fd()
    }
}

#[derive(Clone, Copy)]
struct Request {
    descriptor: c_int,
    identity: c_int,
    callback: Option<Callback>,
    data: usize,
}

#[derive(Default)]
struct Requests {
    /// By serial number, since a descriptor's own may be used again at once. The signal has 0.
    all: BTreeMap<u64, Request>,
    last: u64,
}

pub struct Looper {
    poller: OwnedFd,
    wake: Signal,
    allows_no_callback: bool,
    requests: Mutex<Requests>,
}

thread_local! {
    static OWN: OnceCell<Arc<Looper>> = const { OnceCell::new() };
    /// Requests without a callback that were ready, with their events. A poll gives one at a time.
    static READY: RefCell<VecDeque<(Request, c_int)>> = const { RefCell::new(VecDeque::new()) };
    static SPINS: Cell<u32> = const { Cell::new(0) };
}

/// This thread's looper, if it has one.
pub(crate) fn current() -> Option<Arc<Looper>> {
    OWN.try_with(|own| own.get().cloned()).ok().flatten()
}

/// This thread's looper, which is made if need be.
pub fn prepare(allows_no_callback: bool) -> Arc<Looper> {
    let make = || {
        let poller = epoll::create(epoll::CreateFlags::CLOEXEC).expect("a free descriptor");
        let looper =
            Looper { poller, wake: Signal::new(), allows_no_callback, requests: Mutex::default() };
        looper.control(libc::EPOLL_CTL_ADD, looper.wake.descriptor(), libc::EPOLLIN, 0);
        Arc::new(looper)
    };
    OWN.with(|own| own.get_or_init(make).clone())
}

/// The thread has drawn a frame, so its polls were not idle.
pub(crate) fn note_frame() {
    SPINS.set(0);
}

impl Looper {
    fn control(&self, operation: c_int, descriptor: c_int, events: c_int, serial: u64) -> bool {
        let mut event = libc::epoll_event { events: events as u32, u64: serial };
        // SAFETY: the kernel checks the app's descriptor, and only reads the event.
        unsafe { libc::epoll_ctl(self.poller.as_raw_fd(), operation, descriptor, &mut event) == 0 }
    }

    /// Another reference to the looper that C code passed.
    ///
    /// # Safety
    /// The pointer is from `ALooper_prepare` or `ALooper_forThread`, and the looper is alive.
    pub(crate) unsafe fn share(looper: *const Self) -> Arc<Self> {
        // SAFETY: both functions give the address of an `Arc`'s content.
        unsafe {
            Arc::increment_strong_count(looper);
            Arc::from_raw(looper)
        }
    }

    #[export_name = "ALooper_wake"]
    pub extern "C" fn wake(&self) {
        self.wake.raise();
    }

    #[export_name = "ALooper_addFd"]
    pub extern "C" fn add(
        &self,
        descriptor: c_int,
        identity: c_int,
        events: c_int,
        callback: Option<Callback>,
        data: usize,
    ) -> c_int {
        if callback.is_none() && (!self.allows_no_callback || identity < 0) {
            return -1;
        }
        let events = (0..2).filter(|bit| events >> bit & 1 == 1).map(|bit| EVENTS[bit]).sum();
        let mut requests = self.requests.lock();
        let serial = requests.last + 1;
        let operations = [libc::EPOLL_CTL_ADD, libc::EPOLL_CTL_MOD];
        if !operations.iter().any(|operation| self.control(*operation, descriptor, events, serial))
        {
            return -1;
        }
        requests.last = serial;
        requests.all.retain(|_, request| request.descriptor != descriptor);
        requests.all.insert(serial, Request { descriptor, identity, callback, data });
        1
    }

    #[export_name = "ALooper_removeFd"]
    pub extern "C" fn remove(&self, descriptor: c_int) -> c_int {
        let mut requests = self.requests.lock();
        let before = requests.all.len();
        requests.all.retain(|_, request| request.descriptor != descriptor);
        let was_there = requests.all.len() < before;
        if was_there {
            self.control(libc::EPOLL_CTL_DEL, descriptor, 0, 0);
        }
        was_there.into()
    }

    /// Waits once, makes the callbacks that are due, and notes the other requests that are ready.
    pub fn wait(&self, milliseconds: c_int) -> c_int {
        let mut events = [libc::epoll_event { events: 0, u64: 0 }; 16];
        // SAFETY: the kernel writes at most as many events as the array has.
        let count = unsafe {
            libc::epoll_wait(self.poller.as_raw_fd(), events.as_mut_ptr(), 16, milliseconds)
        };
        let mut result = if count == 0 { TIMEOUT } else { WAKE };
        for &libc::epoll_event { events, u64: serial } in &events[..count.max(0) as usize] {
            if serial == 0 {
                self.wake.clear();
            }
            let Some(request) = self.requests.lock().all.get(&serial).copied() else { continue };
            let events =
                (0..4).filter(|bit| events as c_int & EVENTS[*bit] != 0).map(|bit| 1 << bit).sum();
            let Some(callback) = request.callback else {
                READY.with_borrow_mut(|ready| ready.push_back((request, events)));
                continue;
            };
            result = CALLBACK;
            let is_done = callback(request.descriptor, events, request.data) == 0;
            if is_done && self.requests.lock().all.contains_key(&serial) {
                self.remove(request.descriptor);
            }
        }
        result
    }
}

#[no_mangle]
extern "C" fn ALooper_forThread() -> *const Looper {
    current().as_ref().map_or(std::ptr::null(), Arc::as_ptr)
}

#[no_mangle]
extern "C" fn ALooper_prepare(options: c_int) -> *const Looper {
    Arc::as_ptr(&prepare(options & 1 != 0))
}

#[no_mangle]
unsafe extern "C" fn ALooper_acquire(looper: *const Looper) {
    // SAFETY: the caller passes a live looper.
    unsafe { Arc::increment_strong_count(looper) };
}

#[no_mangle]
unsafe extern "C" fn ALooper_release(looper: *const Looper) {
    // SAFETY: the caller gives up a reference from `ALooper_acquire`.
    unsafe { Arc::decrement_strong_count(looper) };
}

type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Polls until there is something to return. Apps read the outputs whatever the result is.
fn poll(
    milliseconds: c_int,
    past_callbacks: bool,
    outputs: (Out<c_int>, Out<c_int>, Out<usize>),
) -> c_int {
    let end = Instant::now() + Duration::from_millis(milliseconds.max(0) as u64);
    let left = || end.saturating_duration_since(Instant::now()).as_micros().div_ceil(1000) as c_int;
    let (looper, mut waited) = (current(), None);
    let (result, descriptor, events, data) = loop {
        if let Some((request, events)) = READY.with_borrow_mut(VecDeque::pop_front) {
            break (request.identity, request.descriptor, events, request.data);
        }
        match (waited, &looper) {
            (_, None) => break (ERROR, 0, 0, 0),
            (Some(result), _) if result != CALLBACK || !past_callbacks => break (result, 0, 0, 0),
            (Some(_), _) if milliseconds > 0 && left() == 0 => break (TIMEOUT, 0, 0, 0),
            (_, Some(looper)) => {
                waited = Some(looper.wait(if milliseconds < 0 { -1 } else { left() }))
            }
        }
    };
    outputs.0.map(|output| output.write(descriptor));
    outputs.1.map(|output| output.write(events));
    outputs.2.map(|output| output.write(data));
    SPINS.set(if (result, milliseconds) == (TIMEOUT, 0) { SPINS.get() + 1 } else { 0 });
    if SPINS.get() == SPINS_PER_REFRESH {
        SPINS.set(0);
        display::await_refresh();
    }
    result
}

#[no_mangle]
extern "C" fn ALooper_pollOnce(
    milliseconds: c_int,
    descriptor: Out<c_int>,
    events: Out<c_int>,
    data: Out<usize>,
) -> c_int {
    poll(milliseconds, false, (descriptor, events, data))
}

#[no_mangle]
extern "C" fn ALooper_pollAll(
    milliseconds: c_int,
    descriptor: Out<c_int>,
    events: Out<c_int>,
    data: Out<usize>,
) -> c_int {
    poll(milliseconds, true, (descriptor, events, data))
}
