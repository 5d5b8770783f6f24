//! `--explore`: random lifecycles that Android could give an app, and the shortest that fail.

use super::launcher::{Launcher, Scenario};
use super::outcome::Failure;
use super::tour::{reshaped, FEW, MANY};
use super::{show_replay, Target};
use crate::run::Session;
use crate::terminal::{self, counted};
use anyhow::Result;
use indicatif::{ProgressBar, ProgressStyle};
use mullion_host_lifecycle::{FocusLoss, Lifecycle, Step};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use std::collections::{BTreeSet, HashMap};
use std::mem::discriminant;

const MOST_EVENTS: usize = 12;
/// Past this many runs for one failure, the shortest lifecycle so far will do.
const MOST_TRIALS: usize = 150;

#[derive(Clone, Debug)]
enum Event {
    Step(Step),
    /// To a longer side of so many quarters of the shorter one.
    Reshape(u32),
}

/// Events, each with whether the app gets to draw after it.
type Story = Vec<(Event, bool)>;

/// A choice shrinks towards those before it.
fn stories(target: &Target) -> impl Strategy<Value = Story> {
    let focus = || select(&[FocusLoss::AfterPause, FocusLoss::First, FocusLoss::Last][..]);
    let step = prop_oneof![
        4 => focus().prop_map(Step::Background),
        4 => Just(Step::Foreground),
        4 => select(target.traits.rotations.clone()).prop_map(Step::Rotate),
        1 => Just(Step::Resurface),
        2 => Just(Step::Recreate),
        1 => Just(Step::LowMemory),
        1 => focus().prop_map(Step::Finish),
    ];
    let event =
        prop_oneof![8 => step.prop_map(Event::Step), 1 => (5..=8u32).prop_map(Event::Reshape)];
    prop::collection::vec((event, any::<bool>()), 0..=MOST_EVENTS)
}

/// The same seed and number give the same story, however many are explored.
fn story(target: &Target, seed: u64, number: usize) -> impl ValueTree<Value = Story> {
    let key = [seed, number as u64, 0, 0].map(u64::to_le_bytes);
    let random = TestRng::from_seed(RngAlgorithm::ChaCha, key.as_flattened());
    let tree = stories(target).new_tree(&mut TestRunner::new_with_rng(Config::default(), random));
    tree.expect("no story is rejected")
}

/// Leaves out the events that cannot happen, and ends with the app in front.
fn steps(target: &Target, story: Story) -> Vec<Step> {
    let (mut lifecycle, mut steps) = (Lifecycle::new(&target.traits), Vec::new());
    let mut add = |lifecycle: &mut Lifecycle, step: Step| {
        let is_taken = lifecycle.take(&step).is_ok();
        steps.extend(is_taken.then_some(step));
        is_taken
    };
    add(&mut lifecycle, Step::Launch);
    add(&mut lifecycle, FEW);
    for (event, draws) in story {
        let step = match event {
            Event::Step(Step::Foreground) if !lifecycle.is_open() => Step::Launch,
            Event::Step(step) => step,
            Event::Reshape(_) if !target.manifest.is_resizable => continue,
            Event::Reshape(quarters) => Step::Resize(reshaped(lifecycle.screen().size, quarters)),
        };
        if add(&mut lifecycle, step) && draws {
            add(&mut lifecycle, FEW);
        }
    }
    for step in [Step::Launch, Step::Foreground, MANY] {
        add(&mut lifecycle, step);
    }
    steps
}

/// Looks for the fewest steps that still give one failure.
struct Shrinker<'a, 'b> {
    launcher: &'a Launcher<'a>,
    session: &'a mut Session<'b>,
    failure: &'a Failure,
    tried: HashMap<Vec<Step>, bool>,
    best: Vec<Step>,
}

