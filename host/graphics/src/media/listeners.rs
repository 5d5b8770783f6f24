//! The thread on which an `AImageReader` calls its listeners.

use crate::buffer::AHardwareBuffer;
use crate::window::queue::{Event, Queue};
use parking_lot::Mutex;
use std::ffi::c_void;
use std::sync::{mpsc, Arc};
use std::thread::{self, JoinHandle};

/// The C structure of a listener. The context is the program's and is only passed back to it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Listener<F> {
    context: usize,
    callback: F,
}

pub type ImageListener = Listener<Option<extern "C" fn(usize, *mut c_void)>>;
pub type RemovalListener =
    Listener<Option<extern "C" fn(usize, *mut c_void, *mut AHardwareBuffer)>>;

#[derive(Clone, Copy, Default)]
pub struct Callbacks {
    pub image: Option<ImageListener>,
    pub removal: Option<RemovalListener>,
}

#[derive(Default)]
pub struct Listeners {
    callbacks: Arc<Mutex<Callbacks>>,
    thread: Mutex<Option<JoinHandle<()>>>,
}

impl Listeners {
    /// Changes the callbacks of the reader at address `reader`, starting the thread if need be.
    pub fn update(
        &self,
        reader: usize,
        queue: &Queue,
        change: impl FnOnce(&mut Callbacks),
    ) -> std::io::Result<()> {
        change(&mut self.callbacks.lock());
        let mut thread = self.thread.lock();
        if thread.is_none() {
            let (sender, events) = mpsc::channel();
            let callbacks = self.callbacks.clone();
            *thread = Some(thread::Builder::new().name("ImageReader".into()).spawn(move || {
                for event in events {
                    let current = *callbacks.lock();
                    current.deliver(reader as *mut c_void, event);
                }
            })?);
            queue.listen(sender);
        }
        Ok(())
    }

    /// Returns once no callback runs on another thread. The queue must have been abandoned.
    pub fn stop(&self) {
        *self.callbacks.lock() = Callbacks::default();
        let running = self.thread.lock().take();
        if let Some(other) = running.filter(|it| it.thread().id() != thread::current().id()) {
            // The thread runs only C callbacks, so it has no panic to pass on.
            let _ = other.join();
        }
    }
}

impl Callbacks {
    fn deliver(self, reader: *mut c_void, event: Event) {
        match (event, self.image, self.removal) {
            (Event::FrameAvailable, Some(Listener { context, callback: Some(call) }), _) => {
                call(context, reader);
            }
            (Event::BufferRemoved(buffer), _, Some(Listener { context, callback: Some(call) })) => {
                call(context, reader, buffer.as_object());
            }
            _ => {}
        }
    }
}
