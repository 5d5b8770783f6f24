//! `mullion run` and `mullion paths`

use crate::{mullion, Exits, Printed};
use mullion_report::read::Report;
use mullion_tests::built;
use rustix::process::{kill_process, Pid, Signal};
use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use tempfile::{tempdir, TempDir};

/// Runs a shell script in which the examples are on `PATH`.
pub fn run(home: &TempDir, options: &[&str], script: &str) -> Command {
    let mut command = mullion(home.path());
    command.env("PATH", format!("{}:/usr/bin:/bin", built("").display()));
    command.arg("run").args(options).args(["--", "sh", "-c", script]);
    command
}

pub fn findings_in(path: impl AsRef<Path>) -> usize {
    let text = fs::read_to_string(path).unwrap();
    assert_eq!(text.matches("mullion-report\"").count(), 1);
    Report::from_json_lines(&text).unwrap().findings.len()
}

#[test]
fn the_exit_status_is_the_programs_own_and_then_mullions() {
    let home = tempdir().unwrap();
    run(&home, &[], "ahb-round-trip").exits(0).says("mullion: no findings");
    run(&home, &[], "bug-second-surface").exits(1).says("1 x error MULLION-window-in-use");
    run(&home, &[], "bug-second-surface; exit 7").exits(7).says("1 error");
    run(&home, &[], "bug-second-surface; kill -KILL $$").exits(137).says("SIGKILL").says("1 error");
    run(&home, &[], "bug-stretched").exits(0).says("1 warning");
    run(&home, &["--deny", "warnings"], "bug-stretched").exits(1);
}

#[test]
fn a_run_that_checked_nothing_passes_only_without_the_layer() {
    let home = tempdir().unwrap();
    run(&home, &[], "true").exits(2).says("never loaded the layer");
    run(&home, &["--prop", "debug.vulkan.layers="], "ahb-round-trip").exits(2);
    assert_eq!(run(&home, &["--no-layer"], "bug-second-surface").exits(0).stderr, "");
}

#[test]
fn findings_that_the_duplicate_limit_hid_are_counted() {
    use mullion_tests::prelude::*;
    let outcome = scenario().set("duplicate_message_limit", "2").run(|| {
        let (instance, window) = (Instance::new(), Window::new(8, 8));
        let _holder = instance.surface(&window).unwrap();
        assert!((0..5).all(|_| instance.surface(&window).is_err()));
    });
    outcome.assert_stderr_mentions(&["5 x error MULLION-window-in-use (3 hidden"]);
}

#[test]
fn processes_and_runs_share_a_report() {
    let home = tempdir().unwrap();
    let report = home.path().join("r.jsonl");
    let both = "cd /; bug-second-surface & bug-second-surface; wait";
    run(&home, &["--report", "r.jsonl"], both).exits(1).says("2 errors");
    run(&home, &["--report", "r.jsonl", "--append"], "ahb-round-trip").exits(0);
    run(&home, &["--set", "report_filename=r.jsonl"], "bug-second-surface")
        .exits(1)
        .says("1 error");
    assert_eq!(findings_in(&report), 3);
    run(&home, &["--report", "r.jsonl"], "ahb-round-trip").exits(0);
    assert_eq!(findings_in(&report), 0);
    run(&home, &["--report", "/dev/stdout"], "bug-second-surface").exits(1).says("{\"id\":");
}

