//! What the layer asks of Android itself. It is the same code on Linux, where these libraries are
//! either provided or missing.

mod counts;
pub mod ndk;
pub mod peek;
pub mod pins;
pub mod properties;

pub use peek::peek;
