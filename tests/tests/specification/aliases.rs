//! Commands with more than one name.

use ash::khr;
use mullion_tests::prelude::*;

/// A Vulkan 1.0 device with hardware buffers, which gets their dependencies as extensions.
fn old_gpu() -> Gpu {
    let application = vk::ApplicationInfo::default().api_version(vk::API_VERSION_1_0);
    let instance = Instance::create(
        &[khr::get_physical_device_properties2::NAME, khr::external_memory_capabilities::NAME],
        vk::InstanceCreateInfo::default().application_info(&application),
    );
    let dependencies = [
        khr::bind_memory2::NAME,
        khr::dedicated_allocation::NAME,
        khr::external_memory::NAME,
        khr::get_memory_requirements2::NAME,
        khr::maintenance1::NAME,
        khr::sampler_ycbcr_conversion::NAME,
    ];
    let extensions = [&dependencies[..], &HARDWARE_BUFFER_EXTENSIONS].concat();
    Gpu::create(&instance.unwrap(), &extensions, Default::default()).unwrap()
}

fn bind_an_import(gpu: &Gpu, bind: vk::PFN_vkBindImageMemory2) {
    let (buffer, image) = (HardwareBuffer::rgba(8, 8), gpu.external_image(&image_info(8, 8)));
    let image = image.unwrap();
    let memory = gpu.import_memory(&gpu.import_info(&buffer), &buffer, Dedicated::Image(*image));
    let memory = memory.unwrap();
    let info = vk::BindImageMemoryInfo::default().image(*image).memory(*memory);
    // SAFETY: the memory is dedicated to this image, which is not bound yet.
    assert_eq!(unsafe { bind(gpu.handle(), 1, &info) }, vk::Result::SUCCESS);
}

#[test]
fn an_extensions_command_is_not_forwarded_to_the_core_command() {
    for release in [10, 14, 15] {
        let outcome = scenario().android(release).run(|| {
            let gpu = old_gpu();
            assert!(is_intercepted(&gpu, c"vkBindImageMemory2KHR"));
            let extension = khr::bind_memory2::Device::new(&gpu.instance, &gpu);
            bind_an_import(&gpu, extension.fp().bind_image_memory2_khr);
        });
        outcome.assert_silent();
    }
}

#[test]
fn the_core_command_is_a_trap_for_vulkan_1_0_until_android_14() {
    let outcome = scenario().no_layer().android(14).may_end_early().run(|| {
        let gpu = old_gpu();
        bind_an_import(&gpu, gpu.fp_v1_1().bind_image_memory2);
    });
    outcome.assert_status(134).assert_stderr_mentions(&["jump to null"]);

    let outcome = scenario().no_layer().android(15).run(|| {
        let (gpu, name) = (old_gpu(), c"vkBindImageMemory2");
        // SAFETY: the device is alive.
        let function = unsafe { gpu.instance.get_device_proc_addr(gpu.handle(), name.as_ptr()) };
        assert!(function.is_none());
    });
    outcome.assert_success();
}
