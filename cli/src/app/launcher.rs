//! Runs each lifecycle in a new process, several at a time.

use super::outcome::Outcome;
use super::{process, Arguments, Target};
use crate::directories::HOST_LIBRARY;
use crate::run::{self, Journal, Platform};
use anyhow::{Context, Result};
use mullion_host_lifecycle::{Plan, Step};
use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::process::CommandExt;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{mpsc, Arc};
use std::thread;
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(3);
const MOST_JOBS: usize = 4;

pub struct Scenario {
    pub name: String,
    pub steps: Vec<Step>,
    /// Whether the report is to have a picture after each step.
    pub thumbnails: bool,
    /// Whether what the app prints goes to the user, and not into the [`Outcome`].
    pub is_heard: bool,
}

/// Why a run ends before its last step.
pub struct Stop {
    pub how: String,
    pub status: u8,
}

pub struct Launcher<'a> {
    pub arguments: &'a Arguments,
    pub target: &'a Target,
    platform: &'a Platform<'a>,
    deadline: Option<Instant>,
    /// The signal that asked the command to end, or 0.
    signal: Arc<AtomicUsize>,
}

impl<'a> Launcher<'a> {
    pub fn new(
        arguments: &'a Arguments,
        platform: &'a Platform,
        target: &'a Target,
    ) -> Result<Self> {
        let signal = Arc::default();
        for number in [SIGHUP, SIGINT, SIGTERM].into_iter().filter(|it| !run::is_ignored(*it)) {
            signal_hook::flag::register_usize(number, Arc::clone(&signal), number as usize)?;
        }
        let deadline =
            arguments.options.timeout.and_then(|limit| Instant::now().checked_add(limit));
        Ok(Self { arguments, target, platform, deadline, signal })
    }

    pub fn stop(&self) -> Option<Stop> {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        match (self.signal.load(Relaxed), self.arguments.options.timeout.filter(|_| is_late)) {
            (0, None) => None,
            (0, Some(limit)) => {
                let how = format!("was ended after the timeout of {} s", limit.as_secs_f64());
                Some(Stop { how, status: run::TIMED_OUT })
            }
            (signal, _) => Some(Stop { how: "was interrupted".into(), status: 128 + signal as u8 }),
        }
    }

    pub fn run(&self, scenario: &Scenario) -> Result<Outcome> {
        let Target { library, assets, manifest, traits, folder, .. } = self.target;
        let data = tempfile::tempdir_in(folder)?;
        let plan = Plan {
            library: library.clone(),
            entry: manifest.entry.clone(),
            package: manifest.package.clone(),
            assets: assets.clone(),
            data: data.path().into(),
            traits: traits.clone(),
            scenario: scenario.name.clone(),
            steps: scenario.steps.clone(),
            patience: self.arguments.patience,
            thumbnails: scenario.thumbnails,
        };
        let (journal, output) = (Journal::open()?, tempfile::tempfile_in(folder)?);
        let mut command = self.command(&plan)?;
        journal.attach(&mut command);
        if !scenario.is_heard {
            command.stdout(output.try_clone()?).stderr(output.try_clone()?);
        }
        let mut child = command.spawn().context("cannot start the app's process")?;
        let mut messages = Vec::new();
        let status = loop {
            messages.extend(journal.next(POLL));
            let status = child.try_wait()?;
            if self.stop().is_some() {
                child.kill()?;
                child.wait()?;
                break None;
            } else if status.is_some() {
                break status;
            }
        };
        messages.extend(journal.drain());
        Ok(Outcome::new(&plan, child.id(), messages, status, output))
    }

    fn command(&self, plan: &Plan) -> Result<Command> {
        // Unlike its path, this still works when the command has been rebuilt meanwhile.
        let mut command = Command::new("/proc/self/exe");
        command
            .arg0(&plan.package)
            .arg(process::COMMAND)
            .arg(self.platform.bundle.library(HOST_LIBRARY)?);
        command.arg(serde_json::to_string(plan)?).stdin(Stdio::null());
        self.platform.configure(&mut command);
        // The command stores the records, since not every process's are kept.
        command.env(run::variable_for("report_filename"), "/dev/null");
        if let Some(folder) = &self.target.libraries {
            surround(&mut command, "MULLION_HOST_LAYER_PATH", None, Some(folder.as_ref()));
        }
        if let Some(runtime) = &self.target.sanitizer {
            surround(&mut command, "LD_PRELOAD", Some(runtime), None);
            // ThreadSanitizer cannot see the locks of the host platform or of the driver.
            surround(
                &mut command,
                "TSAN_OPTIONS",
                Some("ignore_noninstrumented_modules=1".as_ref()),
                None,
            );
        }
        run::die_with_parent(&mut command);
        Ok(command)
    }

    /// Runs `count` scenarios, and gives each outcome to `take`, in their order.
    pub fn run_all(
        &self,
        count: usize,
        scenario: impl Fn(usize) -> Scenario + Sync,
        mut take: impl FnMut(usize, Outcome) -> Result<()>,
    ) -> Result<()> {
        let processors = thread::available_parallelism().map_or(1, |it| it.get().min(MOST_JOBS));
        let jobs = self.arguments.jobs.map_or(processors, usize::from).min(count);
        let next = AtomicUsize::new(0);
        thread::scope(|scope| {
            let (sender, outcomes) = mpsc::sync_channel(0);
            for sender in std::iter::repeat_n(sender, jobs) {
                let (next, scenario) = (&next, &scenario);
                scope.spawn(move || {
                    let indices = std::iter::repeat_with(|| next.fetch_add(1, Relaxed));
                    let mut indices =
                        indices.take_while(|index| *index < count && self.stop().is_none());
                    indices
                        .try_for_each(|index| sender.send((index, self.run(&scenario(index)))).ok())
                });
            }
            let (mut early, mut due) = (BTreeMap::new(), 0);
            for (index, outcome) in outcomes {
                early.insert(index, outcome?);
                while let Some(outcome) = early.remove(&due) {
                    take(due, outcome)?;
                    due += 1;
                }
            }
            early.into_iter().try_for_each(|(index, outcome)| take(index, outcome))
        })
    }
}

/// Adds items at either end of a list that colons separate.
fn surround(command: &mut Command, variable: &str, first: Option<&OsStr>, last: Option<&OsStr>) {
    let set = command.get_envs().find(|(name, _)| *name == variable).and_then(|it| it.1);
    let list = set.map(OsString::from).or_else(|| std::env::var_os(variable));
    let items: Vec<_> = [first, list.as_deref(), last].into_iter().flatten().collect();
    command.env(variable, items.join(OsStr::new(":")));
}
