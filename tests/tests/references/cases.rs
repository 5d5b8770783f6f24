//! The mistakes in `c/cases.c`, by each route on which a program reaches the NDK.

use crate::{LEAKED, OVER_RELEASED};
use mullion_tests::prelude::*;
use mullion_tests::{compile_android, compile_c, repository};
use std::path::PathBuf;

const CASES: &str = "tests/tests/references/c/cases.c";
const MAIN: &str = "tests/tests/references/c/main.c";
const WINDOW_OVER_RELEASED: &str = "MULLION-window-over-released";
const IN_USE: &str = "MULLION-window-in-use";

/// The case, its rule, whether its call is blocked, and what the message says.
type Case = (&'static str, &'static str, bool, &'static [&'static str]);

const RELEASES_AND_USES: [Case; 6] = [
    ("buffer_released_twice", OVER_RELEASED, true, &["already been freed"]),
    ("borrowed_buffer_released", OVER_RELEASED, true, &["borrowed", "AImage_getHardwareBuffer"]),
    ("borrowed_window_released", WINDOW_OVER_RELEASED, true, &["AImageReader_getWindow"]),
    ("window_released_by_error_path_and_destructor", WINDOW_OVER_RELEASED, true, &["freed"]),
    ("buffer_locked_after_release", "MULLION-ahb-used-after-release", true, &["16x16"]),
    ("window_used_after_its_reader", "MULLION-window-used-after-release", true, &["borrowed"]),
];

const LEAKS: [Case; 6] = [
    ("buffer_acquired_each_frame", LEAKED, false, &["growing", " references ", " bytes"]),
    ("buffer_allocated_each_frame", LEAKED, false, &["growing", " buffers and "]),
    ("abandoned_windows_kept", "MULLION-window-leaked", false, &["growing", "abandoned"]),
    ("abandoned_windows_of_unseen_origin_kept", "MULLION-window-leaked", false, &["abandoned"]),
    ("import_cache_never_evicts", "MULLION-import-leaked", false, &["growing", " bytes"]),
    ("images_never_deleted", "MULLION-reader-exhausted", false, &["2 images"]),
];

const PRODUCERS: [Case; 4] = [
    ("surface_after_cpu_lock", IN_USE, false, &["CPU"]),
    ("decoder_after_cpu_lock", IN_USE, false, &["CPU"]),
    ("surface_after_decoder", IN_USE, false, &["decoder"]),
    ("cpu_lock_after_surface", IN_USE, false, &["VkSurfaceKHR"]),
];

const OLDER_WINDOW: Case =
    ("older_window_released", WINDOW_OVER_RELEASED, true, &["the system still held it"]);

struct Program {
    scenario: Scenario,
    file: PathBuf,
    /// When it looks its functions up, and the library with the cases if it has one.
    arguments: Vec<String>,
}

impl Program {
    fn new(file: PathBuf, arguments: &[&str]) -> Self {
        let arguments = arguments.iter().map(|it| it.to_string()).collect();
        Self { scenario: scenario(), file, arguments }
    }

    /// The cases are linked into the executable.
    fn linux(options: &[&str], look_up: &str) -> Self {
        let cases = repository().join(CASES);
        let links = ["-rdynamic", cases.to_str().unwrap(), "-lvulkan", "-landroid"];
        Self::new(compile_c(MAIN, &[options, &links].concat()), &[look_up])
    }

    fn run(&self, form: &str, case: &str) -> Outcome {
        let rest = self.arguments.iter().map(String::as_str);
        self.scenario.run_program(&self.file, &Vec::from_iter([form, case].into_iter().chain(rest)))
    }

    /// The mistake gives its rule and nothing else, at the marked lines. The twin is silent.
    fn assert_finds(&self, cases: &[Case]) {
        for &(case, id, blocked, mentions) in cases {
            let outcome = self.run("wrong", case);
            let finding = outcome.findings.first().unwrap_or_else(|| panic!("{case}\n{outcome}"));
            assert!(outcome.ids().iter().all(|found| *found == id), "{case}\n{outcome}");
            outcome.assert_status((finding.severity == Severity::Error).into());
            assert_eq!(finding.assert_mentions(mentions).blocked, blocked, "{case}");
            for (role, line) in marked_lines(case) {
                finding.assert_line(&role, "cases.c", line);
            }
            self.run("right", case).assert_silent();
        }
    }
}

