//! The `ANativeWindow` structure of Android's `system/window.h`, and the functions in it.

use super::queue::MAX_BUFFERS;
use super::{Api, Size, Surface};
use crate::buffer::{await_fence, NativeWindowBuffer};
use crate::ffi::{status, Out, Status};
use crate::refbase::{Live, Native, NativeBase, Object};
use ndk_sys::{ANativeWindow_Buffer, ARect};
use std::ffi::c_int;
use std::mem::MaybeUninit;

pub mod query {
    pub const WIDTH: i32 = 0;
    pub const HEIGHT: i32 = 1;
    pub const FORMAT: i32 = 2;
    pub const MIN_UNDEQUEUED_BUFFERS: i32 = 3;
    pub const QUEUES_TO_WINDOW_COMPOSER: i32 = 4;
    pub const CONCRETE_TYPE: i32 = 5;
    pub const DEFAULT_WIDTH: i32 = 6;
    pub const DEFAULT_HEIGHT: i32 = 7;
    pub const TRANSFORM_HINT: i32 = 8;
    pub const CONSUMER_USAGE_BITS: i32 = 10;
    pub const DEFAULT_DATASPACE: i32 = 12;
    pub const IS_VALID: i32 = 17;
    pub const DATASPACE: i32 = 20;
    pub const MAX_BUFFER_COUNT: i32 = 21;
}

pub mod operation {
    pub const SET_BUFFERS_TRANSFORM: i32 = 6;
    pub const SET_BUFFERS_DIMENSIONS: i32 = 8;
    pub const SET_BUFFERS_FORMAT: i32 = 9;
    pub const SET_SCALING_MODE: i32 = 10;
    pub const LOCK: i32 = 11;
    pub const UNLOCK_AND_POST: i32 = 12;
    pub const API_CONNECT: i32 = 13;
    pub const API_DISCONNECT: i32 = 14;
    pub const SET_BUFFERS_USER_DIMENSIONS: i32 = 15;
    pub const SET_BUFFERS_DATASPACE: i32 = 19;
    pub const SET_USAGE64: i32 = 30;
    pub const GET_CONSUMER_USAGE64: i32 = 31;
}

/// The answer to `CONCRETE_TYPE` that means a `Surface`.
const TYPE_SURFACE: u32 = 1;

type Handle = *mut ANativeWindow;
type NativeBuffer = *mut NativeWindowBuffer;

#[repr(C)]
pub struct ANativeWindow {
    pub(super) base: NativeBase,
    flags: u32,
    swap_intervals: [c_int; 2],
    dpi: [f32; 2],
    oem: [usize; 4],
    set_swap_interval: unsafe extern "C" fn(Handle, c_int) -> c_int,
    deprecated_dequeue_lock_queue: [usize; 3],
    pub(super) query: unsafe extern "C" fn(Handle, c_int, Out<c_int>) -> c_int,
    /// Variadic in C. Linux on x86-64 and AArch64 passes variadic integers as it does fixed ones.
    pub(super) perform: unsafe extern "C" fn(Handle, c_int, usize, usize) -> c_int,
    deprecated_cancel: usize,
    dequeue_buffer: unsafe extern "C" fn(Handle, Out<NativeBuffer>, Out<c_int>) -> c_int,
    queue_buffer: unsafe extern "C" fn(Handle, NativeBuffer, c_int) -> c_int,
    cancel_buffer: unsafe extern "C" fn(Handle, NativeBuffer, c_int) -> c_int,
}

const _: () = assert!(size_of::<ANativeWindow>() == 192);

// SAFETY: `ANativeWindow` is `repr(C)` and starts with the base.
unsafe impl Native for Surface {
    type Abi = ANativeWindow;
    const MAGIC: u32 = u32::from_be_bytes(*b"_wnd");

    fn live() -> &'static Live {
        static LIVE: Live = Live::new(std::collections::BTreeSet::new());
        &LIVE
    }

    fn abi(&self, base: NativeBase) -> ANativeWindow {
        ANativeWindow {
            base,
            flags: 0,
            swap_intervals: [0, 1],
            dpi: [0.0; 2],
            oem: [0; 4],
            set_swap_interval,
            deprecated_dequeue_lock_queue: [0; 3],
            query,
            perform,
            deprecated_cancel: 0,
            dequeue_buffer,
            queue_buffer,
            cancel_buffer,
        }
    }
}

/// # Safety
/// `window` is one of this library's windows, and lives for `'a`.
unsafe fn surface<'a>(window: Handle) -> &'a Surface {
    // SAFETY: as the caller promises.
    unsafe { &*Object::<Surface>::containing(window) }
}

/// # Safety
/// `window` is the live window that holds this function.
unsafe extern "C" fn set_swap_interval(window: Handle, interval: c_int) -> c_int {
    // SAFETY: as the caller promises.
    unsafe { surface(window) }.request(|request| request.mailbox = interval <= 0);
    0
}

