//! The buffer queue behind one or more windows: who is connected, and the frames in flight.

use super::compose;
use super::{Api, Size};
use crate::buffer::description::usage;
use crate::buffer::{format, Buffer};
use crate::config;
use crate::ffi::Status;
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::Sender;
use std::sync::{Arc, OnceLock};

/// The most buffers that a queue can have.
pub const MAX_BUFFERS: u32 = 64;

/// A claim on one of a producer's buffers. The buffer is free when only its pool holds it.
pub type Lease = Arc<Buffer>;

/// What the consumer asks of its producers.
#[derive(Clone, Copy)]
pub struct Consumer {
    pub format: u32,
    pub usage: u64,
    pub data_space: i32,
    /// How many buffers it may hold at once.
    pub max_acquired: u32,
    /// Whether frames wait to be read, as for an `AImageReader`, or are shown at once.
    pub reads: bool,
}

impl Consumer {
    pub const COMPOSITOR: Self = Self {
        format: format::RGBA8,
        usage: usage::SAMPLED | usage::OVERLAY,
        data_space: 0,
        max_acquired: 1,
        reads: false,
    };
}

/// What a producer learns when it connects and each time it queues a frame.
#[derive(Clone, Copy, Default)]
pub struct Geometry {
    pub size: Size,
    pub transform_hint: u32,
}

pub struct Frame {
    pub buffer: Lease,
    pub timestamp: i64,
    pub data_space: i32,
}

pub enum Event {
    FrameAvailable,
    BufferRemoved(Buffer),
}

pub struct Queue {
    pub consumer: Consumer,
    state: Mutex<State>,
    frames: AtomicU64,
    pacer: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

#[derive(Default)]
struct State {
    geometry: Geometry,
    abandoned: bool,
    /// At most one, except under the `allow-shared-window` fault.
    producers: Vec<Api>,
    /// Counts the times that the queue has forgotten its buffers.
    generation: u64,
    /// The newest frame and its transform.
    shown: Option<(Buffer, u32)>,
    waiting: VecDeque<Frame>,
    /// The buffers of this generation that the consumer has been given.
    known_to_consumer: Vec<Buffer>,
    events: Option<Sender<Event>>,
}

impl State {
    fn alive(&self) -> Result<(), Status> {
        (!self.abandoned).then_some(()).ok_or(Status::NO_INIT)
    }

    fn connected(&self) -> Result<(), Status> {
        (!self.producers.is_empty()).then_some(()).ok_or(Status::NO_INIT)
    }

    fn notify(&self, event: Event) {
        if let Some(events) = &self.events {
            // The listener's thread only ends once the queue is abandoned.
            let _ = events.send(event);
        }
    }

    fn forget_buffers(&mut self) {
        for buffer in std::mem::take(&mut self.known_to_consumer) {
            self.notify(Event::BufferRemoved(buffer));
        }
    }
}

impl Queue {
    pub fn new(size: Size, consumer: Consumer) -> Arc<Self> {
        let state = State { geometry: Geometry { size, transform_hint: 0 }, ..State::default() };
        Arc::new(Self {
            consumer,
            state: Mutex::new(state),
            frames: AtomicU64::new(0),
            pacer: OnceLock::new(),
        })
    }

    /// How many frames have been queued.
    pub fn frames(&self) -> u64 {
        self.frames.load(Relaxed)
    }

    /// Has each producer call `pacer` before it queues a frame, which may keep it waiting.
    pub fn pace(&self, pacer: impl Fn() + Send + Sync + 'static) {
        self.pacer.get_or_init(|| Box::new(pacer));
    }

    pub(super) fn await_turn(&self) {
        if let Some(pacer) = self.pacer.get() {
            pacer();
        }
    }

    /// The consumer's present size and rotation; `NO_INIT` once abandoned.
    pub fn geometry(&self) -> Result<Geometry, Status> {
        let state = self.state.lock();
        state.alive().map(|()| state.geometry)
    }

    pub fn resize(&self, size: Size) {
        self.state.lock().geometry.size = size;
    }

    pub fn set_transform_hint(&self, transform: u32) {
        self.state.lock().geometry.transform_hint = transform;
    }

    /// Takes the consumer away for good, with its frames.
    pub fn abandon(&self) {
        *self.state.lock() = State { abandoned: true, ..State::default() };
    }

