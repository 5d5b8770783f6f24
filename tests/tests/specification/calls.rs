//! The objects and calls that several families share.
//!
//! Like the examples' library, these pass on what they are given. A wrong argument is sound only
//! because the layer refuses the call, or the host platform tolerates it.

use ash::prelude::VkResult;
use ash::{ext, khr};
use mullion_tests::prelude::*;
use std::ffi::{c_void, CStr};
use std::ptr;

pub const SIZE: u32 = 32;
/// A structure type that no version of Vulkan has.
pub const UNKNOWN_TYPE: i32 = 1_999_999_000;

/// A chained structure with one 64-bit member, for types that `ash` lacks.
#[repr(C)]
pub struct Raw(i32, *mut c_void, u64);

impl Raw {
    pub fn new(structure_type: i32, member: u64) -> Self {
        Self(structure_type, ptr::null_mut(), member)
    }

    pub fn link(&mut self) -> *mut c_void {
        ptr::from_mut(self).cast()
    }
}

// SAFETY: it starts with `sType` and `pNext`.
unsafe impl vk::ExtendsImageCreateInfo for Raw {}
// SAFETY: as above.
unsafe impl vk::ExtendsImageViewCreateInfo for Raw {}
// SAFETY: as above.
unsafe impl vk::ExtendsMemoryAllocateInfo for Raw {}

pub fn pointer<T>(value: Option<&T>) -> *const T {
    value.map_or(ptr::null(), ptr::from_ref)
}

/// Complete allocation callbacks.
pub fn allocator() -> vk::AllocationCallbacks<'static> {
    type Pointer = *mut c_void;
    type Scope = vk::SystemAllocationScope;
    extern "system" fn allocate(_: Pointer, size: usize, alignment: usize, _: Scope) -> Pointer {
        // SAFETY: Vulkan's alignments are powers of two.
        unsafe { libc::memalign(alignment, size) }
    }
    unsafe extern "system" fn resize(
        _: Pointer,
        old: Pointer,
        size: usize,
        _: usize,
        _: Scope,
    ) -> Pointer {
        // SAFETY: `old` is null or came from these callbacks.
        unsafe { libc::realloc(old, size) }
    }
    unsafe extern "system" fn free(_: Pointer, memory: Pointer) {
        // SAFETY: `memory` is null or came from these callbacks.
        unsafe { libc::free(memory) }
    }
    vk::AllocationCallbacks::default()
        .pfn_allocation(Some(allocate))
        .pfn_reallocation(Some(resize))
        .pfn_free(Some(free))
}

/// With the second capabilities query and its present modes.
pub fn maintained_instance() -> std::sync::Arc<Instance> {
    Instance::with_extensions(&[
        khr::get_surface_capabilities2::NAME,
        ext::surface_maintenance1::NAME,
    ])
}

pub fn capabilities2(
    instance: &Instance,
    surface: vk::SurfaceKHR,
    mode: vk::PresentModeKHR,
) -> VkResult<vk::SurfaceCapabilitiesKHR> {
    let mut asked = vk::SurfacePresentModeEXT::default().present_mode(mode);
    let info = vk::PhysicalDeviceSurfaceInfo2KHR::default().surface(surface).push_next(&mut asked);
    let mut answer = vk::SurfaceCapabilities2KHR::default();
    let queries = khr::get_surface_capabilities2::Instance::new(entry(), instance);
    // SAFETY: the physical device is the instance's, and the layer refuses a dead surface.
    unsafe {
        queries.get_physical_device_surface_capabilities2(instance.physical, &info, &mut answer)
    }?;
    Ok(answer.surface_capabilities)
}

/// Lends a correct create info for a surface on a new window of 64 x 48.
pub fn on_surface(gpu: &Gpu, body: impl FnOnce(vk::SwapchainCreateInfoKHR<'static>, &Window)) {
    let window = Window::new(64, 48);
    let surface = gpu.instance.surface(&window).unwrap();
    body(gpu.swapchain_info(*surface), &window)
}

/// A Vulkan 1.3 device with hardware buffers, conversions and `more`.
pub fn buffer_gpu(more: &[&CStr]) -> Gpu {
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_3);
    let info = vk::InstanceCreateInfo::default().application_info(&application);
    let mut ycbcr =
        vk::PhysicalDeviceSamplerYcbcrConversionFeatures::default().sampler_ycbcr_conversion(true);
    let extensions = [&HARDWARE_BUFFER_EXTENSIONS, more].concat();
    let features = vk::DeviceCreateInfo::default().push_next(&mut ycbcr);
    Gpu::create(&Instance::create(&[], info).unwrap(), &extensions, features).unwrap()
}

