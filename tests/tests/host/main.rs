//! The host platform's own behaviour. Mullion's layer is off, except in `passes_validated`.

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
