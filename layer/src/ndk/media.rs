//! The app's calls to image readers, codecs and cameras.

use super::hook::{hooks, Hook};
use super::references::*;
use super::window_events;
use crate::output::Results;
use crate::process::TABLES;
use crate::stack;
use mullion_rules::references::Source::Received;
use mullion_rules::windows::Window;
use ndk_sys::media_status_t;

type Output = *const usize;

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Media(i32);

impl Answer for Media {
    const REFUSED: Self = Self(media_status_t::AMEDIA_ERROR_INVALID_OBJECT.0);
    const REFUSED_NAME: Results = |_| Some("AMEDIA_ERROR_INVALID_OBJECT");
}

#[derive(Clone, Copy)]
#[repr(transparent)]
struct Camera(i32);

impl Answer for Camera {
    const REFUSED: Self = Self(ndk_sys::camera_status_t::ACAMERA_ERROR_INVALID_PARAMETER.0);
    const REFUSED_NAME: Results = |_| Some("ACAMERA_ERROR_INVALID_PARAMETER");
}

hooks! {
    in &[c"libmediandk.so"] => {
        fn AImageReader_new(width: i32, height: i32, format: i32, images: i32, out: Output) -> i32 =
            // SAFETY: that is the call's output.
            |call, next| unsafe { makes_reader(call, out, &next) };
        fn AImageReader_newWithUsage(width: i32, height: i32, format: i32, usage: u64, images: i32, out: Output) -> i32 =
            // SAFETY: that is the call's output.
            |call, next| unsafe { makes_reader(call, out, &next) };
        fn AImageReader_newWithDataSpace(width: i32, height: i32, usage: u64, images: i32, format: u32, space: i32, out: Output) -> i32 =
            // SAFETY: that is the call's output.
            |call, next| unsafe { makes_reader(call, out, &next) };
        fn AImageReader_delete(reader: usize) -> () = |call, next| {
            watching(call, || TABLES.references.forget_reader(reader as u64, &stack::here()));
            next()
        };
        fn AImageReader_getWindow(reader: usize, out: Output) -> i32 = |call, next| {
            let status = next();
            // SAFETY: on success, the call has written a window that the reader keeps alive.
            unsafe {
                let it = written(status, out);
                lends(call, window(it), || {
                    TABLES.references.readers.record_window(reader as u64, it as u64);
                    Some(READERS_REFERENCES)
                });
            }
            status
        };
        fn AImageReader_acquireNextImage(reader: usize, out: Output) -> i32 =
            // SAFETY: that is the call's output.
            |call, next| unsafe { acquires_image(call, reader, out, &next) };
        fn AImageReader_acquireLatestImage(reader: usize, out: Output) -> i32 =
            // SAFETY: that is the call's output.
            |call, next| unsafe { acquires_image(call, reader, out, &next) };
        fn AImageReader_acquireNextImageAsync(reader: usize, out: Output, fence: usize) -> i32 =
            // SAFETY: that is the call's output.
            |call, next| unsafe { acquires_image(call, reader, out, &next) };
        fn AImageReader_acquireLatestImageAsync(reader: usize, out: Output, fence: usize) -> i32 =
            // SAFETY: that is the call's output.
            |call, next| unsafe { acquires_image(call, reader, out, &next) };
        fn AImage_delete(image: usize) -> () = |call, next| deletes_image(call, image, next);
        fn AImage_deleteAsync(image: usize, fence: i32) -> () = |call, next| deletes_image(call, image, next);
        fn AImage_getHardwareBuffer(image: usize, out: Output) -> i32 = |call, next| {
            let status = next();
            let theirs = || (!TABLES.references.readers.has_new_buffer(image as u64)).then_some(1);
            // SAFETY: on success, the call has written a buffer that the image keeps alive.
            unsafe { lends(call, buffer(written(status, out)), theirs) };
            status
        };

        fn AMediaCodec_configure(codec: usize, format: usize, it: usize, crypto: usize, flags: u32) -> Media =
            |call, next| uses(call, window(it), || connects_decoder(call, codec, it, &next));
        fn AMediaCodec_setOutputSurface(codec: usize, it: usize) -> Media =
            |call, next| uses(call, window(it), || connects_decoder(call, codec, it, &next));
        fn AMediaCodec_stop(codec: usize) -> Media = |call, next| disconnects_decoder(call, codec, next);
        fn AMediaCodec_delete(codec: usize) -> Media = |call, next| disconnects_decoder(call, codec, next);
        fn AMediaCodec_setInputSurface(codec: usize, it: usize) -> Media = |call, next| uses(call, window(it), next);
        fn AMediaCodec_createInputSurface(codec: usize, out: Output) -> i32 =
            // SAFETY: on success, the call has written the output.
            |call, next| gives(call, Received, next, |status| window(unsafe { written(status, out) }));
        fn AMediaCodec_createPersistentInputSurface(out: Output) -> i32 =
            // SAFETY: on success, the call has written the output.
            |call, next| gives(call, Received, next, |status| window(unsafe { written(status, out) }));
    }
    in &[c"libcamera2ndk.so"] => {
        fn ACameraOutputTarget_create(it: usize, out: usize) -> Camera = |call, next| uses(call, window(it), next);
        fn ACaptureSessionOutput_create(it: usize, out: usize) -> Camera = |call, next| uses(call, window(it), next);
        fn ACaptureSessionSharedOutput_create(it: usize, out: usize) -> Camera = |call, next| uses(call, window(it), next);
        fn ACaptureSessionSharedOutput_add(output: usize, it: usize) -> Camera = |call, next| uses(call, window(it), next);
        fn ACaptureSessionPhysicalOutput_create(it: usize, id: usize, out: usize) -> Camera =
            |call, next| uses(call, window(it), next);
        fn ACameraCaptureSession_prepareWindow(session: usize, it: usize) -> Camera = |call, next| uses(call, window(it), next);
    }
}

