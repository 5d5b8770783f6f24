//! The instance and its surfaces.

use super::Owned;
use crate::{ViWindow, Window};
use ash::{khr, nn, prelude::VkResult, vk};
use std::{ffi::CStr, ops::Deref, sync::Arc, sync::OnceLock};

/// The Vulkan loader, opened by its Android name where there is one.
pub fn entry() -> &'static ash::Entry {
    static ENTRY: OnceLock<ash::Entry> = OnceLock::new();
    ENTRY.get_or_init(|| {
        // SAFETY: a Vulkan loader has no initialisers with preconditions, and is never unloaded.
        unsafe { ash::Entry::load_from("libvulkan.so").or_else(|_| ash::Entry::load()) }
            .expect("a Vulkan loader")
    })
}

/// A `VkInstance` and its first physical device. It dereferences to `ash`'s instance.
pub struct Instance {
    raw: ash::Instance,
    pub physical: vk::PhysicalDevice,
    pub surfaces: khr::surface::Instance,
}

impl Instance {
    /// With Android surfaces.
    pub fn new() -> Arc<Self> {
        Self::with_extensions(&[])
    }

    /// With Android surfaces and `more`.
    pub fn with_extensions(more: &[&CStr]) -> Arc<Self> {
        let extensions = [&[khr::surface::NAME, khr::android_surface::NAME], more].concat();
        Self::create(&extensions, Default::default()).expect("vkCreateInstance")
    }

    /// With exactly `extensions` and the rest of `info`; Vulkan 1.1 unless that says otherwise.
    pub fn create(extensions: &[&CStr], info: vk::InstanceCreateInfo) -> VkResult<Arc<Self>> {
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_1);
        let mut info = info.enabled_extension_names(&names);
        if info.p_application_info.is_null() {
            info = info.application_info(&application);
        }
        // SAFETY: all that `info` points to outlives the call.
        let raw = unsafe { entry().create_instance(&info, None) }?;
        // SAFETY: the instance was just created.
        let devices = unsafe { raw.enumerate_physical_devices() }?;
        let physical = *devices.first().expect("a Vulkan device");
        let surfaces = khr::surface::Instance::new(entry(), &raw);
        Ok(Arc::new(Self { raw, physical, surfaces }))
    }

    pub fn surface(&self, window: &Window) -> VkResult<Owned<'_, vk::SurfaceKHR>> {
        self.create_surface(&vk::AndroidSurfaceCreateInfoKHR::default().window(window.raw().cast()))
    }

    pub fn create_surface(
        &self,
        info: &vk::AndroidSurfaceCreateInfoKHR,
    ) -> VkResult<Owned<'_, vk::SurfaceKHR>> {
        let android = khr::android_surface::Instance::new(entry(), self);
        // SAFETY: the instance is alive, and `info` is the caller's to get right.
        unsafe { android.create_android_surface(info, None) }.map(|surface| self.own(surface))
    }

    pub fn vi_surface(&self, window: &ViWindow) -> VkResult<Owned<'_, vk::SurfaceKHR>> {
        self.create_vi_surface(&vk::ViSurfaceCreateInfoNN::default().window(window.raw()))
    }

    pub fn create_vi_surface(
        &self,
        info: &vk::ViSurfaceCreateInfoNN,
    ) -> VkResult<Owned<'_, vk::SurfaceKHR>> {
        let vi = nn::vi_surface::Instance::new(entry(), self);
        // SAFETY: the instance is alive, and `info` is the caller's to get right.
        unsafe { vi.create_vi_surface(info, None) }.map(|surface| self.own(surface))
    }

    /// Destroys `surface` when the result is dropped.
    pub fn own(&self, surface: vk::SurfaceKHR) -> Owned<'_, vk::SurfaceKHR> {
        // SAFETY: the borrow keeps the instance alive, and the surface is destroyed once.
        Owned::new(surface, |surface| unsafe { self.surfaces.destroy_surface(surface, None) })
    }

    pub fn capabilities(&self, surface: vk::SurfaceKHR) -> VkResult<vk::SurfaceCapabilitiesKHR> {
        // SAFETY: the physical device is this instance's, and the surface is the caller's.
        unsafe { self.surfaces.get_physical_device_surface_capabilities(self.physical, surface) }
    }
}

impl Deref for Instance {
    type Target = ash::Instance;

    fn deref(&self) -> &ash::Instance {
        &self.raw
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: each device holds an `Arc` of its instance, so none is left.
        unsafe { self.raw.destroy_instance(None) }
    }
}
