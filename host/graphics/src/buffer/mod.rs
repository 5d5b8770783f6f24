//! `AHardwareBuffer`: a description, shared memory and a reference count.

pub mod description;
pub mod format;
pub mod layout;
mod ndk;
mod socket;
pub mod storage;

use crate::ffi::Status;
use crate::refbase::{Live, Native, NativeBase, Object, Strong};
use description::Description;
use layout::Layout;
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::Arc;
use storage::Storage;

/// What an `AHardwareBuffer *` points to.
pub type AHardwareBuffer = Object<GraphicBuffer>;
/// A strong reference to a hardware buffer.
pub type Buffer = Strong<GraphicBuffer>;

/// Cloning one gives the makings of another object over the same memory, with the same id.
#[derive(Clone)]
pub struct GraphicBuffer {
    pub id: u64,
    pub description: Description,
    pub layout: Layout,
    pub storage: Arc<Storage>,
}

impl GraphicBuffer {
    pub fn allocate(description: &Description) -> Result<Buffer, Status> {
        static NEXT_ID: AtomicU32 = AtomicU32::new(0);
        let layout = description.layout()?;
        let storage = Arc::new(Storage::allocate(layout.size)?);
        let serial = NEXT_ID.fetch_add(1, Ordering::Relaxed);
        Ok(Strong::new(Self {
            id: u64::from(std::process::id()) << 32 | u64::from(serial),
            description: Description { stride: layout.stride, ..*description },
            layout,
            storage,
        }))
    }

    /// The address of a byte in the buffer's memory.
    pub fn address(&self, offset: usize) -> *mut u8 {
        self.storage.address().wrapping_add(offset)
    }
}

/// `ANativeWindowBuffer`.
#[repr(C)]
pub struct NativeWindowBuffer {
    base: NativeBase,
    width: u32,
    height: u32,
    stride: u32,
    format: u32,
    legacy_usage: u32,
    layer_count: usize,
    reserved: usize,
    handle: usize,
    usage: u64,
    reserved_procs: [usize; 7],
}

const _: () = assert!(size_of::<NativeWindowBuffer>() == 168);

// SAFETY: `NativeWindowBuffer` is `repr(C)` and starts with the base.
unsafe impl Native for GraphicBuffer {
    type Abi = NativeWindowBuffer;
    const MAGIC: u32 = u32::from_be_bytes(*b"_bfr");

    fn live() -> &'static Live {
        static LIVE: Live = Live::new(std::collections::BTreeSet::new());
        &LIVE
    }

    fn abi(&self, base: NativeBase) -> NativeWindowBuffer {
        let Description { width, height, layers, format, usage, stride, .. } = self.description;
        NativeWindowBuffer {
            base,
            width,
            height,
            stride,
            format,
            legacy_usage: usage as u32,
            layer_count: layers as usize,
            reserved: 0,
            handle: 0,
            usage,
            reserved_procs: [0; 7],
        }
    }
}

/// Waits for a sync file that the program has handed over, and closes it. -1 means no fence.
pub fn await_fence(fence: i32) {
    if fence < 0 {
        return;
    }
    let mut request = libc::pollfd { fd: fence, events: libc::POLLIN, revents: 0 };
    // SAFETY: the request is valid, and the NDK's calls take ownership of the fences they are given.
    unsafe {
        while libc::poll(&mut request, 1, -1) < 0 && Status::last_os_error().0 == -libc::EINTR {}
        libc::close(fence);
    }
}
