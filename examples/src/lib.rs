//! What the examples and the end-to-end tests share: Android's C calls, owners for windows and
//! buffers, and the Vulkan boilerplate.
//!
//! This is scaffolding for programs that break rules on purpose, not a safe Vulkan wrapper. Handles
//! and create infos go to the platform as given, so a wrong one does whatever it does in C. A call
//! whose failure can be of interest returns its result; any other failure panics.

mod buffer;
pub mod java;
mod picture;
mod reader;
pub mod sys;
pub mod vulkan;
mod window;
pub mod xr;

pub use buffer::{format, usage, HardwareBuffer};
pub use picture::{Picture, Rgba, BLACK, BLUE, GREEN, RED, WHITE};
pub use reader::ImageReader;
pub use vulkan::{extent, Gpu, Instance, Owned};
pub use window::{ViWindow, Window};
