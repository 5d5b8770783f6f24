//! The end of the process. Android kills an app, so none of its exit handlers or destructors run.

use crate::findings::tell;
use crate::stacks::find_module;
use mullion_report::{now_us, Ended, Event};

pub const LAYER: &str = "libVkLayer_mullion.so";
const DT_FINI: usize = 13;
const DT_FINI_ARRAY: usize = 26;
const DT_FINI_ARRAYSZ: usize = 28;

pub fn kill() -> ! {
    let (pid, how) = (std::process::id(), "was ended by the app runner".into());
    tell(&Event::Ended(Ended { pid, time_us: now_us(), how, signal: None, planned: true }));
    // SAFETY: the call takes any status.
    unsafe { libc::_exit(0) }
}

/// Writes out what the app has printed, has the layer make its final account, and ends.
pub fn account_and_kill() -> ! {
    extern "C" {
        static stdout: *mut libc::FILE;
        fn ftrylockfile(stream: *mut libc::FILE) -> libc::c_int;
    }
    // SAFETY: glibc's variable always holds a stream. A thread that is held may have its lock.
    unsafe {
        if ftrylockfile(stdout) == 0 {
            libc::fflush(stdout);
        }
    }
    for destructor in layer_destructors().unwrap_or_default() {
        destructor();
    }
    kill()
}

/// What the dynamic linker would call in the layer at exit, which is where it makes its account.
fn layer_destructors() -> Option<Vec<extern "C" fn()>> {
    find_module(|path, bias, headers| {
        let dynamic =
            headers.iter().find(|it| it.p_type == libc::PT_DYNAMIC && path.ends_with(LAYER))?;
        // SAFETY: the module is loaded, so its dynamic section is in memory, and with it the array
        // that it names. glibc leaves these three entries as they are in the file.
        unsafe {
            let start = (bias + dynamic.p_vaddr as usize) as *const [usize; 2];
            let entries = std::slice::from_raw_parts(start, dynamic.p_memsz as usize / 16);
            let value =
                |wanted| entries.iter().find(|[tag, _]| *tag == wanted).map(|[_, value]| *value);
            let array = value(DT_FINI_ARRAY).zip(value(DT_FINI_ARRAYSZ));
            let array = array.map(|(at, size)| {
                std::slice::from_raw_parts((bias + at) as *const usize, size / 8)
            });
            let all = array
                .unwrap_or_default()
                .iter()
                .rev()
                .copied()
                .chain(value(DT_FINI).map(|at| bias + at));
            Some(
                all.map(|address| std::mem::transmute::<usize, extern "C" fn()>(address)).collect(),
            )
        }
    })
}
