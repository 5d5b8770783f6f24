//! What `scripts/build-android` says is missing. `scripts/check-android` runs its build.

use crate::{at_home, Exits};
use std::fs;
use std::os::unix::fs::symlink;
use std::process::Command;

#[test]
fn it_says_what_to_install() {
    let home = tempfile::tempdir().unwrap();
    let script = || {
        let mut command = Command::new(mullion_tests::repository().join("scripts/build-android"));
        at_home(&mut command, home.path())
            .env("PATH", format!("{}:/usr/bin:/bin", home.path().display()));
        command
    };
    // A toolchain without Android's libraries, whatever the developer's has.
    for tool in ["cargo", "rustc"] {
        symlink("/bin/true", home.path().join(tool)).unwrap();
    }
    script().exits(2).says("sdkmanager").says(
        "rustup target add aarch64-linux-android armv7-linux-androideabi x86_64-linux-android",
    );
    for version in ["9.0", "27.2"] {
        fs::create_dir_all(home.path().join("Android/Sdk/ndk").join(version).join("toolchains"))
            .unwrap();
    }
    script()
        .arg("x86_64")
        .exits(2)
        .says("ndk/27.2/ has no")
        .says("rustup target add x86_64-linux-android\n");
    script().arg("mips").exits(2).says("there is no ABI \"mips\"");
}
