//! Sync files for fences and semaphores, which every Android driver has and SwiftShader lacks.
//!
//! A sync file here is any descriptor that becomes readable. An export waits for the work and gives
//! one that is signalled; a submission waits for the files imported into its semaphores. Vulkan
//! allows a sync file only for work that is certain to finish, so neither wait can last for ever.

pub mod fences;
pub mod semaphores;

use ash::prelude::VkResult;
use ash::vk;
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::os::fd::{AsRawFd, FromRawFd, IntoRawFd, OwnedFd, RawFd};

/// The files that one device's objects hold in place of their own state, for the time being.
#[derive(Default)]
pub struct Imports {
    fences: Mutex<BTreeMap<vk::Fence, SyncFile>>,
    semaphores: Mutex<BTreeMap<vk::Semaphore, SyncFile>>,
}

/// `None` is the descriptor -1, which stands for a file that is signalled.
struct SyncFile(Option<OwnedFd>);

impl SyncFile {
    /// # Safety
    /// The caller gives up `descriptor`, if this succeeds.
    unsafe fn import(descriptor: RawFd) -> VkResult<Self> {
        if descriptor == -1 {
            return Ok(Self(None));
        }
        // SAFETY: `fcntl` takes any number, and an open descriptor is the caller's to give.
        let file = unsafe {
            (libc::fcntl(descriptor, libc::F_GETFD) >= 0).then(|| OwnedFd::from_raw_fd(descriptor))
        };
        file.map(|file| Self(Some(file))).ok_or(vk::Result::ERROR_INVALID_EXTERNAL_HANDLE)
    }

    /// A real descriptor rather than -1, so that a program which never closes them runs out.
    fn signalled() -> VkResult<Self> {
        // SAFETY: a new descriptor has no other owner.
        unsafe {
            match libc::eventfd(1, libc::EFD_CLOEXEC) {
                -1 => Err(vk::Result::ERROR_TOO_MANY_OBJECTS),
                descriptor => Ok(Self(Some(OwnedFd::from_raw_fd(descriptor)))),
            }
        }
    }

    fn is_signalled(&self) -> bool {
        self.0.as_ref().is_none_or(|file| is_signalled(file.as_raw_fd()))
    }

    fn into_descriptor(self) -> RawFd {
        self.0.map_or(-1, IntoRawFd::into_raw_fd)
    }
}

/// Whether waiting for this sync file, or for -1, would return at once.
pub fn is_signalled(descriptor: RawFd) -> bool {
    let mut request = libc::pollfd { fd: descriptor, events: libc::POLLIN, revents: 0 };
    // SAFETY: there is one request, and `poll` takes any descriptor.
    descriptor < 0 || unsafe { libc::poll(&mut request, 1, 0) } > 0
}
