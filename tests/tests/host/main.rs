//! The host platform's own behaviour. Mullion's layer is off, except in `passes_validated`.

mod buffers;
mod callbacks;
mod camera_formats;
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
mod sync_files;
mod windows;
mod yuv;
