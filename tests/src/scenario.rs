//! How a program is to be run.

use crate::products::{isolated, mullion};
use crate::replay::{self, Progress};
use crate::{process, scratch, Outcome};
use std::ffi::{OsStr, OsString};
use std::{env, fs, thread, time::Duration};

/// A program on the host platform, with the layer on and everything at its default.
pub fn scenario() -> Scenario {
    Scenario {
        options: Vec::new(),
        environment: Vec::new(),
        wrapper: Vec::new(),
        on_host: true,
        may_end_early: false,
        may_panic: false,
        limit: Duration::from_secs(120),
    }
}

#[derive(Clone, Debug)]
#[must_use]
pub struct Scenario {
    options: Vec<String>,
    environment: Vec<(OsString, OsString)>,
    wrapper: Vec<OsString>,
    on_host: bool,
    may_end_early: bool,
    may_panic: bool,
    limit: Duration,
}

impl Scenario {
    /// Any options of `mullion run`.
    pub fn options(mut self, options: &[&str]) -> Self {
        self.options.extend(options.iter().map(|option| option.to_string()));
        self
    }

    pub fn fault(self, name: &str) -> Self {
        self.options(&["--fault", name])
    }

    pub fn android(self, release: u32) -> Self {
        self.options(&["--android", &release.to_string()])
    }

    pub fn set(self, key: &str, value: &str) -> Self {
        self.options(&["--set", &format!("{key}={value}")])
    }

    pub fn mode(self, mode: &str) -> Self {
        self.set("mode", mode)
    }

    pub fn prop(self, name: &str, value: &str) -> Self {
        self.options(&["--prop", &format!("{name}={value}")])
    }

    pub fn no_layer(self) -> Self {
        self.options(&["--no-layer"])
    }

    pub fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.environment.push((name.into(), value.as_ref().into()));
        self
    }

    /// Has a tool such as Valgrind start the program.
    pub fn under(self, tool: &[&str]) -> Self {
        Self { wrapper: tool.iter().map(Into::into).collect(), ..self }
    }

    /// Starts the program directly, for tests of the stock loaders. Only the report file is set.
    pub fn without_mullion_run(self) -> Self {
        Self { on_host: false, ..self }
    }

    /// The closure may crash or exit. It still may not panic.
    pub fn may_end_early(self) -> Self {
        Self { may_end_early: true, ..self }
    }

    /// For a program whose own checks may fail once it has made its mistake.
    pub fn may_panic(self) -> Self {
        Self { may_panic: true, ..self }
    }

    /// How long the program may take before it counts as hung.
    pub fn limit(self, limit: Duration) -> Self {
        Self { limit, ..self }
    }

    /// Runs `program` in a child process, and fails the test unless it ran to its end.
    #[track_caller]
    pub fn run(&self, program: impl FnOnce()) -> Outcome {
        if let Some(outcome) = replay::earlier_outcome() {
            return outcome;
        }
        if replay::is_child() {
            replay::perform(program);
        }
        let thread = thread::current();
        let test = thread.name().expect("scenarios start on the test's own thread");
        replay::prepare_child();
        let outcome =
            self.clone().env(replay::DIRECTORY_VARIABLE, replay::directory()).run_program(
                env::current_exe().expect("the test's own path"),
                &[test, "--exact", "--nocapture", "--quiet"],
            );
        match Progress::load() {
            Progress::Started | Progress::Finished if self.may_end_early => outcome,
            Progress::Panicked if self.may_panic => outcome,
            Progress::Finished if outcome.status < 128 => outcome,
            Progress::Finished => panic!("the program crashed while exiting\n{outcome}"),
            Progress::Started => panic!("the program crashed or exited early\n{outcome}"),
            Progress::Panicked => panic!("the program panicked\n{outcome}"),
            Progress::NotStarted => panic!("the child never reached its scenario\n{outcome}"),
        }
    }

    /// Runs an executable, however it ends.
    pub fn run_program(&self, program: impl AsRef<OsStr>, arguments: &[&str]) -> Outcome {
        self.start("run", program, arguments)
    }

    /// Runs an APK or an app's library with `mullion app`.
    pub fn run_app(&self, target: impl AsRef<OsStr>, options: &[&str]) -> Outcome {
        self.clone().options(options).start("app", target, &[])
    }

    fn start(&self, verb: &str, program: impl AsRef<OsStr>, arguments: &[&str]) -> Outcome {
        if replay::is_child() {
            return replay::earlier_outcome().expect("the child took another path than its parent");
        }
        let report = replay::directory().join("report.jsonl");
        if report.exists() {
            fs::remove_file(&report).expect("the previous scenario's report");
        }
        let mut words = self.wrapper.iter().map(OsString::as_os_str).chain([program.as_ref()]);
        let mut command;
        if self.on_host {
            command = mullion();
            command.args([verb, "--report"]).arg(&report).args(&self.options).arg("--");
        } else {
            assert!(self.options.is_empty(), "{:?} need `mullion run`", self.options);
            command = isolated(words.next().expect("there is at least the program"));
            command.env("VK_MULLION_VALIDATION_REPORT_FILENAME", &report);
        }
        command.args(words).args(arguments);
        command.envs(self.environment.iter().cloned()).current_dir(scratch());
        let outcome =
            Outcome::new(process::run(&mut command, self.limit), replay::read_or_empty(&report));
        replay::remember(&outcome);
        outcome
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn direct() -> Scenario {
        scenario().without_mullion_run()
    }

    #[test]
    fn each_closure_of_a_test_runs_once_in_its_own_process() {
        for round in ["one", "two", "three"] {
            let outcome = direct().run(|| {
                eprint!("{round}");
                fs::create_dir(round).unwrap();
            });
            assert_eq!(outcome.assert_success().stderr, round);
            assert!(scratch().join(round).is_dir());
        }
    }

    #[test]
    #[should_panic(expected = "the child's own words")]
    fn a_panic_in_the_program_fails_the_test() {
        let _ = direct().may_end_early().run(|| panic!("the child's own words"));
    }

    #[test]
    #[should_panic(expected = "exited early")]
    fn an_early_exit_fails_the_test() {
        let _ = direct().run(|| std::process::exit(0));
    }

    #[test]
    #[should_panic(expected = "still running")]
    fn a_hang_fails_the_test() {
        let _ = direct().limit(Duration::from_millis(200)).run(|| loop {
            thread::park();
        });
    }

    #[test]
    #[should_panic(expected = "never active")]
    fn a_run_without_the_layer_is_not_silent() {
        direct().run(|| ()).assert_silent();
    }
}
