//! Ways to run a program on the host platform alone, and the GPU transfers that the tests share.

use mullion_tests::prelude::*;
use std::slice;

/// What the Khronos layer says of any resource, of an image and of a buffer on a host pointer.
const NOT_IMPORTABLE: &str = "VUID-VkImportMemoryWin32HandleInfoKHR-handleType-09861";
pub const IMAGE_ON_HOST_POINTER: [&str; 3] =
    [NOT_IMPORTABLE, "VUID-vkBindImageMemory-memory-02989", "VUID-vkBindImageMemory-memory-02729"];
pub const BUFFER_ON_HOST_POINTER: [&str; 3] = [
    NOT_IMPORTABLE,
    "VUID-vkBindBufferMemory-memory-02985",
    "VUID-vkBindBufferMemory-memory-02727",
];

pub fn host() -> Scenario {
    scenario().no_layer()
}

/// Runs a program that must pass without a word from the platform or the driver.
#[track_caller]
pub fn passes(scenario: Scenario, program: impl FnOnce()) {
    assert_eq!(scenario.run(program).assert_success().stderr, "");
}

/// Runs a correct program as it is, under Mullion, and with the Khronos layer judging the platform's
/// own calls. The manual explains each of that layer's `exceptions`.
#[track_caller]
pub fn passes_validated(scenario: Scenario, exceptions: &[&str], program: impl Fn()) {
    passes(scenario.clone(), &program);
    let with_mullion = scenario.clone().prop("debug.vulkan.layers", MULLION).mode("strict");
    with_mullion.run(&program).assert_no_error_or_warning();
    let outcome = scenario.khronos_below().run(&program);
    outcome.assert_success();
    assert!(outcome.khronos_errors().iter().all(|it| exceptions.contains(it)), "{outcome}");
    let manual = include_str!("../../../docs/host-platform.md");
    assert!(exceptions.iter().all(|exception| manual.contains(exception)));
}

/// A function of `libandroid.so` that the examples do not declare.
///
/// # Safety
/// `F` is its type.
pub unsafe fn function<F>(name: &str) -> F {
    // SAFETY: as the caller promises.
    unsafe { std::mem::transmute_copy(&sys::symbol("libandroid.so", name)) }
}

/// A coherent buffer that the CPU fills and reads.
pub struct Staging<'a> {
    pub buffer: Bound<'a, vk::Buffer>,
    address: *mut u8,
    length: usize,
}

impl<'a> Staging<'a> {
    pub fn new(gpu: &'a Gpu, bytes: &[u8]) -> Self {
        let buffer = gpu.host_visible_buffer(&buffer_info(bytes.len() as u64));
        // SAFETY: the memory is host-visible and at least as long as `bytes`.
        let address = unsafe {
            let mapped = gpu.map_memory(*buffer.memory, 0, vk::WHOLE_SIZE, Default::default());
            let address = mapped.unwrap().cast::<u8>();
            address.copy_from(bytes.as_ptr(), bytes.len());
            address
        };
        Self { buffer, address, length: bytes.len() }
    }

    pub fn bytes(&self) -> Vec<u8> {
        // SAFETY: the memory stays mapped until it is freed.
        unsafe { slice::from_raw_parts(self.address, self.length) }.to_vec()
    }
}

/// One level of one layer of an image.
#[derive(Clone, Copy)]
pub struct Part {
    pub image: vk::Image,
    pub size: vk::Extent2D,
    pub layers: vk::ImageSubresourceLayers,
}

impl Part {
    pub fn colour(image: vk::Image, size: vk::Extent2D) -> Self {
        let layers = vk::ImageSubresourceLayers::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        Self { image, size, layers: layers.layer_count(1) }
    }

    /// Copies tightly packed pixels in, and leaves the part in the general layout.
    pub fn upload(self, gpu: &Gpu, bytes: &[u8]) {
        let staging = Staging::new(gpu, bytes);
        // SAFETY: the buffer holds the region, which is in the general layout.
        self.transfer(gpu, vk::ImageLayout::UNDEFINED, |commands, layout, region| unsafe {
            gpu.cmd_copy_buffer_to_image(
                commands,
                *staging.buffer.handle,
                self.image,
                layout,
                region,
            );
        });
    }

    /// The tightly packed pixels that another user of the hardware buffer has left.
    pub fn download(self, gpu: &Gpu, length: usize) -> Vec<u8> {
        let staging = Staging::new(gpu, &vec![0; length]);
        // SAFETY: the buffer has room for the region, which is in the general layout.
        self.transfer(gpu, vk::ImageLayout::GENERAL, |commands, layout, region| unsafe {
            gpu.cmd_copy_image_to_buffer(
                commands,
                self.image,
                layout,
                *staging.buffer.handle,
                region,
            );
        });
        staging.bytes()
    }

