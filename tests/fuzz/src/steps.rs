//! Any text is refused, or gives steps that read back the same and can be tried on an activity.
#![no_main]

use mullion_host_lifecycle::{parse, spell, Lifecycle, Size, Traits};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(steps) = parse(text) else { return };
    assert_eq!(parse(&spell(&steps)).as_ref(), Ok(&steps));
    let (handled, size) = (vec!["screenSize".into()], Size { width: 2, height: 3 });
    let traits = Traits { target_sdk: 30, handled, rotations: vec![0, 90, 180], size };
    let mut lifecycle = Lifecycle::new(&traits);
    steps.iter().for_each(|step| drop(lifecycle.take(step)));
});