/// A device command by any of its names.
///
/// # Safety
/// `F` is its type.
pub unsafe fn command<F>(gpu: &Gpu, name: &CStr) -> F {
    // SAFETY: the device is alive, and the caller promises the type.
    unsafe {
        let function = gpu.instance.get_device_proc_addr(gpu.handle(), name.as_ptr());
        std::mem::transmute_copy(&function.unwrap_or_else(|| panic!("there is no {name:?}")))
    }
}

/// A square buffer.
pub fn buffer_with(format: u32, usage: u64) -> HardwareBuffer {
    HardwareBuffer::allocate(&HardwareBuffer::desc(SIZE, SIZE, format, usage)).unwrap()
}

/// A square RGBA8 image that is only sampled.
pub fn sampled_info() -> vk::ImageCreateInfo<'static> {
    image_info(SIZE, SIZE).usage(vk::ImageUsageFlags::SAMPLED)
}

/// Imports `buffer` for a new image, and binds nothing.
pub fn import_for(gpu: &Gpu, buffer: &HardwareBuffer, info: vk::ImageCreateInfo) -> VkResult<()> {
    let image = gpu.external_image(&info).unwrap();
    gpu.import_memory(&gpu.import_info(buffer), buffer, Dedicated::Image(*image)).map(drop)
}

pub fn requirements(gpu: &Gpu, image: vk::Image) -> vk::MemoryRequirements {
    // SAFETY: the image is the device's, and SwiftShader answers for an unbound one too.
    unsafe { gpu.get_image_memory_requirements(image) }
}

/// A buffer as a camera gives it, and its external format.
pub fn camera_buffer(gpu: &Gpu, format: u32) -> (HardwareBuffer, u64) {
    let buffer = buffer_with(format, usage::SAMPLED);
    let external = gpu.properties(&buffer).unwrap().format.external_format;
    (buffer, external)
}

pub fn external_format(format: u64) -> vk::ExternalFormatANDROID<'static> {
    vk::ExternalFormatANDROID::default().external_format(format)
}

/// Imports and binds a buffer by its external format.
pub fn camera_image<'a>(
    gpu: &'a Gpu,
    buffer: &HardwareBuffer,
    format: u64,
) -> Bound<'a, vk::Image> {
    let info = sampled_info().format(vk::Format::UNDEFINED);
    gpu.import_as(buffer, &info.push_next(&mut external_format(format)))
}

/// `external` is chained if it is given.
pub fn conversion(
    gpu: &Gpu,
    format: vk::Format,
    external: Option<u64>,
) -> VkResult<Owned<'_, vk::SamplerYcbcrConversion>> {
    let mut external = external.map(external_format);
    let info = vk::SamplerYcbcrConversionCreateInfo::default().format(format);
    let info = external.as_mut().map_or(info, |external| info.push_next(external));
    // SAFETY: the device is alive, and the chain outlives the call.
    unsafe { gpu.create_sampler_ycbcr_conversion(&info, None) }.map(|handle| gpu.own(handle))
}

/// Creates and destroys a view of an image's first level, with the rest of `info`.
pub fn view(
    gpu: &Gpu,
    image: vk::Image,
    conversion: Option<vk::SamplerYcbcrConversion>,
    info: vk::ImageViewCreateInfo,
) -> VkResult<()> {
    let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    let mut chained = conversion.map(|it| vk::SamplerYcbcrConversionInfo::default().conversion(it));
    let info = chained.as_mut().map_or(info, |chained| info.push_next(chained));
    let info = info.image(image).view_type(vk::ImageViewType::TYPE_2D);
    let info = info.subresource_range(range.level_count(1).layer_count(1));
    // SAFETY: the image is bound, and the chain outlives the call.
    unsafe { gpu.create_image_view(&info, None) }.map(|view| drop(gpu.own(view)))
}

/// Host memory that can be imported, as another kind of import than a hardware buffer.
#[repr(C, align(4096))]
pub struct Pages([u8; Self::SIZE as usize]);

impl Pages {
    pub const SIZE: u64 = 16384;
    pub const HANDLE_TYPE: vk::ExternalMemoryHandleTypeFlags =
        vk::ExternalMemoryHandleTypeFlags::HOST_ALLOCATION_EXT;

    pub fn new() -> Box<Self> {
        Box::new(Self([0; Self::SIZE as usize]))
    }

    pub fn import(&mut self) -> vk::ImportMemoryHostPointerInfoEXT<'static> {
        let import = vk::ImportMemoryHostPointerInfoEXT::default().handle_type(Self::HANDLE_TYPE);
        import.host_pointer(self.0.as_mut_ptr().cast())
    }
}

pub fn sized(size: u64) -> vk::MemoryAllocateInfo<'static> {
    vk::MemoryAllocateInfo::default().allocation_size(size)
}
