//! The records that belong to one device. Handles are unique only within it.

use crate::buffers::Freeing;
use crate::resources::{Buffer, Conversion, Image, Memory, PlainImages};
use crate::swapchains::{PresentableImages, Slots};
use crate::table::{HandleTable, SparseTable};
use crate::{Findings, Kind, Tables};
use ash::vk;
use std::sync::atomic::{AtomicBool, AtomicU8};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, Default)]
pub struct Features {
    pub swapchain_maintenance1: bool,
    pub external_format_resolve: bool,
    /// The property `nullColorAttachmentWithExternalFormatResolve`.
    pub null_color_attachment: bool,
}

pub struct Device {
    pub handle: u64,
    pub instance: u64,
    pub features: Features,
    pub(crate) swapchains: Slots,
    pub(crate) presentable_images: PresentableImages,
    /// A swapchain may have been created on a surface that has no record.
    pub(crate) has_untracked_swapchains: AtomicBool,
    pub(crate) memories: SparseTable<Memory>,
    /// How many more imports must raise a buffer's count before the rise is taken for the driver's.
    pub(crate) import_probation: AtomicU8,
    pub(crate) images: SparseTable<Image>,
    pub(crate) plain_images: PlainImages,
    pub(crate) buffers: SparseTable<Buffer>,
    pub(crate) conversions: HandleTable<Conversion>,
    /// A conversion was reported and never came to exist, so views that lack it are not.
    pub(crate) lost_conversion: AtomicBool,
    /// A freed one stays until its handle recurs, which saves following the pools.
    secondary_command_buffers: HandleTable<()>,
}

impl Device {
    pub fn record_command_buffer(&self, handle: u64, level: vk::CommandBufferLevel) {
        if self.features.external_format_resolve && level == vk::CommandBufferLevel::SECONDARY {
            self.secondary_command_buffers.insert(handle, ());
        } else {
            self.secondary_command_buffers.take(handle);
        }
    }

    pub fn is_secondary(&self, command_buffer: u64) -> bool {
        self.secondary_command_buffers.contains_key(&command_buffer)
    }
}

impl Tables {
    pub fn record_device(&self, handle: u64, instance: u64, features: Features) -> Arc<Device> {
        let device = Arc::new(Device {
            handle,
            instance,
            features,
            swapchains: Slots::default(),
            presentable_images: PresentableImages::default(),
            has_untracked_swapchains: AtomicBool::new(false),
            memories: SparseTable::default(),
            import_probation: AtomicU8::new(0),
            images: SparseTable::default(),
            plain_images: PlainImages::default(),
            buffers: SparseTable::default(),
            conversions: HandleTable::default(),
            lost_conversion: AtomicBool::new(false),
            secondary_command_buffers: HandleTable::default(),
        });
        self.devices.insert(handle, device.clone());
        device
    }

    /// Forgets a device and what the program left alive in it. Call it before forwarding the
    /// destruction, and `Ledger::finish_free` after.
    pub fn forget_device(&self, device: &Device) -> (Vec<Freeing>, Findings) {
        self.devices.take(device.handle);
        for swapchain in device.swapchains.values() {
            swapchain.surface.forget_swapchain(&swapchain);
        }
        let mut findings = Findings::new();
        let memories = device.memories.values();
        let freeing =
            memories.iter().filter_map(|memory| self.begin_free(memory, &mut findings)).collect();
        (freeing, findings)
    }

    /// Gives a debug name to an object, if it is one that is tracked.
    pub fn rename(&self, device: &Device, kind: Kind, handle: u64, name: Option<String>) {
        let identity = match kind {
            Kind::Surface => self.surface(device.instance, handle).map(|s| s.identity.clone()),
            Kind::Swapchain => device.swapchain(handle).map(|s| s.identity.clone()),
            Kind::Memory => device.memories.get(handle).map(|m| m.identity.clone()),
            Kind::Image => device.images.get(handle).map(|i| i.identity.clone()),
            Kind::Buffer => device.buffers.get(handle).map(|b| b.identity.clone()),
            Kind::Conversion => device.conversions.get(&handle).map(|c| c.identity.clone()),
            _ => None,
        };
        if let Some(identity) = identity {
            identity.rename(name);
        }
    }
}
