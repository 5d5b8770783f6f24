//! The NDK's `AImageReader_*` calls.

use super::image::{AImage, Acquired};
use super::listeners::{Callbacks, ImageListener, Listeners, RemovalListener};
use super::{answer, MediaStatus, INVALID_PARAMETER};
use crate::buffer::description::usage;
use crate::buffer::format::{self, of_reader, Format};
use crate::ffi::Out;
use crate::window::queue::{Consumer, Queue, MAX_BUFFERS};
use crate::window::{ANativeWindow, Held, Size, Window};
use std::ffi::c_int;
use std::ptr::null_mut;
use std::sync::Arc;

struct AImageReader {
    size: Size,
    queue: Arc<Queue>,
    /// These two are the only references until the program takes one: `getWindow` just lends it.
    _held: Held,
    window: Window,
    acquired: Arc<Acquired>,
    listeners: Listeners,
}

impl AImageReader {
    fn acquire(&self, latest: bool) -> Result<*mut AImage, MediaStatus> {
        let consumer = self.queue.consumer;
        let image = self.acquired.add(consumer, self.size, || {
            let frame = self.queue.acquire(latest);
            let frame = frame.ok_or(MediaStatus::AMEDIA_IMGREADER_NO_BUFFER_AVAILABLE)?;
            let opaque = |code| if code == format::RGBX8 { format::RGBA8 } else { code };
            let matches = opaque(frame.buffer.description.format) == opaque(consumer.format);
            let readable = matches || consumer.format == format::PRIVATE;
            readable.then_some(frame).ok_or(MediaStatus::AMEDIA_ERROR_UNSUPPORTED)
        })?;
        Ok(Box::into_raw(Box::new(image)))
    }

    fn listen(&self, change: impl FnOnce(&mut Callbacks)) -> MediaStatus {
        match self.listeners.update(std::ptr::from_ref(self) as usize, &self.queue, change) {
            Ok(()) => MediaStatus::AMEDIA_OK,
            Err(_) => MediaStatus::AMEDIA_ERROR_UNKNOWN,
        }
    }
}

#[no_mangle]
extern "C" fn AImageReader_newWithDataSpace(
    width: i32,
    height: i32,
    usage: u64,
    max_images: i32,
    format: u32,
    data_space: i32,
    out: Option<Out<*mut AImageReader>>,
) -> MediaStatus {
    answer(Size::new(width, height).ok().filter(|size| size.is_set()), out, |size| {
        // The producer needs two buffers of its own.
        let count_fits = (1..=MAX_BUFFERS as i32 - 2).contains(&max_images);
        let private_read = format == format::PRIVATE && usage & usage::CPU_READ != 0;
        if !count_fits || Format::standard(format).is_none() || private_read {
            return Err(INVALID_PARAMETER);
        }
        let max_acquired = max_images as u32;
        let queue =
            Queue::new(size, Consumer { format, usage, data_space, max_acquired, reads: true });
        let window = Window::over(queue.clone());
        Ok(Box::into_raw(Box::new(AImageReader {
            size,
            _held: Held::new(&window),
            window,
            queue,
            acquired: Arc::default(),
            listeners: Listeners::default(),
        })))
    })
}

#[no_mangle]
extern "C" fn AImageReader_newWithUsage(
    width: i32,
    height: i32,
    format: u32,
    usage: u64,
    max_images: i32,
    out: Option<Out<*mut AImageReader>>,
) -> MediaStatus {
    let Some((format, data_space)) = of_reader::split(format) else { return INVALID_PARAMETER };
    AImageReader_newWithDataSpace(width, height, usage, max_images, format, data_space, out)
}

#[no_mangle]
extern "C" fn AImageReader_new(
    width: i32,
    height: i32,
    format: u32,
    max_images: i32,
    out: Option<Out<*mut AImageReader>>,
) -> MediaStatus {
    let usage = if format == format::PRIVATE { 0 } else { usage::CPU_READ_OFTEN };
    AImageReader_newWithUsage(width, height, format, usage, max_images, out)
}

/// # Safety
/// `reader` is null or a live reader, which is not used again.
#[no_mangle]
unsafe extern "C" fn AImageReader_delete(reader: *mut AImageReader) {
    // SAFETY: as the caller promises. A listener may still be using the reader, so it is shared.
    let Some(shared) = (unsafe { reader.as_ref() }) else { return };
    shared.queue.abandon();
    shared.listeners.stop();
    shared.acquired.close();
    // SAFETY: the reader was boxed, and its listeners have stopped.
    drop(unsafe { Box::from_raw(reader) });
}

#[no_mangle]
extern "C" fn AImageReader_getWindow(
    reader: Option<&AImageReader>,
    out: Option<Out<*mut ANativeWindow>>,
) -> MediaStatus {
    answer(reader, out, |reader| Ok(reader.window.as_abi()))
}

/// Exports calls that read one number from a reader.
macro_rules! getters {
    ($($name:ident: $read:expr;)*) => {$(
        #[no_mangle]
        extern "C" fn $name(reader: Option<&AImageReader>, out: Option<Out<u32>>) -> MediaStatus {
            let read: fn(&AImageReader) -> u32 = $read;
            answer(reader, out, |reader| Ok(read(reader)))
        }
    )*};
}

getters! {
    AImageReader_getWidth: |reader| reader.size.width;
    AImageReader_getHeight: |reader| reader.size.height;
    AImageReader_getFormat: |reader| of_reader::join(reader.queue.consumer.format, reader.queue.consumer.data_space);
    AImageReader_getMaxImages: |reader| reader.queue.consumer.max_acquired;
}

/// Exports a way to acquire an image, and its variant with a fence. Queued frames are complete,
/// so there never is a fence to wait for.
macro_rules! acquire {
    ($name:ident, $with_fence:ident, latest: $latest:expr) => {
        #[no_mangle]
        extern "C" fn $name(
            reader: Option<&AImageReader>,
            mut out: Option<Out<*mut AImage>>,
        ) -> MediaStatus {
            if let Some(out) = &mut out {
                out.write(null_mut());
            }
            answer(reader, out, |reader| reader.acquire($latest))
        }

        #[no_mangle]
        extern "C" fn $with_fence(
            reader: Option<&AImageReader>,
            out: Option<Out<*mut AImage>>,
            fence: Option<Out<c_int>>,
        ) -> MediaStatus {
            if let Some(fence) = fence {
                fence.write(-1);
            }
            $name(reader, out)
        }
    };
}

acquire!(AImageReader_acquireNextImage, AImageReader_acquireNextImageAsync, latest: false);
acquire!(AImageReader_acquireLatestImage, AImageReader_acquireLatestImageAsync, latest: true);

#[no_mangle]
extern "C" fn AImageReader_setImageListener(
    reader: Option<&AImageReader>,
    listener: Option<&ImageListener>,
) -> MediaStatus {
    reader.map_or(INVALID_PARAMETER, |reader| reader.listen(|all| all.image = listener.copied()))
}

#[no_mangle]
extern "C" fn AImageReader_setBufferRemovedListener(
    reader: Option<&AImageReader>,
    listener: Option<&RemovalListener>,
) -> MediaStatus {
    reader.map_or(INVALID_PARAMETER, |reader| reader.listen(|all| all.removal = listener.copied()))
}
