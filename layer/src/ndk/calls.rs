//! The app's calls that make, lend, use and release buffers and windows.
//!
//! Who owns what is from the NDK's headers.

use super::hook::{hooks, Hook, ANDROID, NATIVE_WINDOW};
use super::references::*;
use mullion_rules::references::Source::{Allocated, FromSurface, Received};

type Output = *const usize;

pub use AHardwareBuffer_acquire::HOOK as ACQUIRE_BUFFER;
pub use AHardwareBuffer_release::HOOK as RELEASE_BUFFER;

hooks! {
    in NATIVE_WINDOW => {
        fn AHardwareBuffer_acquire(it: usize) -> () = |call, next| acquires(call, buffer(it), next);
        fn AHardwareBuffer_release(it: usize) -> () = |call, next| releases(call, buffer(it), next);
        fn AHardwareBuffer_allocate(description: usize, out: Output) -> i32 =
            // SAFETY: on success, the call has written the output.
            |call, next| gives(call, Allocated, next, |status| buffer(unsafe { written(status, out) }));
        fn AHardwareBuffer_recvHandleFromUnixSocket(socket: i32, out: Output) -> i32 =
            // SAFETY: on success, the call has written the output.
            |call, next| gives(call, Received, next, |status| buffer(unsafe { written(status, out) }));
        fn AHardwareBuffer_readFromParcel(parcel: usize, out: Output) -> i32 =
            // SAFETY: on success, the call has written the output.
            |call, next| gives(call, Received, next, |status| buffer(unsafe { written(status, out) }));
        fn AHardwareBuffer_describe(it: usize, out: *mut ndk_sys::AHardwareBuffer_Desc) -> () = |call, next| {
            if !is_use_blocked(call, <()>::REFUSED_NAME, buffer(it)) {
                next()
            } else if !out.is_null() {
                // SAFETY: the call's output is writable. It cannot fail, so its caller will read it.
                unsafe { out.write_bytes(0, 1) }
            }
        };
        fn AHardwareBuffer_getId(it: usize, out: usize) -> i32 = |call, next| uses(call, buffer(it), next);
        fn AHardwareBuffer_lock(it: usize, usage: u64, fence: i32, region: usize, out: usize) -> i32 =
            |call, next| uses(call, buffer(it), next);
        fn AHardwareBuffer_lockPlanes(it: usize, usage: u64, fence: i32, region: usize, out: usize) -> i32 =
            |call, next| uses(call, buffer(it), next);
        fn AHardwareBuffer_lockAndGetInfo(it: usize, usage: u64, fence: i32, region: usize, out: usize, pixel: usize, row: usize) -> i32 =
            |call, next| uses(call, buffer(it), next);
        fn AHardwareBuffer_unlock(it: usize, fence: usize) -> i32 = |call, next| uses(call, buffer(it), next);
        fn AHardwareBuffer_sendHandleToUnixSocket(it: usize, socket: i32) -> i32 = |call, next| uses(call, buffer(it), next);
        fn AHardwareBuffer_writeToParcel(it: usize, parcel: usize) -> i32 = |call, next| uses(call, buffer(it), next);

        fn ANativeWindow_acquire(it: usize) -> () = |call, next| acquires(call, window(it), next);
        fn ANativeWindow_release(it: usize) -> () = |call, next| releases(call, window(it), next);
        fn ANativeWindow_readFromParcel(parcel: usize, out: Output) -> i32 =
            // SAFETY: on success, the call has written the output.
            |call, next| gives(call, Received, next, |status| window(unsafe { written(status, out) }));
        fn ANativeWindow_getWidth(it: usize) -> i32 = |call, next| uses(call, window(it), next);
        fn ANativeWindow_getHeight(it: usize) -> i32 = |call, next| uses(call, window(it), next);
        fn ANativeWindow_getFormat(it: usize) -> i32 = |call, next| uses(call, window(it), next);
        fn ANativeWindow_getBuffersDataSpace(it: usize) -> i32 = |call, next| uses(call, window(it), next);
        fn ANativeWindow_getBuffersDefaultDataSpace(it: usize) -> i32 = |call, next| uses(call, window(it), next);
        fn ANativeWindow_setBuffersGeometry(it: usize, width: i32, height: i32, format: i32) -> i32 =
            |call, next| uses(call, window(it), next);
        fn ANativeWindow_setBuffersTransform(it: usize, transform: i32) -> i32 = |call, next| uses(call, window(it), next);
        fn ANativeWindow_setBuffersDataSpace(it: usize, space: i32) -> i32 = |call, next| uses(call, window(it), next);
        fn ANativeWindow_setFrameRate(it: usize, rate: f32, compatibility: i8) -> i32 =
            |call, next| uses(call, window(it), next);
        fn ANativeWindow_setFrameRateWithChangeStrategy(it: usize, rate: f32, compatibility: i8, strategy: i8) -> i32 =
            |call, next| uses(call, window(it), next);
        fn ANativeWindow_tryAllocateBuffers(it: usize) -> () = |call, next| uses(call, window(it), next);
        fn ANativeWindow_lock(it: usize, out: usize, dirty: usize) -> i32 = |call, next| uses(call, window(it), next);
        fn ANativeWindow_unlockAndPost(it: usize) -> i32 = |call, next| uses(call, window(it), next);
        fn ANativeWindow_writeToParcel(it: usize, parcel: usize) -> i32 = |call, next| uses(call, window(it), next);
    }
    in ANDROID => {
        fn AHardwareBuffer_fromHardwareBuffer(env: usize, java: usize) -> usize = |call, next| {
            let it = next();
            // SAFETY: the Java object keeps it alive, with one reference.
            unsafe { lends(call, buffer(it), || Some(1)) };
            it
        };
        fn AHardwareBuffer_toHardwareBuffer(env: usize, it: usize) -> usize = |call, next| uses(call, buffer(it), next);
        fn ASurfaceTransaction_setBuffer(transaction: usize, control: usize, it: usize, fence: i32) -> () =
            |call, next| uses(call, buffer(it), next);
        fn ASurfaceTransaction_setBufferWithRelease(transaction: usize, control: usize, it: usize, fence: i32, context: usize, callback: usize) -> () =
            |call, next| uses(call, buffer(it), next);
        fn ASensorManager_createHardwareBufferDirectChannel(manager: usize, it: usize, size: usize) -> i32 =
            |call, next| uses(call, buffer(it), next);
        fn ANativeWindow_fromSurface(env: usize, java: usize) -> usize = |call, next| gives(call, FromSurface, next, window);
        fn ASurfaceTexture_acquireANativeWindow(texture: usize) -> usize = |call, next| gives(call, Received, next, window);
        fn ANativeWindow_toSurface(env: usize, it: usize) -> usize = |call, next| uses(call, window(it), next);
        fn ASurfaceControl_createFromWindow(it: usize, name: usize) -> usize = |call, next| uses(call, window(it), next);
    }
    in &[c"libjnigraphics.so"] => {
        fn AndroidBitmap_getHardwareBuffer(env: usize, bitmap: usize, out: Output) -> i32 =
            // SAFETY: on success, the call has written the output.
            |call, next| gives(call, Received, next, |status| buffer(unsafe { written(status, out) }));
    }
}
