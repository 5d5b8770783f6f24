//! `AHardwareBuffer` through the NDK.

use crate::support::*;
use mullion_examples::sys::ndk::*;
use mullion_tests::prelude::*;
use std::ffi::c_void;
use std::io::Write;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::ptr::{null, null_mut};

fn desc(width: u32, height: u32, layers: u32, format: u32, usage: u64) -> AHardwareBuffer_Desc {
    AHardwareBuffer_Desc { layers, ..HardwareBuffer::desc(width, height, format, usage) }
}

#[test]
fn a_buffer_is_laid_out_as_a_graphic_buffer_and_freed_at_its_last_release() {
    passes(host(), || {
        let descriptors = open_descriptors();
        let buffer = HardwareBuffer::rgba(33, 7);
        // SAFETY: the offsets lie within the live object.
        let word = |offset| unsafe { buffer.raw().byte_add(offset).cast::<u32>().read() };
        assert_eq!([16, 20].map(word), [0x5F62_6672, 168]);
        assert_eq!([72, 76, 80, 84].map(word), [33, 7, buffer.describe().stride, format::RGBA8]);
        assert_eq!(buffer.id() >> 32, u64::from(std::process::id()));

        let second = buffer.clone();
        assert_eq!(buffer_count(&buffer), 2);
        drop(second);
        assert_eq!((buffer_count(&buffer), live_buffers()), (1, 1));
        drop(buffer);
        assert_eq!((live_buffers(), open_descriptors()), (0, descriptors));
    });
}

#[test]
fn a_release_after_the_last_aborts() {
    let outcome = host().may_end_early().run(|| {
        let raw = HardwareBuffer::rgba(4, 4).into_raw();
        // SAFETY: not sound; the second release is the bug under test, and ends the process.
        unsafe { (0..2).for_each(|_| AHardwareBuffer_release(raw)) };
    });
    outcome.assert_status(128 + libc::SIGABRT).assert_stderr_mentions(&["after its last release"]);
}

#[test]
fn descriptions_are_judged_as_android_judges_them() {
    use usage::*;
    const INVALID: Result<(), i32> = Err(-libc::EINVAL);
    const UNSUPPORTED: Result<(), i32> = Err(-libc::ENOMEM);
    for release in [12, 13, 15] {
        let since = |first| if release >= first { Ok(()) } else { INVALID };
        let cases = [
            (desc(0, 4, 1, format::RGBA8, 0), INVALID),
            (desc(4, 4, 0, format::RGBA8, 0), INVALID),
            (AHardwareBuffer_Desc { rfu1: 1, ..desc(4, 4, 1, format::RGBA8, 0) }, INVALID),
            (desc(4, 2, 1, format::BLOB, 0), INVALID),
            (desc(4, 1, 1, format::BLOB, SAMPLED), INVALID),
            (desc(4, 4, 2, format::YUV420, 0), INVALID),
            (desc(4, 4, 1, format::YUV420, MIPMAP), INVALID),
            (desc(4, 4, 1, format::RGBA8, PROTECTED | CPU_READ), INVALID),
            (desc(4, 2, 6, format::RGBA8, CUBE_MAP), INVALID),
            (desc(4, 4, 7, format::RGBA8, CUBE_MAP), INVALID),
            (desc(4, 4, 12, format::RGBA8, CUBE_MAP), Ok(())),
            (desc(4, 4, 1, format::RGBA8, SAMPLED | 1 << 28), Ok(())),
            (desc(4, 4, 1, format::RGBA8, DATA_BUFFER), since(13)),
            (desc(4, 4, 1, 0x7FA3_0C06, SAMPLED), since(14)),
            (desc(4, 4, 1, 0x77, 0), since(14).and(UNSUPPORTED)),
            (desc(3, 4, 1, format::YUV420, 0), UNSUPPORTED),
            (desc(4, 4, 1, format::RGB8, CPU_READ), Ok(())),
            (desc(4, 4, 1, format::RGB8, SAMPLED), UNSUPPORTED),
            (desc(u32::MAX, u32::MAX, u32::MAX, format::RGBA16F, 0), UNSUPPORTED),
        ];
        passes(host().android(release), || {
            for (desc, expected) in cases {
                assert_eq!(HardwareBuffer::allocate(&desc).map(drop), expected, "{desc:?}");
                // SAFETY: the description is valid memory.
                assert_eq!(unsafe { AHardwareBuffer_isSupported(&desc) } == 1, expected.is_ok());
            }
        });
    }
}

