//! Carries out the steps. After each callback the app goes round its loop once, so that what it
//! draws between two callbacks is never a race.

use crate::main_thread::MainThread;
use crate::{ending, findings, picture, stacks, waiting};
use mullion_host_framework::activity::{wants_to_finish, App};
use mullion_host_framework::input::{self, Event as InputEvent, Input};
use mullion_host_graphics::window::queue::Queue;
use mullion_host_lifecycle::{FocusLoss, Lifecycle, Move, Plan, Step};
use mullion_host_log::give_up;
use mullion_report::{now_us, Event};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

/// An app that has drawn gets this share of the patience for its next frame. After that it is taken
/// for one that draws only when something changes.
const NEXT_FRAME_SHARE: u32 = 5;

/// More than the layer lets a program hold from one call site.
const MOST_KEPT_WINDOWS: usize = 80;
/// An app that leaks its windows may yet have let go of so many.
const LINGERING_WINDOWS: usize = 2;

struct Conductor {
    plan: &'static Plan,
    main: MainThread,
    /// Screenshots are named relative to this, wherever the app has moved.
    directory: PathBuf,
    window: Option<Arc<Queue>>,
    /// Destroyed windows, with the frames that each had by then, until one of them gets more.
    destroyed: Option<Vec<(Arc<Queue>, u64)>>,
    has_drawn: bool,
    /// Whether the present window has been waited for in vain.
    is_blank: bool,
    /// Whether any has, or the app has left early.
    was_blank: bool,
}

/// The name of the callback that a move makes, if it makes one.
fn callback(next: Move) -> Option<&'static str> {
    Some(match next {
        Move::Configure(_) | Move::Reshape(_) | Move::Uninterrupted(_) => return None,
        Move::Create { .. } => "onCreate",
        Move::Start => "onStart",
        Move::Resume => "onResume",
        Move::Pause => "onPause",
        Move::Stop => "onStop",
        Move::SaveState => "onSaveInstanceState",
        Move::Destroy => "onDestroy",
        Move::Focus(_) => "onWindowFocusChanged",
        Move::InputQueueCreated => "onInputQueueCreated",
        Move::InputQueueDestroyed => "onInputQueueDestroyed",
        Move::WindowCreated(_) => "onNativeWindowCreated",
        Move::WindowResized(_) => "onNativeWindowResized",
        Move::ContentRectChanged(_) => "onContentRectChanged",
        Move::RedrawNeeded => "onNativeWindowRedrawNeeded",
        Move::WindowDestroyed => "onNativeWindowDestroyed",
        Move::ConfigurationChanged => "onConfigurationChanged",
        Move::LowMemory => "onLowMemory",
    })
}

pub fn conduct(plan: &'static Plan, main: MainThread) {
    let directory = std::env::current_dir().unwrap_or_default();
    let mut conductor = Conductor {
        plan,
        main,
        directory,
        window: None,
        destroyed: Some(Vec::new()),
        has_drawn: false,
        is_blank: false,
        was_blank: false,
    };
    let mut lifecycle = Lifecycle::new(&plan.traits);
    for step in &plan.steps {
        conductor.take(step, &mut lifecycle);
        if wants_to_finish() && lifecycle.is_open() {
            findings::notice(format!("the app finished itself during `{step}`"));
            conductor.was_blank = true;
            conductor.take(&Step::Finish(FocusLoss::default()), &mut lifecycle);
            break;
        }
    }
    waiting::settle();
    let has_drawn = conductor.has_drawn || conductor.window.is_some_and(|queue| queue.frames() > 0);
    if conductor.was_blank && !has_drawn {
        findings::gap("the app never drew a frame, so little of it was checked".into());
    }
    ending::account_and_kill()
}

impl Conductor {
    fn take(&mut self, step: &Step, lifecycle: &mut Lifecycle) {
        let (pid, scenario) = (std::process::id(), self.plan.scenario.clone());
        findings::tell(&Event::Step(mullion_report::Step {
            pid,
            time_us: now_us(),
            scenario,
            step: step.to_string(),
        }));
        self.on_main("the library's constructors, or a callback on the main thread,", |_| ());
        let moves = lifecycle.take(step).unwrap_or_else(|why| give_up(why));
        moves.iter().for_each(|next| self.make(*next));
        match step {
            Step::ResurfaceWhileKept => self.repeat_while_kept(&moves),
            Step::Frames(count) => self.frames(*count),
            Step::Tap(x, y) => self.press(Input::Touch(*x, *y)),
            Step::Key(code) => self.press(Input::Key(*code)),
            Step::Wait(time) => waiting::pass(Duration::from_millis((*time).into())),
            Step::Screenshot(file) => self.screenshot(file),
            _ => {}
        }
        self.check_destroyed();
        let shown = self.window.as_deref().filter(|_| self.plan.thumbnails);
        if let Some(png) = shown.and_then(picture::thumbnail) {
            findings::tell(&Event::Screenshot { pid, time_us: now_us(), png });
        }
    }