    pub(super) fn connect(&self, api: Api) -> Result<Geometry, Status> {
        let mut state = self.state.lock();
        state.alive()?;
        if !state.producers.is_empty() && !config::has_fault("allow-shared-window") {
            return Err(Status::BAD_VALUE);
        }
        state.producers.push(api);
        Ok(state.geometry)
    }

    /// Only the API is compared, not who connected.
    pub(super) fn disconnect(&self, api: Api) -> Result<(), Status> {
        let mut state = self.state.lock();
        if state.abandoned {
            return Ok(());
        }
        state.connected()?;
        let position = state.producers.iter().position(|&connected| connected == api);
        state.producers.remove(position.ok_or(Status::BAD_VALUE)?);
        if state.producers.is_empty() {
            state.generation += 1;
            state.forget_buffers();
        }
        Ok(())
    }

    /// Identifies the present connection; `NO_INIT` if there is none.
    pub fn generation(&self) -> Result<u64, Status> {
        let state = self.state.lock();
        state.connected().map(|()| state.generation)
    }

    /// Tells the consumer that the producer has replaced its buffers.
    pub(super) fn forget_buffers(&self) {
        self.state.lock().forget_buffers();
    }

    /// Claims a free buffer of `pool`, looking from `start` on, and gives its index.
    ///
    /// Like a queue whose two ends are in one app, this never blocks: unread frames are dropped.
    pub fn dequeue(&self, pool: &[Lease], start: usize) -> Result<(usize, Lease), Status> {
        let mut state = self.state.lock();
        state.connected()?;
        let shown = state.shown.as_ref().map(|(buffer, _)| buffer.as_object());
        loop {
            let indices = (0..pool.len()).map(|step| (start + step) % pool.len());
            let free = indices.filter(|&index| Arc::strong_count(&pool[index]) == 1);
            if let Some(index) = free.min_by_key(|&index| Some(pool[index].as_object()) == shown) {
                return Ok((index, pool[index].clone()));
            }
            state.waiting.pop_front().ok_or(Status::WOULD_BLOCK)?;
        }
    }

    /// Hands a frame to the consumer. With `replace` it displaces the frames still waiting.
    pub(super) fn queue(
        &self,
        frame: Frame,
        transform: u32,
        replace: bool,
    ) -> Result<Geometry, Status> {
        let mut state = self.state.lock();
        state.connected()?;
        self.frames.fetch_add(1, Relaxed);
        state.shown = Some((Buffer::clone(&frame.buffer), transform));
        if self.consumer.reads {
            // Frames of earlier connections stay readable, so the queue needs a bound of its own.
            let keep = if replace { 0 } else { MAX_BUFFERS as usize - 1 };
            let excess = state.waiting.len().saturating_sub(keep);
            state.waiting.drain(..excess);
            state.waiting.push_back(frame);
            state.notify(Event::FrameAvailable);
        }
        Ok(state.geometry)
    }

    /// The oldest waiting frame; or with `latest` the newest, dropping the others.
    pub fn acquire(&self, latest: bool) -> Option<Frame> {
        let mut state = self.state.lock();
        let frame =
            if latest { state.waiting.drain(..).next_back() } else { state.waiting.pop_front() }?;
        let object = frame.buffer.as_object();
        if !state.known_to_consumer.iter().any(|known| known.as_object() == object) {
            state.known_to_consumer.push(Buffer::clone(&frame.buffer));
        }
        Some(frame)
    }

    /// Sends the consumer's events to `events` until the queue is abandoned.
    pub fn listen(&self, events: Sender<Event>) {
        let mut state = self.state.lock();
        state.events = state.alive().is_ok().then_some(events);
    }

    /// Draws the newest frame at the window's size, as tightly packed RGBA8 rows.
    pub fn capture(&self, rgba: &mut [u8]) -> Result<(), Status> {
        self.capture_scaled(Size::default(), rgba)
    }

    /// Draws it at `size` instead, if that is set.
    pub fn capture_scaled(&self, size: Size, rgba: &mut [u8]) -> Result<(), Status> {
        let state = self.state.lock();
        state.alive()?;
        let (buffer, transform) = state.shown.as_ref().ok_or(Status::NOT_ENOUGH_DATA)?;
        let own_size = Size { width: buffer.description.width, height: buffer.description.height };
        compose::draw(buffer, *transform, size.or(state.geometry.size).or(own_size), rgba)
    }
}
