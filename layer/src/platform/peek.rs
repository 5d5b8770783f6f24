//! Reads through a pointer that may be dead, by having the kernel do the reading.

use std::io::Error;
use std::mem::size_of;

const WORD: usize = size_of::<usize>();

/// The `N` words at an address, or `None` if they are not readable memory.
pub fn peek<const N: usize>(address: usize) -> Option<[usize; N]> {
    if address == 0 || !address.is_multiple_of(WORD) {
        return None;
    }
    let mut words = [0; N];
    // The kernel takes no pointer tags for another process, and treats this one like any other.
    let untagged = if cfg!(target_arch = "aarch64") { address << 8 >> 8 } else { address };
    let local = libc::iovec { iov_base: words.as_mut_ptr().cast(), iov_len: N * WORD };
    let remote = libc::iovec { iov_base: untagged as *mut _, iov_len: N * WORD };
    // SAFETY: `local` is `words`. The kernel checks `remote` and answers EFAULT for a bad address.
    let mut read = unsafe { libc::process_vm_readv(libc::getpid(), &local, 1, &remote, 1, 0) };
    if read < 0 && Error::last_os_error().raw_os_error() != Some(libc::EFAULT) {
        read = through_pipe(untagged, &mut words);
    }
    (read == (N * WORD) as isize).then_some(words)
}

/// Whether the 32 bits at an address are readable and equal `expected`. A third of the cost of
/// [`peek`], and it takes no lock on the address space.
pub fn holds(address: usize, expected: u32) -> bool {
    const COMPARE: i32 = libc::FUTEX_CMP_REQUEUE | libc::FUTEX_PRIVATE_FLAG;
    let (wake, requeue) = (0usize, 0usize);
    // SAFETY: asked to wake and move no waiter, the kernel only compares. It checks the address.
    unsafe {
        libc::syscall(libc::SYS_futex, address, COMPARE, wake, requeue, address, expected) == 0
    }
}

/// For sandboxes and emulators without `process_vm_readv`.
fn through_pipe(address: usize, words: &mut [usize]) -> isize {
    let mut ends = [0; 2];
    // SAFETY: `write` checks its source as above, and `read` fills at most `words` from the few
    // bytes just written. Both descriptors are this function's own.
    unsafe {
        if libc::pipe2(ends.as_mut_ptr(), libc::O_CLOEXEC | libc::O_NONBLOCK) != 0 {
            return -1;
        }
        libc::write(ends[1], address as *const _, size_of_val(words));
        let read = libc::read(ends[0], words.as_mut_ptr().cast(), size_of_val(words));
        libc::close(ends[0]);
        libc::close(ends[1]);
        read
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn live_memory_is_read_and_unmapped_memory_is_not() {
        let live = [7usize, 9];
        let address = live.as_ptr() as usize;
        assert_eq!(peek(address), Some(live));
        assert_eq!(peek::<2>(0x1000), None);

        assert_eq!([holds(address, 7), holds(address, 9), holds(0x1000, 0)], [true, false, false]);

        let mut words = [0; 2];
        assert_eq!(through_pipe(address, &mut words), 2 * WORD as isize);
        assert_eq!(words, live);
        assert_eq!(through_pipe(0x1000, &mut words), -1);
    }
}
