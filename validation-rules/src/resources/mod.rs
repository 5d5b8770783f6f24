//! The memory objects, images, buffers and conversions that have to do with hardware buffers.
//!
//! Only external ones get a full record. For any other, a check ends at the filter of a sparse table.

mod allocation;
mod barriers;
mod binding;
mod export;
mod images;
mod import;
mod plain;
mod queries;
mod views;

pub use allocation::{Allocation, Import};
pub use barriers::Barrier;
pub use binding::{Bind, BIND_BUFFER, BIND_BUFFER2, BIND_IMAGE, BIND_IMAGE2};
pub use export::{Export, ExportDriver};
pub use images::ImageRequest;
pub use import::{BufferFacts, IMPORTED_BUFFER};
pub use plain::Dimensions;
pub(crate) use plain::PlainImages;
pub use queries::{check_properties_chain, check_usage_query, Passed};
pub use views::{Conversion, ViewRequest};

use crate::buffers::Freeing;
use crate::{CallSite, Device, Findings, Identity, Kind, Tables};
use ash::vk::{self, ExternalMemoryHandleTypeFlags as HandleTypes};
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

pub const HARDWARE_BUFFER: HandleTypes = HandleTypes::ANDROID_HARDWARE_BUFFER_ANDROID;

pub struct Memory {
    pub(crate) identity: Arc<Identity>,
    /// The handle type that it was imported from.
    imported: Option<HandleTypes>,
    exported: HandleTypes,
    dedicated_image: Option<u64>,
    dedicated_image_bound: AtomicBool,
    /// The imported buffer, or the first that the driver exported.
    buffer: OnceLock<u64>,
    driver_blamed: AtomicBool,
}

pub struct Image {
    pub(crate) identity: Arc<Identity>,
    handle_types: HandleTypes,
    external_format: u64,
    dimensions: Dimensions,
    tiling: vk::ImageTiling,
    /// Its creation was reported, so what follows from its parameters is not.
    faulty: bool,
    bound: AtomicBool,
    /// Its memory is an imported hardware buffer.
    is_imported: AtomicBool,
    /// The last barrier left it with one of the device's own queues.
    is_taken: AtomicBool,
    /// A barrier that discards its producer's pixels has been reported.
    was_lost: AtomicBool,
}

pub struct Buffer {
    pub(crate) identity: Arc<Identity>,
    handle_types: HandleTypes,
}

impl Device {
    pub fn record_buffer(&self, handle: u64, handle_types: HandleTypes, site: CallSite) {
        let identity = Identity::new(Kind::Buffer, handle, site);
        self.buffers.insert(handle, Arc::new(Buffer { identity, handle_types }));
    }

    // These say `false` for nearly all ordinary objects, which then need nothing else.

    #[inline]
    pub fn may_track_memory(&self, handle: u64) -> bool {
        self.memories.may_contain(handle)
    }

    #[inline]
    pub fn may_track_image(&self, handle: u64) -> bool {
        self.images.may_contain(handle)
    }

    #[inline]
    pub fn may_track_buffer(&self, handle: u64) -> bool {
        self.buffers.may_contain(handle)
    }

    #[inline]
    pub fn record_plain_image(&self, handle: u64, dimensions: Dimensions) {
        self.plain_images.insert(handle, dimensions);
    }

    /// For when an image is bound or destroyed. No import can be dedicated to it after that.
    #[inline]
    pub fn forget_plain_image(&self, handle: u64) {
        self.plain_images.remove(handle);
    }

    pub fn forget_buffer(&self, handle: u64) {
        self.buffers.take(handle);
    }

    pub fn forget_image(&self, handle: u64) {
        self.images.take(handle);
    }
}

impl Tables {
    /// Call it before forwarding `vkFreeMemory`, and `Ledger::finish_free` after.
    pub fn forget_memory(
        &self,
        device: &Device,
        handle: u64,
        findings: &mut Findings,
    ) -> Option<Freeing> {
        self.begin_free(&*device.memories.take(handle)?, findings)
    }

    pub(crate) fn begin_free(&self, memory: &Memory, findings: &mut Findings) -> Option<Freeing> {
        self.buffers.begin_free(*memory.buffer.get()?, &memory.identity, findings)
    }
}

/// The levels of a complete mipmap chain.
fn full_mip_chain(extent: vk::Extent3D) -> u32 {
    extent.width.max(extent.height).max(extent.depth).max(1).ilog2() + 1
}

/// The image usages that the specification defined when these rules were written, less the two
/// that are reserved. Any other bit is not judged.
const KNOWN_IMAGE_USAGE: u64 = ((1 << 23) - 1) & !(0b11 << 16);

fn image_usage_names(usage: u64) -> String {
    crate::finding::named(vk::ImageUsageFlags::from_raw(usage as u32), usage)
}

const fn bits(usage: vk::ImageUsageFlags) -> u64 {
    usage.as_raw() as u64
}
