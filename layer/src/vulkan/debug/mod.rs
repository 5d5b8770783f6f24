//! The program's debug callbacks.
//!
//! The layer calls them itself for its findings. It also registers them below where it can, so
//! that other layers' messages arrive, each once. Android's loader has no `VK_EXT_debug_utils`;
//! there the layer is the whole implementation.

pub mod report;
pub mod utils;

use super::chain::Chain;
use super::instance::Instance;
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

impl Instance {
    /// Has the next layer create a callback object, or makes a handle up if it cannot. The callback
    /// goes into `own`, the list of its kind, and among the reporter's listeners with its handle
    /// changed by `key`.
    ///
    /// # Safety
    /// `output` can be written, and a successful `forward` writes to it.
    unsafe fn add_callback<H: vk::Handle + Copy, T: Listener + 'static>(
        &self,
        (own, key): (&Listeners<T>, u64),
        callback: Arc<T>,
        forward: Option<&dyn Fn() -> vk::Result>,
        output: *mut H,
    ) -> vk::Result {
        /// Odd, so that it differs from any address that the next layer gives to the other kind.
        static NEXT_HANDLE: AtomicU64 = AtomicU64::new(1);
        match forward.map(|forward| forward()) {
            Some(vk::Result::SUCCESS) => {}
            Some(failure) => return failure,
            // SAFETY: as the caller promises.
            None => unsafe { *output = H::from_raw(NEXT_HANDLE.fetch_add(2, Relaxed)) },
        }
        // SAFETY: the handle has just been written.
        let handle = unsafe { *output }.as_raw();
        own.add(handle, callback.clone());
        self.reporter.listeners.add(handle ^ key, callback);
        vk::Result::SUCCESS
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
