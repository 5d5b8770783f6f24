//! The harness of the end-to-end tests.
//!
//! A test holds both a program and what is expected of it. The closure runs in a child process,
//! under `mullion run`; the rest looks at what came out.
//!
//! ```no_run
//! use mullion_tests::prelude::*;
//!
//! let outcome = scenario().fault("allow-shared-window").run(|| {
//!     let (instance, window) = (Instance::new(), Window::new(64, 64));
//!     let _first = instance.surface(&window).unwrap();
//!     let second = instance.surface(&window);
//!     assert_eq!(second.err(), Some(vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR));
//! });
//! outcome.only("MULLION-window-in-use").assert_blocked().assert_mentions(&["VkSurfaceKHR"]);
//! ```
//!
//! The child is the same test, started again. So the code before a closure runs in both processes,
//! and has to take the same path in both. A test may run any number of scenarios: the child is
//! given the outcomes of the earlier ones. [`scratch`] is a directory that both can see.

mod apk;
mod egl;
mod layers;
mod messenger;
mod outcome;
mod ownership;
mod platform;
mod process;
mod products;
mod random_program;
mod replay;
mod scenario;
mod usage;

pub use apk::pack_apk;
pub use egl::{Egl, EglSurface};
pub use layers::{idle_frame, IDLE, KHRONOS, MULLION};
pub use messenger::{Heard, Messenger};
pub use outcome::{FindingExt, Outcome};
pub use ownership::{Mistake, Ownership};
pub use platform::{buffer_count, fail_next, in_child, live_buffers, live_windows, window_count};
pub use platform::{is_intercepted, library_of, over_release_buffer, over_release_window};
pub use products::{built, compile_android, compile_c, mullion, mullion_path, repository};
pub use random_program::{Fault, RandomProgram};
pub use replay::scratch;
pub use scenario::{scenario, Scenario};
pub use usage::{heap_in_use, open_descriptors};

/// All that a typical test needs.
pub mod prelude {
    pub use crate::{buffer_count, fail_next, live_buffers, live_windows, window_count};
    pub use crate::{heap_in_use, open_descriptors, KHRONOS, MULLION};
    pub use crate::{is_intercepted, library_of, over_release_buffer, over_release_window};
    pub use crate::{scenario, scratch, Egl, FindingExt, Outcome, Scenario};
    pub use ash::vk;
    pub use mullion_examples::vulkan::*;
    pub use mullion_examples::*;
    pub use mullion_report::{Event, Finding, Severity};

    pub const IN_USE: vk::Result = vk::Result::ERROR_NATIVE_WINDOW_IN_USE_KHR;
    pub const LOST: vk::Result = vk::Result::ERROR_SURFACE_LOST_KHR;
    pub const OUT_OF_DATE: vk::Result = vk::Result::ERROR_OUT_OF_DATE_KHR;
    pub const REFUSED: vk::Result = vk::Result::ERROR_VALIDATION_FAILED_EXT;
}