/// A reader holds its window once as a `Surface` and once as an `ANativeWindow`.
const READERS_REFERENCES: i32 = 2;

/// # Safety
/// `next` writes a reader to `output` if it succeeds.
unsafe fn makes_reader(call: &'static str, output: Output, next: &dyn Fn() -> i32) -> i32 {
    let status = next();
    // SAFETY: as the caller promises.
    let reader = unsafe { written(status, output) };
    if reader != 0 {
        watching(call, || TABLES.references.readers.record_created(reader as u64));
    }
    status
}

/// # Safety
/// `next` writes an image to `output` if it succeeds.
unsafe fn acquires_image(
    call: &'static str,
    reader: usize,
    output: Output,
    next: &dyn Fn() -> i32,
) -> i32 {
    let status = next();
    // SAFETY: as the caller promises.
    let (reader, image) = (reader as u64, unsafe { written(status, output) } as u64);
    watching(call, || {
        let book = &TABLES.references;
        if image != 0 {
            book.record_image(reader, image, stack::roughly_here());
        } else if status == media_status_t::AMEDIA_IMGREADER_MAX_IMAGES_ACQUIRED.0 {
            tell(call, Vec::from_iter(book.record_exhausted(reader, stack::now_us())));
        }
    });
    status
}

fn deletes_image(call: &'static str, image: usize, next: impl FnOnce()) {
    watching(call, || TABLES.references.readers.forget_image(image as u64));
    next()
}

/// A codec connects on a thread of its own, and from Android 14 past the window's functions. So this
/// call is the only place that knows both that it has, and for whom.
fn connects_decoder(
    call: &'static str,
    codec: usize,
    it: usize,
    next: &dyn Fn() -> Media,
) -> Media {
    let (status, was_refused) = window_events::configuring(it, next);
    watching(call, || match status.0 {
        0 => TABLES
            .references
            .record_decoder(codec as u64, (it != 0).then(|| (it as u64, stack::here()))),
        _ if was_refused => {
            let finding = TABLES.windows.explain_failed_connect(Window::Android(it as u64));
            tell(call, Vec::from_iter(finding));
        }
        _ => {}
    });
    status
}

fn disconnects_decoder(call: &'static str, codec: usize, next: impl FnOnce() -> Media) -> Media {
    watching(call, || TABLES.references.record_decoder(codec as u64, None));
    next()
}
