//! The `angle` variation: EGL is itself a Vulkan program, so its calls pass the Vulkan layers.

use super::Error;
use crate::ffi::log;
use crate::window::Window;
use ash::{khr, vk};
use libloading::Library;
use std::sync::Arc;

pub struct Instance {
    entry: ash::Entry,
    raw: ash::Instance,
}

pub struct Surface {
    instance: Arc<Instance>,
    handle: vk::SurfaceKHR,
}

fn failure(command: &str, error: Error) -> impl FnOnce(vk::Result) -> Error + '_ {
    move |result| {
        log(format_args!("ANGLE: {command} returned {result:?}"));
        error
    }
}

impl Instance {
    pub fn new() -> Result<Arc<Self>, Error> {
        let extensions = [khr::surface::NAME.as_ptr(), khr::android_surface::NAME.as_ptr()];
        let application =
            vk::ApplicationInfo::default().engine_name(c"ANGLE").api_version(vk::API_VERSION_1_1);
        let info = vk::InstanceCreateInfo::default()
            .application_info(&application)
            .enabled_extension_names(&extensions);
        // SAFETY: `libvulkan.so` is this library, which is never unloaded, and all that `info`
        // points to outlives the call.
        unsafe {
            let get_instance_proc_addr = Library::new("libvulkan.so")
                .and_then(|vulkan| vulkan.get(b"vkGetInstanceProcAddr").map(|symbol| *symbol))
                .or(Err(Error::NotInitialized))?;
            let entry = ash::Entry::from_static_fn(ash::StaticFn { get_instance_proc_addr });
            let raw = entry
                .create_instance(&info, None)
                .map_err(failure("vkCreateInstance", Error::NotInitialized))?;
            Ok(Arc::new(Self { entry, raw }))
        }
    }

    pub fn connect(self: Arc<Self>, window: &Window) -> Result<Surface, Error> {
        let info = vk::AndroidSurfaceCreateInfoKHR::default().window(window.as_abi().cast());
        let android = khr::android_surface::Instance::new(&self.entry, &self.raw);
        // SAFETY: the instance and the window are alive.
        let created = unsafe { android.create_android_surface(&info, None) };
        let handle = created.map_err(failure("vkCreateAndroidSurfaceKHR", Error::BadAlloc))?;
        Ok(Surface { instance: self, handle })
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: each surface holds an `Arc` of its instance, so none is left.
        unsafe { self.raw.destroy_instance(None) }
    }
}

impl Drop for Surface {
    fn drop(&mut self) {
        let surfaces = khr::surface::Instance::new(&self.instance.entry, &self.instance.raw);
        // SAFETY: the surface is this instance's, and has no swapchain.
        unsafe { surfaces.destroy_surface(self.handle, None) }
    }
}
