//! The app's main thread: it runs its looper, and the jobs that the conductor gives it.

use mullion_host_framework::activity::App;
use mullion_host_framework::looper::{self, Looper};
use mullion_host_lifecycle::Plan;
use mullion_host_log::give_up;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::Arc;

type Job = Box<dyn FnOnce(&mut App) + Send>;

static IS_UNINTERRUPTED: AtomicBool = AtomicBool::new(false);

pub struct MainThread {
    jobs: Sender<Job>,
    looper: Arc<Looper>,
}

impl MainThread {
    /// Queues a job. The first one runs once the app's library has loaded.
    pub fn post<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut App) -> T + Send + 'static,
    ) -> Receiver<T> {
        let (sender, result) = mpsc::channel();
        // Neither thread ends before the process does.
        let _ = self.jobs.send(Box::new(move |app| drop(sender.send(job(app)))));
        self.looper.wake();
        result
    }

    /// Keeps the looper's own callbacks from coming between two jobs.
    pub fn set_uninterrupted(&self, is_on: bool) {
        self.post(move |_| IS_UNINTERRUPTED.store(is_on, Relaxed));
    }
}

pub fn serve(plan: &'static Plan, conductor: impl FnOnce(MainThread) + Send + 'static) -> ! {
    let (looper, (sender, jobs)) = (looper::prepare(false), mpsc::channel());
    let main = MainThread { jobs: sender, looper: looper.clone() };
    let started = std::thread::Builder::new().name("mullion".into()).spawn(|| conductor(main));
    started.unwrap_or_else(|error| give_up(format_args!("cannot start a thread: {error}")));
    __rust_begin_short_backtrace(plan, &looper, &jobs)
}

/// By this name, a stack is known to have no more of the app in it.
#[inline(never)]
fn __rust_begin_short_backtrace(plan: &'static Plan, looper: &Looper, jobs: &Receiver<Job>) -> ! {
    let name = plan.library.file_name().unwrap_or_default().display();
    let cannot_load = |error| give_up(format_args!("cannot load {name}: {error}"));
    let mut app = App::load(plan, crate::stacks::note_frame).unwrap_or_else(cannot_load);
    loop {
        match if IS_UNINTERRUPTED.load(Relaxed) { jobs.recv().ok() } else { jobs.try_recv().ok() } {
            Some(job) => job(&mut app),
            None => drop(looper.wait(-1)),
        }
    }
}
