//! `mullion android`, against the stand-in for adb in `fixtures/adb`.

mod endings;
mod routes;

use crate::{fixture, mullion, Exits, Printed};
use rustix::process::{kill_process, Pid, Signal};
use std::collections::BTreeMap;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;

const APP: &str = "com.example.game";
const START: &str = "Mullion: version 0.1.0 is active; mode: enforce; checks: windows\n";
const ERROR: &str =
    "error [MULLION-window-in-use] vkCreateAndroidSurfaceKHR: taken\n  help: free it\n";
const SHOWN: &str = "error[MULLION-window-in-use]: taken\n   = help: free it";

struct Phone(TempDir);

impl Phone {
    /// A phone on which someone else's layer is set up for another app.
    fn new() -> Self {
        let phone = Self(tempfile::tempdir().unwrap());
        for directory in ["tmp", "apps/com.example.game"] {
            fs::create_dir_all(phone.path(directory)).unwrap();
        }
        for (abi, machine) in [("arm64-v8a", 183), ("armeabi-v7a", 40)] {
            let elf = [b"\x7fELF", &[0; 14][..], &[machine, 0], abi.as_bytes()].concat();
            phone.with(&format!("target/jniLibs/{abi}/libVkLayer_mullion.so"), elf);
        }
        phone
            .with("devices", "R5CT1\tdevice")
            .with("properties/ro.build.version.sdk", "35\n")
            .with("properties/ro.product.model", "Pixel\n")
            .with("properties/ro.product.cpu.abi", "arm64-v8a\n")
            .with("settings/gpu_debug_app", "com.other\n")
            .with("settings/gpu_debug_layers", "VK_LAYER_other\n")
            .with(
                "log",
                "1772350000.000 77 77 E Mullion : error [MULLION-ahb-leaked] exit: yesterday's\n",
            )
            .with("app-log", START);
        phone
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn with(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).trim_end().into()
    }

    /// Everything that the command may change.
    fn state(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        let directories = ["settings", "properties", "tmp", "apps/com.example.game"];
        let files = directories.into_iter().flat_map(|name| fs::read_dir(self.path(name)).unwrap());
        files
            .map(|file| file.unwrap().path())
            .map(|path| (path.clone(), fs::read(path).unwrap()))
            .collect()
    }

    fn mullion(&self) -> Command {
        let mut command = mullion(self.0.path());
        let path = format!("{}:/usr/bin:/bin", fixture("").display());
        command.env("PATH", path).env("DEVICE", self.0.path());
        command
    }

    fn android(&self, arguments: &[&str]) -> Command {
        let mut command = self.mullion();
        command.arg("android").args(arguments);
        if matches!(arguments[0], "run" | "enable")
            && !arguments.contains(&"--global")
            && !arguments.contains(&"--library")
        {
            command.args(["--library", "target/jniLibs"]);
        }
        command
    }

    /// Runs the command, which has to leave the phone as it found it.
    #[track_caller]
    fn leaves_no_trace(&self, arguments: &[&str], status: i32) -> Printed {
        let before = self.state();
        let printed = self.android(arguments).exits(status);
        assert_eq!(self.state(), before);
        printed
    }

    /// A run of an app that does not exit, once its first line has been shown.
    fn running(&self) -> Child {
        self.with("app-keeps-running", "");
        let mut child = self
            .android(&["run", APP])
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut line = String::new();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut line).unwrap();
        assert!(line.contains("is active"), "{line}");
        child
    }
}

#[test]
fn a_run_shows_this_runs_findings_and_restores_the_phone() {
    let phone = Phone::new();
    phone.with("app-log", format!("{START}{ERROR}"));
    let printed =
        phone.leaves_no_trace(&["run", APP], 1).says(SHOWN).says("1 x error MULLION-window-in-use");
    assert!(!format!("{printed:?}").contains("ahb-leaked"));
    assert_eq!(phone.read("at-start/settings/gpu_debug_layers"), "VK_LAYER_MULLION_validation");
    assert_eq!(phone.read("at-start/settings/gpu_debug_layers_gles"), "libVkLayer_mullion.so");
}

