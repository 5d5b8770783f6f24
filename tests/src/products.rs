//! The built command, libraries and examples.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::{env, ffi::OsStr};

pub fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the crate is in the workspace")
}

/// A product of the workspace, such as `triangle` or `libVkLayer_mullion.so`.
///
/// `cargo test` does not build other packages' binaries and C libraries, so the first call does.
pub fn built(name: &str) -> PathBuf {
    static BUILD: OnceLock<Result<(), String>> = OnceLock::new();
    let test = env::current_exe().expect("the test's own path");
    let directory = test.ancestors().nth(2).expect("the test is in <target>/<profile>/deps");
    if !crate::replay::is_child() {
        if let Err(errors) = BUILD.get_or_init(|| build(directory)) {
            panic!("cargo build failed:\n{errors}");
        }
    }
    directory.join(name)
}

fn build(directory: &Path) -> Result<(), String> {
    let profile = directory.file_name().filter(|name| *name != "debug").unwrap_or("dev".as_ref());
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(repository());
    cargo.args(["build", "--quiet", "--workspace", "--profile"]).arg(profile);
    cargo.arg("--target-dir").arg(directory.join(".."));
    stdout_of(&mut cargo).map(drop)
}

pub(crate) fn stdout_of(command: &mut Command) -> Result<String, String> {
    let output = command.output().map_err(|error| format!("{command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}", String::from_utf8_lossy(&output.stderr)));
    }
    Ok(String::from_utf8_lossy(&output.stdout).trim_end().to_owned())
}

/// A command that inherits none of the developer's own Mullion or layer configuration.
pub(crate) fn isolated(program: impl AsRef<OsStr>) -> Command {
    const PREFIXES: [&str; 5] = ["MULLION_", "VK_MULLION_", "VK_INSTANCE_", "VK_LAYER_", "XR_"];
    let mut command = Command::new(program);
    for (name, _) in env::vars_os() {
        if PREFIXES.iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    command
}

/// The `mullion` command.
pub fn mullion() -> Command {
    isolated(built("mullion"))
}

/// What `mullion paths` prints for `--libraries`, `--include` or `--driver`.
pub fn mullion_path(option: &str) -> PathBuf {
    stdout_of(mullion().args(["paths", option])).unwrap_or_else(|error| panic!("{error}")).into()
}

/// Compiles a C file into the scratch directory, with the host platform's header and libraries at
/// hand. `arguments` are for the compiler, such as `-lvulkan` and `-landroid`.
pub fn compile_c(source: impl AsRef<Path>, arguments: &[&str]) -> PathBuf {
    compile(source.as_ref(), arguments, || {
        let mut compiler = Command::new("cc");
        compiler.args(["-g", "-Wall", "-Wextra", "-Werror"]);
        compiler
            .arg("-I")
            .arg(mullion_path("--include"))
            .arg("-L")
            .arg(mullion_path("--libraries"));
        compiler
    })
}

/// Likewise, for x86-64 Android.
pub fn compile_android(source: impl AsRef<Path>, arguments: &[&str]) -> PathBuf {
    compile(source.as_ref(), arguments, || Command::new(repository().join("scripts/android-cc")))
}

fn compile(source: &Path, arguments: &[&str], compiler: impl FnOnce() -> Command) -> PathBuf {
    let source = repository().join(source);
    let output = crate::scratch().join(source.file_stem().expect("a file name"));
    if !crate::replay::is_child() {
        stdout_of(compiler().arg(&source).arg("-o").arg(&output).args(arguments))
            .unwrap_or_else(|error| panic!("{error}"));
    }
    output
}
