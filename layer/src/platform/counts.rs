//! Finds the reference counts of a buffer or window.
//!
//! Both are C++ objects that begin with `android::RefBase`: a vtable pointer, then a pointer to a
//! block of `{ i32 strong, i32 weak, RefBase *base }`. The public structure with its magic number
//! follows. None of this is public ABI, so each step is checked.

use super::peek::try_peek;
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};

const WORD: usize = size_of::<usize>();
/// The counts take 8 bytes at any word size, and the pointer back follows them.
const BLOCK_WORDS: usize = 8 / WORD + 1;
/// How far into its object a window points.
pub const WINDOW_OFFSET: usize = 2 * WORD;
/// The word of a window that holds its `incRef`: after the magic number, the version and four more.
pub const INC_REF_WORD: usize = 8 / WORD + 4;
const BUFFER_MAGIC: u32 = u32::from_be_bytes(*b"_bfr");
const WINDOW_MAGIC: u32 = u32::from_be_bytes(*b"_wnd");
/// `RefBase` itself takes anything larger for corruption.
const MAX_COUNT: i32 = 0xf_ffff;

/// The address of an object's block. That lives while the object, or a weak reference to it, does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Counter(pub usize);

impl Counter {
    /// # Safety
    /// `object` is alive, and the self-test has shown it to have the expected layout.
    pub unsafe fn of(object: usize) -> Self {
        // SAFETY: the second word of the object points to its block.
        Self(unsafe { (object as *const usize).add(1).read() })
    }

    /// The strong and the weak count. Each strong reference is a weak one too.
    ///
    /// # Safety
    /// The block lives for `'a`.
    unsafe fn counts<'a>(self) -> &'a [AtomicI32; 2] {
        // SAFETY: a block starts with two counts, which Android too only uses atomically.
        unsafe { &*(self.0 as *const [AtomicI32; 2]) }
    }

    /// # Safety
    /// The block is alive.
    #[inline]
    pub unsafe fn read(self) -> i32 {
        // SAFETY: as the caller promises.
        unsafe { self.counts()[0].load(Ordering::Acquire) }
    }

    /// # Safety
    /// The block is alive.
    pub unsafe fn read_both(self) -> [i32; 2] {
        // SAFETY: as the caller promises.
        unsafe { self.counts() }.each_ref().map(|count| count.load(Ordering::Acquire))
    }

    /// Takes or drops several strong references at once.
    ///
    /// # Safety
    /// The caller holds one more before and after, so that none of these is the first or the last.
    pub unsafe fn add(self, references: i32) {
        // SAFETY: that reference keeps the block alive.
        for count in unsafe { self.counts() } {
            count.fetch_add(references, Ordering::AcqRel);
        }
    }

    /// Takes a strong reference unless the object has died, as `attemptIncStrong` does.
    ///
    /// # Safety
    /// The caller holds a weak reference.
    pub unsafe fn promote(self) -> bool {
        // SAFETY: that reference keeps the block alive.
        let [strong, weak] = unsafe { self.counts() };
        weak.fetch_add(1, Ordering::Relaxed);
        let raise = |count| (count > 0).then_some(count + 1);
        let is_alive = strong.fetch_update(Ordering::Acquire, Ordering::Relaxed, raise).is_ok();
        weak.fetch_sub((!is_alive).into(), Ordering::Relaxed);
        is_alive
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Alive(Counter),
    Dead,
    /// It may be alive, but has no count to be found.
    Unknown,
}

/// `None` if the block is not this object's. Android is little-endian, so the first four bytes of a
/// word are its low half.
fn of_block(object: usize, block: usize) -> Option<State> {
    let Ok(words) = try_peek::<BLOCK_WORDS>(block) else { return Some(State::Unknown) };
    Some(match words.filter(|words| words[BLOCK_WORDS - 1] == object)?[0] as i32 {
        ..=0 => State::Dead,
        1..=MAX_COUNT => State::Alive(Counter(block)),
        _ => State::Unknown,
    })
}

/// Any address may be given. With another layout, every buffer seems dead.
pub fn of_buffer(address: usize) -> State {
    match try_peek(address) {
        Ok(Some([_, block, magic])) if magic as u32 == BUFFER_MAGIC => {
            of_block(address, block).unwrap_or(State::Dead)
        }
        Ok(_) => State::Dead,
        Err(_) => State::Unknown,
    }
}

/// Any address may be given. `is_surface` says whether an `incRef` is that of `android::Surface`.
///
/// A freed window keeps its magic number. Its destructor clears the pointer to its block, and then
/// the allocator may write over that.
pub fn of_window(address: usize, is_surface: impl FnOnce(usize) -> bool) -> State {
    static HAS_BEEN_COUNTED: AtomicBool = AtomicBool::new(false);
    let inc_ref = match try_peek::<{ INC_REF_WORD + 1 }>(address) {
        Ok(Some(words)) if words[0] as u32 == WINDOW_MAGIC => words[INC_REF_WORD],
        Ok(_) => return State::Dead,
        Err(_) => return State::Unknown,
    };
    let object = address.wrapping_sub(WINDOW_OFFSET);
    let Ok(Some([_, block])) = try_peek(object) else { return State::Unknown };
    let state = of_block(object, block);
    if matches!(state, Some(State::Alive(_))) {
        HAS_BEEN_COUNTED.store(true, Ordering::Relaxed);
    }
    state.unwrap_or_else(|| {
        let should_have_one = block == 0 || HAS_BEEN_COUNTED.load(Ordering::Relaxed);
        if should_have_one && is_surface(inc_ref) {
            State::Dead
        } else {
            State::Unknown
        }
    })
}
