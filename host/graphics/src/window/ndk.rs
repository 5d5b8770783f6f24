//! The NDK's `ANativeWindow_*` calls. As on Android, they go through the functions in the window's
//! structure, so they work for any window and are seen by whoever has replaced those functions.

use super::abi::{operation, query};
use super::{transform, ANativeWindow};
use crate::ffi::{status, Status};
use crate::refbase::NativeBase;
use ndk_sys::{ANativeWindow_Buffer, ARect};
use std::mem::{offset_of, MaybeUninit};
use std::ptr::NonNull;

/// A window argument, which the C caller keeps alive during the call.
#[repr(transparent)]
#[derive(Clone, Copy)]
struct Borrowed(NonNull<ANativeWindow>);

impl Borrowed {
    /// The answer, or a negative status.
    fn query(self, what: i32) -> i32 {
        let (window, mut value) = (self.0.as_ptr(), MaybeUninit::new(0));
        // SAFETY: the window is alive, and the value is initialised whether or not it is written.
        unsafe {
            match ((*window).query)(window, what, &mut value) {
                0 => value.assume_init(),
                error => error,
            }
        }
    }

    /// Performs an operation whose arguments are numbers.
    fn set(self, code: i32, first: i32, second: i32) -> Result<(), Status> {
        // SAFETY: such an operation reads through neither argument.
        Status::check(unsafe { self.perform(code, first as usize, second as usize) })
    }

    /// # Safety
    /// The arguments suit the operation.
    unsafe fn perform(self, code: i32, first: usize, second: usize) -> i32 {
        let window = self.0.as_ptr();
        // SAFETY: the window is alive, and the caller vouches for the arguments.
        unsafe { ((*window).perform)(window, code, first, second) }
    }
}

/// Defines an export that jumps to a function in the window, as Android's do, so that this sees the
/// return address of its caller.
macro_rules! counting_export {
    ($name:ident => $member:ident) => {
        /// # Safety
        /// The window is alive. For a release, the caller gives up a reference to it.
        #[no_mangle]
        #[unsafe(naked)]
        unsafe extern "C" fn $name(window: *mut ANativeWindow) {
            #[cfg(target_arch = "x86_64")]
            std::arch::naked_asm!("jmp [rdi + {}]", const offset_of!(NativeBase, $member));
            #[cfg(target_arch = "aarch64")]
            std::arch::naked_asm!("ldr x16, [x0, {}]", "br x16", const offset_of!(NativeBase, $member));
        }
    };
}

counting_export!(ANativeWindow_acquire => inc_ref);
counting_export!(ANativeWindow_release => dec_ref);

#[no_mangle]
extern "C" fn ANativeWindow_getWidth(window: Borrowed) -> i32 {
    window.query(query::WIDTH)
}

#[no_mangle]
extern "C" fn ANativeWindow_getHeight(window: Borrowed) -> i32 {
    window.query(query::HEIGHT)
}

#[no_mangle]
extern "C" fn ANativeWindow_getFormat(window: Borrowed) -> i32 {
    window.query(query::FORMAT)
}

#[no_mangle]
extern "C" fn ANativeWindow_setBuffersGeometry(
    window: Borrowed,
    width: i32,
    height: i32,
    format: i32,
) -> i32 {
    status(|| {
        window.set(operation::SET_BUFFERS_FORMAT, format, 0)?;
        window.set(operation::SET_BUFFERS_USER_DIMENSIONS, width, height)?;
        let scale_to_window = width != 0;
        window.set(operation::SET_SCALING_MODE, scale_to_window.into(), 0)
    })
}

#[no_mangle]
extern "C" fn ANativeWindow_setBuffersTransform(window: Option<Borrowed>, turn: i32) -> i32 {
    let known = turn as u32 & !transform::ROTATE_270 == 0;
    let window = window.filter(|_| known).ok_or(Status::BAD_VALUE);
    status(|| window?.set(operation::SET_BUFFERS_TRANSFORM, turn, 0))
}

#[no_mangle]
extern "C" fn ANativeWindow_setBuffersDataSpace(window: Option<Borrowed>, space: i32) -> i32 {
    status(|| window.ok_or(Status::BAD_VALUE)?.set(operation::SET_BUFFERS_DATASPACE, space, 0))
}

#[no_mangle]
extern "C" fn ANativeWindow_getBuffersDataSpace(window: Option<Borrowed>) -> i32 {
    window.map_or(Status::BAD_VALUE.0, |window| window.query(query::DATASPACE))
}

#[no_mangle]
extern "C" fn ANativeWindow_getBuffersDefaultDataSpace(window: Option<Borrowed>) -> i32 {
    window.map_or(Status::BAD_VALUE.0, |window| window.query(query::DEFAULT_DATASPACE))
}

/// A frame rate is a hint, and there is no display here to take it.
#[no_mangle]
extern "C" fn ANativeWindow_setFrameRateWithChangeStrategy(
    window: Option<Borrowed>,
    rate: f32,
    compatibility: i8,
    strategy: i8,
) -> i32 {
    let known = (0..=2).contains(&compatibility) && (0..=1).contains(&strategy);
    let valid = known && rate.is_finite() && rate >= 0.0;
    status(|| window.filter(|_| valid).map(drop).ok_or(Status::BAD_VALUE))
}

#[no_mangle]
extern "C" fn ANativeWindow_setFrameRate(
    window: Option<Borrowed>,
    rate: f32,
    compatibility: i8,
) -> i32 {
    ANativeWindow_setFrameRateWithChangeStrategy(window, rate, compatibility, 0)
}

/// A hint against allocation delays, which untouched shared memory does not have.
#[no_mangle]
extern "C" fn ANativeWindow_tryAllocateBuffers(_window: Option<Borrowed>) {}

/// # Safety
/// `buffer` is writable, and `dirty` is null or valid.
#[no_mangle]
unsafe extern "C" fn ANativeWindow_lock(
    window: Borrowed,
    buffer: *mut ANativeWindow_Buffer,
    dirty: *mut ARect,
) -> i32 {
    // SAFETY: those are the operation's arguments.
    unsafe { window.perform(operation::LOCK, buffer as usize, dirty as usize) }
}

#[no_mangle]
extern "C" fn ANativeWindow_unlockAndPost(window: Borrowed) -> i32 {
    status(|| window.set(operation::UNLOCK_AND_POST, 0, 0))
}
