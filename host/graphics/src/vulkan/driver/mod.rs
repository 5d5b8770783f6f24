//! The bottom of every layer chain: Android's driver interface over the system loader.

mod device;
mod extensions;
mod hooks;
mod instance;
mod system;

pub use device::Device;
pub use extensions::{device_extensions, enumerate_instance_extensions, instance_extensions};
pub use hooks::{get_device_proc_addr, get_instance_proc_addr};
pub use instance::{shares_buffer_layout, Instance};

use ash::vk;
use std::ffi::{CStr, CString};

pub type Allocator = *const vk::AllocationCallbacks<'static>;

/// The extensions that the program has enabled on an instance or device.
pub struct Enabled(Vec<CString>);

impl Enabled {
    /// Names that the platform does not offer belong to layers, and are dropped.
    fn new(requested: &[&CStr], offered: &[vk::ExtensionProperties]) -> Self {
        let known = requested.iter().filter(|name| super::marshal::lists(offered, name));
        Self(known.map(|&name| name.to_owned()).collect())
    }

    pub fn has(&self, name: &CStr) -> bool {
        self.names().any(|enabled| enabled == name)
    }

    fn names(&self) -> impl Iterator<Item = &CStr> {
        self.0.iter().map(CString::as_c_str)
    }
}
