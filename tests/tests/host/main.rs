//! The host platform on its own, without Mullion's layer.

mod buffers;
mod export_import;
mod faults;
mod layouts;
mod loader;
mod maintenance;
mod pixels;
mod programs;
mod readers;
mod support;
mod surfaces;
mod swapchains;
mod windows;
mod yuv;
