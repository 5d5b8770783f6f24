//! The system's Khronos loader, which finds the real driver.

use crate::ffi::log;
use crate::vulkan::marshal::collect;
use crate::{config, linker};
use ash::prelude::VkResult;
use ash::vk;
use parking_lot::{ReentrantMutex, ReentrantMutexGuard};
use std::path::PathBuf;
use std::sync::LazyLock;

const FILE_NAME: &str = "libvulkan.so.1";

pub struct System {
    pub entry: ash::Entry,
    pub extensions: Vec<vk::ExtensionProperties>,
}

pub fn get() -> VkResult<&'static System> {
    static SYSTEM: LazyLock<Option<System>> = LazyLock::new(|| {
        let help = "install the Vulkan loader (libvulkan1), or name it in MULLION_HOST_LOADER";
        load().map_err(|why| log(format_args!("{why}; {help}"))).ok()
    });
    SYSTEM.as_ref().ok_or(vk::Result::ERROR_INCOMPATIBLE_DRIVER)
}

/// Held while instances and devices are made, destroyed or asked for functions. Older loaders walk
/// their list of all instances for a lookup, without a lock of their own.
pub fn lock() -> ReentrantMutexGuard<'static, ()> {
    static LOCK: ReentrantMutex<()> = ReentrantMutex::new(());
    LOCK.lock()
}

/// The loader is opened by its path, because its bare name is this library's.
fn locate() -> Option<PathBuf> {
    let chosen = config::variable("MULLION_HOST_LOADER");
    if !chosen.is_empty() {
        return Some(chosen.into());
    }
    let multiarch = format!("/usr/lib/{}-linux-gnu", std::env::consts::ARCH);
    let usual = [&multiarch, "/usr/lib64", "/usr/lib", "/usr/local/lib"].map(PathBuf::from);
    let manifests = ["VK_DRIVER_FILES", "VK_ICD_FILENAMES"].map(config::variable);
    let manifests = manifests.iter().flat_map(std::env::split_paths);
    let beside_driver =
        manifests.filter_map(|manifest| Some(manifest.canonicalize().ok()?.parent()?.into()));
    usual.into_iter().chain(beside_driver).map(|it| it.join(FILE_NAME)).find(|it| it.is_file())
}

fn load() -> Result<System, Box<dyn std::error::Error>> {
    let path = locate().ok_or("the system has no libvulkan.so.1")?;
    // SAFETY: this is a Vulkan loader, and it is never closed.
    unsafe {
        let library = std::mem::ManuallyDrop::new(
            linker::open(&path).map_err(|why| format!("{}: {why}", path.display()))?,
        );
        if library.get::<fn()>(b"mullion_host_window_create").is_ok() {
            return Err(format!("{} is the host platform itself", path.display()).into());
        }
        let get_instance_proc_addr = *library.get(b"vkGetInstanceProcAddr")?;
        let entry = ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr });
        let list = entry.fp_v1_0().enumerate_instance_extension_properties;
        let extensions = collect(|count, out| list(std::ptr::null(), count, out))?;
        Ok(System { entry, extensions })
    }
}
