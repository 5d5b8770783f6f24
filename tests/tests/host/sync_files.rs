//! Sync files between fences, semaphores and the NDK.

use crate::readers::{buffer_of, next};
use crate::support::*;
use ash::khr::{external_fence_fd, external_semaphore_fd};
use mullion_examples::sys::ndk::*;
use mullion_tests::prelude::*;
use std::io::{pipe, PipeWriter};
use std::os::fd::IntoRawFd;
use std::ptr::{null, null_mut};
use std::{thread, time::Duration};

const FENCE: vk::ExternalFenceHandleTypeFlags = vk::ExternalFenceHandleTypeFlags::SYNC_FD;
const SEMAPHORE: vk::ExternalSemaphoreHandleTypeFlags =
    vk::ExternalSemaphoreHandleTypeFlags::SYNC_FD;

struct Syncing {
    gpu: Gpu,
    fences: external_fence_fd::Device,
    semaphores: external_semaphore_fd::Device,
}

impl Syncing {
    fn new() -> Self {
        let names = [external_fence_fd::NAME, external_semaphore_fd::NAME];
        let gpu = Gpu::on(&Instance::new(), &[&names[..], &HARDWARE_BUFFER_EXTENSIONS].concat());
        let fences = external_fence_fd::Device::new(&gpu.instance, &gpu);
        Self { semaphores: external_semaphore_fd::Device::new(&gpu.instance, &gpu), fences, gpu }
    }

    fn semaphore(&self) -> Owned<'_, vk::Semaphore> {
        let mut export = vk::ExportSemaphoreCreateInfo::default().handle_types(SEMAPHORE);
        let info = vk::SemaphoreCreateInfo::default().push_next(&mut export);
        // SAFETY: the device is alive.
        self.gpu.own(unsafe { self.gpu.create_semaphore(&info, None) }.unwrap())
    }

    fn import_semaphore(&self, semaphore: vk::Semaphore, file: i32) {
        let info = vk::ImportSemaphoreFdInfoKHR::default().semaphore(semaphore).fd(file);
        let info = info.handle_type(SEMAPHORE).flags(vk::SemaphoreImportFlags::TEMPORARY);
        // SAFETY: the caller gives the descriptor up.
        unsafe { self.semaphores.import_semaphore_fd(&info) }.unwrap();
    }

    fn import_fence(&self, fence: vk::Fence, file: i32) -> ash::prelude::VkResult<()> {
        let info = vk::ImportFenceFdInfoKHR::default().fence(fence).fd(file);
        let info = info.handle_type(FENCE).flags(vk::FenceImportFlags::TEMPORARY);
        // SAFETY: the caller gives the descriptor up.
        unsafe { self.fences.import_fence_fd(&info) }
    }

    fn submit(&self, waits: &[vk::Semaphore], signals: &[vk::Semaphore], fence: vk::Fence) {
        let stages = vec![vk::PipelineStageFlags::ALL_COMMANDS; waits.len()];
        let batch = vk::SubmitInfo::default().wait_semaphores(waits).wait_dst_stage_mask(&stages);
        let batch = batch.signal_semaphores(signals);
        // SAFETY: the queue is locked, and each test waits for what it submits.
        unsafe { self.gpu.queue_submit(*self.gpu.queue(), &[batch], fence) }.unwrap();
    }
}

/// A sync file that is signalled when the other half is dropped.
fn pending() -> (i32, PipeWriter) {
    let (reader, writer) = pipe().unwrap();
    (reader.into_raw_fd(), writer)
}

#[test]
fn both_kinds_of_object_say_that_they_take_sync_files() {
    // SAFETY: the physical device is the instance's.
    passes(host(), || unsafe {
        let instance = Instance::new();
        let (mut fence, mut semaphore) = Default::default();
        let info = vk::PhysicalDeviceExternalFenceInfo::default().handle_type(FENCE);
        instance.get_physical_device_external_fence_properties(
            instance.physical,
            &info,
            &mut fence,
        );
        assert_eq!(fence.external_fence_features.as_raw(), 3);
        for (kind, features) in [(vk::SemaphoreType::BINARY, 3), (vk::SemaphoreType::TIMELINE, 0)] {
            let mut kind = vk::SemaphoreTypeCreateInfo::default().semaphore_type(kind);
            let info = vk::PhysicalDeviceExternalSemaphoreInfo::default().handle_type(SEMAPHORE);
            let (gpu, info) = (instance.physical, info.push_next(&mut kind));
            instance.get_physical_device_external_semaphore_properties(gpu, &info, &mut semaphore);
            assert_eq!(semaphore.external_semaphore_features.as_raw(), features);
        }
    });
}

