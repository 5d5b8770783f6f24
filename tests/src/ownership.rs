//! A seeded random history of references, made by several threads, with one mistake or none.
//!
//! The references that the program owns lie in a pool, from which any thread takes them. Each call
//! goes through a hook, or through a pointer that was looked up before the layer loaded.

use crate::prelude::*;
use mullion_examples::sys::ndk::{AHardwareBuffer, ANativeWindow};
use mullion_examples::sys::{self, ndk};
use std::hint::black_box;
use std::sync::Mutex;

/// References in the pool, and imports in a thread, at most.
const ROOM: usize = 12;
/// One call in this many uses an early pointer.
const EARLY: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mistake {
    ReleasedTwice,
    BorrowedBufferReleased,
    BorrowedWindowReleased,
    UsedAfterRelease,
}

#[derive(Clone, Copy)]
enum Reference {
    Buffer(usize),
    Window(usize),
}

/// The NDK's functions as `dlsym` gives them at one moment. Pointers are written as `usize`.
#[derive(Clone, Copy)]
struct Calls {
    allocate: extern "C" fn(&ndk::AHardwareBuffer_Desc, &mut usize) -> i32,
    describe: extern "C" fn(usize, &mut ndk::AHardwareBuffer_Desc),
    acquire_buffer: extern "C" fn(usize),
    release_buffer: extern "C" fn(usize),
    acquire_window: extern "C" fn(usize),
    release_window: extern "C" fn(usize),
    from_surface: extern "C" fn(usize, usize) -> usize,
    new_reader: extern "C" fn(i32, i32, u32, u64, i32, &mut usize) -> i32,
    delete_reader: extern "C" fn(usize),
    window_of: extern "C" fn(usize, &mut usize) -> i32,
    next_image: extern "C" fn(usize, &mut usize) -> i32,
    delete_image: extern "C" fn(usize),
    buffer_of: extern "C" fn(usize, &mut usize) -> i32,
}

impl Calls {
    fn look_up() -> Self {
        fn find<F: Copy>(name: &str) -> F {
            // SAFETY: each field has the type of the function whose name it is given. They count as
            // safe because this module's model is what keeps their contracts.
            unsafe { std::mem::transmute_copy(&sys::symbol("libandroid.so", name)) }
        }
        Self {
            allocate: find("AHardwareBuffer_allocate"),
            describe: find("AHardwareBuffer_describe"),
            acquire_buffer: find("AHardwareBuffer_acquire"),
            release_buffer: find("AHardwareBuffer_release"),
            acquire_window: find("ANativeWindow_acquire"),
            release_window: find("ANativeWindow_release"),
            from_surface: find("ANativeWindow_fromSurface"),
            new_reader: find("AImageReader_newWithUsage"),
            delete_reader: find("AImageReader_delete"),
            window_of: find("AImageReader_getWindow"),
            next_image: find("AImageReader_acquireNextImage"),
            delete_image: find("AImage_delete"),
            buffer_of: find("AImage_getHardwareBuffer"),
        }
    }

    fn acquire(&self, reference: Reference) -> Reference {
        match reference {
            Reference::Buffer(it) => (self.acquire_buffer)(it),
            Reference::Window(it) => (self.acquire_window)(it),
        }
        reference
    }

    fn release(&self, reference: Reference) {
        match reference {
            Reference::Buffer(it) => (self.release_buffer)(it),
            Reference::Window(it) => (self.release_window)(it),
        }
    }

    fn new_buffer(&self) -> usize {
        let description = HardwareBuffer::desc(8, 8, format::RGBA8, usage::SAMPLED);
        output(|out| (self.allocate)(&description, out))
    }

    fn new_reader(&self) -> usize {
        output(|out| (self.new_reader)(8, 8, format::RGBA8, usage::SAMPLED, 2, out))
    }
}

fn output(call: impl FnOnce(&mut usize) -> i32) -> usize {
    let mut pointer = 0;
    assert_eq!(call(&mut pointer), 0);
    pointer
}

