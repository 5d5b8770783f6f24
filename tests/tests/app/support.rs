//! Builds Android code for the tests.

use mullion_tests::{repository, scratch};
use std::path::PathBuf;
use std::process::Command;

/// Runs a tool in the scratch directory, and gives its output.
#[track_caller]
pub fn succeed(command: &mut Command) -> String {
    let output = command.current_dir(scratch()).output().expect("the tool is installed");
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim_end().into()
}

pub fn source(name: &str) -> PathBuf {
    repository().join("tests/tests/app/c").join(name)
}

/// Builds a file of `c/` for Android, as `output` in the scratch directory.
#[track_caller]
pub fn android(name: &str, output: &str, options: &[&str]) -> PathBuf {
    let mut compiler = Command::new(repository().join("scripts/android-cc"));
    succeed(compiler.arg(source(name)).args(["-o", output]).args(options));
    scratch().join(output)
}
