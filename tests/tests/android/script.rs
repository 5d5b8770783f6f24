//! How `scripts/build-android` chooses its tools, tried with stand-ins for Cargo and the NDK.

use mullion_tests::{repository, scratch};
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

const CLANG: &str =
    "Android/Sdk/ndk/27.2/toolchains/llvm/prebuilt/linux/bin/aarch64-linux-android26-clang";

fn tool(path: &str, body: &str) {
    let path = scratch().join(path);
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, format!("#!/bin/sh\n{body}\n")).unwrap();
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
}

/// The stand-in for Cargo prints how it was called, and stops the script.
fn build(abi: &str) -> String {
    let mut script = Command::new(repository().join("scripts/build-android"));
    script.arg(abi).env_clear().env("HOME", scratch());
    let output =
        script.env("PATH", format!("{}:/usr/bin:/bin", scratch().display())).output().unwrap();
    assert!(!output.status.success());
    String::from_utf8_lossy(&output.stderr).into()
}

#[test]
fn the_newest_ndk_is_used_and_a_broken_one_is_named() {
    tool("rustc", "echo /");
    tool("cargo", "echo \"$* with $CARGO_TARGET_AARCH64_LINUX_ANDROID_LINKER\" >&2; exit 1");
    assert!(build("mips").contains("there is no ABI \"mips\""));

    for version in ["9.0", "27.2"] {
        fs::create_dir_all(scratch().join("Android/Sdk/ndk").join(version).join("toolchains"))
            .unwrap();
    }
    assert!(build("arm64-v8a").contains("ndk/27.2/ has no aarch64-linux-android26-clang"));

    tool(CLANG, "");
    let call = build("arm64-v8a").replace("//", "/");
    assert!(
        call.contains(&format!(
            "--target aarch64-linux-android with {}",
            scratch().join(CLANG).display()
        )),
        "{call}"
    );
}
