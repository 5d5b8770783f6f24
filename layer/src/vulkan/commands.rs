//! The commands that the layer calls or intercepts. Any other gets the next layer's own pointer.

use super::{debug, device, entry, frames, images, instance, memory, present, queries};
use super::{surface, surface_queries, swapchain, swapchain_images};
use ash::vk::*;
use std::ffi::CStr;

/// When a hook is handed out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    /// If the next layer has the command.
    Present,
    /// The same, but only on a device with the hardware buffer extension.
    HardwareBuffers,
    /// The same, on a device with hardware buffers or swapchains.
    Images,
    /// The same, but only with the feature `externalFormatResolve`.
    ExternalFormatResolve,
    /// With `VK_EXT_debug_utils` enabled, whether or not anything below implements it.
    DebugUtils,
    /// Likewise for `VK_EXT_debug_report`.
    DebugReport,
    Always,
}

/// The names that one command may have. A hook takes its name as a parameter and forwards to that
/// name alone: Android 10 to 14 hand out core commands that jump to null in a Vulkan 1.0 program.
pub const CORE: usize = 0;
pub const KHR: usize = 1;
pub const EXT: usize = 2;
pub type Aliases<F> = [Option<F>; 3];

/// Defines a table of the next layer's functions, and a look-up of the hooks with the same types.
/// An entry is a field, its type, its name and perhaps a hook. A command that only the layer calls
/// may list several names, of which the first that exists is used.
macro_rules! commands {
    (
        $table:ident, $lookup:ident;
        $($field:ident: $type:ty = $name:literal $(| $other:literal)* $(=> $when:ident $hook:path)?;)+
        @aliased
        $($aliases:ident: $shared:ty = $($alias:ident $alias_name:literal)|+ => $shared_when:ident $generic:path;)+
    ) => {
        pub struct $table {
            $(pub $field: Option<$type>,)+
            $(pub $aliases: Aliases<$shared>,)+
        }

        impl $table {
            /// # Safety
            /// `get` gives the function of each name.
            pub unsafe fn load(get: impl Fn(&CStr) -> PFN_vkVoidFunction) -> Self {
                // SAFETY: each type is the one that the specification gives to its names.
                unsafe {
                    Self {
                        $($field: std::mem::transmute::<PFN_vkVoidFunction, Option<$type>>(get($name)$(.or_else(|| get($other)))*),)+
                        $($aliases: {
                            let mut functions = Aliases::default();
                            $(functions[$alias] = get($alias_name);)+
                            std::mem::transmute::<[PFN_vkVoidFunction; 3], Aliases<$shared>>(functions)
                        },)+
                    }
                }
            }
        }

        pub fn $lookup(name: &[u8]) -> Option<(When, PFN_vkVoidFunction)> {
            $($(if name == $name.to_bytes() {
                return Some((When::$when, erase!($type, $hook)));
            })?)+
            $({
                use $generic as hook;
                $(if name == $alias_name.to_bytes() {
                    return Some((When::$shared_when, erase!($shared, hook::<$alias>)));
                })+
            })+
            None
        }
    };
}

/// A function as `vkGetInstanceProcAddr` returns it, once the compiler has checked its type.
macro_rules! erase {
    ($type:ty, $function:expr) => {
        // SAFETY: whoever asked for it casts it back to the type of its name.
        unsafe { std::mem::transmute::<$type, ash::vk::PFN_vkVoidFunction>($function) }
    };
}
pub(super) use erase;

