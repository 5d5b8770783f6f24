//! What a finding says of the other party.

use mullion_tests::prelude::*;
use std::process::Command;
use std::thread;

#[inline(never)]
fn probe_adapter(gpu: &Gpu, window: &Window) -> vk::SurfaceKHR {
    gpu.instance.surface(window).unwrap().leak()
}

#[inline(never)]
fn start_renderer(gpu: &Gpu, window: &Window) {
    assert_eq!(gpu.instance.surface(window).err(), Some(IN_USE));
}

fn conflict() -> Outcome {
    scenario().run(|| {
        let gpu = Gpu::on(&Instance::with_extensions(&[ash::ext::debug_utils::NAME]), &[]);
        let window = Window::new(8, 8);
        let probe = thread::scope(|scope| {
            let loader = thread::Builder::new().name("loader".into());
            loader.spawn_scoped(scope, || probe_adapter(&gpu, &window)).unwrap().join().unwrap()
        });
        let probe = gpu.instance.own(probe);
        gpu.name(*probe, c"adapter probe");
        start_renderer(&gpu, &window);
    })
}

#[test]
fn the_holder_is_given_with_its_name_thread_and_stack() {
    let outcome = conflict();
    let finding = outcome.only("MULLION-window-in-use").assert_mentions(&["(\"adapter probe\")"]);
    finding.assert_site("created", "probe_adapter").assert_site("called", "start_renderer");
    outcome.assert_stderr_mentions(&[
        "error[MULLION-window-in-use]: ANativeWindow 0x",
        "s earlier on thread \"loader\":\n",
        " = help: ",
        "the call was not forwarded and returns VK_ERROR_NATIVE_WINDOW_IN_USE_KHR",
    ]);
}

#[test]
fn a_stack_holds_only_the_programs_frames_and_addr2line_reads_it() {
    let outcome = conflict();
    let frames = &outcome.only("MULLION-window-in-use").site("created").frames;
    let program = std::env::current_exe().unwrap();
    assert!(frames.iter().all(|frame| program == frame.module), "{frames:#?}");

    let mut addr2line = Command::new("addr2line");
    addr2line.args(["--functions", "--exe"]).arg(program);
    let output = addr2line.args(frames.iter().map(|frame| &frame.pc)).output().unwrap();
    let places = String::from_utf8_lossy(&output.stdout);
    assert!(places.contains("probe_adapter") && places.contains("messages.rs:9"), "{places}");
}
