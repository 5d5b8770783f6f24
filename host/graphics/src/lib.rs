//! Android's graphics libraries for Linux, on a real Vulkan driver: the Vulkan loader, windows,
//! hardware buffers, image readers, EGL and an OpenXR runtime.
//!
//! An exported function that takes a reference or an `Option` of one relies on its C caller to
//! pass what the NDK or Vulkan requires there. A panic cannot leave an `extern "C"` function: it
//! ends the process, as a failed assertion in Android's libraries does.

mod buffer;
pub mod config;
mod control;
mod egl;
mod failures;
pub mod ffi;
pub mod jni;
pub mod linker;
mod media;
mod openxr;
pub mod properties;
mod refbase;
mod vulkan;
pub mod window;