impl Shrinker<'_, '_> {
    /// Whether these steps give the failure too, in which case they are the best from now on.
    fn accepts(&mut self, steps: Vec<Step>) -> Result<bool> {
        let mut lifecycle = Lifecycle::new(&self.launcher.target.traits);
        let is_legal = steps.iter().all(|step| lifecycle.take(step).is_ok());
        let may_run = is_legal && self.tried.len() < MOST_TRIALS && self.launcher.stop().is_none();
        if may_run && !self.tried.contains_key(&steps) {
            let trial = Scenario {
                name: String::new(),
                steps: steps.clone(),
                thumbnails: false,
                is_heard: false,
            };
            let failures = self.launcher.run(&trial)?.failures(self.session);
            self.tried.insert(steps.clone(), failures.contains(self.failure));
        }
        let fails = self.tried.get(&steps) == Some(&true);
        if fails && steps.len() <= self.best.len() {
            self.best = steps;
        }
        Ok(fails)
    }

    fn shrink(mut self, mut story: impl ValueTree<Value = Story>) -> Result<Vec<Step>> {
        let mut goes_on = story.simplify();
        while goes_on {
            let fails = self.accepts(steps(self.launcher.target, story.current()))?;
            goes_on = if fails { story.simplify() } else { story.complicate() };
        }
        // A story always has its frames and its ending, so the steps themselves come next.
        let mut candidates = shorter(&self.best);
        while let Some(steps) = candidates.pop() {
            if self.accepts(steps)? {
                candidates = shorter(&self.best);
            }
        }
        Ok(self.best)
    }
}

/// Lifecycles with a step or two less, the likeliest last. Some steps only go away in pairs, and
/// some only undo an earlier one of their kind, which can take their place.
fn shorter(steps: &[Step]) -> Vec<Vec<Step>> {
    let without = |start: usize, count: usize| [&steps[..start], &steps[start + count..]].concat();
    let mut all = Vec::new();
    for (early, step) in steps.iter().enumerate() {
        let is_alike = |late: &usize| discriminant(&steps[*late]) == discriminant(step);
        all.extend((early + 1..steps.len()).find(is_alike).map(|late| {
            let mut moved = without(early, 1);
            moved[late - 1] = step.clone();
            moved
        }));
    }
    for count in [2, 1].into_iter().filter(|count| *count < steps.len()) {
        all.extend((0..=steps.len() - count).map(|start| without(start, count)));
    }
    all
}

pub fn run(launcher: &Launcher, count: u32, seed: u64, session: &mut Session) -> Result<()> {
    let (target, thumbnails) = (launcher.target, session.is_stored());
    let is_heard = launcher.arguments.options.criteria.verbose;
    let scenario = |index| {
        let steps = steps(target, story(target, seed, index).current());
        Scenario { name: format!("lifecycle {}", index + 1), steps, thumbnails: false, is_heard }
    };
    let style = ProgressStyle::with_template("exploring {wide_bar} {pos}/{len} {msg}")?;
    let bar = ProgressBar::new(count.into()).with_style(style);
    let (mut seen, mut replays, mut failed) = (BTreeSet::new(), Vec::new(), 0);
    let done = launcher.run_all(count as usize, scenario, |index, mut outcome| {
        let failures = outcome.failures(session);
        failed += u64::from(!failures.is_empty());
        for failure in failures.iter().filter(|failure| seen.insert((*failure).clone())) {
            bar.set_message(format!("shrinking {}", failure.id));
            let Scenario { name, steps: best, .. } = scenario(index);
            let tried = HashMap::from([(best.clone(), true)]);
            let steps = Shrinker { launcher, session, failure, tried, best }
                .shrink(story(target, seed, index))?;
            let shortest = Scenario {
                name: format!("{name}, shrunk for {}", failure.id),
                steps,
                thumbnails,
                is_heard,
            };
            let mut again = launcher.run(&shortest)?;
            bar.set_message("");
            bar.suspend(|| {
                again.show_last_words();
                again.keep(session);
            });
            replays.push((failure.id.clone(), shortest.steps));
        }
        bar.inc(u64::from(!outcome.was_stopped));
        bar.suspend(|| outcome.keep(session));
        Ok(())
    });
    let explored = counted(bar.position(), "lifecycle");
    bar.finish_and_clear();
    terminal::note(format_args!("explored {explored} with seed {seed}; {failed} failed"));
    for (id, steps) in replays {
        terminal::line(&format!("  {id}, in {}", counted(steps.len() as u64, "step")));
        show_replay(&steps);
    }
    done
}
