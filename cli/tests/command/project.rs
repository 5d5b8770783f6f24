//! A user's C or C++ project, in a directory of its own.

use crate::{fixture, mullion, Exits};
use mullion_tests::mullion_path;
use std::fs;
use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;

pub struct Project {
    home: TempDir,
    source: String,
}

impl Project {
    /// Has a copy of a program from the fixtures in its folder `src`.
    pub fn of(name: &str) -> Self {
        let project = Self { home: tempfile::tempdir().unwrap(), source: format!("src/{name}") };
        fs::create_dir(project.path("src")).unwrap();
        fs::copy(fixture("programs").join(name), project.path(&project.source)).unwrap();
        project
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    pub fn edit(&self, change: impl FnOnce(String) -> String) -> &Self {
        let path = self.path(&self.source);
        fs::write(&path, change(fs::read_to_string(&path).unwrap())).unwrap();
        self
    }

    /// Builds `./game`. Like CMake, it gives the compiler an absolute path.
    pub fn build(&self, options: &[&str]) -> &Self {
        let mut compiler = self.tool(if self.source.ends_with(".c") { "gcc" } else { "g++" });
        compiler.args(options).arg(self.path(&self.source)).args(["-Wl,--build-id", "-o", "game"]);
        compiler
            .arg("-I")
            .arg(mullion_path("--include"))
            .arg("-L")
            .arg(mullion_path("--libraries"));
        compiler.args(["-lvulkan", "-landroid"]).exits(0);
        self
    }

    pub fn tool(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command.current_dir(self.home.path());
        command
    }

    pub fn mullion(&self, arguments: &[&str]) -> Command {
        let mut command = mullion(self.home.path());
        command.args(arguments);
        command
    }

    pub fn run(&self, options: &[&str]) -> Command {
        self.mullion(&[&["run"], options, &["./game"]].concat())
    }
}
