//! The one place where the layer writes to another module: it swaps the addresses in import slots.
//!
//! No code is changed. A slot is one aligned word, so a thread that calls through it meanwhile gets
//! either function. Most slots are in a page that the linker has made read-only, which is writable
//! for the moment of the swap. The linker's lock keeps the module loaded, and other swaps out.

use crate::stack::modules::Listed;
use crate::stack::tags;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Clone, Copy)]
pub struct Swap {
    pub slot: usize,
    pub from: usize,
    pub to: usize,
}

fn word<'a>(module: &Listed<'a>, slot: usize) -> Option<&'a AtomicUsize> {
    let is_word = slot.is_multiple_of(size_of::<usize>()) && module.maps(slot, size_of::<usize>());
    // SAFETY: it is an aligned word of the module, which stays loaded for `'a`.
    is_word.then(|| unsafe { AtomicUsize::from_ptr(slot as *mut usize) })
}

pub fn read(module: &Listed<'_>, slot: usize) -> Option<usize> {
    let word = word(module, slot)?;
    // A slot in the program's data may have a memory tag.
    Some(tags::unchecked(|_| word.load(Ordering::Relaxed)))
}

/// Makes the swaps whose slots still hold `from`. Says whether every page could be written.
pub fn swap(module: &Listed<'_>, swaps: &mut [Swap]) -> bool {
    // SAFETY: the call only reads a constant.
    let page_size = unsafe { libc::getauxval(libc::AT_PAGESZ) } as usize;
    swaps.sort_unstable_by_key(|swap| swap.slot);
    let mut all_written = true;
    for swaps in swaps.chunk_by(|a, b| a.slot / page_size == b.slot / page_size) {
        let page = swaps[0].slot / page_size * page_size;
        let protection = libc::PROT_READ | execution(module, page, page_size);
        // SAFETY: the page is the module's, and keeps every use that it had.
        let protect =
            |more| unsafe { libc::mprotect(page as *mut _, page_size, protection | more) };
        let probe = tags::unchecked(|_| try_writing(swaps[0].slot));
        let is_read_only = probe == Err(libc::EFAULT);
        if !(probe.is_ok() || (is_read_only && protect(libc::PROT_WRITE) == 0)) {
            all_written = false;
            continue;
        }
        for (swap, word) in swaps.iter().filter_map(|it| Some((it, word(module, it.slot)?))) {
            let _ = tags::unchecked(|_| {
                word.compare_exchange(swap.from, swap.to, Ordering::AcqRel, Ordering::Relaxed)
            });
        }
        if is_read_only {
            protect(0);
        }
    }
    all_written
}

/// With 16 KB pages, Android maps the code and read-only data of a library that was linked for 4 KB
/// as one executable range.
fn execution(module: &Listed<'_>, page: usize, page_size: usize) -> i32 {
    let mut loaded = module.segments.iter().filter(|segment| segment.p_type == libc::PT_LOAD);
    let may_hold_code = loaded.any(|segment| {
        let addresses = module.addresses(segment);
        let touches = addresses.start < page + page_size && page < addresses.end;
        (segment.p_align as usize) < page_size
            || (touches && segment.p_flags & object::elf::PF_X.0 != 0)
    });
    if may_hold_code {
        libc::PROT_EXEC
    } else {
        0
    }
}

/// Has the kernel add 0 to the word, which it refuses to do in a read-only page.
fn try_writing(slot: usize) -> Result<(), i32> {
    const WAKE_OP: i32 = libc::FUTEX_WAKE_OP | libc::FUTEX_PRIVATE_FLAG;
    const ADD_ZERO: usize = 1 << 28;
    // SAFETY: the word keeps its value, and nobody waits on a slot. The kernel checks the address.
    match unsafe { libc::syscall(libc::SYS_futex, slot, WAKE_OP, 0usize, 0usize, slot, ADD_ZERO) } {
        0.. => Ok(()),
        _ => Err(std::io::Error::last_os_error().raw_os_error().unwrap_or(0)),
    }
}
