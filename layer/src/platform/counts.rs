//! Finds the strong count of a buffer or window.
//!
//! Both are C++ objects that begin with `android::RefBase`: a vtable pointer, then a pointer to a
//! block of `{ i32 strong, i32 weak, RefBase *base }`. The public structure with its magic number
//! follows. None of this is public ABI, so each step is checked, and nothing is ever written.

use super::peek::{holds, peek};
use std::mem::size_of;
use std::sync::atomic::{AtomicI32, Ordering::Acquire};

const WORD: usize = size_of::<usize>();
/// The counts take 8 bytes at any word size, and the pointer back follows them.
const BLOCK_WORDS: usize = 8 / WORD + 1;
const BUFFER_MAGIC: u32 = u32::from_be_bytes(*b"_bfr");
const WINDOW_MAGIC: u32 = u32::from_be_bytes(*b"_wnd");
/// `RefBase` itself takes anything larger for corruption.
const MAX_COUNT: i32 = 0xf_ffff;

/// The address of an object's strong count.
#[derive(Clone, Copy, Debug)]
pub struct Counter(usize);

impl Counter {
    /// # Safety
    /// The object is alive.
    pub unsafe fn read(self) -> i32 {
        // SAFETY: `locate` found an aligned count block here, which lives as long as its object.
        unsafe { AtomicI32::from_ptr(self.0 as *mut i32) }.load(Acquire)
    }
}

/// Android is little-endian, so the first four bytes of a word are its low half.
fn locate(object: usize, block: usize) -> Option<(Counter, i32)> {
    let words = peek::<BLOCK_WORDS>(block)?;
    (words[BLOCK_WORDS - 1] == object).then_some((Counter(block), words[0] as i32))
}

/// `None` unless this is a live buffer with the expected layout. Any address may be given.
pub fn of_buffer(address: usize) -> Option<Counter> {
    let [_, block, magic] = peek(address)?;
    let (counter, strong) = locate(address, block).filter(|_| magic as u32 == BUFFER_MAGIC)?;
    (1..=MAX_COUNT).contains(&strong).then_some(counter)
}

/// The low half of the vtable pointer that all live buffers have. Destructors replace it.
#[derive(Clone, Copy)]
pub struct BufferClass(u32);

impl BufferClass {
    pub fn of(buffer: usize) -> Option<Self> {
        peek(buffer).map(|[vtable]| Self(vtable as u32))
    }

    /// Any address may be given.
    pub fn is_live_buffer(self, address: usize) -> bool {
        (self.0 != 0 && holds(address, self.0)) || of_buffer(address).is_some()
    }
}

/// # Safety
/// `address` is a live buffer, and the self-test has shown buffers to have the expected layout.
pub unsafe fn of_live_buffer(address: usize) -> Counter {
    // SAFETY: the second word of the object points to its block.
    Counter(unsafe { (address as *const usize).add(1).read() })
}

pub enum WindowState {
    /// Unreadable, without the magic number, or with a count of 0.
    Dead,
    /// A window that is not an `android::Surface` has no count to be found.
    Live(Option<Counter>),
}

/// Any address may be given. A window points two words into its object.
pub fn of_window(address: usize) -> WindowState {
    if peek(address).is_none_or(|[magic]| magic as u32 != WINDOW_MAGIC) {
        return WindowState::Dead;
    }
    let object = address.wrapping_sub(2 * WORD);
    match peek(object).and_then(|[_, block]| locate(object, block)) {
        Some((_, ..=0)) => WindowState::Dead,
        Some((counter, ..=MAX_COUNT)) => WindowState::Live(Some(counter)),
        _ => WindowState::Live(None),
    }
}
