//! What is remembered after an object's record is gone. Both lists are short, so that a program
//! can go through any number of windows.

use super::Habits;
use crate::catalogue::Rule;
use crate::windows::Window;
use crate::{CallSite, Finding, Identity, Kind, Object};
use parking_lot::Mutex;
use std::collections::VecDeque;
use std::sync::{Arc, OnceLock};

const WINDOWS: usize = 16;
const DESTROYED: usize = 64;

/// A window, and the number that tells it from others at its address.
type Life = (Window, u64);

/// The newest come first.
#[derive(Default)]
pub(crate) struct Past {
    habits: Mutex<VecDeque<(Life, Arc<Mutex<Habits>>)>>,
    destroyed: Mutex<VecDeque<(Arc<Identity>, CallSite)>>,
}

impl Past {
    pub fn habits_of(&self, life: Life) -> Arc<Mutex<Habits>> {
        let mut known = self.habits.lock();
        let position = known.iter().position(|(other, _)| *other == life);
        let habits = position.and_then(|it| known.remove(it)).map(|it| it.1).unwrap_or_default();
        known.truncate(WINDOWS - 1);
        known.push_front((life, habits.clone()));
        habits
    }

    /// Call it before the object's record is removed, so that a racing call finds one of the two.
    /// It fails if another thread has got there first, which the record's `mark` shows.
    pub fn record_destroyed(
        &self,
        (call, rule, path): (&str, &'static Rule, &str),
        identity: &Arc<Identity>,
        mark: &OnceLock<CallSite>,
        site: &CallSite,
    ) -> Result<(), Box<Finding>> {
        if mark.set(site.clone()).is_err() {
            return Err(raced(rule, path, identity, mark.wait(), call).into());
        }
        let mut destroyed = self.destroyed.lock();
        destroyed.truncate(DESTROYED - 1);
        destroyed.push_front((identity.clone(), site.clone()));
        Ok(())
    }

    pub fn destruction_of(&self, object: &Arc<Identity>) -> Option<CallSite> {
        let destroyed = self.destroyed.lock();
        destroyed.iter().find(|(other, _)| Arc::ptr_eq(other, object)).map(|it| it.1.clone())
    }

    /// The finding for the handle of a surface or swapchain that has no record.
    pub fn dead_handle(&self, rule: &'static Rule, path: &str, object: Object) -> Finding {
        let is_it = |it: &Identity| (it.kind(), it.handle()) == (object.kind, object.handle);
        let known = self.destroyed.lock().iter().find(|(identity, _)| is_it(identity)).cloned();
        match known {
            Some((identity, site)) => destroyed(rule, path, &identity, &site, ""),
            None => {
                let actual = format!("{object}, which was destroyed or never created");
                rule.member(path, actual, alive(object.kind)).about(object)
            }
        }
    }
}

fn alive(kind: Kind) -> &'static str {
    match kind {
        Kind::Surface => "a live surface",
        _ => "a live swapchain",
    }
}

/// `when` is empty, or completes "was destroyed on that thread".
fn destroyed(
    rule: &'static Rule,
    path: &str,
    identity: &Identity,
    site: &CallSite,
    when: &str,
) -> Finding {
    let thread = &site.stack.thread;
    let actual = format!("{identity}, which was destroyed on thread \"{thread}\"{when}");
    rule.member(path, actual, alive(identity.kind())).about(identity.object()).at("destroyed", site)
}

/// The finding for a call that overlapped the destruction of its object.
pub(crate) fn raced(
    rule: &'static Rule,
    path: &str,
    identity: &Identity,
    site: &CallSite,
    call: &str,
) -> Finding {
    destroyed(rule, path, identity, site, &format!(" while another was in {call}")).help(
        "Stop the render thread, and wait until it has left its frame, before you destroy the \
         swapchain or the surface.",
    )
}
