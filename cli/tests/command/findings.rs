//! How a finding reads on a terminal.
//!
//! `MULLION_REGENERATE=1 cargo test -p mullion findings` rewrites the snapshots.

use crate::project::Project;
use crate::{fixture, mullion, Exits};
use mullion_report::read::Report;
use mullion_tests::{built, repository};
use regex::Regex;
use std::fs;

fn replaced(text: &str, pattern: &str, with: &str) -> String {
    Regex::new(pattern).unwrap().replace_all(text, with).into()
}

/// Addresses and times differ from run to run, and a library's frames from compiler to compiler.
#[track_caller]
fn assert_snapshot(name: &str, text: &str) {
    let text = replaced(text, "0x[0-9a-f]+", "0x…");
    let text = replaced(&text, r"[0-9.]+ m?s earlier", "… earlier");
    let text = replaced(&text, r"(?m)^Mullion: version .*\n\n", "");
    let path = fixture("snapshots").join(name);
    if std::env::var_os("MULLION_REGENERATE").is_some() {
        fs::write(&path, &text).unwrap();
    }
    let expected = fs::read_to_string(path).unwrap();
    assert!(text == expected, "{name} was:\n{expected}\nIt is now:\n{text}");
}

#[test]
fn a_finding_in_c_shows_both_lines() {
    let project = Project::of("surfaces.c");
    assert_snapshot("c.txt", &project.build(&["-g"]).run(&[]).exits(1).stderr);
}

#[test]
fn a_finding_in_optimised_cpp_has_its_inlined_frames_and_its_count() {
    let project = Project::of("views.cpp");
    project.build(&["-g", "-O2"]).run(&["--report", "r.jsonl"]).exits(1).says("3 errors");
    assert_snapshot("optimised-cpp.txt", &project.mullion(&["report", "r.jsonl"]).exits(0).stdout);
    (project.mullion(&["report", "r.jsonl", "--verbose"]).exits(0))
        .says("gfx::View<ANativeWindow>::attach(VkInstance_T*, ANativeWindow*) at /")
        .says("for_each<")
        .says("(inlined, ");
}

#[test]
fn a_finding_in_rust_folds_ash_and_the_standard_library() {
    let home = tempfile::tempdir().unwrap();
    let mut command = mullion(home.path());
    command.current_dir(repository()).arg("run").arg(built("bug-second-surface"));
    // The examples' own lines may move.
    let text = replaced(&command.exits(1).stderr, r"\.rs:[0-9]+", ".rs:LL");
    assert_snapshot("rust.txt", &replaced(&text, r"(?m)^[0-9][0-9] \|", "LL |"));
}

#[test]
fn without_source_there_are_functions_and_without_symbols_offsets() {
    let project = Project::of("surfaces.c");
    assert_snapshot("no-debug-information.txt", &project.build(&[]).run(&[]).exits(1).stderr);
    assert_snapshot("stripped.txt", &project.build(&["-s"]).run(&[]).exits(1).stderr);
    fs::remove_file(project.build(&["-g"]).path("src/surfaces.c")).unwrap();
    let printed = project.run(&[]).exits(1).says("--> src/surfaces.c:21 in start_renderer");
    assert!(!printed.stderr.contains('^'));
}

#[test]
fn a_runs_report_keeps_symbol_and_source_once_the_program_is_gone() {
    let project = Project::of("surfaces.c");
    project.build(&["-g"]).run(&["--report", "r.jsonl"]).exits(1);
    let report = Report::from_json_lines(&fs::read_to_string(project.path("r.jsonl")).unwrap());
    let frame = &report.unwrap().findings[0].sites[0].frames[0];
    assert_eq!(frame.symbol.as_deref(), Some("pick_adapter"));
    assert_eq!(frame.source, Some(format!("{}:17", project.path("src/surfaces.c").display())));
}

#[test]
fn the_layers_own_log_names_functions_in_the_form_of_a_tombstone() {
    let project = Project::of("views.cpp");
    project.build(&["-fno-inline"]).run(&["--set", "log_filename=log"]).exits(1);
    let log = fs::read_to_string(project.path("log")).unwrap();
    let frame = r"(?m)^    #[0-9][0-9] pc [0-9a-f]{16}  /[^ ]+/game \(.*std::for_each<.*\+[0-9]+\) \(BuildId: [0-9a-f]{40}\)$";
    assert!(Regex::new(frame).unwrap().is_match(&log), "{log}");
}

#[test]
fn symbols_give_a_stripped_programs_log_its_lines_but_only_from_the_same_build() {
    let project = Project::of("surfaces.c");
    let set_aside = |folder: &str| {
        fs::create_dir_all(project.path(folder)).unwrap();
        fs::copy(project.path("game"), project.path(folder).join("game")).unwrap();
    };
    project.build(&["-g", "-DRESUME"]);
    set_aside("other");
    project.build(&["-g"]);
    set_aside("obj/x86_64");
    project.tool("strip").arg("game").exits(0);
    set_aside("obj/stripped");
    project.run(&["--set", "log_filename=log"]).exits(1);

    let report = |folder| project.mullion(&["report", "log", "--symbols", folder]);
    report("obj").exits(0).says("--> src/surfaces.c:21 in start_renderer").says("created here");
    report("other").exits(0).says("--> game+0x").says("not from the build that ran");
    report("absent").exits(2).says("cannot read the symbols in absent");
}

#[test]
fn sentences_wrap_at_the_terminals_width_and_still_read_back() {
    let project = Project::of("surfaces.c");
    let printed = project.build(&[]).run(&[]).env("COLUMNS", "64").exits(1).stderr;
    let finding: Vec<_> = printed.lines().skip(1).collect();
    assert!(finding.iter().all(|line| line.len() <= 64), "{printed}");
    fs::write(project.path("log"), printed).unwrap();
    (project.mullion(&["report", "--check", "log"]).exits(1))
        .says(", which never had a swapchain.\n")
        .says("or reuse it. Android allows one surface per window.\n")
        .says("not forwarded and returns VK_ERROR_NATIVE_WINDOW_IN_USE_KHR\n");
}

#[test]
fn hostile_source_stays_text_in_a_snippet() {
    let project = Project::of("surfaces.c");
    let hostile = "&surface) != VK_SUCCESS; /* \x1b[2J\u{202e}</pre><img src=x> */";
    project.edit(|text| text.replace("&surface) != VK_SUCCESS;", hostile)).build(&["-g", "-w"]);
    let printed = project.run(&["--report", "r.jsonl"]).env("CLICOLOR_FORCE", "1").exits(1);
    assert!(!printed.stderr.contains("\x1b[2J") && !printed.stderr.contains('\u{202e}'));
    printed.says(r"\u{1b}[2J\u{202e}</pre>");
    let page = project.mullion(&["report", "r.jsonl", "--format", "html"]).exits(0);
    assert!(!page.says("&lt;img src=x&gt;").stdout.contains("<img"));
}