    fn transfer(
        self,
        gpu: &Gpu,
        old: vk::ImageLayout,
        copy: impl FnOnce(vk::CommandBuffer, vk::ImageLayout, &[vk::BufferImageCopy]),
    ) {
        let range = vk::ImageSubresourceRange {
            aspect_mask: self.layers.aspect_mask,
            base_mip_level: self.layers.mip_level,
            level_count: 1,
            base_array_layer: self.layers.base_array_layer,
            layer_count: 1,
        };
        let foreign = old == vk::ImageLayout::GENERAL;
        let barrier = vk::ImageMemoryBarrier::default()
            .image(self.image)
            .subresource_range(range)
            .src_queue_family_index(if foreign { vk::QUEUE_FAMILY_FOREIGN_EXT } else { 0 })
            .old_layout(old)
            .new_layout(vk::ImageLayout::GENERAL)
            .dst_access_mask(vk::AccessFlags::MEMORY_READ | vk::AccessFlags::MEMORY_WRITE);
        let region = vk::BufferImageCopy::default().image_subresource(self.layers);
        let all = vk::PipelineStageFlags::ALL_COMMANDS;
        gpu.submit(|commands| {
            // SAFETY: `commands` is recording, and the range is within the image.
            unsafe {
                gpu.cmd_pipeline_barrier(
                    commands,
                    all,
                    all,
                    Default::default(),
                    &[],
                    &[],
                    &[barrier],
                )
            };
            copy(commands, vk::ImageLayout::GENERAL, &[region.image_extent(self.size.into())]);
        });
    }
}

/// Bytes that do not repeat within any row or column of a small image.
pub fn pattern(length: usize, seed: usize) -> Vec<u8> {
    // Below 64, each float made of them is between 0 and 1.
    (0..length).map(|index| ((index * 7 + seed) % 61 + 1) as u8).collect()
}

/// The planes of a buffer. They stay mapped on the host platform for as long as it lives.
pub fn planes(buffer: &HardwareBuffer) -> Vec<ndk_sys::AHardwareBuffer_Plane> {
    use mullion_examples::sys::ndk::*;
    let (access, whole) = (usage::CPU_READ | usage::CPU_WRITE, std::ptr::null());
    // SAFETY: the buffer is alive, and the output is plain data.
    unsafe {
        let mut all: AHardwareBuffer_Planes = std::mem::zeroed();
        assert_eq!(AHardwareBuffer_lockPlanes(buffer.raw(), access, -1, whole, &mut all), 0);
        assert_eq!(AHardwareBuffer_unlock(buffer.raw(), std::ptr::null_mut()), 0);
        all.planes[..all.planeCount as usize].to_vec()
    }
}

/// The address of one sample of a plane.
pub fn sample(plane: &ndk_sys::AHardwareBuffer_Plane, x: u32, y: u32) -> *mut u8 {
    plane.data.cast::<u8>().wrapping_add((y * plane.rowStride + x * plane.pixelStride) as usize)
}

/// A two-dimensional view of an image's first level and layer, with the rest of `info`.
pub fn colour_view<'a>(
    gpu: &'a Gpu,
    image: vk::Image,
    info: vk::ImageViewCreateInfo,
) -> Owned<'a, vk::ImageView> {
    let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
    let info = info.image(image).view_type(vk::ImageViewType::TYPE_2D);
    let info = info.subresource_range(range.level_count(1).layer_count(1));
    // SAFETY: the image is bound, and `info` is the caller's to get right.
    gpu.own(unsafe { gpu.create_image_view(&info, None) }.unwrap())
}

/// What the platform says of hardware buffers behind such images, and the usage that they need.
pub fn image_support(
    instance: &Instance,
    info: &vk::ImageCreateInfo,
) -> Result<(vk::ExternalMemoryFeatureFlags, u64), vk::Result> {
    let mut handle =
        vk::PhysicalDeviceExternalImageFormatInfo::default().handle_type(HARDWARE_BUFFER);
    let query = vk::PhysicalDeviceImageFormatInfo2::default()
        .format(info.format)
        .ty(info.image_type)
        .usage(info.usage)
        .flags(info.flags)
        .push_next(&mut handle);
    let mut external = vk::ExternalImageFormatProperties::default();
    let mut usage = vk::AndroidHardwareBufferUsageANDROID::default();
    let mut out =
        vk::ImageFormatProperties2::default().push_next(&mut external).push_next(&mut usage);
    // SAFETY: the physical device is the instance's.
    unsafe {
        instance.get_physical_device_image_format_properties2(instance.physical, &query, &mut out)
    }?;
    Ok((
        external.external_memory_properties.external_memory_features,
        usage.android_hardware_buffer_usage,
    ))
}

/// What the platform says of hardware buffers behind Vulkan buffers.
pub fn buffer_support(instance: &Instance) -> vk::ExternalMemoryFeatureFlags {
    let info = vk::PhysicalDeviceExternalBufferInfo::default().usage(buffer_info(1).usage);
    let mut out = Default::default();
    // SAFETY: the physical device is the instance's.
    unsafe {
        instance.get_physical_device_external_buffer_properties(
            instance.physical,
            &info.handle_type(HARDWARE_BUFFER),
            &mut out,
        )
    };
    out.external_memory_properties.external_memory_features
}
