//! What the layer asks of Android itself. It is the same code on Linux, where these libraries are
//! either provided or missing.

pub mod counts;
mod life;
pub mod ndk;
pub mod objects;
pub mod peek;
mod pins;
pub mod properties;
pub mod scope;

pub use peek::peek;
