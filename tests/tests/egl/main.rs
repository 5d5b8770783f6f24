//! EGL surfaces: how the host platform connects them, and what the layer says about them.

mod holders;
mod platform;
