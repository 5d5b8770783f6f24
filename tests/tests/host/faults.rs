//! Each fault makes the platform misbehave in the one way that it names.

use crate::support::*;
use mullion_tests::prelude::*;

#[test]
fn allow_shared_window_lets_a_second_surface_connect_and_present() {
    passes(host().fault("allow-shared-window"), || {
        let gpu = Gpu::on(&Instance::with_extensions(&[ash::nn::vi_surface::NAME]), &[]);
        let (window, vi) = (Window::new(8, 8), ViWindow::new(8, 8));
        let _both = [(); 2].map(|()| gpu.instance.vi_surface(&vi).unwrap());
        let [first, second] = [(); 2].map(|()| gpu.instance.surface(&window).unwrap());
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*second)).unwrap();
        drop(first);
        gpu.frame(*swapchain, RED).unwrap();
        window.capture().assert_filled_with(RED);
    });
}

#[test]
fn export_new_object_gives_other_objects_over_the_same_memory() {
    passes(host().fault("export-new-object"), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let image = gpu.import_image(&buffer).unwrap();
        let [first, second] = [(); 2].map(|()| gpu.export(*image.memory).unwrap());
        assert!(first != second && first != buffer);
        assert_eq!((first.id(), buffer_count(&first), buffer_count(&buffer)), (buffer.id(), 1, 2));
        first.fill(GREEN);
        buffer.read().assert_filled_with(GREEN);
    });
}

#[test]
fn export_no_reference_leaves_the_count_alone() {
    passes(host().fault("export-no-reference"), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let image = gpu.import_image(&buffer).unwrap();
        assert_eq!(gpu.export(*image.memory).unwrap().into_raw(), buffer.raw());
        assert_eq!(buffer_count(&buffer), 2);
    });
}

#[test]
fn import_holds_handle_keeps_the_memory_but_not_the_object() {
    passes(host().fault("import-holds-handle"), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let image = gpu.import_image(&buffer).unwrap();
        assert_eq!(buffer_count(&buffer), 1);
        assert_eq!(gpu.export(*image.memory).unwrap(), buffer);
        drop(buffer);
        assert_eq!(live_buffers(), 0);
        gpu.clear_shared(*image.handle, RED);
        gpu.export(*image.memory).unwrap().read().assert_filled_with(RED);
    });
}

#[test]
fn import_extra_references_holds_three() {
    passes(host().fault("import-extra-references"), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let (imported, allocated) =
            (gpu.import_image(&buffer).unwrap(), gpu.exportable_blob(8).unwrap());
        let exported = gpu.export(*allocated.memory).unwrap();
        assert_eq!([&buffer, &exported].map(buffer_count), [4, 4]);
        drop((imported, allocated));
        assert_eq!([&buffer, &exported].map(buffer_count), [1, 1]);
    });
}

#[test]
fn foreign_layout_hides_counts_that_still_work() {
    passes(host().fault("foreign-layout"), || {
        let (buffer, window) = (HardwareBuffer::rgba(8, 8), Window::new(8, 8));
        let clones = (buffer.clone(), window.clone());
        // SAFETY: both objects are alive, and the pointer where `mRefs` would be is readable.
        unsafe {
            assert_eq!(window.raw().cast::<u32>().read(), 0x5F77_6E64);
            assert_ne!(**buffer.raw().cast::<*const i32>().add(1), 2);
            assert_ne!(**window.raw().cast::<*const i32>().sub(1), 2);
        }
        drop((buffer, window));
        assert_eq!((live_buffers(), live_windows()), (1, 1));
        drop(clones);
        assert_eq!((live_buffers(), live_windows()), (0, 0));
    });
}

#[test]
fn zero_allocation_size_still_imports() {
    passes(host().fault("zero-allocation-size"), || {
        let (gpu, buffer) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        assert_eq!(gpu.properties(&buffer).unwrap().allocation_size, 0);
        gpu.clear_shared(*gpu.import_image(&buffer).unwrap().handle, RED);
        buffer.read().assert_filled_with(RED);
    });
}

#[test]
fn ahb_not_importable_shows_in_both_queries() {
    use vk::ExternalMemoryFeatureFlags as Features;
    passes(host().fault("ahb-not-importable"), || {
        let instance = Instance::new();
        assert_eq!(buffer_support(&instance), Features::EXPORTABLE);
        let (features, _) = image_support(&instance, &image_info(1, 1)).unwrap();
        assert_eq!(features, Features::EXPORTABLE | Features::DEDICATED_ONLY);
    });
}

#[test]
fn present_support_is_false_under_its_fault_and_for_odd_readers_of_old_releases() {
    let cases = [
        (host(), format::RGBX8, true),
        (host().fault("no-present-support"), format::RGBA8, false),
        (host().android(11), format::RGBA8, true),
        (host().android(11), format::RGBX8, false),
    ];
    for (scenario, format, expected) in cases {
        // SAFETY: the window is alive, and the surface is the instance's.
        passes(scenario, || unsafe {
            let (instance, reader) = (Instance::new(), ImageReader::new(8, 8));
            sys::ndk::ANativeWindow_setBuffersGeometry(
                reader.borrowed_window(),
                0,
                0,
                format as i32,
            );
            let surface = instance.surface(&reader.window()).unwrap();
            let support = instance.surfaces.get_physical_device_surface_support(
                instance.physical,
                0,
                *surface,
            );
            assert_eq!(support, Ok(expected));
        });
    }
}
