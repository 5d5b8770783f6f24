//! Whatever the program and its surroundings do, the layer itself neither crashes nor hangs.

mod bad_arguments;
mod failures;
mod outputs;
mod process;
mod soak;
mod valgrind;

use mullion_tests::prelude::*;

const WINDOW_IN_USE: &str = "MULLION-window-in-use";

/// Breaks a rule, and expects the refusal.
fn break_a_rule(instance: &Instance) {
    let window = Window::new(8, 8);
    let _first = instance.surface(&window).unwrap();
    assert_eq!(instance.surface(&window).err(), Some(IN_USE));
}
