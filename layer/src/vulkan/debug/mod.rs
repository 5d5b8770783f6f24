//! The program's debug callbacks.
//!
//! The layer calls them itself for its findings. It also registers them below where it can, so
//! that other layers' messages arrive, each once. Android's loader has no `VK_EXT_debug_utils`;
//! there the layer is the whole implementation.

pub mod report;
pub mod utils;

use super::chain::Chain;
use crate::output::{Listener, Listeners, Reporter};
use ash::vk;
use mullion_rules::Kind;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::Arc;

/// No callback has this handle.
const CHAINED: u64 = 0;

pub struct Callbacks {
    /// Those of the instance's create info, which hear only its creation and destruction.
    chained: Vec<Arc<dyn Listener>>,
    /// For the program's own messages, where nothing below delivers them.
    messengers: Listeners<utils::Messenger>,
    reports: Listeners<report::Callback>,
}

impl Callbacks {
    pub fn new(chain: Chain<'_>) -> Self {
        let messengers =
            chain.all().filter_map(utils::Messenger::new).map(|found| found as Arc<dyn Listener>);
        let reports =
            chain.all().filter_map(report::Callback::new).map(|found| found as Arc<dyn Listener>);
        Self {
            chained: messengers.chain(reports).collect(),
            messengers: Listeners::new(),
            reports: Listeners::new(),
        }
    }

    pub fn with_chained<R>(&self, reporter: &Reporter, work: impl FnOnce() -> R) {
        self.chained.iter().for_each(|listener| reporter.listeners.add(CHAINED, listener.clone()));
        work();
        reporter.listeners.remove(CHAINED);
    }
}

/// Has the next layer create a callback object, or makes a handle up if it cannot.
///
/// # Safety
/// `output` is valid, and a successful `forward` writes to it.
unsafe fn create_handle<H: vk::Handle + Copy>(
    forward: Option<&dyn Fn() -> vk::Result>,
    output: *mut H,
) -> Result<u64, vk::Result> {
    /// Odd, so that it differs from any address that the next layer gives to the other kind.
    static NEXT_HANDLE: AtomicU64 = AtomicU64::new(1);
    // SAFETY: as the caller promises.
    unsafe {
        match forward {
            Some(forward) => forward().result()?,
            None => *output = H::from_raw(NEXT_HANDLE.fetch_add(2, Relaxed)),
        }
        Ok((*output).as_raw())
    }
}

const OBJECT_TYPES: [(Kind, vk::ObjectType, vk::DebugReportObjectTypeEXT); 8] = {
    use vk::{DebugReportObjectTypeEXT as Report, ObjectType as Type};
    [
        (Kind::Instance, Type::INSTANCE, Report::INSTANCE),
        (Kind::Device, Type::DEVICE, Report::DEVICE),
        (Kind::Surface, Type::SURFACE_KHR, Report::SURFACE_KHR),
        (Kind::Swapchain, Type::SWAPCHAIN_KHR, Report::SWAPCHAIN_KHR),
        (Kind::Memory, Type::DEVICE_MEMORY, Report::DEVICE_MEMORY),
        (Kind::Image, Type::IMAGE, Report::IMAGE),
        (Kind::Buffer, Type::BUFFER, Report::BUFFER),
        (Kind::Conversion, Type::SAMPLER_YCBCR_CONVERSION, Report::SAMPLER_YCBCR_CONVERSION),
    ]
};

/// `None` for windows, buffers and the objects of other APIs.
fn types_of(kind: Kind) -> Option<(vk::ObjectType, vk::DebugReportObjectTypeEXT)> {
    OBJECT_TYPES
        .iter()
        .find(|(known, ..)| *known == kind)
        .map(|&(_, utils, report)| (utils, report))
}
