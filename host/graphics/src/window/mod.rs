//! `ANativeWindow`: a producer's handle on a buffer queue, like Android's `Surface` class.

mod abi;
mod compose;
mod ndk;
pub mod queue;
pub(crate) mod vi;

pub use abi::ANativeWindow;

use crate::buffer::description::{usage, Description};
use crate::buffer::{Buffer, GraphicBuffer};
use crate::ffi::Status;
use crate::refbase::{Object, Strong};
use abi::operation;
use parking_lot::Mutex;
use queue::{Consumer, Frame, Geometry, Lease, Queue};
use std::sync::Arc;

/// The bits of a buffer transform or transform hint. Flips apply before the clockwise turn.
pub mod transform {
    pub const FLIP_H: u32 = 1;
    pub const FLIP_V: u32 = 2;
    pub const ROTATE_90: u32 = 4;
    pub const ROTATE_180: u32 = FLIP_H | FLIP_V;
    pub const ROTATE_270: u32 = ROTATE_180 | ROTATE_90;
}

/// The kinds of producer. Vulkan connects as `Egl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    Egl = 1,
    Cpu = 2,
    Media = 3,
    Camera = 4,
}

impl Api {
    pub fn from_code(code: i32) -> Result<Self, Status> {
        let all = [Self::Egl, Self::Cpu, Self::Media, Self::Camera];
        all.into_iter().find(|&api| api as i32 == code).ok_or(Status::BAD_VALUE)
    }
}

/// A size in pixels, where 0 x 0 means that none is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    /// Both sides are positive, or both are 0.
    pub fn new(width: i32, height: i32) -> Result<Self, Status> {
        let valid = width >= 0 && height >= 0 && (width == 0) == (height == 0);
        valid
            .then_some(Self { width: width as u32, height: height as u32 })
            .ok_or(Status::BAD_VALUE)
    }

    pub fn is_set(self) -> bool {
        self.width != 0
    }

    pub fn or(self, fallback: Self) -> Self {
        if self.is_set() {
            self
        } else {
            fallback
        }
    }
}

/// What a producer has asked of its buffers. A disconnect clears it.
#[derive(Clone, Copy, Default)]
pub struct Request {
    pub size: Size,
    pub format: u32,
    pub usage: u64,
    pub transform: u32,
    pub data_space: i32,
    /// A new frame displaces those that have not been read.
    pub mailbox: bool,
}

/// A strong reference to a window.
pub type Window = Strong<Surface>;

pub struct Surface {
    pub queue: Arc<Queue>,
    /// Taken before the queue's lock.
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// Refreshed only by a connect or a queued frame.
    cached: Geometry,
    /// From `ANativeWindow_setBuffersGeometry`; survives a disconnect.
    user_size: Size,
    request: Request,
    connected_to_cpu: bool,
    /// The buffers of every producer but Vulkan, whose swapchains bring their own.
    pool: Vec<Lease>,
    dequeued: Vec<Lease>,
    locked: Option<Buffer>,
}

impl Window {
    /// A window that the compositor shows.
    pub fn on_screen(size: Size) -> Self {
        Self::over(Queue::new(size, Consumer::COMPOSITOR))
    }

    /// A new window object over `queue`.
    pub fn over(queue: Arc<Queue>) -> Self {
        Self::new(Surface { queue, state: Mutex::default() })
    }

    /// A new reference to the window at this address, if one lives there. Any address may be given.
    pub fn from_native(window: *mut ANativeWindow) -> Option<Self> {
        Self::upgrade(Object::containing(window))
    }

    /// Hands this reference over to C code. `as_abi` lends the same pointer.
    ///
    /// As in `ANativeWindow_fromSurface`, the window's own functions see one reference come and one
    /// go, although the caller gains one.
    pub fn into_native(self) -> *mut ANativeWindow {
        let window = std::mem::ManuallyDrop::new(self).as_abi();
        // SAFETY: the reference that is handed over keeps the window alive.
        unsafe {
            ((*window).base.inc_ref)(window.cast());
            ((*window).base.dec_ref)(window.cast());
        }
        window
    }

    /// Connects a producer through the window's `perform`, as Android's do. Gives `BAD_VALUE` if
    /// anything is connected, and `NO_INIT` if the window is abandoned.
    pub fn connect(&self, api: Api) -> Result<(), Status> {
        self.perform(operation::API_CONNECT, api)
    }

    /// `BAD_VALUE` if another API is connected, `NO_INIT` if none is.
    pub fn disconnect(&self, api: Api) -> Result<(), Status> {
        self.perform(operation::API_DISCONNECT, api)
    }

    /// Starts the connection afresh, as Android does for a new swapchain, which ignores failures.
    pub fn reconnect(&self, api: Api) {
        let _ = self.disconnect(api);
        let _ = self.connect(api);
    }

    fn perform(&self, code: i32, api: Api) -> Result<(), Status> {
        let window = self.as_abi();
        // SAFETY: this reference keeps the window alive, and both operations take one number.
        Status::check(unsafe { ((*window).perform)(window, code, api as usize, 0) })
    }

    /// What becomes of a NativeActivity's window after `onNativeWindowDestroyed`. From Android 12 it
    /// holds its own consumer, so it goes on taking frames, which nobody sees, while the app holds it.
    pub fn withdraw(&self) {
        if crate::config::release() < 12 {
            self.queue.abandon();
        }
    }
}

/// One strong reference that is taken and dropped through the window's own functions, like Android's
/// `sp<ANativeWindow>`.
pub struct Held(*mut ANativeWindow);

