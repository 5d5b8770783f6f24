//! The shared memory behind a buffer. Its pages cost nothing until they are touched.

use crate::ffi::Status;
use std::fs::File;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};

/// SwiftShader imports host memory in multiples of this.
const IMPORT_ALIGNMENT: usize = 4096;
/// SwiftShader reads 16 bytes at a time, even at the end of an allocation.
const OVERREAD: usize = 16;
/// What Android gives an app. A Linux shell usually gives 1024.
const ANDROID_FILE_LIMIT: libc::rlim_t = 32768;

pub struct Storage {
    file: File,
    address: *mut u8,
    length: usize,
}

// SAFETY: the mapping belongs to no thread, and is only handed out as a raw pointer.
unsafe impl Send for Storage {}
// SAFETY: as for `Send`.
unsafe impl Sync for Storage {}

impl Storage {
    pub fn allocate(size: usize) -> Result<Self, Status> {
        let file = create_file().or_else(|| raise_file_limit().then(create_file)?);
        let file = file.filter(|_| may_have_size(mapped_length(size))).ok_or(Status::NO_MEMORY)?;
        file.set_len(mapped_length(size) as u64).map_err(|_| Status::NO_MEMORY)?;
        Self::map(file, size)
    }

    /// Maps the file of a buffer of `size` bytes.
    pub fn map(file: File, size: usize) -> Result<Self, Status> {
        let length = mapped_length(size);
        if !file.metadata().is_ok_and(|metadata| metadata.len() >= length as u64) {
            return Err(Status::BAD_VALUE);
        }
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: a new mapping at an address of the kernel's choice disturbs nothing.
        let address = unsafe {
            libc::mmap(std::ptr::null_mut(), length, access, libc::MAP_SHARED, file.as_raw_fd(), 0)
        };
        if address == libc::MAP_FAILED {
            return Err(Status::NO_MEMORY);
        }
        Ok(Self { file, address: address.cast(), length })
    }

    pub fn address(&self) -> *mut u8 {
        self.address
    }

    pub fn length(&self) -> usize {
        self.length
    }

    pub fn descriptor(&self) -> RawFd {
        self.file.as_raw_fd()
    }
}

impl Drop for Storage {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `map` made, and its last owner is gone.
        unsafe { libc::munmap(self.address.cast(), self.length) };
    }
}

fn mapped_length(size: usize) -> usize {
    (size + OVERREAD).next_multiple_of(IMPORT_ALIGNMENT)
}

fn create_file() -> Option<File> {
    // SAFETY: the name is a C string, and a new descriptor has no other owner.
    unsafe {
        let descriptor = libc::memfd_create(c"AHardwareBuffer".as_ptr(), libc::MFD_CLOEXEC);
        (descriptor >= 0).then(|| File::from_raw_fd(descriptor))
    }
}

/// Past `ulimit -f`, sizing a buffer's file would end the program with a signal.
fn may_have_size(length: usize) -> bool {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the call is given a valid structure.
    unsafe {
        libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) != 0 || length as u64 <= limit.rlim_cur
    }
}

/// Each buffer takes a descriptor, so a program that fits a phone may need a phone's limit.
fn raise_file_limit() -> bool {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: both calls are given a valid structure.
    unsafe {
        libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit) == 0 && {
            limit.rlim_cur = limit.rlim_cur.max(ANDROID_FILE_LIMIT.min(limit.rlim_max));
            libc::setrlimit(libc::RLIMIT_NOFILE, &limit) == 0
        }
    }
}
