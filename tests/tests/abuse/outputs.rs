//! Reports and logs that cannot be written, and callbacks that misbehave.

use crate::{break_a_rule, WINDOW_IN_USE};
use mullion_tests::prelude::*;
use mullion_tests::Messenger;
use std::{env, fs, sync::Arc};

const HEADING: &str = "error[MULLION-window-in-use]";

/// Only the layer can refuse a second surface here, so a refusal shows that it is still at work.
fn tolerant() -> Scenario {
    scenario().fault("allow-shared-window")
}

fn report_to(path: &str) -> Outcome {
    tolerant().run(|| {
        env::set_var("VK_MULLION_VALIDATION_REPORT_FILENAME", path);
        let instance = Instance::new();
        (0..3).for_each(|_| break_a_rule(&instance));
    })
}

#[test]
fn a_report_that_cannot_be_opened_is_one_warning() {
    let pipe = scratch().join("pipe-without-reader");
    if !pipe.exists() {
        assert!(std::process::Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    }
    for path in ["missing/report.jsonl", ".", "pipe-without-reader"] {
        let stderr = report_to(path).stderr;
        assert_eq!(stderr.matches("cannot write to").count(), 1, "{stderr}");
        assert!(stderr.contains(HEADING) && stderr.contains("3 errors"), "{stderr}");
    }
}

#[test]
fn a_full_disk_is_mentioned_once_and_the_log_goes_on() {
    let stderr = report_to("/dev/full").stderr;
    assert_eq!(stderr.matches("the report cannot be written").count(), 1, "{stderr}");
    assert!(stderr.contains(HEADING) && stderr.contains("3 errors"), "{stderr}");
}

#[test]
fn a_disk_that_fills_up_within_a_line_leaves_whole_lines() {
    let outcome = tolerant().set("debug_action", "ignore").run(|| {
        let instance = Instance::new();
        break_a_rule(&instance);
        let report = env::var("VK_MULLION_VALIDATION_REPORT_FILENAME").unwrap();
        let room = fs::metadata(report).unwrap().len() + 1000;
        // SAFETY: the limit is a plain value, and ignoring a signal needs no handler.
        unsafe {
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            libc::setrlimit(libc::RLIMIT_FSIZE, &libc::rlimit { rlim_cur: room, rlim_max: room });
        }
        break_a_rule(&instance);
    });
    // Each line of the report has been parsed to get here. The command wrote the second finding.
    outcome.assert_ids(&[WINDOW_IN_USE; 2]);
}

#[test]
fn a_closed_or_broken_stderr_loses_nothing_in_the_report() {
    // SAFETY: these change only the process's descriptors and its handling of one signal.
    let spoilers: [fn(); 2] = unsafe {
        [
            || assert_eq!(libc::close(libc::STDERR_FILENO), 0),
            || {
                let (_, writer) = std::io::pipe().unwrap();
                libc::signal(libc::SIGPIPE, libc::SIG_DFL);
                libc::dup2(std::os::fd::AsRawFd::as_raw_fd(&writer), libc::STDERR_FILENO);
            },
        ]
    };
    for spoil_stderr in spoilers {
        let outcome = tolerant().run(|| {
            spoil_stderr();
            break_a_rule(&Instance::new());
        });
        outcome.assert_status(1).only(WINDOW_IN_USE);
    }
}

#[test]
fn a_callback_may_call_vulkan_and_even_break_the_same_rule() {
    let outcome = tolerant().run(|| {
        let instance = Instance::with_extensions(&[ash::ext::debug_utils::NAME]);
        let inner = Arc::clone(&instance);
        let messenger = Messenger::new(move || {
            break_a_rule(&inner);
            let gpu = Gpu::for_buffers();
            drop(gpu.export(*gpu.exportable_blob(64).unwrap().memory).unwrap());
            false
        });
        let _registered =
            messenger.register(&instance, vk::DebugUtilsMessageSeverityFlagsEXT::ERROR);
        break_a_rule(&instance);
        assert_eq!(messenger.ids(), [WINDOW_IN_USE]);
    });
    outcome.assert_ids(&[WINDOW_IN_USE; 2]);
}
