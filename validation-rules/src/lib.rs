//! The safe core of the layer.
#![forbid(unsafe_code)]

pub mod catalogue;