#[test]
fn a_finding_in_androids_own_code_is_shown_but_neither_fails_nor_vouches_for_the_run() {
    let called_from = |module: &str| {
        let stack = format!(
            "  called on thread \"RenderThread\":\n    #00 pc 0000000000001000  {module}\n"
        );
        ERROR.replace("  help", &format!("{stack}  help"))
    };
    let (phone, system) = (Phone::new(), called_from("/system/lib64/libhwui.so"));
    (phone.with("app-log", format!("{START}{system}")).leaves_no_trace(&["run", APP], 0))
        .says("error[MULLION-window-in-use]: taken")
        .says("nothing fails the run; 1 in Android's own code");
    phone.with("app-log", system).leaves_no_trace(&["run", APP], 2).says("never loaded the layer");
    for module in
        ["/data/app/com.example.game-1/lib/arm64/libgame.so", "/system/app/Game/libgame.so"]
    {
        let own = called_from(module);
        phone.with("app-log", format!("{START}{own}")).leaves_no_trace(&["run", APP], 1);
    }
}

#[test]
fn the_library_suits_the_apps_abi_rather_than_the_devices() {
    let phone = Phone::new();
    let installed = format!("at-start/apps/{APP}/libVkLayer_mullion.so");
    phone.leaves_no_trace(&["run", APP], 0).says("no findings");
    assert!(phone.read(&installed).ends_with("arm64-v8a"));
    phone.with("abi", "armeabi-v7a").leaves_no_trace(&["run", APP], 0);
    assert!(phone.read(&installed).ends_with("armeabi-v7a"));

    let wrong = "target/jniLibs/arm64-v8a/libVkLayer_mullion.so";
    phone
        .leaves_no_trace(&["run", APP, "--library", wrong], 2)
        .says("not a library for armeabi-v7a");
    phone.with("abi", "x86").leaves_no_trace(&["run", APP], 2).says("runs as x86");
}

#[test]
fn ctrl_c_and_the_duration_end_the_run_and_restore_the_phone() {
    let phone = Phone::new();
    let before = phone.state();
    let child = phone.running();
    assert_ne!(phone.state(), before);
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    Printed::of(child.wait_with_output().unwrap(), 0).says("no findings");
    assert_eq!(phone.state(), before);
    phone.leaves_no_trace(&["run", APP, "--duration", "1"], 0);
}

#[test]
fn after_the_cable_is_pulled_disable_restores_the_phone() {
    let phone = Phone::new();
    let before = phone.state();
    let child = phone.running();
    phone.with("devices", "");
    Printed::of(child.wait_with_output().unwrap(), 2).says("mullion android disable");
    phone.with("devices", "R5CT1\tdevice").android(&["disable"]).exits(0).says(APP);
    assert_eq!(phone.state(), before);
}

#[test]
fn enabling_twice_still_remembers_the_first_values_and_keeps_the_apps_other_layers() {
    let phone = Phone::new();
    phone
        .with("settings/gpu_debug_app", format!("{APP}\n"))
        .with("settings/enable_gpu_debug_layers", "1\n");
    let before = phone.state();
    phone.android(&["enable", APP, "--set", "mode=strict"]).exits(0);
    phone
        .android(&["status"])
        .exits(0)
        .says("on for com.example.game")
        .says("validation.mode = strict");
    phone.android(&["enable", APP]).exits(0);
    assert_eq!(
        phone.read("settings/gpu_debug_layers"),
        "VK_LAYER_MULLION_validation:VK_LAYER_other"
    );
    phone.android(&["disable"]).exits(0);
    assert_eq!(phone.state(), before);
    phone.leaves_no_trace(&["disable"], 0).says("nothing to undo");
}

#[test]
fn a_refused_change_takes_back_the_earlier_ones() {
    let phone = Phone::new();
    phone.with("locked-setting", "gpu_debug_layers");
    phone.leaves_no_trace(&["enable", APP, "--set", "mode=strict"], 2).says("Permission denial");
}