#[test]
fn a_mistake_in_the_arguments_is_explained_and_spares_the_old_report() {
    let home = tempdir().unwrap();
    fs::write(home.path().join("old"), "kept").unwrap();
    fs::write(home.path().join("icd.json"), r#"{"ICD": {"library_path": "./gone.so"}}"#).unwrap();
    for (arguments, message) in [
        (
            &["--fault", "allow-shared-windo", "true"][..],
            "a similar value exists: 'allow-shared-window'",
        ),
        (&["--android", "9", "true"], "10..=16"),
        (&["--set", "mode", "true"], "expected a name, `=` and a value"),
        (&["--prop", "a=b\nc=d", "true"], "one line"),
        (&["--driver", "old", "true"], "not a driver manifest"),
        (&["--driver", "icd.json", "true"], "./gone.so is missing"),
        (&["old"], "did you mean ./old?"),
        (&["./old"], "not an executable"),
    ] {
        mullion(home.path())
            .args(["run", "--report", "old"])
            .args(arguments)
            .exits(2)
            .says(message);
    }
    assert_eq!(fs::read_to_string(home.path().join("old")).unwrap(), "kept");
    run(&home, &["--report", "absent/r.jsonl"], "true").exits(2).says("cannot write the report");
}

#[test]
fn a_signal_reaches_the_program_and_a_kill_leaves_no_orphan() {
    let home = tempdir().unwrap();
    let after = |signal| {
        let script = "trap 'exit 9' TERM; printf .; while :; do sleep 0.05; done";
        let mut child = run(&home, &["--no-layer"], script)
            .env("TMPDIR", home.path())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        kill_process(Pid::from_child(&child), signal).unwrap();
        // The output ends only when the program has gone too.
        child.wait_with_output().unwrap()
    };
    Printed::of(after(Signal::TERM), 9);
    assert_eq!(after(Signal::KILL).status.code(), None);
}

#[test]
fn the_system_loader_does_not_load_the_layer_a_second_time() {
    let home = tempdir().unwrap();
    mullion(home.path()).arg("install").exits(0);
    let printed = run(&home, &[], "echo \"[$VK_INSTANCE_LAYERS]\"; bug-second-surface")
        .env("VK_INSTANCE_LAYERS", "VK_LAYER_MULLION_validation:VK_LAYER_other")
        .env("MULLION_ENABLE", "1")
        .exits(1)
        .says("[VK_LAYER_other]");
    assert_eq!(printed.stderr.matches("is active").count(), 1);
}

#[test]
fn a_hostile_debug_name_is_harmless_in_every_format() {
    use mullion_tests::prelude::*;
    let outcome = scenario().run(|| {
        let instance = Instance::with_extensions(&[ash::ext::debug_utils::NAME]);
        let (device, window) = (Gpu::on(&instance, &[]), Window::new(8, 8));
        let surface = instance.surface(&window).unwrap();
        let name = c"</script><img src=x>\"'&\nforged\xff";
        let info =
            vk::DebugUtilsObjectNameInfoEXT::default().object_handle(*surface).object_name(name);
        let debug_utils = ash::ext::debug_utils::Device::new(&instance, &device);
        // SAFETY: the surface and the device are alive, and belong to one instance.
        unsafe { debug_utils.set_debug_utils_object_name(&info) }.unwrap();
        assert!(instance.surface(&window).is_err());
    });
    assert!(!outcome.stderr.contains("\nforged"));
    crate::report::assert_harmless_in_every_format(outcome.report.as_bytes());
}

#[test]
fn what_a_run_printed_reads_back_like_its_report() {
    let home = tempdir().unwrap();
    let printed =
        run(&home, &["--report", "r.jsonl"], "bug-second-surface; bug-leaked-buffer").exits(1);
    fs::write(home.path().join("log"), printed.stderr).unwrap();
    let [from_log, from_report] =
        ["log", "r.jsonl"].map(|file| mullion(home.path()).args(["report", file]).exits(0));
    let essence = |printed: Printed| -> Vec<String> {
        let marks = ["error[", "warning[", "-->", "= help", " x "];
        let lines = printed.says("MULLION-ahb-leaked").stdout;
        lines
            .lines()
            .filter(|it| marks.iter().any(|mark| it.contains(mark)))
            .map(Into::into)
            .collect()
    };
    assert_eq!(essence(from_log), essence(from_report));
}

#[test]
fn runs_that_start_together_unpack_one_whole_set_of_files() {
    let home = tempdir().unwrap();
    // A debug build unpacks beside itself, and a release build into the home directory.
    let copy = home.path().join("mullion");
    Command::new("cp").arg(built("mullion")).arg(&copy).exits(0);
    let start = |_| {
        let mut command = Command::new(&copy);
        crate::at_home(&mut command, home.path()).args(["paths", "--include"]);
        command.stdout(Stdio::piped()).spawn().unwrap()
    };
    let children: Vec<_> = (0..16).map(start).collect();
    let header = fs::read(mullion_tests::repository().join("host/include/mullion_host.h")).unwrap();
    for child in children {
        let directory = Printed::of(child.wait_with_output().unwrap(), 0).stdout;
        assert!(Path::new(directory.trim_end()).starts_with(home.path()));
        assert_eq!(
            fs::read(Path::new(directory.trim_end()).join("mullion_host.h")).unwrap(),
            header
        );
    }
}
