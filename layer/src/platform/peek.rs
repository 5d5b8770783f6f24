//! Reads through a pointer that may be dead, by having the kernel do the reading.

use std::io::{Error, Result};
use std::mem::size_of;

const WORD: usize = size_of::<usize>();

/// The `N` words at an address, or `None` if they are not readable memory.
pub fn peek<const N: usize>(address: usize) -> Option<[usize; N]> {
    try_peek(address).ok()?
}

/// An error means that the kernel could not be asked, which says nothing of the address.
pub fn try_peek<const N: usize>(address: usize) -> Result<Option<[usize; N]>> {
    if address == 0 || !address.is_multiple_of(WORD) {
        return Ok(None);
    }
    let mut words = [0; N];
    // The kernel takes no pointer tags for another process, and treats this one like any other.
    let untagged = if cfg!(target_arch = "aarch64") { address << 8 >> 8 } else { address };
    let local = libc::iovec { iov_base: words.as_mut_ptr().cast(), iov_len: N * WORD };
    let remote = libc::iovec { iov_base: untagged as *mut _, iov_len: N * WORD };
    // SAFETY: `local` is `words`. The kernel checks `remote` and answers EFAULT for a bad address.
    let mut read = unsafe { libc::process_vm_readv(libc::getpid(), &local, 1, &remote, 1, 0) };
    if read < 0 && Error::last_os_error().raw_os_error() != Some(libc::EFAULT) {
        read = through_pipe(address, &mut words)?;
    }
    Ok((read == (N * WORD) as isize).then_some(words))
}

/// For sandboxes and emulators without `process_vm_readv`.
fn through_pipe(address: usize, words: &mut [usize]) -> Result<isize> {
    let mut ends = [0; 2];
    // SAFETY: `write` checks its source as above, and `read` fills at most `words` from the few
    // bytes just written. Both descriptors are this function's own.
    unsafe {
        if libc::pipe2(ends.as_mut_ptr(), libc::O_CLOEXEC | libc::O_NONBLOCK) != 0 {
            return Err(Error::last_os_error());
        }
        libc::write(ends[1], address as *const _, size_of_val(words));
        let read = libc::read(ends[0], words.as_mut_ptr().cast(), size_of_val(words));
        libc::close(ends[0]);
        libc::close(ends[1]);
        Ok(read)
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

        let mut words = [0; 2];
        assert_eq!(through_pipe(address, &mut words).unwrap(), 2 * WORD as isize);
        assert_eq!(words, live);
        assert_eq!(through_pipe(0x1000, &mut words).unwrap(), -1);
    }
}
