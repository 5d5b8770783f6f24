//! What the runner tells the command, which adds each rule's severity and advice.

use crate::{ending, stacks};
use mullion_report::{journal, now_us, Event, Finding, Gap, Site};
use parking_lot::Mutex;
use std::path::Path;

/// The callback that was made last.
static CALL: Mutex<&str> = Mutex::new("dlopen");

pub fn set_call(name: &'static str) {
    *CALL.lock() = name;
}

/// Without the command there is nobody to tell, so a failure is dropped.
pub fn tell(event: &Event) {
    let _ = journal::send(event);
}

pub fn notice(text: String) {
    tell(&Event::Notice { pid: std::process::id(), time_us: now_us(), text });
}

/// Says that something was not checked.
pub fn gap(text: String) {
    tell(&Event::Gap(Gap { pid: std::process::id(), time_us: now_us(), text, site: None }));
}

fn report(rule: &str, message: String, mut sites: Vec<Site>) {
    let (id, call) = (format!("MULLION-app-{rule}"), CALL.lock().to_string());
    let (pid, time_us) = (std::process::id(), now_us());
    sites.iter_mut().for_each(|site| site.time_us = time_us);
    let _ =
        journal::send(&Finding { id, call, message, pid, time_us, sites, ..Finding::default() });
}

/// The stacks of the threads that are in the app's own libraries, the likeliest culprit first.
fn app_threads(library: &Path) -> Vec<Site> {
    const MOST_THREADS: usize = 8;
    let is_own = |module: &str| Path::new(module).parent() == library.parent();
    let mut sites = stacks::of_all_threads();
    // The thread of that name is android-activity's, and always waits for output.
    sites.retain(|it| {
        it.thread != "stdio-to-logcat" && it.frames.iter().any(|it| is_own(&it.module))
    });
    let main = sites.pop_if(|site| site.thread == "main");
    sites.into_iter().take(MOST_THREADS).chain(main).collect()
}

pub fn end_if_crashed() {
    if let Some((how, site)) = stacks::crash() {
        report(
            "crashed",
            format!("the app died of {how} on thread \"{}\"", site.thread),
            vec![site],
        );
        ending::kill();
    }
}

pub fn hung(library: &Path, what: &str) -> ! {
    let message =
        format!("{what}, so Android would show \"app is not responding\" and end the app");
    report("hung", message, app_threads(library));
    ending::kill()
}

pub fn drew_after_destroy(site: Option<Site>) {
    let message = "a frame was queued on a window after its destroy callback had returned";
    report("drew-after-destroy", message.into(), site.into_iter().collect());
}

pub fn stalled() {
    set_call("");
    report(
        "stalled",
        "the app drew on an earlier window, but draws nothing on its new one".into(),
        Vec::new(),
    );
}