commands! { InstanceCommands, instance_hook;
    destroy_instance: PFN_vkDestroyInstance = c"vkDestroyInstance" => Always instance::destroy;
    device_extensions: PFN_vkEnumerateDeviceExtensionProperties = c"vkEnumerateDeviceExtensionProperties" => Always entry::device_extensions;

    create_android_surface: PFN_vkCreateAndroidSurfaceKHR = c"vkCreateAndroidSurfaceKHR" => Present surface::create_android;
    create_vi_surface: PFN_vkCreateViSurfaceNN = c"vkCreateViSurfaceNN" => Present surface::create_vi;
    create_xcb_surface: PFN_vkCreateXcbSurfaceKHR = c"vkCreateXcbSurfaceKHR" => Present surface::create_xcb_surface;
    create_xlib_surface: PFN_vkCreateXlibSurfaceKHR = c"vkCreateXlibSurfaceKHR" => Present surface::create_xlib_surface;
    create_wayland_surface: PFN_vkCreateWaylandSurfaceKHR = c"vkCreateWaylandSurfaceKHR" => Present surface::create_wayland_surface;
    create_headless_surface: PFN_vkCreateHeadlessSurfaceEXT = c"vkCreateHeadlessSurfaceEXT" => Present surface::create_headless_surface;
    destroy_surface: PFN_vkDestroySurfaceKHR = c"vkDestroySurfaceKHR" => Present surface::destroy;
    capabilities: PFN_vkGetPhysicalDeviceSurfaceCapabilitiesKHR = c"vkGetPhysicalDeviceSurfaceCapabilitiesKHR" => Present surface_queries::capabilities;
    capabilities2: PFN_vkGetPhysicalDeviceSurfaceCapabilities2KHR = c"vkGetPhysicalDeviceSurfaceCapabilities2KHR" => Present surface_queries::capabilities2;
    surface_support: PFN_vkGetPhysicalDeviceSurfaceSupportKHR = c"vkGetPhysicalDeviceSurfaceSupportKHR" => Present surface_queries::support;
    surface_formats: PFN_vkGetPhysicalDeviceSurfaceFormatsKHR = c"vkGetPhysicalDeviceSurfaceFormatsKHR" => Present surface_queries::formats;
    surface_formats2: PFN_vkGetPhysicalDeviceSurfaceFormats2KHR = c"vkGetPhysicalDeviceSurfaceFormats2KHR" => Present surface_queries::formats2;
    present_modes: PFN_vkGetPhysicalDeviceSurfacePresentModesKHR = c"vkGetPhysicalDeviceSurfacePresentModesKHR" => Present surface_queries::present_modes;

    create_messenger: PFN_vkCreateDebugUtilsMessengerEXT = c"vkCreateDebugUtilsMessengerEXT" => DebugUtils debug::utils::create;
    destroy_messenger: PFN_vkDestroyDebugUtilsMessengerEXT = c"vkDestroyDebugUtilsMessengerEXT" => DebugUtils debug::utils::destroy;
    submit_message: PFN_vkSubmitDebugUtilsMessageEXT = c"vkSubmitDebugUtilsMessageEXT" => DebugUtils debug::utils::submit;
    create_callback: PFN_vkCreateDebugReportCallbackEXT = c"vkCreateDebugReportCallbackEXT" => DebugReport debug::report::create;
    destroy_callback: PFN_vkDestroyDebugReportCallbackEXT = c"vkDestroyDebugReportCallbackEXT" => DebugReport debug::report::destroy;
    report_message: PFN_vkDebugReportMessageEXT = c"vkDebugReportMessageEXT" => DebugReport debug::report::submit;

    queue_families: PFN_vkGetPhysicalDeviceQueueFamilyProperties = c"vkGetPhysicalDeviceQueueFamilyProperties";
    format_properties: PFN_vkGetPhysicalDeviceFormatProperties = c"vkGetPhysicalDeviceFormatProperties";
    properties2: PFN_vkGetPhysicalDeviceProperties2 = c"vkGetPhysicalDeviceProperties2" | c"vkGetPhysicalDeviceProperties2KHR";
    external_buffer_properties: PFN_vkGetPhysicalDeviceExternalBufferProperties = c"vkGetPhysicalDeviceExternalBufferProperties" | c"vkGetPhysicalDeviceExternalBufferPropertiesKHR";

    @aliased
    image_format_properties2: PFN_vkGetPhysicalDeviceImageFormatProperties2 = CORE c"vkGetPhysicalDeviceImageFormatProperties2" | KHR c"vkGetPhysicalDeviceImageFormatProperties2KHR" => Present queries::image_format_properties2;
    tool_properties: PFN_vkGetPhysicalDeviceToolProperties = CORE c"vkGetPhysicalDeviceToolProperties" | EXT c"vkGetPhysicalDeviceToolPropertiesEXT" => Always entry::tool_properties;
}

