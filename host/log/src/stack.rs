//! The calling thread's stack, as modules and offsets to which the command gives names.

use mullion_report::{now_us, Frame, Site};
use std::ffi::{c_char, c_void};
use std::ptr::{null, null_mut};

/// The start of glibc's `struct link_map`.
#[repr(C)]
struct LinkMap {
    bias: usize,
    name: *const c_char,
}

/// `RTLD_DL_LINKMAP`
const WANTS_LINK_MAP: i32 = 2;

pub fn here() -> Site {
    let mut addresses = [null_mut(); 48];
    // SAFETY: the call is given the array's real length.
    let depth = unsafe { libc::backtrace(addresses.as_mut_ptr(), addresses.len() as i32) };
    let frames =
        addresses.iter().take(depth as usize).filter_map(|address| frame(*address)).collect();
    let name = std::fs::read_to_string("/proc/thread-self/comm").unwrap_or_default();
    // SAFETY: neither call takes anything.
    let is_main = unsafe { libc::gettid() == libc::getpid() };
    let thread = if is_main { "main" } else { name.trim_end() }.into();
    Site { role: "called".into(), subject: None, thread, time_us: now_us(), frames }
}

fn frame(return_address: *mut c_void) -> Option<Frame> {
    let (call, mut map) = (return_address.wrapping_byte_sub(1), null::<LinkMap>());
    // SAFETY: `dladdr1` takes any address. The map that it gives is that of a module with a frame
    // on this stack, which is therefore still loaded.
    let (bias, name) = unsafe {
        libc::dladdr1(call, &mut std::mem::zeroed(), (&raw mut map).cast(), WANTS_LINK_MAP);
        map.as_ref().map(|map| (map.bias, crate::c_text(map.name).to_string_lossy()))?
    };
    let path = if name.is_empty() { std::env::current_exe() } else { std::path::absolute(&*name) };
    let module = path.ok()?.to_string_lossy().into_owned();
    Some(Frame { module, pc: format!("{:#x}", call as usize - bias), ..Frame::default() })
}