/// Lends a pointer to one of the owning types for the length of `work`.
fn lending<T, R>(owner: T, work: impl FnOnce(&T) -> R) -> R {
    work(&std::mem::ManuallyDrop::new(owner))
}

fn with_buffer<R>(buffer: usize, work: impl FnOnce(&HardwareBuffer) -> R) -> R {
    // SAFETY: the caller keeps it alive, and the owner is never dropped.
    lending(unsafe { HardwareBuffer::from_raw(buffer as *mut AHardwareBuffer) }, work)
}

fn with_window<R>(window: usize, work: impl FnOnce(&Window) -> R) -> R {
    // SAFETY: the caller keeps it alive, and the owner is never dropped.
    lending(unsafe { Window::from_raw(window as *mut ANativeWindow) }, work)
}

pub struct Ownership {
    early: Calls,
    pool: Mutex<Vec<Reference>>,
    older_readers: Mutex<Vec<usize>>,
}

impl Ownership {
    /// Call it before the first instance. It makes objects that are older than the hooks.
    pub fn before_the_layer() -> Self {
        let early = Calls::look_up();
        let buffers = (0..3).map(|_| Reference::Buffer(early.new_buffer()));
        let windows = (0..2).map(|_| Reference::Window(Window::new(8, 8).into_raw() as usize));
        let mut pool: Vec<_> = buffers.chain(windows).collect();
        pool.extend([pool[0], pool[3]].map(|reference| early.acquire(reference)));
        let readers = [early.new_reader(), early.new_reader()];
        for reader in readers {
            let mut thread =
                Thread { calls: [early; 2], random: fastrand::Rng::with_seed(0), reader };
            pool.push(thread.with_frame(|_, buffer| early.acquire(Reference::Buffer(buffer))));
        }
        Self { early, pool: Mutex::new(pool), older_readers: Mutex::new(readers.into()) }
    }

    /// One thread's part of the history, with the mistake at a random step.
    pub fn run(&self, gpu: &Gpu, seed: u64, steps: u32, mistake: Option<Mistake>) {
        let (calls, mut random) = ([Calls::look_up(), self.early], fastrand::Rng::with_seed(seed));
        let (moment, older) = (random.u32(..steps), self.older_readers.lock().unwrap().pop());
        let mut thread =
            Thread { calls, random, reader: older.unwrap_or_else(|| calls[0].new_reader()) };
        let mut imports = Vec::new();
        for step in 0..steps {
            if let Some(mistake) = mistake.filter(|_| step == moment) {
                self.commit(&mut thread, mistake);
            }
            self.step(gpu, &mut thread, &mut imports);
        }
        (thread.calls().delete_reader)(thread.reader);
    }

    /// Releases what is left in the pool.
    pub fn release_all(&self) {
        let calls = [Calls::look_up(), self.early].into_iter().cycle();
        self.pool.lock().unwrap().drain(..).zip(calls).for_each(|(it, calls)| calls.release(it));
    }

    fn take(&self, thread: &mut Thread) -> Option<Reference> {
        let mut pool = self.pool.lock().unwrap();
        thread.random.choice(0..pool.len()).map(|index| pool.swap_remove(index))
    }

    fn keep(&self, thread: &mut Thread, reference: Reference) {
        let mut pool = self.pool.lock().unwrap();
        if pool.len() < ROOM {
            return pool.push(reference);
        }
        drop(pool);
        thread.calls().release(reference);
    }

