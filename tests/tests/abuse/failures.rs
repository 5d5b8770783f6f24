//! Every forwarded call fails in turn.

use ash::prelude::VkResult;
use mullion_tests::prelude::*;
use std::cell::Cell;
use std::ffi::CStr;
use vk::Result as Code;

const COMMANDS: [&CStr; 21] = [
    c"vkCreateInstance",
    c"vkCreateDevice",
    c"vkCreateAndroidSurfaceKHR",
    c"vkCreateViSurfaceNN",
    c"vkGetPhysicalDeviceSurfaceSupportKHR",
    c"vkGetPhysicalDeviceSurfaceCapabilitiesKHR",
    c"vkCreateSwapchainKHR",
    c"vkGetSwapchainImagesKHR",
    c"vkAcquireNextImageKHR",
    c"vkQueuePresentKHR",
    c"vkGetPhysicalDeviceImageFormatProperties2",
    c"vkGetAndroidHardwareBufferPropertiesANDROID",
    c"vkCreateImage",
    c"vkCreateBuffer",
    c"vkAllocateMemory",
    c"vkBindImageMemory",
    c"vkBindImageMemory2",
    c"vkBindBufferMemory",
    c"vkCreateImageView",
    c"vkCreateSamplerYcbcrConversion",
    c"vkGetMemoryAndroidHardwareBufferANDROID",
];

/// These fail where the layer asks for itself, which the program must not notice.
const ASKED_BY_THE_LAYER: [&CStr; 3] = [
    c"vkGetPhysicalDeviceSurfaceSupportKHR",
    c"vkGetSwapchainImagesKHR",
    c"vkGetPhysicalDeviceImageFormatProperties2",
];

/// A program that tries each step again if it fails, and counts the failures.
struct Retrying {
    expected: Code,
    failures: Cell<u32>,
}

impl Retrying {
    #[track_caller]
    fn step<T>(&self, mut step: impl FnMut() -> VkResult<T>) -> T {
        step().unwrap_or_else(|code| {
            assert_eq!(code, self.expected);
            self.failures.set(self.failures.get() + 1);
            step().expect("the retry")
        })
    }

    fn use_everything(&self) {
        use ash::{khr, nn};
        let extensions = [khr::surface::NAME, khr::android_surface::NAME, nn::vi_surface::NAME];
        let instance = self.step(|| Instance::create(&extensions, Default::default()));
        let extensions = [&[khr::swapchain::NAME][..], &HARDWARE_BUFFER_EXTENSIONS].concat();
        let gpu = self.step(|| Gpu::create(&instance, &extensions, Default::default()));
        let vi = ViWindow::new(8, 8);
        drop(self.step(|| instance.vi_surface(&vi)));
        self.use_window(&gpu);
        self.use_buffers(&gpu);
    }

    fn use_window(&self, gpu: &Gpu) {
        let window = Window::new(8, 8);
        let surface = self.step(|| gpu.instance.surface(&window));
        let limits = self.step(|| gpu.instance.capabilities(*surface));
        let info = vk::SwapchainCreateInfoKHR::default()
            .surface(*surface)
            .min_image_count(limits.min_image_count)
            .image_format(vk::Format::R8G8B8A8_UNORM)
            .image_extent(limits.current_extent)
            .image_array_layers(1)
            .image_usage(vk::ImageUsageFlags::TRANSFER_DST)
            .pre_transform(limits.current_transform)
            .composite_alpha(vk::CompositeAlphaFlagsKHR::INHERIT)
            .present_mode(vk::PresentModeKHR::FIFO);
        self.step(|| gpu.frame(*gpu.swapchain(&info)?, GREEN));
        window.capture().assert_filled_with(GREEN);
    }

    fn use_buffers(&self, gpu: &Gpu) {
        let photo = HardwareBuffer::rgba(8, 8);
        self.step(|| gpu.properties(&photo));
        let texture = self.step(|| gpu.import_exportable_image(&photo));
        assert_eq!(self.step(|| gpu.export(*texture.memory)), photo);
        let blob = self.step(|| gpu.exportable_blob(64));
        drop(self.step(|| gpu.export(*blob.memory)));

        let image = gpu.external_image(&image_info(8, 8)).unwrap();
        let memory = gpu.exportable_memory(&Default::default(), Dedicated::Image(*image)).unwrap();
        let bind = [vk::BindImageMemoryInfo::default().image(*image).memory(*memory)];
        let range = vk::ImageSubresourceRange::default().aspect_mask(vk::ImageAspectFlags::COLOR);
        let view = vk::ImageViewCreateInfo::default()
            .image(*image)
            .view_type(vk::ImageViewType::TYPE_2D)
            .format(vk::Format::R8G8B8A8_UNORM)
            .subresource_range(range.level_count(1).layer_count(1));
        let conversion = vk::SamplerYcbcrConversionCreateInfo::default()
            .format(vk::Format::G8_B8R8_2PLANE_420_UNORM);
        // SAFETY: the objects are alive, and the structures are complete.
        unsafe {
            self.step(|| gpu.bind_image_memory2(&bind));
            gpu.own(self.step(|| gpu.create_image_view(&view, None)));
            gpu.own(self.step(|| gpu.create_sampler_ycbcr_conversion(&conversion, None)));
        }
        drop(gpu.export(*memory).unwrap());
    }
}

#[test]
fn after_any_failure_a_retry_works_and_nothing_is_left_or_reported() {
    for expected in [Code::ERROR_OUT_OF_HOST_MEMORY, Code::ERROR_DEVICE_LOST, LOST] {
        let outcome = scenario().mode("strict").run(|| {
            for command in COMMANDS {
                let program = Retrying { expected, failures: Cell::new(0) };
                fail_next(command, expected);
                program.use_everything();
                let seen = u32::from(!ASKED_BY_THE_LAYER.contains(&command));
                assert_eq!(program.failures.get(), seen, "{command:?}");
                // The layer keeps the last window until the next surface is created.
                assert!(live_buffers() <= 1 && live_windows() <= 1, "{command:?}");
            }
        });
        outcome.assert_silent();
    }
}