#[test]
fn locks_check_their_arguments_and_describe_the_rows() {
    type LockAndGetInfo = unsafe extern "C" fn(
        *mut AHardwareBuffer,
        u64,
        i32,
        *const ARect,
        &mut *mut c_void,
        &mut i32,
        &mut i32,
    ) -> i32;
    // SAFETY: the buffers are alive, and every output is writable.
    passes(host(), || unsafe {
        let buffer = HardwareBuffer::rgba(5, 3);
        let layered =
            HardwareBuffer::allocate(&desc(4, 4, 2, format::RGBA8, usage::CPU_READ)).unwrap();
        let lock = |it: &HardwareBuffer, access, region| {
            AHardwareBuffer_lock(it.raw(), access, -1, region, &mut null_mut())
        };
        assert_eq!(lock(&buffer, usage::SAMPLED, null()), -libc::EINVAL);
        let for_reading =
            HardwareBuffer::allocate(&desc(4, 4, 1, format::RGBA8, usage::CPU_READ)).unwrap();
        let for_gpu =
            HardwareBuffer::allocate(&desc(4, 4, 1, format::RGBA8, usage::SAMPLED)).unwrap();
        assert_eq!(lock(&buffer, 0, null()), -libc::EINVAL);
        assert_eq!(lock(&for_reading, usage::CPU_WRITE, null()), -libc::EINVAL);
        assert_eq!(lock(&for_gpu, usage::CPU_READ, null()), -libc::EINVAL);
        const READ_RARELY: u64 = 2;
        assert_eq!(lock(&for_reading, READ_RARELY, null()), 0);
        assert_eq!(lock(&layered, usage::CPU_READ, null()), -libc::ENOSYS);
        assert_eq!(
            lock(&buffer, usage::CPU_READ, &ARect { left: 0, top: 0, right: 6, bottom: 3 }),
            -libc::EINVAL
        );
        assert_eq!(
            lock(&buffer, usage::CPU_READ, &ARect { left: 1, top: 1, right: 5, bottom: 3 }),
            0
        );

        let (mut address, mut pixel, mut row) = (null_mut(), 0, 0);
        let lock: LockAndGetInfo = function("AHardwareBuffer_lockAndGetInfo");
        assert_eq!(
            lock(buffer.raw(), usage::CPU_READ, -1, null(), &mut address, &mut pixel, &mut row),
            0
        );
        assert_eq!(
            (address, pixel, row),
            (planes(&buffer)[0].data, 4, buffer.describe().stride as i32 * 4)
        );
    });
}

#[test]
fn a_socket_carries_the_memory_and_id_to_a_new_object() {
    // SAFETY: the buffer and sockets are alive, and a received buffer comes with a reference.
    passes(host(), || unsafe {
        let (mut near, far) = UnixStream::pair().unwrap();
        let (sent, mut raw) = (HardwareBuffer::rgba(9, 9), null_mut());
        assert_eq!(AHardwareBuffer_sendHandleToUnixSocket(sent.raw(), near.as_raw_fd()), 0);
        assert_eq!(AHardwareBuffer_recvHandleFromUnixSocket(far.as_raw_fd(), &mut raw), 0);
        let received = HardwareBuffer::from_raw(raw);
        assert_ne!(received, sent);
        assert_eq!(
            (received.id(), buffer_count(&received), buffer_count(&sent)),
            (sent.id(), 1, 1)
        );
        sent.fill(GREEN);
        drop(sent);
        received.read().assert_filled_with(GREEN);

        near.write_all(b"not a buffer").unwrap();
        assert!(AHardwareBuffer_recvHandleFromUnixSocket(far.as_raw_fd(), &mut raw) < 0);
        assert_eq!(live_buffers(), 1);
    });
}

#[test]
fn buffers_are_not_limited_to_a_shell_s_descriptors() {
    passes(host(), || {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: both calls are given a valid structure.
        unsafe {
            libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
            assert_eq!(
                libc::setrlimit(libc::RLIMIT_NOFILE, &libc::rlimit { rlim_cur: 64, ..limit }),
                0
            );
        }
        let _buffers: Vec<_> = (0..200).map(|_| HardwareBuffer::rgba(4000, 3000)).collect();
        assert_eq!(live_buffers(), 200);
    });
}