#[test]
fn values_stay_text_in_the_remote_shell() {
    let phone = Phone::new();
    let value = r#"a b'; touch x; "$(touch x)" `touch x` \ * #"#;
    phone.with("settings/gpu_debug_app", format!("{value}\n"));
    phone.leaves_no_trace(&["run", APP, "--set", &format!("log_filename={value}")], 0);
    assert_eq!(
        phone.read("at-start/properties/debug.vulkan.mullion_validation.log_filename"),
        value
    );
    phone.leaves_no_trace(&["run", APP, "--activity", value], 2).says("does not exist");
    phone.leaves_no_trace(&["run", value], 2).says("expected a package name");
    assert!(!phone.path("x").exists());
}

#[test]
fn bad_settings_are_caught_before_they_reach_the_phone() {
    let phone = Phone::new();
    phone.leaves_no_trace(&["run", APP, "--set", "mdoe=strict"], 0).says("the nearest is \"mode\"");
    let long = format!("log_filename={}", "x".repeat(92));
    phone.leaves_no_trace(&["run", APP, "--set", &long], 2).says("91 bytes");
}

#[test]
fn each_obstacle_has_its_own_message() {
    for (file, content, message) in [
        ("devices", "", "no device is attached"),
        ("devices", "A\tdevice\nB\tdevice", "choose one with --serial: A, B"),
        ("devices", "A\tunauthorized", "allow USB debugging"),
        ("devices", "A\toffline", "not ready: offline"),
        ("release-build", "", "is not debuggable, so"),
        ("app-log", "", "never loaded the layer"),
        ("properties/ro.build.version.sdk", "27", "use --global"),
        ("properties/ro.build.version.sdk", "25", "needs Android 8"),
    ] {
        Phone::new().with(file, content).leaves_no_trace(&["run", APP], 2).says(message);
    }
    let phone = Phone::new();
    phone.leaves_no_trace(&["run", "com.example.absent"], 2).says("is not installed");
    phone.android(&["status"]).env("PATH", phone.path("tmp")).exits(2).says("found no adb");
}

#[test]
fn the_serial_number_chooses_among_devices() {
    let phone = Phone::new();
    phone.with("devices", "A\tdevice\nB\tdevice");
    phone
        .android(&["status", "--serial", "B"])
        .env("ANDROID_SERIAL", "A")
        .exits(0)
        .says("B: Pixel");
    assert_eq!(phone.read("last-serial"), "B");
    phone.android(&["status"]).env("ANDROID_SERIAL", "A").exits(0).says("A: Pixel");
    phone.android(&["status", "--serial", "C"]).exits(2).says("attached: A, B");
}

#[test]
fn the_report_is_fetched_from_the_app() {
    let phone = Phone::new();
    let report = fs::read_to_string(fixture("version-1.jsonl")).unwrap();
    phone.with("app-report", &report).leaves_no_trace(&["run", APP, "--report", "r.jsonl"], 1);
    let added = phone.read("r.jsonl").strip_prefix(&report).map(String::from);
    assert!(added.is_some_and(|it| it.contains("was stopped at the end of the run")));
}

#[test]
fn the_doctor_says_what_it_found_and_what_is_missing() {
    let phone = Phone::new();
    let doctor = || {
        let mut command = phone.mullion();
        command.arg("doctor");
        command
    };
    doctor()
        .exits(0)
        .says("ok  driver")
        .says("ok  Vulkan loader")
        .says("no  NDK")
        .says("R5CT1: Pixel, API level 35");
    for version in ["9.0.1", "27.2.1"] {
        phone.with(&format!("Android/Sdk/ndk/{version}/toolchains/llvm/prebuilt/file"), "");
    }
    phone.with("devices", "").with("vk_layer_settings.txt", "mullion_validation.mode = lax");
    let printed = doctor().env("MULLION_DRIVER", "absent.json").exits(1);
    printed
        .says("no  driver")
        .says("ndk/27.2.1")
        .says("no device is attached")
        .says("no value \"lax\"");
}
