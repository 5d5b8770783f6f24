//! Reading counts from Android's own `RefBase`, and from a layout that is not `RefBase`'s.

use crate::{LEAKED, OVER_RELEASED};
use libloading::os::unix::Library;
use mullion_tests::compile_c;
use mullion_tests::prelude::*;
use std::mem::forget;
use std::process::Command;

const ANDROIDS_TOKEN: &str = "AHardwareBuffer_acquire";

/// Runs `program` with a buffer and a window that Debian's `libutils` counts.
fn on_real_refbase(
    token: &str,
    program: impl FnOnce(&Gpu, HardwareBuffer, Window, &dyn Fn() -> i32),
) -> Outcome {
    let libutils = format!("/usr/lib/{}-linux-gnu/android", std::env::consts::ARCH);
    let (search, run_path) = (format!("-L{libutils}"), format!("-Wl,-rpath,{libutils}"));
    let options =
        ["-shared", "-fPIC", "-fno-rtti", "-isystem/usr/include/android", &search, &run_path];
    let is_androids = token == ANDROIDS_TOKEN;
    let token = format!("-DTOKEN={token}");
    let libraries = [&token, "-Wl,-soname,libnativewindow.so,-Bsymbolic", "-lutils", "-lstdc++"];
    let source = "tests/tests/references/c/real_refbase.cpp";
    let library = compile_c(source, &[&options[..], &libraries].concat());
    let twin = scratch().join("libandroid.so");
    let mut linker = Command::new("cc");
    linker.args(["-shared", "-Wl,-soname,libandroid.so,--no-as-needed"]).arg(&library);
    assert!(twin.exists() || linker.arg("-o").arg(&twin).status().unwrap().success());
    scenario().idle_below().run(|| {
        // SAFETY: the types are those in the source. From here on, Android's names give these two
        // libraries, which stay loaded. Bound lazily, the first gets the host platform's `RefBase`.
        let (window, alive) = unsafe {
            let binding =
                if is_androids { libc::RTLD_NOW | libc::RTLD_DEEPBIND } else { libc::RTLD_LAZY };
            let library = Box::leak(Box::new(Library::open(Some(library), binding).unwrap()));
            forget(Library::new(twin).unwrap());
            let new_window = library.get::<extern "C" fn() -> _>(b"new_window").unwrap();
            let alive = *library.get::<extern "C" fn() -> i32>(b"objects_alive").unwrap();
            (Window::from_raw(new_window()), alive)
        };
        program(&Gpu::for_buffers(), HardwareBuffer::blob(4096), window, &|| alive());
    })
}

fn import<'a>(gpu: &'a Gpu, buffer: &HardwareBuffer) -> Owned<'a, vk::DeviceMemory> {
    let mut export = vk::ExportMemoryAllocateInfo::default().handle_types(HARDWARE_BUFFER);
    let info = gpu.import_info(buffer).push_next(&mut export);
    gpu.import_memory(&info, buffer, Dedicated::No).unwrap()
}

#[test]
fn a_correct_program_on_the_real_refbase_is_silent_and_its_buffer_is_freed() {
    let outcome = on_real_refbase(ANDROIDS_TOKEN, |gpu, buffer, window, alive| {
        let _surface = gpu.instance.surface(&window).unwrap();
        let memory = import(gpu, &buffer);
        drop((gpu.export(*memory).unwrap(), buffer));
        assert_eq!(alive(), 2);
        drop(memory);
        assert_eq!(alive(), 1);
    });
    assert!(outcome.assert_silent().checks().contains(&"ndk".into()), "{outcome}");
}

#[test]
fn leaks_and_over_releases_show_in_the_real_refbase_whether_or_not_its_calls_can_be_watched() {
    for (token, notices) in [(ANDROIDS_TOKEN, 0), ("nullptr", 1)] {
        let leak = on_real_refbase(token, |gpu, buffer, _, _| {
            forget((gpu.export(*import(gpu, &buffer)).unwrap(), buffer, Instance::new()))
        });
        leak.only(LEAKED).assert_mentions(&["1 exported reference"]);
        assert_eq!(leak.notices().len(), notices, "{leak}");
        assert_eq!(leak.checks().contains(&"ndk".into()), notices == 0);

        let over_release = on_real_refbase(token, |gpu, buffer, window, _| {
            let _holders = (import(gpu, &buffer), gpu.instance.surface(&window).unwrap());
            over_release_buffer(buffer.raw());
            over_release_window(window.raw());
            drop((buffer, window));
        });
        over_release.one("MULLION-window-over-released");
        over_release.one(OVER_RELEASED);
    }
}

fn leak_and_break_other_rules() {
    let (gpu, window) = (Gpu::for_buffers(), Window::new(8, 8));
    let target = gpu.exportable_image(8, 8).unwrap();
    let first = gpu.export(*target.memory).unwrap();
    (0..100).for_each(|_| assert_eq!(gpu.export(*target.memory).unwrap().into_raw(), first.raw()));
    let _surface = gpu.instance.surface(&window).unwrap();
    assert_eq!(Instance::new().surface(&window).err(), Some(IN_USE));
}

#[test]
fn an_unknown_layout_turns_the_counting_off_says_so_once_and_leaves_the_rest_on() {
    let faults = scenario().fault("export-new-object,allow-shared-window");
    let rest = ["MULLION-ahb-identity", "MULLION-window-in-use"];

    let outcome = faults.clone().fault("foreign-layout").run(leak_and_break_other_rules);
    assert!(!outcome.assert_ids(&rest).checks().contains(&"references".into()));
    assert_eq!(outcome.notices().len(), 1);
    assert_eq!(outcome.stderr.matches("reference counts are not where").count(), 1, "{outcome}");

    let by_choice = faults.set("reference_checks", "false").run(leak_and_break_other_rules);
    assert!(by_choice.assert_ids(&rest).notices().is_empty());
}
