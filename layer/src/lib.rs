//! `libVkLayer_mullion.so`: the unsafe shell around `mullion-rules`.
//!
//! It has four entrances over one process-wide state: a Vulkan layer, an OpenXR API layer, an Android
//! GLES layer, and hooks on the NDK. A hook decodes its arguments, asks the rules, forwards, and records.
//! Loading the library does nothing by itself.

// The file name that Android's loader searches for.
#![allow(non_snake_case)]

mod egl;
mod exit;
mod guard;
mod ndk;
mod openxr;
mod output;
mod platform;
mod process;
mod stack;
mod vulkan;
mod window;