commands! { DeviceCommands, device_hook;
    destroy_device: PFN_vkDestroyDevice = c"vkDestroyDevice" => Always device::destroy;
    set_object_name: PFN_vkSetDebugUtilsObjectNameEXT = c"vkSetDebugUtilsObjectNameEXT" => DebugUtils debug::utils::set_name;

    create_swapchain: PFN_vkCreateSwapchainKHR = c"vkCreateSwapchainKHR" => Present swapchain::create;
    create_shared_swapchains: PFN_vkCreateSharedSwapchainsKHR = c"vkCreateSharedSwapchainsKHR" => Present swapchain::create_shared;
    destroy_swapchain: PFN_vkDestroySwapchainKHR = c"vkDestroySwapchainKHR" => Present swapchain::destroy;
    swapchain_images: PFN_vkGetSwapchainImagesKHR = c"vkGetSwapchainImagesKHR" => Present swapchain_images::get;
    acquire: PFN_vkAcquireNextImageKHR = c"vkAcquireNextImageKHR" => Present frames::acquire;
    acquire2: PFN_vkAcquireNextImage2KHR = c"vkAcquireNextImage2KHR" => Present frames::acquire2;
    present: PFN_vkQueuePresentKHR = c"vkQueuePresentKHR" => Present present::present;
    wait_for_present: PFN_vkWaitForPresentKHR = c"vkWaitForPresentKHR" => Present frames::wait_for_present;

    buffer_properties: PFN_vkGetAndroidHardwareBufferPropertiesANDROID = c"vkGetAndroidHardwareBufferPropertiesANDROID" => HardwareBuffers queries::buffer_properties;
    export: PFN_vkGetMemoryAndroidHardwareBufferANDROID = c"vkGetMemoryAndroidHardwareBufferANDROID" => HardwareBuffers memory::export::export;
    allocate_memory: PFN_vkAllocateMemory = c"vkAllocateMemory" => HardwareBuffers memory::allocation::allocate;
    free_memory: PFN_vkFreeMemory = c"vkFreeMemory" => HardwareBuffers memory::allocation::free;
    create_buffer: PFN_vkCreateBuffer = c"vkCreateBuffer" => HardwareBuffers memory::binding::create_buffer;
    destroy_buffer: PFN_vkDestroyBuffer = c"vkDestroyBuffer" => HardwareBuffers memory::binding::destroy_buffer;
    bind_buffer: PFN_vkBindBufferMemory = c"vkBindBufferMemory" => HardwareBuffers memory::binding::bind_buffer;
    bind_image: PFN_vkBindImageMemory = c"vkBindImageMemory" => HardwareBuffers memory::binding::bind_image;

    create_image: PFN_vkCreateImage = c"vkCreateImage" => HardwareBuffers images::creation::create;
    destroy_image: PFN_vkDestroyImage = c"vkDestroyImage" => Images images::creation::destroy;
    pipeline_barrier: PFN_vkCmdPipelineBarrier = c"vkCmdPipelineBarrier" => HardwareBuffers images::barriers::pipeline_barrier;
    wait_events: PFN_vkCmdWaitEvents = c"vkCmdWaitEvents" => HardwareBuffers images::barriers::wait_events;
    image_requirements: PFN_vkGetImageMemoryRequirements = c"vkGetImageMemoryRequirements" => HardwareBuffers images::unbound::requirements;
    layout: PFN_vkGetImageSubresourceLayout = c"vkGetImageSubresourceLayout" => HardwareBuffers images::unbound::layout;
    create_view: PFN_vkCreateImageView = c"vkCreateImageView" => HardwareBuffers images::views::create_view;
    create_pipelines: PFN_vkCreateGraphicsPipelines = c"vkCreateGraphicsPipelines" => HardwareBuffers images::attachments::create_pipelines;
    allocate_commands: PFN_vkAllocateCommandBuffers = c"vkAllocateCommandBuffers" => ExternalFormatResolve images::inheritance::allocate;
    begin_commands: PFN_vkBeginCommandBuffer = c"vkBeginCommandBuffer" => ExternalFormatResolve images::inheritance::begin;

    buffer_requirements: PFN_vkGetBufferMemoryRequirements = c"vkGetBufferMemoryRequirements";

    @aliased
    release_images: PFN_vkReleaseSwapchainImagesEXT = KHR c"vkReleaseSwapchainImagesKHR" | EXT c"vkReleaseSwapchainImagesEXT" => Present frames::release_images;
    bind_buffers: PFN_vkBindBufferMemory2 = CORE c"vkBindBufferMemory2" | KHR c"vkBindBufferMemory2KHR" => HardwareBuffers memory::binding::bind_buffers;
    bind_images: PFN_vkBindImageMemory2 = CORE c"vkBindImageMemory2" | KHR c"vkBindImageMemory2KHR" => HardwareBuffers memory::binding::bind_images;
    planned_requirements: PFN_vkGetDeviceImageMemoryRequirements = CORE c"vkGetDeviceImageMemoryRequirements" | KHR c"vkGetDeviceImageMemoryRequirementsKHR" => HardwareBuffers images::creation::planned_requirements;
    image_requirements2: PFN_vkGetImageMemoryRequirements2 = CORE c"vkGetImageMemoryRequirements2" | KHR c"vkGetImageMemoryRequirements2KHR" => HardwareBuffers images::unbound::requirements2;
    layout2: PFN_vkGetImageSubresourceLayout2KHR = CORE c"vkGetImageSubresourceLayout2" | KHR c"vkGetImageSubresourceLayout2KHR" | EXT c"vkGetImageSubresourceLayout2EXT" => HardwareBuffers images::unbound::layout2;
    create_conversion: PFN_vkCreateSamplerYcbcrConversion = CORE c"vkCreateSamplerYcbcrConversion" | KHR c"vkCreateSamplerYcbcrConversionKHR" => HardwareBuffers images::views::create_conversion;
    destroy_conversion: PFN_vkDestroySamplerYcbcrConversion = CORE c"vkDestroySamplerYcbcrConversion" | KHR c"vkDestroySamplerYcbcrConversionKHR" => HardwareBuffers images::views::destroy_conversion;
    create_render_pass2: PFN_vkCreateRenderPass2 = CORE c"vkCreateRenderPass2" | KHR c"vkCreateRenderPass2KHR" => HardwareBuffers images::attachments::create_render_pass2;
    pipeline_barrier2: PFN_vkCmdPipelineBarrier2 = CORE c"vkCmdPipelineBarrier2" | KHR c"vkCmdPipelineBarrier2KHR" => HardwareBuffers images::barriers::pipeline_barrier2;
    wait_events2: PFN_vkCmdWaitEvents2 = CORE c"vkCmdWaitEvents2" | KHR c"vkCmdWaitEvents2KHR" => HardwareBuffers images::barriers::wait_events2;
}