    fn on_main<T: Send + 'static>(
        &self,
        name: &str,
        job: impl FnOnce(&mut App) -> T + Send + 'static,
    ) -> T {
        let result = self.main.post(job);
        let result = waiting::until(self.plan.patience, || result.try_recv().ok());
        result.unwrap_or_else(|| {
            findings::hung(&self.plan.library, &format!("{name} did not return"))
        })
    }

    fn make(&mut self, next: Move) {
        if let Move::Uninterrupted(is_on) = next {
            return self.main.set_uninterrupted(is_on);
        }
        let Some(name) = callback(next) else {
            return self.on_main("a callback on the main thread", move |app| app.make(next));
        };
        findings::set_call(name);
        let window = self.on_main(name, move |app| {
            app.make(next);
            app.queue().map(|queue| (queue.frames(), queue))
        });
        match (next, window) {
            (Move::WindowCreated(_), Some((_, queue))) => {
                stacks::watch_frames(false);
                (self.window, self.is_blank) = (Some(queue), false);
            }
            (Move::WindowDestroyed, Some((frames, queue))) => self.take_window_away(queue, frames),
            _ => {}
        }
        waiting::next_frame();
    }

    /// On a phone the window outlives its callback by a moment, in which a late frame still counts.
    fn take_window_away(&mut self, queue: Arc<Queue>, frames: u64) {
        self.has_drawn |= frames > 0;
        self.window = None;
        stacks::watch_frames(true);
        self.destroyed.iter_mut().for_each(|all| all.push((queue.clone(), frames)));
        drop(queue);
        waiting::next_frame();
        self.check_destroyed();
        self.on_main("a callback on the main thread", App::dispose_of_window);
    }

    /// Lets a leak of windows grow until the layer reports it, at little cost to an app without one.
    fn repeat_while_kept(&mut self, moves: &[Move]) {
        for done in 1..MOST_KEPT_WINDOWS {
            self.check_destroyed();
            let kept = self.destroyed.as_ref().map_or(0, Vec::len);
            if kept + LINGERING_WINDOWS < done || wants_to_finish() {
                break;
            }
            moves.iter().for_each(|next| self.make(*next));
        }
    }

    fn check_destroyed(&mut self) {
        let Some(destroyed) = &mut self.destroyed else { return };
        if destroyed.iter().any(|(queue, frames)| queue.frames() > *frames) {
            findings::drew_after_destroy(stacks::watched_frame());
            self.destroyed = None;
        } else {
            // A queue keeps its last frame, which on Android goes with the window.
            destroyed.retain(|(queue, _)| Arc::strong_count(queue) > 1);
        }
    }

    /// Waits for frames. Without a window, as many refreshes pass.
    fn frames(&mut self, count: u32) {
        let Some(queue) = self.window.clone() else {
            return (0..count).for_each(|_| waiting::next_frame());
        };
        let goal = queue.frames() + u64::from(count);
        while queue.frames() < goal && !wants_to_finish() {
            let seen = queue.frames();
            let patience = if seen == 0 && !self.is_blank {
                self.plan.patience
            } else {
                self.plan.patience / NEXT_FRAME_SHARE
            };
            if waiting::until(patience, || {
                (queue.frames() > seen || wants_to_finish()).then_some(())
            })
            .is_none()
            {
                if seen == 0 && !std::mem::replace(&mut self.is_blank, true) {
                    self.report_blank();
                }
                break;
            }
        }
        waiting::settle();
    }

    fn report_blank(&mut self) {
        self.was_blank = true;
        if self.has_drawn {
            findings::stalled();
        }
    }

    fn press(&mut self, input: Input) {
        findings::set_call("input");
        let down = InputEvent::down(input);
        for is_up in [false, true] {
            self.on_main("the input callback", move |app| {
                app.send(if is_up { down.up() } else { down })
            });
            if waiting::until(self.plan.patience, || input::is_all_handled().then_some(()))
                .is_none()
            {
                findings::hung(&self.plan.library, "an input event was never finished");
            }
            waiting::next_frame();
        }
    }

    fn screenshot(&mut self, file: &str) {
        if self.window.as_ref().is_some_and(|queue| queue.frames() == 0) {
            self.frames(1);
        }
        let png = self.window.as_ref().and_then(|queue| picture::png(queue, u32::MAX));
        let written = png.ok_or("the app has drawn nothing".to_string()).and_then(|png| {
            std::fs::write(self.directory.join(file), png).map_err(|error| error.to_string())
        });
        if let Err(why) = written {
            findings::gap(format!("cannot write the screenshot {file}: {why}"));
        }
    }
}
