//! The sync files of `VK_KHR_external_semaphore_fd`. Its opaque descriptors are the driver's affair.

use super::SyncFile;
use crate::buffer::await_fence;
use crate::ffi::Out;
use crate::vulkan::chain::{self, Selection};
use crate::vulkan::driver::{Allocator, Device, Instance};
use crate::vulkan::marshal::{code, give};
use crate::vulkan::wsi::queues::submit_own;
use ash::prelude::VkResult;
use ash::vk::{self, ExternalSemaphoreFeatureFlags as Features};

const SYNC_FD: vk::ExternalSemaphoreHandleTypeFlags = vk::ExternalSemaphoreHandleTypeFlags::SYNC_FD;

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_properties(
    physical: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalSemaphoreInfo,
    out: &mut vk::ExternalSemaphoreProperties,
) {
    // SAFETY: the physical device is alive, the chain is valid, and both are forwarded unchanged.
    let kind = unsafe {
        if info.handle_type != SYNC_FD {
            let driver = &Instance::of(physical).raw;
            return driver.get_physical_device_external_semaphore_properties(physical, info, out);
        }
        chain::find::<vk::SemaphoreTypeCreateInfo>(info.p_next)
    };
    let (types, features) = match kind.map(|kind| kind.semaphore_type) {
        Some(vk::SemaphoreType::TIMELINE) => Default::default(),
        _ => (SYNC_FD, Features::EXPORTABLE | Features::IMPORTABLE),
    };
    (out.compatible_handle_types, out.export_from_imported_handle_types) = (types, types);
    out.external_semaphore_features = features;
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create(
    device: vk::Device,
    info: &vk::SemaphoreCreateInfo,
    allocator: Allocator,
    out: Out<vk::Semaphore>,
) -> vk::Result {
    // SAFETY: the device is alive, and what is passed on is part of the program's valid chain.
    give(out, || unsafe {
        let export = chain::find::<vk::ExportSemaphoreCreateInfo>(info.p_next);
        let kept = (export.filter(|export| export.handle_types.contains(SYNC_FD)))
            .map(|_| Selection::of(info.p_next).keep::<vk::SemaphoreTypeCreateInfo>());
        let p_next = kept.as_ref().map_or(info.p_next, Selection::head);
        let below = vk::SemaphoreCreateInfo { p_next, ..*info };
        Device::of(device).raw.create_semaphore(&below, allocator.as_ref())
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn destroy(
    device: vk::Device,
    semaphore: vk::Semaphore,
    allocator: Allocator,
) {
    // SAFETY: the arguments are forwarded unchanged.
    unsafe {
        let device = Device::of(device);
        device.imports.semaphores.lock().remove(&semaphore);
        device.raw.destroy_semaphore(semaphore, allocator.as_ref());
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn import(
    device: vk::Device,
    info: &vk::ImportSemaphoreFdInfoKHR,
) -> vk::Result {
    // SAFETY: the device is alive, and an import that succeeds takes the descriptor over. Only a
    // driver with the extension reports another handle type as importable.
    code(|| unsafe {
        let device = Device::of(device);
        if info.handle_type == SYNC_FD {
            device.imports.semaphores.lock().insert(info.semaphore, SyncFile::import(info.fd)?);
        } else {
            device.opaque_semaphores.import_semaphore_fd(info)?;
            device.imports.semaphores.lock().remove(&info.semaphore);
        }
        Ok(())
    })
}

/// Exporting a sync file counts as a wait, which leaves the semaphore unsignalled.
///
/// # Safety
/// Valid usage.
pub unsafe extern "system" fn export(
    device: vk::Device,
    info: &vk::SemaphoreGetFdInfoKHR,
    out: Out<i32>,
) -> vk::Result {
    // SAFETY: the device is alive and the semaphore's signal has been submitted, so it can be
    // waited for. The fence is this call's own, and is idle when it is destroyed.
    give(out, || unsafe {
        let device = Device::of(device);
        if info.handle_type != SYNC_FD {
            return device.opaque_semaphores.get_semaphore_fd(info);
        } else if let Some(file) = device.imports.semaphores.lock().remove(&info.semaphore) {
            return Ok(file.into_descriptor());
        }
        let (file, queue) = (SyncFile::signalled()?, device.queues.first()?);
        let (waits, stages) = ([info.semaphore], [vk::PipelineStageFlags::ALL_COMMANDS]);
        let batch = vk::SubmitInfo::default().wait_semaphores(&waits).wait_dst_stage_mask(&stages);
        let done = device.raw.create_fence(&Default::default(), None)?;
        let waited = submit_own(device, queue, batch, done)
            .and_then(|()| device.raw.wait_for_fences(&[done], true, u64::MAX));
        device.raw.destroy_fence(done, None);
        waited.map(|()| file.into_descriptor())
    })
}

/// Turns the files imported into semaphores that `queue` is about to wait for into signals that the
/// driver knows of. A wait uses an import up.
///
/// # Safety
/// The queue and the semaphores are alive and the device's.
pub unsafe fn prepare_waits(
    device: &Device,
    queue: vk::Queue,
    waits: impl Iterator<Item = vk::Semaphore>,
) -> VkResult<()> {
    for semaphore in waits {
        let Some(file) = device.imports.semaphores.lock().remove(&semaphore) else { continue };
        await_fence(file.into_descriptor());
        let signals = [semaphore];
        let batch = vk::SubmitInfo::default().signal_semaphores(&signals);
        // SAFETY: as the caller promises; a semaphore that takes an import is not in use.
        unsafe { submit_own(device, queue, batch, vk::Fence::null()) }?;
    }
    Ok(())
}
