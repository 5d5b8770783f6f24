//! The tour: the events that every app meets, each in a process of its own.

use super::launcher::{Launcher, Scenario};
use super::outcome::Outcome;
use super::{show_replay, Target};
use crate::run::Session;
use crate::terminal;
use anyhow::Result;
use mullion_host_lifecycle::{FocusLoss, Size, Step, Step::*};
use mullion_report::Severity;

/// Enough for an app to be under way.
pub const FEW: Step = Frames(3);
/// Enough for the layer to tell a picture that stays stretched from one that is a little late.
pub const MANY: Step = Frames(48);

/// A size with the same orientation and shorter side, whose longer side is so many quarters of that.
pub fn reshaped(size: Size, quarters: u32) -> Size {
    let shorter = size.shorter_side();
    let upright = Size { width: shorter, height: (shorter * quarters / 4).min(Size::LONGEST_SIDE) };
    if size.is_landscape() {
        upright.turned()
    } else {
        upright
    }
}

fn scenarios(Target { traits, manifest, .. }: &Target) -> Vec<(String, Vec<Step>)> {
    let (background, finish) = (Background(FocusLoss::default()), Finish(FocusLoss::default()));

    let mut all = vec![
        ("launch and finish".into(), vec![MANY, finish.clone()]),
        ("finish and launch again".into(), vec![FEW, finish, Launch, FEW]),
        ("background and back".into(), vec![FEW, background, FEW, Foreground, MANY]),
    ];
    for degrees in &traits.rotations[1..] {
        let steps = vec![FEW, Rotate(*degrees), MANY, Rotate(traits.rotations[0]), MANY];
        all.push((format!("rotate {degrees} and back"), steps));
    }
    if manifest.is_resizable {
        let is_long =
            traits.size.width.max(traits.size.height) * 2 > traits.size.shorter_side() * 3;
        let other = reshaped(traits.size, if is_long { 5 } else { 8 });
        all.push((
            "resize and back".into(),
            vec![FEW, Resize(other), MANY, Resize(traits.size), MANY],
        ));
    }
    // After many more frames, the layer would take the kept windows for a pool.
    all.push(("new surfaces".into(), vec![FEW, Resurface, MANY, ResurfaceWhileKept, FEW]));
    all.push(("recreate".into(), vec![FEW, Recreate, MANY]));
    all.push(("low memory".into(), vec![FEW, LowMemory, FEW]));
    all.iter_mut().for_each(|(_, steps)| steps.insert(0, Launch));
    all
}

pub fn run(launcher: &Launcher, session: &mut Session) -> Result<()> {
    let (all, options) = (scenarios(launcher.target), &launcher.arguments.options);
    let (thumbnails, is_heard) = (session.is_stored(), options.criteria.verbose);
    let scenario = |index: usize| {
        let (name, steps) = all[index].clone();
        Scenario { name, steps, thumbnails, is_heard }
    };
    let (mut outcomes, mut seen, mut has_shown_gap) = (Vec::new(), Vec::new(), false);
    let done = launcher.run_all(all.len(), scenario, |index, mut outcome| {
        let (name, steps) = &all[index];
        let failures = outcome.failures(session);
        let is_checked =
            !outcome.has_gap() && !outcome.was_stopped && (outcome.layer_ran() || options.no_layer);
        show_result(name, &mut outcome, !failures.is_empty(), is_checked);
        if failures.iter().any(|failure| !seen.contains(failure)) {
            outcome.show_last_words();
            show_replay(steps);
        } else if outcome.has_gap() && !std::mem::replace(&mut has_shown_gap, true) {
            outcome.show_last_words();
        }
        seen.extend(failures);
        outcomes.push(outcome);
        Ok(())
    });
    outcomes.into_iter().for_each(|outcome| outcome.keep(session));
    done
}

fn show_result(name: &str, outcome: &mut Outcome, has_failed: bool, is_checked: bool) {
    let (word, style) = match (has_failed, is_checked) {
        (true, _) => ("FAILED", terminal::style(Severity::Error)),
        (false, false) => ("incomplete", terminal::style(Severity::Warning)),
        (false, true) => ("ok", anstyle::AnsiColor::Green.on_default()),
    };
    let ids = Vec::from_iter(outcome.ids()).join(", ");
    terminal::line(format!("{name:<25}{style}{word}{style:#}  {ids}").trim_end());
}
