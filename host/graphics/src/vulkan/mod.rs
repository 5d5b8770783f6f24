//! `libvulkan.so`. A call passes from the program through `loader`, the enabled layers and
//! `driver` to the system's Khronos loader. `driver` hands Android's extensions to `wsi` and `ahb`.
//!
//! Dispatchable handles are the system loader's own, so their dispatch keys work at every level.
//!
//! Each `unsafe extern "system"` function here is the Vulkan command of its name. "Valid usage" in
//! its contract means the pointer and handle rules of that command; the rules of the Android
//! extensions themselves may be broken without harm.

mod ahb;
mod chain;
mod dispatch_map;
mod driver;
pub mod loader;
mod marshal;
pub mod sync;
mod wsi;
