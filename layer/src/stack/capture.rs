//! Walks the stack, and remembers the walk.
//!
//! Unwinding costs about a microsecond a frame, but a program calls from the same few places over
//! and over. A walk is kept together with the stack slots that held its return addresses. If the
//! stack pointer and all those slots are the same next time, so is the stack.

use super::{modules, tags};
use mullion_rules::Stack;
use std::cell::RefCell;
use std::ffi::CStr;
use std::mem::size_of;
use std::sync::Arc;

const WORD: usize = size_of::<usize>();
const MAX_FRAMES: usize = 24;
const REMEMBERED_WALKS: usize = 32;
const HOT_WALKS: usize = 4;
/// How far below a frame its return address is searched for.
const SEARCH_WORDS: usize = 512;
/// On arm64 a saved return address has a signature in its upper bits.
const ADDRESS_MASK: usize =
    if cfg!(target_arch = "aarch64") { usize::MAX >> 25 } else { usize::MAX };

struct Walk {
    bottom: usize,
    /// Addresses on the stack and the words they held, the innermost first.
    slots: Vec<(usize, usize)>,
    stack: Arc<Stack>,
}

thread_local! {
    static WALKS: RefCell<Vec<Walk>> = const { RefCell::new(Vec::new()) };
}

impl Walk {
    fn is_current(&self, bottom: usize) -> bool {
        self.bottom == bottom
            && tags::unchecked(|stack| {
                // SAFETY: each slot is read only once all those below it have matched, which shows
                // that the frame holding it is there again.
                self.slots.iter().all(|&(address, word)| unsafe { stack.word(address) } == word)
            })
    }
}

#[inline(never)]
pub fn stack() -> Arc<Stack> {
    let marker = 0usize;
    let bottom = std::hint::black_box(&raw const marker) as usize;
    // The thread's storage is gone while it exits, and then nothing is remembered.
    let remembered = WALKS.try_with(|walks| {
        let mut walks = walks.try_borrow_mut().ok()?;
        let position = walks.iter().position(|walk| walk.is_current(bottom))?;
        let stack = walks[position].stack.clone();
        // One that is in use moves up, so that it is found sooner and not forgotten.
        if position > HOT_WALKS {
            walks.swap(position, position / 2);
        }
        Some(stack)
    });
    if let Ok(Some(stack)) = remembered {
        return stack;
    }
    let (stack, slots) = unwind(bottom);
    if let Some(slots) = slots {
        let _ = WALKS.try_with(|walks| {
            if let Ok(mut walks) = walks.try_borrow_mut() {
                walks.truncate(REMEMBERED_WALKS - 1);
                walks.insert(0, Walk { bottom, slots, stack: stack.clone() });
            }
        });
    }
    std::hint::black_box(&marker);
    stack
}

/// Gives the slots too, if one was found for every frame above `bottom`.
#[inline(never)]
fn unwind(bottom: usize) -> (Arc<Stack>, Option<Vec<(usize, usize)>>) {
    let own = modules::own_range();
    let (mut addresses, mut slots, mut floor) = (Vec::new(), Some(Vec::new()), bottom);
    let visit = |frame: &backtrace::Frame| {
        let (address, top) = (frame.ip() as usize, frame.sp() as usize);
        if address == 0 {
            return false;
        }
        if top > bottom {
            let slot = tags::unchecked(|stack| find_slot(stack, floor, top, address));
            slots = slots.take().zip(slot).map(|(mut slots, slot)| {
                slots.push(slot);
                slots
            });
            floor = top;
        }
        if !own.contains(&address) {
            addresses.push(address);
        }
        addresses.len() < MAX_FRAMES
    };
    // SAFETY: the system unwinder is thread-safe. The crate's lock is for Windows.
    unsafe { backtrace::trace_unsynchronized(visit) };
    let stack = Arc::new(Stack { thread: thread_name(), addresses: addresses.into() });
    (stack, slots.filter(|slots| !slots.is_empty()))
}

/// Finds where the frame between `floor` and `top` keeps the address it returns to.
fn find_slot(
    stack: &tags::Unchecked,
    floor: usize,
    top: usize,
    return_address: usize,
) -> Option<(usize, usize)> {
    let below_top = (1..=SEARCH_WORDS).filter_map(|words| top.checked_sub(words * WORD));
    below_top
        .take_while(|&address| address >= floor)
        // SAFETY: the unwinder has just reported this range as a frame.
        .map(|address| (address, unsafe { stack.word(address) }))
        // The lowest bit of a return address selects Thumb on 32-bit Arm.
        .find(|(_, word)| word & ADDRESS_MASK | 1 == return_address & ADDRESS_MASK | 1)
}

fn thread_name() -> String {
    let mut name = [0u8; 16];
    // SAFETY: `PR_GET_NAME` writes at most 16 bytes, and the other two calls take nothing.
    let is_main = unsafe {
        libc::prctl(libc::PR_GET_NAME, name.as_mut_ptr());
        libc::gettid() == libc::getpid()
    };
    match CStr::from_bytes_until_nul(&name) {
        Ok(name) if !is_main => name.to_string_lossy().into_owned(),
        _ => "main".into(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[inline(never)]
    fn through_helper() -> Arc<Stack> {
        std::hint::black_box(stack())
    }

    #[test]
    fn a_walk_is_reused_for_the_same_callers_and_only_for_them() {
        let mut stacks = Vec::new();
        for _ in 0..std::hint::black_box(2) {
            stacks.push(through_helper());
            stacks.push(through_helper());
        }
        assert!(Arc::ptr_eq(&stacks[0], &stacks[2]) && Arc::ptr_eq(&stacks[1], &stacks[3]));
        assert!(!Arc::ptr_eq(&stacks[0], &stacks[1]));
    }
}
