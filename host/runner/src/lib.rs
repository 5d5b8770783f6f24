//! Takes an app through one lifecycle, in the process that `mullion app` starts for it.
//!
//! The process's first thread becomes the app's main thread. A second one, the conductor, hands it
//! one callback at a time, refreshes the display, and watches for what Android would punish.

mod conductor;
mod ending;
mod findings;
mod main_thread;
mod picture;
mod stacks;
mod threads;
mod waiting;

use mullion_host_framework::display;
use mullion_host_lifecycle::Plan;
use mullion_host_log::{c_text, give_up, keep_standard_error};
use std::ffi::c_char;

/// Carries out a [`Plan`], and ends the process.
///
/// # Safety
/// `plan` is a C string, and this is the only thread of the process.
#[no_mangle]
unsafe extern "C" fn mullion_host_run_app(plan: *const c_char) -> ! {
    // SAFETY: as the caller promises.
    let plan = serde_json::from_slice::<Plan>(unsafe { c_text(plan) }.to_bytes());
    let plan = &*Box::leak(Box::new(plan.unwrap_or_else(|error| give_up(error))));
    // A panic of Mullion's must not pass for a crash of the app's.
    std::panic::set_hook(Box::new(|panic| match panic.payload_as_str().unwrap_or_default() {
        // A debug build checks the app's pointer, on which Android would crash.
        "null pointer dereference occurred" => std::process::abort(),
        _ => give_up(format_args!("the host platform {}", panic.to_string().replace('\n', " "))),
    }));
    threads::name_after(&plan.package);
    keep_standard_error();
    display::take_over();
    stacks::catch_crashes();
    main_thread::serve(plan, move |main| conductor::conduct(plan, main))
}
