//! The program's allocation callbacks. Android keeps each surface and swapchain in memory from
//! them, so it fails when they do, and a program that counts them sees one block for each.

use crate::vulkan::driver::Allocator;
use ash::prelude::VkResult;
use ash::vk;
use std::ffi::c_void;

const BLOCK_SIZE: usize = 64;
const BLOCK_ALIGNMENT: usize = 8;

#[derive(Clone, Copy)]
pub struct Callbacks(Option<vk::AllocationCallbacks<'static>>);

impl Callbacks {
    /// # Safety
    /// `allocator` is null or valid, and its functions can be called while the result is in use.
    pub unsafe fn new(allocator: Allocator) -> Self {
        // SAFETY: as the caller promises.
        Self(unsafe { allocator.as_ref() }.copied())
    }

    /// An object without callbacks of its own uses its parent's.
    pub fn or(self, parent: Self) -> Self {
        Self(self.0.or(parent.0))
    }

    pub fn allocate(self) -> VkResult<Block> {
        let Some((callbacks, allocate)) = self.0.and_then(|it| Some((it, it.pfn_allocation?)))
        else {
            return Ok(Block { callbacks: self, address: 0 });
        };
        let scope = vk::SystemAllocationScope::OBJECT;
        // SAFETY: `new` was promised that the function can be called.
        match unsafe { allocate(callbacks.p_user_data, BLOCK_SIZE, BLOCK_ALIGNMENT, scope) }
            as usize
        {
            0 => Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY),
            address => Ok(Block { callbacks: self, address }),
        }
    }
}

/// The memory that stands for one object. As on Android, that of a leaked object is never freed.
#[derive(Clone, Copy)]
pub struct Block {
    callbacks: Callbacks,
    address: usize,
}

impl Block {
    /// # Safety
    /// It is freed once, and `given` has no callbacks or ones compatible with its own.
    pub unsafe fn free(self, given: Callbacks) {
        let callbacks = given.or(self.callbacks).0.filter(|_| self.address != 0);
        if let Some((callbacks, free)) = callbacks.and_then(|it| Some((it, it.pfn_free?))) {
            // SAFETY: as the caller promises.
            unsafe { free(callbacks.p_user_data, self.address as *mut c_void) };
        }
    }
}
