//! The order of an activity's callbacks, as `ActivityThread` and `ViewRootImpl` give it.

use crate::{FocusLoss, Size, Step, Traits};

/// From this target, an activity's state is saved after it has stopped and not before.
const ANDROID_9: u32 = 28;

/// The app's part of the display.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Screen {
    pub size: Size,
    pub degrees: u32,
}

/// One thing that the framework does. All but the first three call the app.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    /// The configuration changes.
    Configure(Size),
    /// The window's size or transform hint changes.
    Reshape(Screen),
    /// While this is on, the main thread takes no other message between two moves.
    Uninterrupted(bool),
    Create {
        restored: bool,
    },
    Start,
    Resume,
    Pause,
    Stop,
    SaveState,
    Destroy,
    Focus(bool),
    InputQueueCreated,
    InputQueueDestroyed,
    WindowCreated(Screen),
    WindowResized(Size),
    ContentRectChanged(Size),
    RedrawNeeded,
    WindowDestroyed,
    ConfigurationChanged,
    LowMemory,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    Closed,
    Front,
    Behind,
    /// Destroyed in the background, with its state saved.
    Evicted,
}

#[derive(Clone)]
pub struct Lifecycle<'a> {
    traits: &'a Traits,
    place: Place,
    screen: Screen,
    /// The size of which the activity last heard. One that is stopped hears of none.
    known: Size,
    moves: Vec<Move>,
}

impl<'a> Lifecycle<'a> {
    pub fn new(traits: &'a Traits) -> Self {
        let screen =
            Screen { size: traits.size, degrees: traits.rotations.first().copied().unwrap_or(0) };
        Self { traits, place: Place::Closed, screen, known: traits.size, moves: Vec::new() }
    }

    pub fn is_in_front(&self) -> bool {
        self.place == Place::Front
    }

    pub fn screen(&self) -> Screen {
        self.screen
    }

    /// Whether the activity has been launched and has not finished.
    pub fn is_open(&self) -> bool {
        self.place != Place::Closed
    }

