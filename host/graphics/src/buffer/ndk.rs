//! The NDK's `AHardwareBuffer_*` calls.

use super::description::{usage, Description};
use super::format::Kind;
use super::{AHardwareBuffer, GraphicBuffer};
use crate::ffi::{status, Out, Status};
use ndk_sys::{AHardwareBuffer_Plane, AHardwareBuffer_Planes, ARect};
use std::ffi::{c_int, c_void};

#[no_mangle]
extern "C" fn AHardwareBuffer_allocate(
    description: Option<&Description>,
    out: Option<Out<*mut AHardwareBuffer>>,
) -> c_int {
    status(|| {
        let (description, out) = description.zip(out).ok_or(Status::BAD_VALUE)?;
        out.write(GraphicBuffer::allocate(description)?.into_object());
        Ok(())
    })
}

#[no_mangle]
extern "C" fn AHardwareBuffer_isSupported(description: Option<&Description>) -> c_int {
    description.is_some_and(|description| description.layout().is_ok()).into()
}

#[no_mangle]
extern "C" fn AHardwareBuffer_describe(
    buffer: Option<&AHardwareBuffer>,
    out: Option<Out<Description>>,
) {
    if let Some((buffer, out)) = buffer.zip(out) {
        out.write(buffer.description);
    }
}

#[no_mangle]
extern "C" fn AHardwareBuffer_getId(
    buffer: Option<&AHardwareBuffer>,
    out: Option<Out<u64>>,
) -> c_int {
    status(|| {
        let (buffer, out) = buffer.zip(out).ok_or(Status::BAD_VALUE)?;
        out.write(buffer.id);
        Ok(())
    })
}

/// Makes the checks that all the lock calls share. The memory itself is always mapped.
fn lock<'a>(
    buffer: Option<&'a AHardwareBuffer>,
    access: u64,
    fence: c_int,
    region: Option<&ARect>,
) -> Result<&'a GraphicBuffer, Status> {
    let buffer = buffer.filter(|_| access & !usage::CPU == 0).ok_or(Status::BAD_VALUE)?;
    let Description { width, height, layers, .. } = buffer.description;
    if layers > 1 {
        return Err(Status::INVALID_OPERATION);
    }
    // The allocator's own rule: some access is asked for, and the buffer was made for it.
    let is_allowed = |kind| access & kind == 0 || buffer.description.uses(kind);
    if access == 0 || !is_allowed(usage::CPU_READ) || !is_allowed(usage::CPU_WRITE) {
        return Err(Status::BAD_VALUE);
    }
    let within = |start: i32, end: i32, side: u32| start >= 0 && i64::from(end) <= side.into();
    if region.is_some_and(|r| !within(r.left, r.right, width) || !within(r.top, r.bottom, height)) {
        return Err(Status::BAD_VALUE);
    }
    super::await_fence(fence);
    Ok(buffer)
}

#[no_mangle]
extern "C" fn AHardwareBuffer_lock(
    buffer: Option<&AHardwareBuffer>,
    access: u64,
    fence: c_int,
    region: Option<&ARect>,
    address: Option<Out<*mut c_void>>,
) -> c_int {
    status(|| {
        let address = address.ok_or(Status::BAD_VALUE)?;
        address.write(lock(buffer, access, fence, region)?.address(0).cast());
        Ok(())
    })
}

#[no_mangle]
extern "C" fn AHardwareBuffer_lockAndGetInfo(
    buffer: Option<&AHardwareBuffer>,
    access: u64,
    fence: c_int,
    region: Option<&ARect>,
    address: Option<Out<*mut c_void>>,
    bytes_per_pixel: Option<Out<i32>>,
    bytes_per_row: Option<Out<i32>>,
) -> c_int {
    status(|| {
        let ((address, bytes_per_pixel), bytes_per_row) =
            address.zip(bytes_per_pixel).zip(bytes_per_row).ok_or(Status::BAD_VALUE)?;
        let buffer = lock(buffer, access, fence, region)?;
        if buffer.layout.format.kind == Kind::Yuv {
            return Err(Status::INVALID_OPERATION);
        }
        address.write(buffer.address(0).cast());
        bytes_per_pixel.write(buffer.layout.planes[0].pixel_stride as i32);
        bytes_per_row.write(buffer.layout.planes[0].row_stride as i32);
        Ok(())
    })
}

#[no_mangle]
extern "C" fn AHardwareBuffer_lockPlanes(
    buffer: Option<&AHardwareBuffer>,
    access: u64,
    fence: c_int,
    region: Option<&ARect>,
    out: Option<Out<AHardwareBuffer_Planes>>,
) -> c_int {
    status(|| {
        let out = out.ok_or(Status::BAD_VALUE)?;
        let buffer = lock(buffer, access, fence, region)?;
        let planes = std::array::from_fn(|index| {
            let plane = buffer.layout.planes.get(index);
            AHardwareBuffer_Plane {
                data: plane.map_or(std::ptr::null_mut(), |p| buffer.address(p.offset).cast()),
                pixelStride: plane.map_or(0, |plane| plane.pixel_stride as u32),
                rowStride: plane.map_or(0, |plane| plane.row_stride as u32),
            }
        });
        out.write(AHardwareBuffer_Planes { planeCount: buffer.layout.planes.len() as u32, planes });
        Ok(())
    })
}

#[no_mangle]
extern "C" fn AHardwareBuffer_unlock(
    buffer: Option<&AHardwareBuffer>,
    fence: Option<Out<c_int>>,
) -> c_int {
    if let Some(fence) = fence {
        fence.write(-1);
    }
    status(|| buffer.map(drop).ok_or(Status::BAD_VALUE))
}
