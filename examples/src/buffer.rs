//! The owner of an `AHardwareBuffer` reference.

use crate::sys::ndk::*;
use crate::window::status;
use crate::{Picture, Rgba};
use std::{mem, ptr, slice};

/// `AHARDWAREBUFFER_FORMAT_*`.
pub mod format {
    pub const RGBA8: u32 = 1;
    pub const RGBX8: u32 = 2;
    pub const RGB8: u32 = 3;
    pub const RGB565: u32 = 4;
    pub const RGBA16F: u32 = 0x16;
    pub const BLOB: u32 = 0x21;
    pub const YUV420: u32 = 0x23;
    pub const RGB10A2: u32 = 0x2B;
    pub const D16: u32 = 0x30;
    pub const R8: u32 = 0x38;
}

/// `AHARDWAREBUFFER_USAGE_*`.
pub mod usage {
    pub const CPU_READ: u64 = 3;
    pub const CPU_WRITE: u64 = 3 << 4;
    pub const SAMPLED: u64 = 1 << 8;
    pub const FRAMEBUFFER: u64 = 1 << 9;
    pub const PROTECTED: u64 = 1 << 14;
    pub const DATA_BUFFER: u64 = 1 << 24;
    pub const CUBE_MAP: u64 = 1 << 25;
    pub const MIPMAP: u64 = 1 << 26;
}

/// One reference to an `AHardwareBuffer`. Two are equal when they are the same object.
#[derive(Debug, PartialEq, Eq)]
pub struct HardwareBuffer(*mut AHardwareBuffer);

// SAFETY: a buffer's reference count is atomic, and its description never changes.
unsafe impl Send for HardwareBuffer {}
// SAFETY: as for `Send`.
unsafe impl Sync for HardwareBuffer {}

impl HardwareBuffer {
    /// A description with one layer.
    pub fn desc(width: u32, height: u32, format: u32, usage: u64) -> AHardwareBuffer_Desc {
        AHardwareBuffer_Desc {
            width,
            height,
            layers: 1,
            format,
            usage,
            stride: 0,
            rfu0: 0,
            rfu1: 0,
        }
    }

    pub fn allocate(desc: &AHardwareBuffer_Desc) -> Result<Self, i32> {
        let mut raw = ptr::null_mut();
        // SAFETY: both pointers come from references.
        status(unsafe { AHardwareBuffer_allocate(desc, &mut raw) })?;
        Ok(Self(raw))
    }

    /// An RGBA8 image that both the CPU and the GPU can read and write.
    pub fn rgba(width: u32, height: u32) -> Self {
        let usage = usage::CPU_READ | usage::CPU_WRITE | usage::SAMPLED | usage::FRAMEBUFFER;
        Self::allocate(&Self::desc(width, height, format::RGBA8, usage)).expect("an RGBA8 buffer")
    }

    /// Plain bytes that both the CPU and the GPU can read and write.
    pub fn blob(size: u32) -> Self {
        let usage = usage::CPU_READ | usage::CPU_WRITE | usage::DATA_BUFFER;
        Self::allocate(&Self::desc(size, 1, format::BLOB, usage)).expect("a BLOB buffer")
    }

    /// # Safety
    /// The caller gives up one reference to the live buffer `raw`.
    pub unsafe fn from_raw(raw: *mut AHardwareBuffer) -> Self {
        assert!(!raw.is_null(), "the platform gave no buffer");
        Self(raw)
    }

    pub fn raw(&self) -> *mut AHardwareBuffer {
        self.0
    }

    /// Leaves the reference to the caller.
    pub fn into_raw(self) -> *mut AHardwareBuffer {
        mem::ManuallyDrop::new(self).0
    }

    pub fn describe(&self) -> AHardwareBuffer_Desc {
        let mut desc = Self::desc(0, 0, 0, 0);
        // SAFETY: `self` keeps the buffer alive, and `desc` can be written.
        unsafe { AHardwareBuffer_describe(self.0, &mut desc) };
        desc
    }

    pub fn id(&self) -> u64 {
        let mut id = 0;
        // SAFETY: `self` keeps the buffer alive, and `id` can be written.
        status(unsafe { AHardwareBuffer_getId(self.0, &mut id) }).expect("AHardwareBuffer_getId");
        id
    }

    /// Locks a BLOB or a 32-bit image for the CPU usage it was made with, and lends its bytes.
    pub fn with_bytes<T>(&self, access: impl FnOnce(&mut [u8]) -> T) -> T {
        let desc = self.describe();
        let size = match desc.format {
            format::BLOB => desc.width,
            format::RGBA8 | format::RGBX8 => desc.stride * desc.height * 4,
            other => panic!("the size of format {other:#x} is not known here"),
        };
        let usage = desc.usage & 0xFF;
        let mut bytes = ptr::null_mut();
        // SAFETY: `self` keeps the buffer alive, and `size` bytes are mapped until it is unlocked.
        unsafe {
            status(AHardwareBuffer_lock(self.0, usage, -1, ptr::null(), &mut bytes))
                .expect("AHardwareBuffer_lock");
            let result = access(slice::from_raw_parts_mut(bytes.cast(), size as usize));
            status(AHardwareBuffer_unlock(self.0, ptr::null_mut()))
                .expect("AHardwareBuffer_unlock");
            result
        }
    }

    pub fn read(&self) -> Picture {
        let desc = self.describe();
        let stride = desc.stride as usize * 4;
        self.with_bytes(|bytes| Picture::from_rows(desc.width, desc.height, stride, bytes))
    }

    pub fn fill(&self, color: Rgba) {
        self.with_bytes(|bytes| bytes.chunks_exact_mut(4).for_each(|p| p.copy_from_slice(&color)));
    }
}

impl Clone for HardwareBuffer {
    fn clone(&self) -> Self {
        // SAFETY: `self` keeps the buffer alive.
        unsafe { AHardwareBuffer_acquire(self.0) };
        Self(self.0)
    }
}

impl Drop for HardwareBuffer {
    fn drop(&mut self) {
        // SAFETY: `self` owns one reference.
        unsafe { AHardwareBuffer_release(self.0) }
    }
}
