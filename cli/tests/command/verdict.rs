//! Runs that must not pass, each beside its twin that must.

use crate::report::{cases, convert, FORMATS};
use crate::run::{findings_in, run};
use crate::{mullion, Exits, Printed};
use mullion_tests::built;
use mullion_tests::prelude::*;
use rustix::process::{kill_process, Pid, Signal};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::{fs, time::Duration};
use tempfile::tempdir;

const RULE: &str = "MULLION-window-in-use";

fn break_a_rule(instance: &Instance) {
    let window = Window::new(8, 8);
    let _holder = instance.surface(&window).unwrap();
    assert!(instance.surface(&window).is_err());
}

/// Starts a run, and returns once its script has printed `ready`.
fn started(command: &mut Command) -> Child {
    let streams = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = streams.spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap() == "ready"));
    child
}

#[test]
fn a_report_that_cannot_be_written_gives_status_2() {
    let home = tempdir().unwrap();
    let with_limit = |blocks: &str, program: &str| {
        let script = format!("ulimit -f {blocks}; exec \"$0\" run --report r.jsonl -- \"$1\"");
        let mut shell = Command::new("sh");
        crate::at_home(&mut shell, home.path()).args(["-c", &script]).arg(built("mullion"));
        shell.arg(built(program)).env("MULLION_DRIVER", mullion_tests::mullion_path("--driver"));
        shell
    };
    let printed = with_limit("1", "bug-second-surface").exits(2);
    let printed =
        printed.says("cannot write the report").says("1 error, and the run is incomplete");
    assert!(!printed.stderr.contains("no findings"));
    with_limit("unlimited", "bug-second-surface").exits(1);
    run(&home, &["--report", "/dev/full"], "ahb-round-trip")
        .exits(2)
        .says("cannot write the report");
}

#[test]
fn what_only_the_program_cannot_write_the_command_writes() {
    let home = tempdir().unwrap();
    run(&home, &["--report", "r.jsonl"], "ulimit -f 1; bug-second-surface").exits(1);
    assert_eq!(findings_in(home.path().join("r.jsonl")), 1);
}

#[test]
fn a_program_that_reuses_the_layers_descriptors_keeps_its_files_and_its_findings() {
    for is_buggy in [true, false] {
        let outcome = scenario().run(|| {
            let instance = Instance::new();
            // SAFETY: nothing of this test's uses a descriptor that is open now.
            assert_eq!(unsafe { libc::close_range(3, u32::MAX, 0) }, 0);
            let own = (0..32).map(|number| fs::File::create(format!("own-{number}")).unwrap());
            std::mem::forget(Vec::from_iter(own));
            match is_buggy {
                true => break_a_rule(&instance),
                false => drop(instance.surface(&Window::new(8, 8)).unwrap()),
            }
        });
        outcome.assert_status(is_buggy.into()).assert_ids(&[RULE][..is_buggy.into()]);
        let sizes = (0..32).map(|number| scratch().join(format!("own-{number}")).metadata());
        assert_eq!(sizes.map(|found| found.unwrap().len()).sum::<u64>(), 0);
    }
}

#[test]
fn an_exit_without_the_final_account_does_not_pass_unless_allowed() {
    let leave_abruptly = || {
        let _instance = Instance::new();
        // SAFETY: ending the process is always sound.
        unsafe { libc::_exit(0) }
    };
    let outcome = scenario().may_end_early().run(leave_abruptly);
    outcome.assert_status(2).assert_stderr_mentions(&["_exit(0)", "leaks were not looked for"]);
    assert!(!outcome.stderr.contains("no findings"));

    let allowed =
        scenario().may_end_early().options(&["--allow", "unfinished"]).run(leave_abruptly);
    allowed.assert_success().assert_stderr_mentions(&["_exit(0)", "nothing fails the run"]);
    scenario()
        .run(|| drop(Instance::new()))
        .assert_silent()
        .assert_stderr_mentions(&["no findings"]);
}

#[test]
fn a_crash_is_in_the_report_and_in_every_format() {
    let outcome = scenario().may_end_early().options(&["--allow", "unfinished"]).run(|| {
        let _instance = Instance::new();
        std::process::abort()
    });
    outcome.assert_status(134).assert_stderr_mentions(&["SIGABRT", "checks at exit never ran"]);
    assert_eq!(cases(&outcome.report, &[]), ["the run was checked: error"]);
    for format in FORMATS {
        let printed = convert(&outcome.report, &["--format", format], 0);
        assert!(
            printed.stdout.contains("SIGABRT") && !printed.stdout.contains("no findings"),
            "{printed:?}"
        );
    }
    convert(&outcome.report, &["--check", "--allow", "unfinished"], 2);
}

#[test]
fn a_crash_before_the_first_instance_is_not_blamed_on_the_layer() {
    let home = tempdir().unwrap();
    let printed = run(&home, &["--report", "r.jsonl"], "kill -SEGV $$").exits(139);
    assert!(!printed.says("(SIGSEGV), before any check had run").stderr.contains("never loaded"));
    let report = fs::read_to_string(home.path().join("r.jsonl")).unwrap();
    assert_eq!(cases(&report, &[]), ["the run was checked: error"]);
}

#[test]
fn a_crash_that_a_test_runner_swallows_still_counts() {
    let outcome =
        scenario().may_end_early().under(&["sh", "-c", "\"$0\" \"$@\"; true"]).run(|| {
            let _instance = Instance::new();
            std::process::abort()
        });
    outcome.assert_status(2).assert_stderr_mentions(&["did not finish"]);
}

