//! Builds Android code for the tests.

use mullion_tests::{repository, scenario, scratch, Scenario};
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

/// The app that prints its callbacks.
pub fn recorder() -> PathBuf {
    android("recorder.c", "librecorder.so", &["-shared"])
}

pub fn triangle_sources() -> [PathBuf; 2] {
    ["activity.c", "renderer.c"].map(|name| repository().join("examples/app").join(name))
}

/// The example app, built for Android.
pub fn triangle() -> PathBuf {
    let mut compiler = Command::new(repository().join("scripts/android-cc"));
    succeed(compiler.args(triangle_sources()).args(["-shared", "-o", "libtriangle.so"]));
    scratch().join("libtriangle.so")
}

/// A strict run of the example app, with these of its bugs.
pub fn with_bugs(bugs: &str) -> Scenario {
    let assets = repository().join("examples/shaders");
    scenario().env("BUG", bugs).options(&[
        "--deny",
        "warnings",
        "--assets",
        assets.to_str().unwrap(),
    ])
}
