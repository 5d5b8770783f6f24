//! The device and its one queue.

use super::{DeviceObject, Instance, Owned};
use ash::{android, ext, khr, prelude::VkResult, vk};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{ffi::CStr, ops::Deref};

/// What a Vulkan 1.1 device needs for hardware buffers.
pub const HARDWARE_BUFFER_EXTENSIONS: [&CStr; 2] =
    [android::external_memory_android_hardware_buffer::NAME, ext::queue_family_foreign::NAME];

/// A `VkDevice` with a queue of family 0. It dereferences to `ash`'s device.
pub struct Gpu {
    pub device: ash::Device,
    pub swapchains: khr::swapchain::Device,
    pub hardware_buffers: android::external_memory_android_hardware_buffer::Device,
    pub instance: Arc<Instance>,
    queue: Mutex<vk::Queue>,
}

impl Gpu {
    /// With swapchains, on an instance of its own.
    pub fn for_windows() -> Self {
        Self::on(&Instance::new(), &[])
    }

    /// With swapchains, hardware buffers and YCbCr conversions, on an instance of its own.
    pub fn for_buffers() -> Self {
        let extensions = [&[khr::swapchain::NAME][..], &HARDWARE_BUFFER_EXTENSIONS].concat();
        let mut ycbcr = vk::PhysicalDeviceSamplerYcbcrConversionFeatures::default()
            .sampler_ycbcr_conversion(true);
        let info = vk::DeviceCreateInfo::default().push_next(&mut ycbcr);
        Self::create(&Instance::new(), &extensions, info).expect("vkCreateDevice")
    }

    /// With swapchains and `more`.
    pub fn on(instance: &Arc<Instance>, more: &[&CStr]) -> Self {
        let extensions = [&[khr::swapchain::NAME], more].concat();
        Self::create(instance, &extensions, Default::default()).expect("vkCreateDevice")
    }

    /// With exactly `extensions`, and the features that `info` holds or chains.
    pub fn create(
        instance: &Arc<Instance>,
        extensions: &[&CStr],
        info: vk::DeviceCreateInfo,
    ) -> VkResult<Self> {
        let names: Vec<_> = extensions.iter().map(|name| name.as_ptr()).collect();
        let queues = [vk::DeviceQueueCreateInfo::default().queue_priorities(&[1.0])];
        let info = info.enabled_extension_names(&names).queue_create_infos(&queues);
        // SAFETY: the instance is alive, and all that `info` points to outlives the call.
        let device = unsafe { instance.create_device(instance.physical, &info, None) }?;
        Ok(Self {
            // SAFETY: the device was created with this queue.
            queue: Mutex::new(unsafe { device.get_device_queue(0, 0) }),
            swapchains: khr::swapchain::Device::new(instance, &device),
            hardware_buffers: android::external_memory_android_hardware_buffer::Device::new(
                instance, &device,
            ),
            instance: Arc::clone(instance),
            device,
        })
    }

    /// The queue, which one thread may use at a time.
    pub fn queue(&self) -> MutexGuard<'_, vk::Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives an object a debug name. The instance needs `VK_EXT_debug_utils`.
    pub fn name(&self, object: impl vk::Handle, name: &CStr) {
        let info =
            vk::DebugUtilsObjectNameInfoEXT::default().object_handle(object).object_name(name);
        let utils = ext::debug_utils::Device::new(&self.instance, self);
        // SAFETY: the device is alive, and the object is the caller's.
        unsafe { utils.set_debug_utils_object_name(&info) }.expect("vkSetDebugUtilsObjectNameEXT");
    }

    /// Destroys `handle` when the result is dropped.
    pub fn own<T: DeviceObject>(&self, handle: T) -> Owned<'_, T> {
        // SAFETY: the borrow keeps the device alive, and every submission here is waited for.
        Owned::new(handle, |handle| unsafe { handle.destroy(self) })
    }
}

impl Deref for Gpu {
    type Target = ash::Device;

    fn deref(&self) -> &ash::Device {
        &self.device
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: whatever `own` made borrows `self`, so it is gone.
        unsafe { self.device.destroy_device(None) }
    }
}
