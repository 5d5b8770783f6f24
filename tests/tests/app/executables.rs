//! `mullion run` with Android executables, and with Linux builds of Android source.

use crate::support::{android, source, succeed};
use mullion_tests::prelude::*;
use mullion_tests::{compile_c, mullion_path};
use std::fs;
use std::path::Path;
use std::process::Command;

#[test]
fn what_differs_between_the_c_libraries_is_translated() {
    let program = android("libc.c", "libc", &[]);
    let outcome =
        scenario().no_layer().prop("debug.mine", "yes").run_program(program, &["an argument"]);
    assert_eq!(outcome.assert_success().stdout, "all is well\n");
    let log: Vec<_> =
        outcome.stderr.lines().filter(|line| line.starts_with("W/mine    (")).collect();
    assert!(log[0].ends_with("): logged 1.5") && log[1].ends_with("): more"), "{outcome}");
}

#[test]
fn libraries_start_and_end_in_androids_order_however_they_are_packed() {
    for packing in ["none", "android", "android+relr,--use-android-relr-tags", "relr"] {
        let packing = &format!("-Wl,--pack-dyn-relocs={packing}");
        let library =
            |output, name, entry| android("library.c", output, &["-shared", name, entry, packing]);
        let needed = library("libneeded.so", "-DNAME=\"needed\"", "-DENTRY=needed");
        library("libplugin.so", "-DNAME=\"plugin\"", "-DENTRY=plugged");
        let program = android("libraries.c", "libraries", &["-L.", "-lneeded", packing]);
        let outcome = scenario().no_layer().run_program(program, &[needed.to_str().unwrap()]);
        // At exit, a library's handlers run and its destructors do not.
        let expected =
            "needed constructor, program constructor, plugin constructor, plugin destructor, \
                        plugin handler, program handler, needed handler";
        assert_eq!(outcome.assert_success().stdout.trim().replace('\n', ", "), expected);
    }
}

#[test]
fn an_import_that_the_platform_lacks_is_a_gap_only_when_it_is_called() {
    let program = android("unsupported.c", "unsupported", &["-lGLESv2"]);
    scenario().no_layer().run_program(&program, &[]).assert_success();
    let outcome = scenario().no_layer().run_program(&program, &["call it"]);
    assert_eq!((outcome.status, outcome.stdout.as_str()), (2, "started\n"), "{outcome}");
    assert!(outcome.stderr.contains("glClear, which the host platform does not have"), "{outcome}");
}

#[test]
fn a_finding_in_an_android_executable_names_its_own_file_and_line() {
    let program = android("second_surface.c", "second_surface", &[]);
    let outcome = scenario().run_program(&program, &[]);
    let frame = &outcome.only("MULLION-window-in-use").sites[0].frames[0];
    assert_eq!(Path::new(&frame.module), program);
    assert!(frame.source.as_ref().unwrap().contains("second_surface.c:16"), "{frame:?}");
    assert_eq!(outcome.status, 1, "{outcome}");
}

#[test]
fn an_executable_that_cannot_be_loaded_gets_the_cause() {
    let refusal = |program: &Path| {
        let outcome = scenario().run_program(program, &[]);
        assert_eq!(outcome.status, 2, "{outcome}");
        outcome.stderr
    };
    let needed =
        android("library.c", "libneeded.so", &["-shared", "-DNAME=\"\"", "-DENTRY=needed"]);
    let program = android("libraries.c", "libraries", &["-L.", "-lneeded"]);
    fs::remove_file(needed).unwrap();
    assert!(refusal(&program).contains("it needs libneeded.so, which is not beside it"));

    let mut bytes = fs::read(&program).unwrap();
    fs::write(&program, &bytes[..1500]).unwrap();
    assert!(refusal(&program).contains("cut short or damaged"));

    bytes[18] = 183; // EM_AARCH64
    fs::write(&program, bytes).unwrap();
    assert!(refusal(&program).contains("built for arm64-v8a"));
}

#[test]
fn programs_built_with_a_sanitizer_are_checked() {
    for sanitizer in ["-fsanitize=address", "-fsanitize=thread"] {
        let program =
            compile_c(source("second_surface.c"), &[sanitizer, "-fno-builtin", "-lvulkan"]);
        // The program keeps its window. Older ThreadSanitizers need the kernel's plain layout.
        let run = scenario().env("ASAN_OPTIONS", "detect_leaks=0").under(&["setarch", "-R"]);
        let outcome = run.run_program(program, &[]);
        outcome.only("MULLION-window-in-use");
        assert_eq!(outcome.status, 1, "{outcome}");
    }
}

#[test]
fn cmake_and_pkg_config_find_the_platform() {
    let program = source("second_surface.c");
    let project = format!(
        "cmake_minimum_required(VERSION 3.13)\nproject(test C)\nfind_package(Mullion REQUIRED)\n\
         add_executable(by_cmake {program:?})\ntarget_link_libraries(by_cmake Mullion::host android log)\n"
    );
    fs::write(scratch().join("CMakeLists.txt"), project).unwrap();
    succeed(Command::new("cmake").arg(".").env("CMAKE_PREFIX_PATH", mullion_path("--cmake")));
    succeed(Command::new("cmake").args(["--build", "."]));
    let line = "cc \"$0\" -o by_pkg_config $(pkg-config --cflags --libs mullion)";
    let mut shell = Command::new("sh");
    succeed(
        shell.args(["-c", line]).arg(&program).env("PKG_CONFIG_PATH", mullion_path("--pkg-config")),
    );
    for built in ["./by_cmake", "./by_pkg_config"] {
        scenario().run_program(built, &[]).only("MULLION-window-in-use");
    }
}
