//! What the process has in use, for tests that it stays flat.

pub fn open_descriptors() -> usize {
    std::fs::read_dir("/proc/self/fd").expect("the process's descriptors").count()
}

/// The bytes that `malloc` has handed out, to any library.
pub fn heap_in_use() -> usize {
    // SAFETY: the call has no preconditions.
    let heap = unsafe { libc::mallinfo2() };
    heap.uordblks + heap.hblkhd
}
