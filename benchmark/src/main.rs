//! Measures no layer, Mullion and the Khronos layer in one run. Start it with `scripts/benchmark`.
//!
//! It runs on the host platform, and each instance enables its own layers.

mod apart;
mod calls;
mod reports;
mod scale;
mod startup;
mod timing;
mod work;

use std::env;

fn main() {
    let arguments: Vec<_> = env::args().skip(1).collect();
    if arguments.first().is_some_and(|first| first == reports::CHILD) {
        return reports::child();
    }
    // `mullion run` asks for records, which a layer that is simply left on does not write.
    env::remove_var("MULLION_JOURNAL");
    env::remove_var("VK_MULLION_VALIDATION_REPORT_FILENAME");
    env::set_var("VK_MULLION_VALIDATION_LOG_FILENAME", "/dev/null");
    if arguments.first().is_some_and(|first| first == startup::CHILD) {
        return startup::child(&arguments[1..]);
    }
    if arguments.first().is_some_and(|first| first == apart::CHILD) {
        return apart::child(&arguments[1..]);
    }
    let groups: [(&str, fn()); 10] = [
        ("commands", calls::commands),
        ("images", calls::images),
        ("frames", calls::frames),
        ("buffers", apart::buffers),
        ("references", apart::references),
        ("libraries", apart::libraries),
        ("startup", startup::compare),
        ("objects", scale::objects),
        ("threads", scale::threads),
        ("reports", reports::measure),
    ];
    let names = groups.map(|(name, _)| name);
    if let Some(unknown) = arguments.iter().find(|argument| !names.contains(&argument.as_str())) {
        eprintln!("there is no group {unknown:?}; the groups are {}", names.join(", "));
        std::process::exit(2);
    }
    println!("| Work | No layer | Mullion | Khronos layer |\n|---|---|---|---|");
    for (name, measure) in groups {
        if arguments.is_empty() || arguments.iter().any(|argument| argument == name) {
            measure();
        }
    }
}