#[test]
fn an_abort_by_the_platform_names_the_call_and_its_stack() {
    #[inline(never)]
    fn describe_after_the_last_release() {
        let buffer = HardwareBuffer::rgba(8, 8);
        over_release_buffer(buffer.raw());
        std::hint::black_box(buffer.describe());
    }
    let outcome = scenario().no_layer().may_end_early().run(describe_after_the_last_release);
    let expected = [
        "in AHardwareBuffer_describe, the platform aborted",
        "describe_after_the_last_release at ",
    ];
    outcome.assert_status(134).assert_stderr_mentions(&expected);
    convert(&outcome.report, &[], 0).says(expected[0]).says(expected[1]);
}

#[test]
fn a_child_that_outlives_the_program_is_waited_for() {
    let home = tempdir().unwrap();
    let outliving = |program| format!("ahb-round-trip; (sleep 0.3; {program}) >/dev/null 2>&1 &");
    run(&home, &[], &outliving("bug-second-surface")).exits(1).says("1 error");
    run(&home, &[], &outliving("ahb-round-trip")).exits(0).says("no findings");
}

#[test]
fn a_run_says_so_when_it_stops_waiting() {
    let home = tempdir().unwrap();
    // The descendant ends when the test removes its home.
    let script = "ahb-round-trip; while [ -d \"$HOME\" ]; do sleep 0.1; done >/dev/null 2>&1 &";
    run(&home, &["--linger", "0.1"], script).exits(2).says("stopped waiting for");
    run(&home, &["--linger", "0.1", "--allow", "unfinished"], script)
        .exits(0)
        .says("stopped waiting for");
}

#[test]
fn a_killed_run_leaves_its_findings_in_a_report_that_it_appends_to() {
    let home = tempdir().unwrap();
    let options = ["--report", "r.jsonl", "--append"];
    run(&home, &options, "bug-second-surface").exits(1);
    let mut command = run(&home, &options, "bug-second-surface; echo ready; read line");
    let mut child = started(command.env("TMPDIR", home.path()));
    kill_process(Pid::from_child(&child), Signal::KILL).unwrap();
    child.wait().unwrap();
    assert_eq!(findings_in(home.path().join("r.jsonl")), 2);
}

#[test]
fn the_timeout_ends_a_stubborn_program_and_keeps_its_findings() {
    let timed = |seconds| scenario().may_end_early().options(&["--timeout", seconds]);
    let outcome = timed("5").run(|| {
        // SAFETY: ignoring a signal needs no handler.
        unsafe { libc::signal(libc::SIGTERM, libc::SIG_IGN) };
        break_a_rule(&Instance::new());
        std::thread::sleep(Duration::from_secs(100));
    });
    outcome.assert_status(124).assert_stderr_mentions(&["after the timeout of 5 s"]).only(RULE);
    assert_eq!(cases(&outcome.report, &[])[0], "the run was checked: error");
    timed("100").run(|| drop(Instance::new())).assert_silent();
}

#[test]
fn the_summary_counts_what_was_muted_and_names_who_muted_it() {
    let home = tempdir().unwrap();
    let is_muted_by = |command: &mut Command, source: &str| {
        let printed = command.exits(0).says("nothing fails the run; 1 muted").says(source);
        assert!(!printed.says(&format!("1 x muted {RULE}")).stderr.contains("no findings"));
    };
    let buggy = |options: &[&str]| run(&home, options, "bug-second-surface");
    let variable = "VK_VALIDATION_REPORT_FLAGS";
    is_muted_by(buggy(&[]).env(variable, "warn"), &format!("report_flags = warn, from {variable}"));
    is_muted_by(&mut buggy(&["--set", "message_id_filter=window-in-use"]), "from --set");
    assert!(!buggy(&[]).exits(1).stderr.contains("setting "));

    let vkconfig = home.path().join(".local/share/vulkan/settings.d");
    fs::create_dir_all(&vkconfig).unwrap();
    fs::write(vkconfig.join("vk_layer_settings.txt"), "\nmullion_validation.report_flags = info")
        .unwrap();
    is_muted_by(&mut buggy(&[]), "settings.d/vk_layer_settings.txt, line 2");
}

#[test]
fn runs_that_share_a_report_at_one_time_judge_only_their_own_processes() {
    for options in [&["--report", "r.jsonl"][..], &["--report", "r.jsonl", "--append"]] {
        let home = tempdir().unwrap();
        let mut correct =
            started(&mut run(&home, options, "echo ready; read line; ahb-round-trip >&2"));
        run(&home, options, "bug-second-surface").exits(1);
        correct.stdin.take().unwrap().write_all(b"\n").unwrap();
        Printed::of(correct.wait_with_output().unwrap(), 0).says("no findings");
        mullion(home.path()).args(["report", "--check", "r.jsonl"]).exits(1).says("1 error\n");
    }
}

#[test]
fn the_instance_of_androids_ui_renderer_is_no_proof_that_the_app_was_checked() {
    let create = |name| {
        let application = vk::ApplicationInfo::default().application_name(name);
        Instance::create(&[], vk::InstanceCreateInfo::default().application_info(&application))
            .unwrap()
    };
    let outcome = scenario().run(|| drop(create(c"android framework")));
    outcome.assert_status(2).assert_stderr_mentions(&["never loaded the layer"]);
    scenario().run(|| drop([create(c"android framework"), create(c"game")])).assert_silent();
}