// SAFETY: a window's functions may be called from any thread.
unsafe impl Send for Held {}
// SAFETY: a shared `Held` gives no access to anything.
unsafe impl Sync for Held {}

impl Held {
    pub fn new(window: &Window) -> Self {
        let window = window.as_abi();
        // SAFETY: the caller's reference keeps the window alive.
        unsafe { ((*window).base.inc_ref)(window.cast()) };
        Self(window)
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        // SAFETY: this gives up the reference that `new` took.
        unsafe { ((*self.0).base.dec_ref)(self.0.cast()) }
    }
}

impl Surface {
    /// Connects past `perform`, as a C++ caller of `Surface` can.
    pub fn connect_directly(&self, api: Api) -> Result<(), Status> {
        self.connect_locked(&mut self.state.lock(), api)
    }

    fn connect_locked(&self, state: &mut State, api: Api) -> Result<(), Status> {
        state.cached = self.queue.connect(api)?;
        state.connected_to_cpu |= api == Api::Cpu;
        Ok(())
    }

    fn disconnect_directly(&self, api: Api) -> Result<(), Status> {
        let mut state = self.state.lock();
        self.queue.disconnect(api)?;
        *state = State {
            cached: state.cached,
            user_size: state.user_size,
            connected_to_cpu: state.connected_to_cpu && api != Api::Cpu,
            ..State::default()
        };
        Ok(())
    }

    /// The default size and transform hint as the producer last heard them.
    pub fn cached_geometry(&self) -> Geometry {
        let state = self.state.lock();
        Geometry { size: state.user_size.or(state.cached.size), ..state.cached }
    }

    /// The requested format, or else the consumer's.
    pub fn format(&self) -> Result<u32, Status> {
        match self.request(|request| request.format) {
            0 => self.queue.geometry().map(|_| self.queue.consumer.format),
            requested => Ok(requested),
        }
    }

    /// Reads or changes what the producer asks of its buffers.
    pub fn request<R>(&self, access: impl FnOnce(&mut Request) -> R) -> R {
        access(&mut self.state.lock().request)
    }

    fn set_user_size(&self, size: Size) {
        self.state.lock().user_size = size;
    }

    /// Queues a filled buffer with the requested transform.
    pub fn post(&self, buffer: Lease) -> Result<(), Status> {
        self.queue.await_turn();
        let mut state = self.state.lock();
        let Request { transform, data_space, mailbox, .. } = state.request;
        let frame = Frame { buffer, timestamp: monotonic_nanoseconds(), data_space };
        state.cached = self.queue.queue(frame, transform, mailbox)?;
        Ok(())
    }

    /// Takes a buffer to draw into, for a connected producer. It goes back by way of `take_back`.
    pub fn dequeue(&self) -> Result<Buffer, Status> {
        self.dequeue_locked(&mut self.state.lock())
    }

    fn dequeue_locked(&self, state: &mut State) -> Result<Buffer, Status> {
        let consumer = self.queue.consumer;
        let Size { width, height } =
            state.request.size.or(state.user_size).or(self.queue.geometry()?.size);
        let format = Some(state.request.format).filter(|&f| f != 0).unwrap_or(consumer.format);
        let wanted = Description::new(width, height, format, state.request.usage | consumer.usage);
        let suits = |lease: &Lease| Description { stride: 0, ..lease.description } == wanted;
        if !state.pool.first().is_some_and(suits) {
            let allocate = |_| GraphicBuffer::allocate(&wanted).map(Arc::new);
            state.pool = (0..consumer.max_acquired + 2).map(allocate).collect::<Result<_, _>>()?;
            self.queue.forget_buffers();
        }
        let (_, lease) = self.queue.dequeue(&state.pool, 0)?;
        let buffer = Buffer::clone(&lease);
        state.dequeued.push(lease);
        Ok(buffer)
    }

    /// Ends the loan of a dequeued buffer. Post the result, or drop it to cancel.
    pub fn take_back(&self, buffer: *mut Object<GraphicBuffer>) -> Result<Lease, Status> {
        let mut state = self.state.lock();
        let position = state.dequeued.iter().position(|lease| lease.as_object() == buffer);
        Ok(state.dequeued.swap_remove(position.ok_or(Status::BAD_VALUE)?))
    }

    /// Connects the CPU, for as long as this object lives, and dequeues a buffer for it.
    fn lock(&self) -> Result<Buffer, Status> {
        let mut state = self.state.lock();
        if state.locked.is_some() {
            return Err(Status::INVALID_OPERATION);
        }
        if !state.connected_to_cpu {
            self.connect_locked(&mut state, Api::Cpu)?;
            state.request.usage = usage::CPU_READ_OFTEN | usage::CPU_WRITE_OFTEN;
        }
        let buffer = self.dequeue_locked(&mut state)?;
        Ok(state.locked.insert(buffer).clone())
    }

    fn unlock_and_post(&self) -> Result<(), Status> {
        let buffer = self.state.lock().locked.take().ok_or(Status::INVALID_OPERATION)?;
        self.post(self.take_back(buffer.as_object())?)
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        if self.state.get_mut().connected_to_cpu {
            // Someone else may have disconnected the CPU through another window object.
            let _ = self.queue.disconnect(Api::Cpu);
        }
    }
}

fn monotonic_nanoseconds() -> i64 {
    let mut now = libc::timespec { tv_sec: 0, tv_nsec: 0 };
    // SAFETY: the call only writes to `now`.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut now) };
    now.tv_sec * 1_000_000_000 + now.tv_nsec
}