    fn step<'a>(&self, gpu: &'a Gpu, thread: &mut Thread, imports: &mut Vec<Bound<'a, vk::Image>>) {
        let import = |buffer| with_buffer(buffer, |it| gpu.import_exportable_image(it).unwrap());
        let gained = match thread.random.u8(..16) {
            0 => Some(Reference::Buffer(thread.calls().new_buffer())),
            1 => {
                let window = Window::new(8, 8);
                drop(thread.random.bool().then(|| gpu.instance.surface(&window).unwrap()));
                Some(Reference::Window(window.into_raw() as usize))
            }
            2 => {
                let window = Reference::Window(thread.window());
                Some(thread.calls().acquire(window))
            }
            3 | 4 => thread.with_frame(|thread, buffer| {
                imports.extend(thread.random.bool().then(|| import(buffer)));
                thread.random.bool().then(|| thread.calls().acquire(Reference::Buffer(buffer)))
            }),
            5 => {
                imports.extend(thread.random.bool().then(|| gpu.exportable_image(8, 8).unwrap()));
                let export =
                    thread.random.choice(&*imports).map(|it| gpu.export(*it.memory).unwrap());
                export.map(|it| Reference::Buffer(it.into_raw() as usize))
            }
            6 => {
                (thread.calls().delete_reader)(thread.reader);
                thread.reader = thread.calls().new_reader();
                None
            }
            choice => self.take(thread).and_then(|held| {
                let further = match (choice, held) {
                    (7 | 8, _) => Some(thread.calls().acquire(held)),
                    (9, Reference::Buffer(buffer)) => {
                        imports.push(import(buffer));
                        None
                    }
                    (9, Reference::Window(window)) => Some(thread.through_java(window)),
                    _ => {
                        thread.calls().release(held);
                        return None;
                    }
                };
                self.keep(thread, held);
                further
            }),
        };
        gained.into_iter().for_each(|reference| self.keep(thread, reference));
        while !imports.is_empty() && (imports.len() > ROOM || thread.random.u8(..6) == 0) {
            imports.swap_remove(thread.random.usize(..imports.len()));
        }
    }

    fn commit(&self, thread: &mut Thread, mistake: Mistake) {
        match mistake {
            Mistake::ReleasedTwice => {
                let new = |thread: &mut Thread| Reference::Buffer(thread.calls().new_buffer());
                let held = self.take(thread).unwrap_or_else(|| new(thread));
                thread.calls().release(held);
                planted_mistake(|| thread.calls().release(held));
            }
            Mistake::BorrowedBufferReleased => thread.with_frame(|thread, buffer| {
                planted_mistake(|| thread.calls().release(Reference::Buffer(buffer)))
            }),
            Mistake::BorrowedWindowReleased => {
                let window = Reference::Window(thread.window());
                planted_mistake(|| thread.calls().release(window));
            }
            Mistake::UsedAfterRelease => {
                let (buffer, mut unread) =
                    (thread.calls().new_buffer(), HardwareBuffer::desc(0, 0, 0, 0));
                thread.calls().release(Reference::Buffer(buffer));
                planted_mistake(|| (thread.calls().describe)(buffer, &mut unread));
            }
        }
    }
}

/// The frame by which a test knows the wrong call.
#[inline(never)]
fn planted_mistake(call: impl FnOnce()) {
    call();
    black_box(());
}

struct Thread {
    /// The hooked ones, and the early ones.
    calls: [Calls; 2],
    random: fastrand::Rng,
    reader: usize,
}

impl Thread {
    fn calls(&mut self) -> Calls {
        self.calls[usize::from(self.random.u8(..EARLY) == 0)]
    }

    fn window(&mut self) -> usize {
        output(|out| (self.calls().window_of)(self.reader, out))
    }

    /// Sends a frame to the reader, and lends its buffer.
    fn with_frame<R>(&mut self, work: impl FnOnce(&mut Self, usize) -> R) -> R {
        with_window(self.window(), |window| window.paint_with_cpu(RED).unwrap());
        let image = output(|out| (self.calls().next_image)(self.reader, out));
        let buffer = output(|out| (self.calls().buffer_of)(image, out));
        let result = work(self, buffer);
        (self.calls().delete_image)(image);
        result
    }

    /// Gets another reference to a window from a Java `Surface`.
    fn through_java(&mut self, window: usize) -> Reference {
        java::attached(|env| {
            // SAFETY: the environment is this thread's, and the caller keeps the window alive.
            let surface = unsafe { ndk::ANativeWindow_toSurface(env.cast(), window as *mut _) };
            Reference::Window((self.calls().from_surface)(env as usize, surface as usize))
        })
    }
}
