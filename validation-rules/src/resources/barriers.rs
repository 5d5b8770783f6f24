//! Follows imported images through their barriers, as far as their producer's pixels are concerned.
//!
//! Draws and copies are not seen. But a barrier from `UNDEFINED` discards an image's contents
//! whatever came before, so one that prepares for reading alone is enough to go by.

use crate::catalogue::image::NOT_ACQUIRED;
use crate::{Device, Finding};
use ash::vk::{self, AccessFlags2 as Access, ImageLayout as Layout};
use std::sync::atomic::Ordering::Relaxed;

/// An image memory barrier of either version.
pub struct Barrier {
    pub image: u64,
    /// The old one and the new one.
    pub layouts: [Layout; 2],
    /// The source and the destination.
    pub families: [u32; 2],
    pub next_access: Access,
}

impl Barrier {
    fn prepares_only_reads(&self) -> bool {
        let reads = Access::SHADER_READ
            | Access::SHADER_SAMPLED_READ
            | Access::SHADER_STORAGE_READ
            | Access::INPUT_ATTACHMENT_READ
            | Access::TRANSFER_READ
            | Access::MEMORY_READ;
        match self.layouts[1] {
            Layout::SHADER_READ_ONLY_OPTIMAL
            | Layout::TRANSFER_SRC_OPTIMAL
            | Layout::READ_ONLY_OPTIMAL
            | Layout::DEPTH_READ_ONLY_OPTIMAL
            | Layout::STENCIL_READ_ONLY_OPTIMAL
            | Layout::DEPTH_STENCIL_READ_ONLY_OPTIMAL => true,
            Layout::GENERAL => !self.next_access.is_empty() && reads.contains(self.next_access),
            _ => false,
        }
    }
}

impl Device {
    /// Checks a barrier and records it. `path` leads to it among the parameters.
    pub fn follow_barrier(
        &self,
        barrier: &Barrier,
        path: impl FnOnce() -> String,
    ) -> Option<Finding> {
        let image = self.images.get(barrier.image).filter(|it| it.is_imported.load(Relaxed))?;
        let is_outside =
            |it| matches!(it, vk::QUEUE_FAMILY_FOREIGN_EXT | vk::QUEUE_FAMILY_EXTERNAL);
        let [is_acquire, is_release] = barrier.families.map(is_outside);
        let was_taken = image.is_taken.swap(!is_release, Relaxed);
        let discards = barrier.layouts[0] == Layout::UNDEFINED && barrier.prepares_only_reads();
        if was_taken || is_acquire || is_release || !discards || image.was_lost.swap(true, Relaxed)
        {
            return None;
        }
        let message = format!(
            "{} takes {} from UNDEFINED to {:?} to be read, but no barrier has acquired the image \
             from VK_QUEUE_FAMILY_FOREIGN_EXT or VK_QUEUE_FAMILY_EXTERNAL. Its memory is an \
             imported hardware buffer, and the producer's pixels may be lost.",
            path(),
            image.identity,
            barrier.layouts[1]
        );
        Some(NOT_ACQUIRED.broken(message).against(&image.identity))
    }
}
