//! `libmullion_host.so`: the host platform as one library.
//!
//! It is loaded under the names `libvulkan.so`, `libandroid.so`, `liblog.so` and so on, so that
//! they all share one state. Its exports are those of the crates that it links.

use mullion_host_graphics as _;
use mullion_host_runner as _;