#[test]
fn files_pass_from_semaphores_and_fences_to_each_other_and_to_a_lock() {
    // SAFETY: each object is exported only after its signal has been submitted.
    passes_validated(host(), &[], || unsafe {
        let (it, buffer) = (Syncing::new(), HardwareBuffer::rgba(4, 4));
        let (first, second, fence) = (it.semaphore(), it.semaphore(), it.gpu.fence());
        let descriptors = open_descriptors();
        for _ in 0..3 {
            it.submit(&[], &[*first], vk::Fence::null());
            let info = vk::SemaphoreGetFdInfoKHR::default().handle_type(SEMAPHORE);
            let file = it.semaphores.get_semaphore_fd(&info.semaphore(*first)).unwrap();
            it.import_semaphore(*second, file);
            it.submit(&[*second], &[], *fence);
            let info = vk::FenceGetFdInfoKHR::default().fence(*fence).handle_type(FENCE);
            let file = it.fences.get_fence_fd(&info).unwrap();
            assert_eq!(it.gpu.get_fence_status(*fence), Ok(false), "an export resets the fence");
            assert_eq!(open_descriptors(), descriptors + 1);
            let lock =
                AHardwareBuffer_lock(buffer.raw(), usage::CPU_READ, file, null(), &mut null_mut());
            assert_eq!((lock, open_descriptors()), (0, descriptors));
        }
    });
}

#[test]
fn an_imported_file_stands_in_for_a_fence_until_it_is_reset() {
    // SAFETY: no queue uses the fences.
    passes(host(), || unsafe {
        let (it, (file, signal)) = (Syncing::new(), pending());
        let (gpu, fence, never) = (&it.gpu, it.gpu.fence(), it.gpu.fence());
        assert_eq!(it.import_fence(*fence, 999), Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE));
        it.import_fence(*fence, file).unwrap();
        assert_eq!(gpu.wait_for_fences(&[*fence], true, 1000), Err(vk::Result::TIMEOUT));
        drop(signal);
        assert_eq!(gpu.wait_for_fences(&[*never, *fence], false, u64::MAX), Ok(()));
        assert_eq!(gpu.wait_for_fences(&[*never, *fence], true, 0), Err(vk::Result::TIMEOUT));
        gpu.reset_fences(&[*fence]).unwrap();
        assert_eq!(gpu.get_fence_status(*fence), Ok(false));
        it.import_fence(*fence, -1).unwrap();
        assert_eq!(gpu.get_fence_status(*fence), Ok(true));
    });
}

#[test]
fn work_and_presents_wait_for_an_imported_file() {
    // SAFETY: the fence is alive, and the queue is locked for the present.
    passes(host(), || unsafe {
        let (it, (file, signal)) = (Syncing::new(), pending());
        let (gpu, semaphore, done) = (&it.gpu, it.semaphore(), it.gpu.fence());
        it.import_semaphore(*semaphore, file);
        thread::scope(|scope| {
            scope.spawn(|| it.submit(&[*semaphore], &[], *done));
            thread::sleep(Duration::from_millis(100));
            assert_eq!(gpu.get_fence_status(*done), Ok(false));
            drop(signal);
        });
        gpu.wait(*done);

        let window = Window::new(8, 8);
        let surface = gpu.instance.surface(&window).unwrap();
        let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
        let (waits, swapchains, indices) =
            ([*semaphore], [*swapchain], [gpu.acquire(*swapchain).unwrap()]);
        gpu.clear_for_present(*swapchain, indices[0], RED);
        it.import_semaphore(*semaphore, -1);
        let info = vk::PresentInfoKHR::default().swapchains(&swapchains).image_indices(&indices);
        gpu.swapchains.queue_present(*gpu.queue(), &info.wait_semaphores(&waits)).unwrap();
        window.capture().assert_filled_with(RED);
    });
}

#[test]
fn an_image_s_buffer_is_not_reused_before_its_release_fence() {
    passes(host(), || {
        let (reader, (file, _signal)) = (ImageReader::new(4, 4), pending());
        reader.window().paint_with_cpu(RED).unwrap();
        let image = next(reader.raw()).unwrap();
        let buffer = buffer_of(image);
        // SAFETY: the call takes over the image and the descriptor.
        unsafe { function::<unsafe extern "C" fn(_, i32)>("AImage_deleteAsync")(image, file) };
        for _ in 0..8 {
            reader.window().paint_with_cpu(GREEN).unwrap();
            reader.latest().unwrap().assert_filled_with(GREEN);
        }
        buffer.read().assert_filled_with(RED);
    });
}
