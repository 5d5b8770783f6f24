//! Memory that is imported or exported. These hooks exist only on a device with hardware buffers,
//! and forward an ordinary object's call after one or two comparisons.

pub mod allocation;
pub mod binding;
pub mod export;