fn marked_lines(case: &str) -> Vec<(String, usize)> {
    let source = std::fs::read_to_string(repository().join(CASES)).unwrap();
    let lines = source.lines().zip(1..).skip_while(|(line, _)| *line != format!("CASE({case}) {{"));
    let marked: Vec<_> = (lines.take_while(|(line, _)| *line != "}"))
        .filter_map(|(line, number)| Some((line.split_once("; // ")?.1.to_string(), number)))
        .collect();
    assert!(!marked.is_empty(), "{case} marks no line");
    marked
}

#[test]
fn a_wrong_release_or_use_is_blocked_at_its_line() {
    let program = Program::linux(&[], "late");
    program.assert_finds(&RELEASES_AND_USES);
    program.assert_finds(&[OLDER_WINDOW]);
}

#[test]
fn a_leak_is_a_warning_with_its_line_and_a_pool_is_not() {
    Program::linux(&[], "late").assert_finds(&LEAKS);
}

#[test]
fn whatever_holds_a_window_is_named_with_its_line() {
    let program = Program::linux(&[], "late");
    program.assert_finds(&PRODUCERS);
    program.run("right", "decoder_after_the_locked_window_is_freed").assert_silent();
}

#[test]
fn every_kind_of_import_slot_is_hooked() {
    for options in [&["-Wl,-z,now,-z,relro"][..], &["-fno-plt"], &["-no-pie", "-fno-pie"]] {
        Program::linux(options, "late").assert_finds(&RELEASES_AND_USES[1..3]);
    }
}

#[test]
fn functions_that_are_looked_up_are_hooked() {
    Program::linux(&["-DLOOK_UP"], "late").assert_finds(&RELEASES_AND_USES);
}

#[test]
fn a_library_that_is_loaded_late_is_hooked_whether_it_links_or_looks_up() {
    for way in ["-landroid", "-DLOOK_UP"] {
        let library = compile_c(CASES, &["-shared", "-fPIC", "-lvulkan", way]);
        let main = compile_c(MAIN, &["-rdynamic", "-lvulkan", "-landroid"]);
        Program::new(main, &["late", library.to_str().unwrap()])
            .assert_finds(&RELEASES_AND_USES[..3]);
    }
}

#[test]
fn an_android_executable_gives_the_same_findings() {
    let cases = repository().join(CASES);
    let options = [cases.to_str().unwrap(), "-rdynamic", "-Wl,--pack-dyn-relocs=android"];
    Program::new(compile_android(MAIN, &options), &["late"]).assert_finds(&RELEASES_AND_USES);
}

#[test]
fn pointers_from_before_the_layer_give_a_finding_where_that_is_certain() {
    let program = Program::linux(&["-DLOOK_UP"], "early");
    let outcome = program.run("wrong", "buffer_released_twice");
    let finding = outcome.assert_status(1).only(OVER_RELEASED).assert_blocked();
    for (role, line) in marked_lines("buffer_released_twice").into_iter().skip(1) {
        finding.assert_line(&role, "cases.c", line);
    }
    for (case, ..) in RELEASES_AND_USES.iter().chain(&LEAKS).chain(&PRODUCERS) {
        program.run("right", case).assert_silent();
    }
}

#[test]
fn observing_reports_a_wrong_release_and_lets_it_through() {
    let program = Program { scenario: scenario().mode("observe"), ..Program::linux(&[], "late") };
    let outcome = program.run("wrong", "borrowed_window_released");
    outcome.findings[0].assert_call("ANativeWindow_release").assert_forwarded();
}

#[test]
fn the_correct_program_with_a_cpu_lock_also_works_with_counting_alone() {
    let scenario = scenario().set("ndk_hooks", "false");
    let program = Program { scenario, ..Program::linux(&[], "late") };
    program.run("right", "decoder_after_the_locked_window_is_freed").assert_silent();
}