    /// Takes a step and gives its moves, or says why Android would not take it now.
    pub fn take(&mut self, step: &Step) -> Result<Vec<Move>, &'static str> {
        use Place::*;
        match (step, self.place) {
            (Step::Wait(_), _) => {}
            (Step::Rotate(degrees), _) => self.rotate(*degrees),
            (Step::Resize(size), _) => self.change(Screen { size: *size, ..self.screen }),
            (Step::Launch, Closed) => self.launch(false),
            (Step::Launch, _) => {
                return Err("the app is running; use `foreground`, or `finish` it first")
            }
            (_, Closed) => return Err("the app is not running; `launch` it first"),
            (Step::Frames(_), _) | (Step::LowMemory | Step::Recreate, Evicted) => {}
            (Step::LowMemory, _) => self.moves.push(Move::LowMemory),
            (Step::Finish(focus), _) => self.finish(*focus),
            (Step::Foreground, Front) => return Err("the app is in front already"),
            (Step::Foreground, _) => self.come_back(),
            (Step::Recreate, Front) => self.relaunch(),
            (Step::Recreate, Behind) => self.destroy(Evicted),
            (_, Behind | Evicted) => {
                return Err("the app is in the background; bring it to the `foreground` first")
            }
            (Step::Background(focus), Front) => self.leave(Some(*focus), true),
            (Step::Resurface | Step::ResurfaceWhileKept, Front) => {
                self.moves.extend([
                    Move::WindowDestroyed,
                    Move::WindowCreated(self.screen),
                    Move::RedrawNeeded,
                ]);
            }
            (Step::Tap(..) | Step::Key(_) | Step::Screenshot(_), Front) => {}
        }
        Ok(std::mem::take(&mut self.moves))
    }

    fn launch(&mut self, restored: bool) {
        self.moves.extend([Move::Configure(self.screen.size), Move::Create { restored }]);
        self.moves.extend([Move::Start, Move::Resume, Move::InputQueueCreated]);
        if self.moves.contains(&Move::Uninterrupted(true)) {
            self.moves.push(Move::Uninterrupted(false));
        }
        self.show(true);
    }

    /// A new window is laid out and drawn, and then gets the focus.
    fn show(&mut self, is_new_layout: bool) {
        let size = self.screen.size;
        self.moves.extend([Move::WindowCreated(self.screen), Move::WindowResized(size)]);
        self.moves.extend(is_new_layout.then_some(Move::ContentRectChanged(size)));
        self.moves.extend([Move::RedrawNeeded, Move::Focus(true)]);
        (self.place, self.known) = (Place::Front, size);
    }

    fn leave(&mut self, focus: Option<FocusLoss>, saves: bool) {
        let unfocus = |now| (focus == Some(now)).then_some(Move::Focus(false));
        let save =
            |now| (saves && now == (self.traits.target_sdk < ANDROID_9)).then_some(Move::SaveState);
        let moves = [
            unfocus(FocusLoss::First),
            Some(Move::Pause),
            unfocus(FocusLoss::AfterPause),
            save(true),
            Some(Move::WindowDestroyed),
            Some(Move::Stop),
            save(false),
            unfocus(FocusLoss::Last),
        ];
        self.moves.extend(moves.into_iter().flatten());
        self.place = Place::Behind;
    }

    fn destroy(&mut self, then: Place) {
        if self.place == Place::Behind {
            self.moves.extend([Move::InputQueueDestroyed, Move::Destroy]);
        }
        self.place = then;
    }

    fn finish(&mut self, focus: FocusLoss) {
        if self.is_in_front() {
            self.leave(Some(focus), false);
        }
        self.destroy(Place::Closed);
    }

    /// No message comes in between, so the window goes while the app believes it has the focus.
    fn relaunch(&mut self) {
        self.moves.push(Move::Uninterrupted(true));
        if self.is_in_front() {
            self.leave(None, true);
        }
        self.destroy(Place::Evicted);
        self.launch(true);
    }

    fn come_back(&mut self) {
        if self.place == Place::Evicted || !self.handles_change() {
            return self.relaunch();
        }
        let has_changed = self.known != self.screen.size;
        if has_changed {
            self.moves.extend([Move::Configure(self.screen.size), Move::ConfigurationChanged]);
        }
        self.moves.extend([Move::Start, Move::Resume]);
        self.show(has_changed);
    }

    /// Whether `configChanges` covers all that differs from what the activity knows.
    fn handles_change(&self) -> bool {
        let (old, new) = (self.known, self.screen.size);
        let changes = [
            ("screenSize", old != new),
            ("orientation", old.is_landscape() != new.is_landscape()),
            ("smallestScreenSize", old.shorter_side() != new.shorter_side()),
        ];
        changes
            .iter()
            .all(|(name, changed)| !changed || self.traits.handled.iter().any(|it| it == name))
    }

    /// The display stays as it is for an activity that does not follow this rotation.
    fn rotate(&mut self, degrees: u32) {
        let Screen { size, degrees: before } = self.screen;
        if self.traits.rotations.contains(&degrees) {
            self.change(Screen {
                size: if before % 180 == degrees % 180 { size } else { size.turned() },
                degrees,
            });
        }
    }

    fn change(&mut self, screen: Screen) {
        self.screen = screen;
        if !self.is_in_front() {
            return;
        }
        if !self.handles_change() {
            return self.relaunch();
        }
        self.moves.push(Move::Reshape(screen));
        // A half turn changes only the transform hint.
        if std::mem::replace(&mut self.known, screen.size) != screen.size {
            self.moves.extend([Move::Configure(screen.size), Move::ConfigurationChanged]);
            self.moves
                .extend([Move::WindowResized(screen.size), Move::ContentRectChanged(screen.size)]);
            self.moves.push(Move::RedrawNeeded);
        }
    }
}
