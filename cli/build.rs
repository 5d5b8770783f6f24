//! Builds the libraries that a release `mullion` carries inside itself.
//!
//! `cargo install` keeps nothing but executables, and stable Cargo cannot depend on a `cdylib`,
//! so this runs a Cargo of its own. A debug build uses the libraries beside it instead.

use std::env;
use std::path::PathBuf;
use std::process::Command;

const SOURCES: [&str; 7] =
    ["Cargo.lock", "Cargo.toml", "host", "layer", "report", "settings", "validation-rules"];

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(embedded_libraries)");
    if variable("PROFILE") != "release" || variable("CARGO_CFG_TARGET_OS") != "linux" {
        return;
    }
    let workspace = PathBuf::from(variable("CARGO_MANIFEST_DIR")).join("..");
    for source in SOURCES {
        println!("cargo::rerun-if-changed={}", workspace.join(source).display());
    }
    let target = variable("TARGET");
    let target_dir = PathBuf::from(variable("OUT_DIR")).join("libraries");
    let status = Command::new(variable("CARGO"))
        .current_dir(&workspace)
        .args(["build", "--release", "--locked", "-p", "mullion-layer", "-p", "mullion-host"])
        .args(["--target", &target, "--target-dir"])
        .arg(&target_dir)
        // A build directory shared with the outer Cargo would wait for its lock forever.
        .env("CARGO_BUILD_BUILD_DIR", &target_dir)
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .status()
        .expect("Cargo can be started");
    assert!(status.success(), "the layer and the host platform did not build");
    println!("cargo::rustc-cfg=embedded_libraries");
    let libraries = target_dir.join(target).join("release");
    println!("cargo::rustc-env=MULLION_LIBRARIES={}", libraries.display());
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|error| panic!("{name}: {error}"))
}
