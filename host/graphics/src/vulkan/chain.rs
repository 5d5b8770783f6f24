//! Reading `pNext` chains, and keeping Android's structures from a driver that does not know them.
//!
//! In the contracts below, a chain is null or a valid `pNext` chain that outlives the result.

use ash::vk::{self, BaseOutStructure, TaggedStructure};
use std::ffi::c_void;

/// Ends the walk of a cyclic chain.
const MAX_LENGTH: usize = 1 << 17;

type Node = *mut BaseOutStructure<'static>;

/// # Safety
/// `chain` is a chain.
unsafe fn locate<T: TaggedStructure>(chain: *const c_void) -> *mut T {
    let mut node: Node = chain.cast_mut().cast();
    for _ in 0..MAX_LENGTH {
        // SAFETY: every structure of a chain starts with the base members.
        match unsafe { node.as_ref() } {
            Some(base) if base.s_type != T::STRUCTURE_TYPE => node = base.p_next,
            _ => return node.cast(),
        }
    }
    std::ptr::null_mut()
}

/// # Safety
/// `chain` is a chain.
pub unsafe fn find<'a, T: TaggedStructure>(chain: *const c_void) -> Option<&'a T> {
    // SAFETY: the structure's tag says that it is a `T`.
    unsafe { locate::<T>(chain).as_ref() }
}

/// # Safety
/// `chain` is a chain of output structures.
pub unsafe fn find_mut<'a, T: TaggedStructure>(chain: *mut c_void) -> Option<&'a mut T> {
    // SAFETY: the structure's tag says that it is a `T`, and outputs are writable.
    unsafe { locate::<T>(chain).as_mut() }
}

/// Makes a call with the structures of some types unlinked from the chain after `head`.
///
/// # Safety
/// `head` is a structure with a chain, and the structures before those unlinked are writable.
pub unsafe fn without<T, R>(
    head: *mut T,
    types: &[vk::StructureType],
    call: impl FnOnce(*mut T) -> R,
) -> R {
    let mut unlinked: Vec<(Node, Node)> = Vec::new();
    let mut before: Node = head.cast();
    // SAFETY: only structures of the chain are read, and only those the caller allows are written.
    unsafe {
        for _ in 0..MAX_LENGTH {
            let node = (*before).p_next;
            if node.is_null() {
                break;
            } else if types.contains(&(*node).s_type) {
                (*before).p_next = (*node).p_next;
                unlinked.push((before, node));
            } else {
                before = node;
            }
        }
        let result = call(head);
        for (before, node) in unlinked.into_iter().rev() {
            (*before).p_next = node;
        }
        result
    }
}

/// A new chain of copies of chosen structures, for input chains, which may be read-only.
pub struct Selection {
    source: *const c_void,
    copies: Vec<Vec<u64>>,
}

impl Selection {
    /// # Safety
    /// `source` is a chain.
    pub unsafe fn of(source: *const c_void) -> Self {
        Self { source, copies: Vec::new() }
    }

    /// Copies the source's `T`, if it has one.
    pub fn keep<T: TaggedStructure + Copy>(mut self) -> Self {
        // SAFETY: `of` was promised a chain. The copy has the size and alignment of a `T`.
        unsafe {
            if let Some(&structure) = find::<T>(self.source) {
                let mut copy = vec![0; size_of::<T>().div_ceil(size_of::<u64>())];
                copy.as_mut_ptr().cast::<T>().write(structure);
                (*(copy.as_mut_ptr() as Node)).p_next = self.head() as Node;
                self.copies.push(copy);
            }
        }
        self
    }

    /// The new chain, valid while this value lives.
    pub fn head(&self) -> *const c_void {
        self.copies.last().map_or(std::ptr::null(), |copy| copy.as_ptr().cast())
    }
}
