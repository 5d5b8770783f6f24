//! Sending a buffer over a Unix socket: its description as data, its memory as a descriptor.

use super::description::Description;
use super::storage::Storage;
use super::{AHardwareBuffer, Buffer, GraphicBuffer};
use crate::ffi::{status, Out, Status};
use std::ffi::c_int;
use std::fs::File;
use std::os::fd::FromRawFd;
use std::sync::Arc;

const MAGIC: u64 = u64::from_be_bytes(*b"MULLION1");

#[repr(C)]
#[derive(Default)]
struct Payload {
    magic: u64,
    id: u64,
    description: Description,
}

/// A control message that carries one descriptor.
#[repr(C)]
struct Rights {
    header: libc::cmsghdr,
    descriptor: c_int,
}

/// `CMSG_LEN` of one descriptor.
const RIGHTS_LENGTH: usize = size_of::<libc::cmsghdr>() + size_of::<c_int>();

impl Rights {
    fn empty() -> Self {
        // SAFETY: the header is plain integers.
        Self { header: unsafe { std::mem::zeroed() }, descriptor: -1 }
    }
}

/// Makes one `sendmsg` or `recvmsg` call, again if a signal interrupts it, and returns its length.
fn transfer(
    payload: &mut Payload,
    rights: &mut Rights,
    call: impl Fn(&mut libc::msghdr) -> isize,
) -> Result<usize, Status> {
    let mut data =
        libc::iovec { iov_base: std::ptr::from_mut(payload).cast(), iov_len: size_of::<Payload>() };
    // SAFETY: the header is plain integers and pointers.
    let mut message: libc::msghdr = unsafe { std::mem::zeroed() };
    message.msg_iov = &mut data;
    message.msg_iovlen = 1;
    message.msg_control = std::ptr::from_mut(rights).cast();
    // No room for a second descriptor, which would otherwise be received and never closed.
    message.msg_controllen = RIGHTS_LENGTH;
    loop {
        match usize::try_from(call(&mut message)).map_err(|_| Status::last_os_error()) {
            Err(error) if error.0 == -libc::EINTR => {}
            result => return result,
        }
    }
}

#[no_mangle]
extern "C" fn AHardwareBuffer_sendHandleToUnixSocket(
    buffer: Option<&AHardwareBuffer>,
    socket: c_int,
) -> c_int {
    status(|| {
        let buffer = buffer.ok_or(Status::BAD_VALUE)?;
        let mut payload = Payload { magic: MAGIC, id: buffer.id, description: buffer.description };
        let mut rights = Rights { descriptor: buffer.storage.descriptor(), ..Rights::empty() };
        rights.header.cmsg_len = RIGHTS_LENGTH;
        rights.header.cmsg_level = libc::SOL_SOCKET;
        rights.header.cmsg_type = libc::SCM_RIGHTS;
        // SAFETY: `transfer` passes a header over live buffers.
        let send = |message: &mut _| unsafe { libc::sendmsg(socket, message, libc::MSG_NOSIGNAL) };
        transfer(&mut payload, &mut rights, send).map(drop)
    })
}

#[no_mangle]
extern "C" fn AHardwareBuffer_recvHandleFromUnixSocket(
    socket: c_int,
    out: Option<Out<*mut AHardwareBuffer>>,
) -> c_int {
    status(|| {
        let out = out.ok_or(Status::BAD_VALUE)?;
        let (mut payload, mut rights) = (Payload::default(), Rights::empty());
        // SAFETY: `transfer` passes a header over live buffers, for which any bytes are valid.
        let receive =
            |message: &mut _| unsafe { libc::recvmsg(socket, message, libc::MSG_CMSG_CLOEXEC) };
        let length = transfer(&mut payload, &mut rights, receive)?;
        if rights.header.cmsg_type != libc::SCM_RIGHTS || rights.descriptor < 0 {
            return Err(Status::INVALID_OPERATION);
        }
        // SAFETY: the kernel has just made this descriptor for the receiver.
        let file = unsafe { File::from_raw_fd(rights.descriptor) };
        if length != size_of::<Payload>() || payload.magic != MAGIC {
            return Err(Status::BAD_VALUE);
        }
        let layout = payload.description.layout()?;
        let storage = Arc::new(Storage::map(file, layout.size)?);
        let description = Description { stride: layout.stride, ..payload.description };
        let buffer = Buffer::new(GraphicBuffer { id: payload.id, description, layout, storage });
        out.write(buffer.into_object());
        Ok(())
    })
}