/// # Safety
/// `window` is the live window that holds this function.
unsafe extern "C" fn query(window: Handle, what: c_int, value: Out<c_int>) -> c_int {
    // SAFETY: as the caller promises.
    let surface = unsafe { surface(window) };
    status(|| {
        let consumer = || surface.queue.geometry().map(|_| surface.queue.consumer);
        let answer = match what {
            query::WIDTH => surface.queue.geometry()?.size.width,
            query::HEIGHT => surface.queue.geometry()?.size.height,
            query::FORMAT => surface.format()?,
            query::MIN_UNDEQUEUED_BUFFERS => consumer()?.max_acquired,
            query::QUEUES_TO_WINDOW_COMPOSER => (!surface.queue.consumer.reads).into(),
            query::CONCRETE_TYPE => TYPE_SURFACE,
            query::DEFAULT_WIDTH => surface.cached_geometry().size.width,
            query::DEFAULT_HEIGHT => surface.cached_geometry().size.height,
            query::TRANSFORM_HINT => surface.cached_geometry().transform_hint,
            query::CONSUMER_USAGE_BITS => consumer()?.usage as u32,
            query::DEFAULT_DATASPACE => consumer()?.data_space as u32,
            query::IS_VALID => 1,
            query::DATASPACE => surface.request(|request| request.data_space) as u32,
            query::MAX_BUFFER_COUNT => MAX_BUFFERS,
            _ => return Err(Status::BAD_VALUE),
        };
        value.write(answer as c_int);
        Ok(())
    })
}

/// # Safety
/// `window` is the live window that holds this function, and the arguments suit the operation.
unsafe extern "C" fn perform(window: Handle, code: c_int, first: usize, second: usize) -> c_int {
    // SAFETY: as the caller promises.
    let surface = unsafe { surface(window) };
    let (number, size) = (first as i32, Size::new(first as i32, second as i32));
    status(|| {
        match code {
            operation::API_CONNECT => surface.connect_directly(Api::from_code(number)?)?,
            operation::API_DISCONNECT => surface.disconnect_directly(Api::from_code(number)?)?,
            operation::SET_BUFFERS_TRANSFORM => surface.request(|r| r.transform = number as u32),
            operation::SET_BUFFERS_FORMAT => surface.request(|r| r.format = number as u32),
            operation::SET_BUFFERS_DATASPACE => surface.request(|r| r.data_space = number),
            operation::SET_USAGE64 => surface.request(|r| r.usage = first as u64),
            operation::SET_BUFFERS_DIMENSIONS => size.map(|s| surface.request(|r| r.size = s))?,
            operation::SET_BUFFERS_USER_DIMENSIONS => surface.set_user_size(size?),
            // The compositor scales every buffer to its window, in each of the four modes.
            operation::SET_SCALING_MODE if (0..4).contains(&number) => {}
            operation::SET_SCALING_MODE => return Err(Status::BAD_VALUE),
            // SAFETY: this operation's argument is a place for the usage.
            operation::GET_CONSUMER_USAGE64 => unsafe {
                (first as *mut u64).write(surface.queue.consumer.usage);
            },
            // SAFETY: this operation's arguments are a buffer to fill in and an optional rectangle.
            operation::LOCK => unsafe {
                lock(
                    surface,
                    (first as *mut MaybeUninit<_>).as_mut(),
                    (second as *mut ARect).as_mut(),
                )?;
            },
            operation::UNLOCK_AND_POST => surface.unlock_and_post()?,
            _ => return Err(Status::NAME_NOT_FOUND),
        }
        Ok(())
    })
}

fn lock(
    surface: &Surface,
    out: Option<Out<ANativeWindow_Buffer>>,
    dirty: Option<&mut ARect>,
) -> Result<(), Status> {
    let out = out.ok_or(Status::BAD_VALUE)?;
    let buffer = surface.lock()?;
    let (width, height) = (buffer.description.width as i32, buffer.description.height as i32);
    out.write(ANativeWindow_Buffer {
        width,
        height,
        stride: buffer.description.stride as i32,
        format: buffer.description.format as i32,
        bits: buffer.address(0).cast(),
        reserved: [0; 6],
    });
    // The previous frame is not copied back, so the whole buffer has to be drawn.
    if let Some(dirty) = dirty {
        *dirty = ARect { left: 0, top: 0, right: width, bottom: height };
    }
    Ok(())
}

/// # Safety
/// `window` is the live window that holds this function.
unsafe extern "C" fn dequeue_buffer(
    window: Handle,
    buffer: Out<NativeBuffer>,
    fence: Out<c_int>,
) -> c_int {
    // SAFETY: as the caller promises.
    let surface = unsafe { surface(window) };
    status(|| {
        buffer.write(surface.dequeue()?.as_abi());
        fence.write(-1);
        Ok(())
    })
}

/// # Safety
/// `window` is the live window that holds this function.
unsafe extern "C" fn queue_buffer(window: Handle, buffer: NativeBuffer, fence: c_int) -> c_int {
    // SAFETY: as the caller promises.
    let surface = unsafe { surface(window) };
    await_fence(fence);
    status(|| surface.post(surface.take_back(Object::containing(buffer))?))
}

/// # Safety
/// `window` is the live window that holds this function.
unsafe extern "C" fn cancel_buffer(window: Handle, buffer: NativeBuffer, fence: c_int) -> c_int {
    // SAFETY: as the caller promises.
    let surface = unsafe { surface(window) };
    await_fence(fence);
    status(|| surface.take_back(Object::containing(buffer)).map(drop))
}
