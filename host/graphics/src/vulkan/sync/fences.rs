//! `VK_KHR_external_fence_fd`.

use super::SyncFile;
use crate::ffi::Out;
use crate::vulkan::driver::{Allocator, Device};
use crate::vulkan::marshal::{array, code, give};
use ash::prelude::VkResult;
use ash::vk::{self, ExternalFenceFeatureFlags as Features};
use std::time::{Duration, Instant};

const SYNC_FD: vk::ExternalFenceHandleTypeFlags = vk::ExternalFenceHandleTypeFlags::SYNC_FD;
/// No one call waits for both a descriptor and a driver's fence, so they are looked at in turn.
const POLL: Duration = Duration::from_micros(200);

pub extern "system" fn get_properties(
    _physical: vk::PhysicalDevice,
    info: &vk::PhysicalDeviceExternalFenceInfo,
    out: &mut vk::ExternalFenceProperties,
) {
    let types = info.handle_type & SYNC_FD;
    (out.compatible_handle_types, out.export_from_imported_handle_types) = (types, types);
    out.external_fence_features = match types.is_empty() {
        true => Features::empty(),
        false => Features::EXPORTABLE | Features::IMPORTABLE,
    };
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn create(
    device: vk::Device,
    info: &vk::FenceCreateInfo,
    allocator: Allocator,
    out: Out<vk::Fence>,
) -> vk::Result {
    // Only the export structure can be chained, and any of the driver's fences will do for it.
    let plain = vk::FenceCreateInfo::default().flags(info.flags);
    // SAFETY: the device is alive, and the allocator is null or the program's own.
    give(out, || unsafe { Device::of(device).raw.create_fence(&plain, allocator.as_ref()) })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn destroy(device: vk::Device, fence: vk::Fence, allocator: Allocator) {
    // SAFETY: the arguments are forwarded unchanged.
    unsafe {
        let device = Device::of(device);
        device.imports.fences.lock().remove(&fence);
        device.raw.destroy_fence(fence, allocator.as_ref());
    }
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn import(
    device: vk::Device,
    info: &vk::ImportFenceFdInfoKHR,
) -> vk::Result {
    code(|| {
        if info.handle_type != SYNC_FD {
            return Err(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE);
        }
        // SAFETY: the device is alive, and an import that succeeds takes the descriptor over.
        let (device, file) = unsafe { (Device::of(device), SyncFile::import(info.fd)?) };
        device.imports.fences.lock().insert(info.fence, file);
        Ok(())
    })
}

/// Exporting a sync file resets the fence.
///
/// # Safety
/// Valid usage.
pub unsafe extern "system" fn export(
    device: vk::Device,
    info: &vk::FenceGetFdInfoKHR,
    out: Out<i32>,
) -> vk::Result {
    // SAFETY: the device and fence are alive, and the fence is reset only once no queue uses it.
    give(out, || unsafe {
        let device = Device::of(device);
        let imported = device.imports.fences.lock().remove(&info.fence);
        let file = imported.map(Ok).unwrap_or_else(|| {
            device.raw.wait_for_fences(&[info.fence], true, u64::MAX)?;
            SyncFile::signalled()
        })?;
        device.raw.reset_fences(&[info.fence])?;
        Ok(file.into_descriptor())
    })
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn reset(
    device: vk::Device,
    count: u32,
    fences: *const vk::Fence,
) -> vk::Result {
    // SAFETY: the arguments are forwarded unchanged.
    code(|| unsafe {
        let (device, fences) = (Device::of(device), array(fences, count));
        device.imports.fences.lock().retain(|fence, _| !fences.contains(fence));
        device.raw.reset_fences(fences)
    })
}

/// # Safety
/// The fence is alive and the device's.
unsafe fn is_signalled(device: &Device, fence: vk::Fence) -> VkResult<bool> {
    let imported = device.imports.fences.lock().get(&fence).map(SyncFile::is_signalled);
    // SAFETY: as the caller promises.
    imported.map_or_else(|| unsafe { device.raw.get_fence_status(fence) }, Ok)
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn get_status(device: vk::Device, fence: vk::Fence) -> vk::Result {
    // SAFETY: the device and its fence are alive.
    let status = unsafe { is_signalled(Device::of(device), fence) };
    code(|| status?.then_some(()).ok_or(vk::Result::NOT_READY))
}

/// # Safety
/// Valid usage.
pub unsafe extern "system" fn wait(
    device: vk::Device,
    count: u32,
    fences: *const vk::Fence,
    all: vk::Bool32,
    timeout: u64,
) -> vk::Result {
    // SAFETY: the device is alive, and so is each of the `count` fences.
    code(|| unsafe {
        let (device, fences) = (Device::of(device), array(fences, count));
        if !fences.iter().any(|fence| device.imports.fences.lock().contains_key(fence)) {
            return device.raw.wait_for_fences(fences, all != vk::FALSE, timeout);
        }
        let (started, needed) = (Instant::now(), if all == vk::FALSE { 1 } else { fences.len() });
        loop {
            let signalled =
                fences.iter().map(|&fence| is_signalled(device, fence).map(usize::from));
            if signalled.sum::<VkResult<usize>>()? >= needed {
                return Ok(());
            } else if started.elapsed() >= Duration::from_nanos(timeout) {
                return Err(vk::Result::TIMEOUT);
            }
            std::thread::sleep(POLL);
        }
    })
}
