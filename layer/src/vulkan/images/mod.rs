//! Images for hardware buffers, and everything else that takes an external format. But for
//! `vkDestroyImage`, these hooks exist only on a device with hardware buffers.

pub mod attachments;
pub mod barriers;
pub mod creation;
pub mod inheritance;
pub mod unbound;
pub mod views;

use super::chain::Chain;
use ash::vk;

/// `VkExternalFormatQNX` and `VkExternalFormatOHOS`.
const FOREIGN_FORMATS: [i32; 2] = [1_000_529_003, 1_000_452_005];

/// 0 if none is chained.
fn external_format(chain: Chain<'_>) -> u64 {
    chain.find::<vk::ExternalFormatANDROID<'_>>().map_or(0, |external| external.external_format)
}

fn has_foreign_format(chain: Chain<'_>) -> bool {
    chain.types().any(|found| FOREIGN_FORMATS.contains(&found.as_raw()))
}
