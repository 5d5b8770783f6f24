//! The app as its main thread sees it: a library, and the activity and window of the moment.

mod game;
mod native;

use crate::input::Event;
use crate::{assets, configuration, display, java, looper};
use libloading::os::unix::Library;
use mullion_host_graphics::jni::{Env, Surface};
use mullion_host_graphics::linker;
use mullion_host_graphics::window::queue::{Consumer, Queue};
use mullion_host_graphics::window::{transform, Size, Window};
use mullion_host_lifecycle::{Move, Plan, Screen};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

static PLAN: OnceLock<&Plan> = OnceLock::new();
static WANTS_TO_FINISH: AtomicBool = AtomicBool::new(false);

pub(crate) fn plan() -> &'static Plan {
    PLAN.get().expect("Java exists only in an app's process")
}

#[export_name = "ANativeActivity_finish"]
pub(crate) extern "C" fn request_finish() {
    WANTS_TO_FINISH.store(true, Relaxed);
}

/// Whether the present activity has asked to be finished.
pub fn wants_to_finish() -> bool {
    WANTS_TO_FINISH.load(Relaxed)
}

/// The Java half of an activity. Its methods call the app.
trait Activity {
    /// The pixel format that a new window has.
    fn format(&self) -> u32;
    /// Makes a move that needs nothing but the window.
    fn tell(&mut self, next: Move, surface: Option<&Arc<Surface>>);
    fn save(&mut self) -> Option<Vec<u8>>;
    fn send(&mut self, event: Event);
    /// What becomes of the window once its destroy callback has returned.
    fn dispose(&self, window: &Window);
}

pub struct App {
    env: Env,
    library: Library,
    activity: Option<Box<dyn Activity>>,
    surface: Option<Arc<Surface>>,
    saved: Option<Vec<u8>>,
    before_frame: fn(),
}

fn window_size(screen: Screen) -> Size {
    Size { width: screen.size.width, height: screen.size.height }
}

fn reshape(queue: &Queue, screen: Screen) {
    queue.resize(window_size(screen));
    queue.set_transform_hint(match screen.degrees {
        90 => transform::ROTATE_90,
        180 => transform::ROTATE_180,
        270 => transform::ROTATE_270,
        _ => 0,
    });
}

impl App {
    /// Loads the app's library, for good, on what becomes the main thread. Any thread that is about
    /// to queue a frame calls `before_frame`.
    pub fn load(
        plan: &'static Plan,
        before_frame: fn(),
    ) -> Result<Self, Box<dyn std::error::Error>> {
        PLAN.get_or_init(|| plan);
        if let Some(folder) = &plan.assets {
            assets::MANAGER.get_or_init(|| folder.clone());
        }
        let env = java::start();
        let path = mullion_host_bionic::loadable(&plan.library)?.unwrap_or(plan.library.clone());
        let own_first = mullion_host_bionic::own_symbols_first();
        // Otherwise the platform's `vk*` functions would pre-empt the app's variables of those names.
        if own_first != 0 {
            linker::claim_names();
        }
        // SAFETY: the user asked for this library to be run.
        let library = unsafe {
            Library::open(Some(path), libc::RTLD_LAZY | libc::RTLD_NODELETE | own_first)?
        };
        let app = Self { env, library, activity: None, surface: None, saved: None, before_frame };
        if app.function(&plan.entry).is_none() {
            let entry = &plan.entry;
            let cause = format!(
                "it has neither {entry} nor GameActivity's native half, so only Java can start it"
            );
            game::load(&app).ok_or(cause)?;
        }
        Ok(app)
    }

    fn function(&self, name: &str) -> Option<usize> {
        // SAFETY: the address is only read as a number here.
        unsafe { self.library.get(name.as_bytes()) }.ok().map(|address| *address)
    }

    /// The buffer queue of the activity's window, or of the one that is about to be disposed of.
    pub fn queue(&self) -> Option<Arc<Queue>> {
        self.surface.as_ref()?.window().map(|window| window.queue.clone())
    }

    pub fn make(&mut self, next: Move) {
        self.env.with_local_frame(|| match (next, &mut self.activity) {
            (Move::Configure(size), _) => configuration::set_size(size),
            (Move::Reshape(screen), _) => {
                self.queue().iter().for_each(|queue| reshape(queue, screen))
            }
            (Move::Create { restored }, _) => self.create(restored),
            (Move::Uninterrupted(_), _) | (_, None) => {}
            (Move::SaveState, Some(activity)) => self.saved = activity.save(),
            (Move::WindowCreated(screen), Some(activity)) => {
                let queue = Queue::new(
                    window_size(screen),
                    Consumer { format: activity.format(), ..Consumer::COMPOSITOR },
                );
                reshape(&queue, screen);
                let before_frame = self.before_frame;
                // A frame is held before it is queued, so each callback finds one in flight.
                queue.pace(move || {
                    looper::note_frame();
                    display::await_refresh();
                    before_frame();
                });
                activity.tell(next, Some(self.surface.insert(Surface::new(Window::over(queue)))));
            }
            (_, Some(activity)) => activity.tell(next, self.surface.as_ref()),
        });
        if next == Move::Destroy {
            self.activity = None;
        }
    }

    fn create(&mut self, restored: bool) {
        WANTS_TO_FINISH.store(false, Relaxed);
        let saved = self.saved.take().filter(|_| restored);
        self.activity = Some(match self.function(&plan().entry) {
            Some(entry) => Box::new(native::NativeActivity::create(entry, self.env, saved)),
            None => Box::new(game::GameActivity::create(self, saved)),
        });
    }

    /// Java lets go of the window, a moment after the app was told that it is destroyed.
    pub fn dispose_of_window(&mut self) {
        let window = self.surface.take().and_then(|surface| surface.release());
        if let (Some(window), Some(activity)) = (window, &self.activity) {
            activity.dispose(&window);
        }
    }

    pub fn send(&mut self, event: Event) {
        self.env.with_local_frame(|| self.activity.iter_mut().for_each(|it| it.send(event)));
    }
}
