//! The `mullion` command, used as people use it.

mod android;
mod baseline;
mod findings;
mod formats;
mod install;
mod logs;
mod project;
mod promises;
mod report;
mod rules;
mod run;
mod timeline;
mod verdict;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// The command, with `home` as its home and working directory.
fn mullion(home: &Path) -> Command {
    let mut command = mullion_tests::mullion();
    at_home(&mut command, home).env("MULLION_DRIVER", mullion_tests::mullion_path("--driver"));
    command
}

/// Keeps the developer's own directories, Android tools and colour choices from a command.
fn at_home<'a>(command: &'a mut Command, home: &Path) -> &'a mut Command {
    for (name, _) in std::env::vars_os() {
        let prefixes = ["XDG_", "ANDROID_", "CLICOLOR", "NO_COLOR"];
        if prefixes.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    command.env("HOME", home).current_dir(home)
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures").join(name)
}

#[derive(Debug)]
struct Printed {
    stdout: String,
    stderr: String,
}

impl Printed {
    #[track_caller]
    fn of(output: Output, status: i32) -> Self {
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{stdout}{stderr}");
        Self { stdout, stderr }
    }

    #[track_caller]
    fn says(self, text: &str) -> Self {
        assert!(
            self.stdout.contains(text) || self.stderr.contains(text),
            "no {text:?} in {self:#?}"
        );
        self
    }
}

trait Exits {
    /// Runs the command, which has to end with this status.
    fn exits(&mut self, status: i32) -> Printed;
}

impl Exits for Command {
    #[track_caller]
    fn exits(&mut self, status: i32) -> Printed {
        Printed::of(self.output().unwrap(), status)
    }
}
