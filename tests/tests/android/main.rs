//! What is particular to Android: the layer's Android build, and how the platform treats an app.

mod build;
mod platform;
mod script;
