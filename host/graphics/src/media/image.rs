//! The NDK's `AImage_*` calls.

use super::{answer, MediaStatus, INVALID_PARAMETER};
use crate::buffer::description::usage;
use crate::buffer::format::of_reader;
use crate::buffer::layout::Plane;
use crate::buffer::{await_fence, format, AHardwareBuffer};
use crate::ffi::Out;
use crate::window::queue::{Consumer, Frame};
use crate::window::Size;
use ndk_sys::AImageCropRect;
use parking_lot::Mutex;
use std::ffi::c_int;
use std::sync::Arc;

const UNSUPPORTED: MediaStatus = MediaStatus::AMEDIA_ERROR_UNSUPPORTED;

/// The frames that a reader has handed out as images. A free place holds `None`.
#[derive(Default)]
pub struct Acquired(Mutex<Vec<Option<Frame>>>);

impl Acquired {
    /// Makes an image of the frame that `take` gives, if the consumer may hold one more.
    pub fn add(
        self: &Arc<Self>,
        consumer: Consumer,
        reader_size: Size,
        take: impl FnOnce() -> Result<Frame, MediaStatus>,
    ) -> Result<AImage, MediaStatus> {
        let mut frames = self.0.lock();
        frames.resize_with(consumer.max_acquired as usize, || None);
        let place = frames.iter().position(Option::is_none);
        let place = place.ok_or(MediaStatus::AMEDIA_IMGREADER_MAX_IMAGES_ACQUIRED)?;
        frames[place] = Some(take()?);
        Ok(AImage { frames: self.clone(), place, consumer, reader_size })
    }

    /// Takes the frames back. Their images can then only be deleted.
    pub fn close(&self) {
        self.0.lock().clear();
    }
}

pub struct AImage {
    frames: Arc<Acquired>,
    place: usize,
    consumer: Consumer,
    reader_size: Size,
}

impl AImage {
    fn read<T>(&self, read: impl FnOnce(&Frame) -> T) -> Result<T, MediaStatus> {
        let frames = self.frames.0.lock();
        let frame = frames.get(self.place).and_then(Option::as_ref);
        frame.map(read).ok_or(MediaStatus::AMEDIA_ERROR_INVALID_OBJECT)
    }

    fn format(&self) -> u32 {
        of_reader::join(self.consumer.format, self.consumer.data_space)
    }

    /// A BLOB's own width is its length in bytes.
    fn size(&self, frame: &Frame) -> Size {
        let buffer = frame.buffer.description;
        match buffer.format {
            format::BLOB => self.reader_size,
            _ => Size { width: buffer.width, height: buffer.height },
        }
    }

    fn planes<'a>(&self, frame: &'a Frame) -> &'a [Plane] {
        if self.consumer.format == format::PRIVATE {
            &[]
        } else {
            &frame.buffer.layout.planes
        }
    }

    /// A plane and its address, if the reader was made for the CPU to read.
    fn plane(&self, index: c_int) -> Result<(Plane, *mut u8), MediaStatus> {
        let found = self.read(|frame| {
            let plane = self.planes(frame).get(usize::try_from(index).ok()?)?;
            let picture = jpeg_length(frame).filter(|_| self.format() == of_reader::JPEG);
            let length = picture.unwrap_or(plane.length);
            Some((Plane { length, ..*plane }, frame.buffer.address(plane.offset)))
        })?;
        if self.consumer.usage & usage::CPU_READ == 0 {
            return Err(MediaStatus::AMEDIA_IMGREADER_CANNOT_LOCK_IMAGE);
        }
        found.ok_or(INVALID_PARAMETER)
    }
}

/// A camera ends a JPEG's buffer with a mark and the picture's length.
fn jpeg_length(frame: &Frame) -> Option<usize> {
    let buffer = &frame.buffer;
    let start =
        buffer.layout.size.checked_sub(8).filter(|_| buffer.layout.format.code == format::BLOB)?;
    // SAFETY: these are the last 8 bytes of the buffer, which the frame keeps mapped.
    let [mark, length] = unsafe { buffer.address(start).cast::<[u32; 2]>().read_unaligned() };
    (mark as u16 == 0xFF && length != 0).then_some(length as usize)
}

impl Drop for AImage {
    fn drop(&mut self) {
        if let Some(frame) = self.frames.0.lock().get_mut(self.place) {
            *frame = None;
        }
    }
}

#[no_mangle]
extern "C" fn AImage_delete(image: Option<Box<AImage>>) {
    drop(image);
}

#[no_mangle]
extern "C" fn AImage_deleteAsync(image: Option<Box<AImage>>, fence: c_int) {
    // As on Android, the image's place is free at once, and only its buffer waits for the fence.
    let lease = image.and_then(|image| image.read(|frame| frame.buffer.clone()).ok());
    if crate::vulkan::sync::is_signalled(fence) {
        return await_fence(fence);
    }
    let waiter = std::thread::Builder::new().name("ReleaseFence".into()).spawn(move || {
        await_fence(fence);
        drop(lease);
    });
    if waiter.is_err() {
        await_fence(fence);
    }
}

/// Exports calls that read one value from an image's frame.
macro_rules! getters {
    ($($name:ident -> $value:ty: $read:expr;)*) => {$(
        #[no_mangle]
        extern "C" fn $name(image: Option<&AImage>, out: Option<Out<$value>>) -> MediaStatus {
            let read: fn(&AImage, &Frame) -> $value = $read;
            answer(image, out, |image| image.read(|frame| read(image, frame)))
        }
    )*};
}

getters! {
    AImage_getWidth -> u32: |image, frame| image.size(frame).width;
    AImage_getHeight -> u32: |image, frame| image.size(frame).height;
    AImage_getFormat -> u32: |image, _| image.format();
    AImage_getTimestamp -> i64: |_, frame| frame.timestamp;
    AImage_getDataSpace -> i32: |_, frame| frame.data_space;
    AImage_getNumberOfPlanes -> i32: |image, frame| image.planes(frame).len() as i32;
    AImage_getHardwareBuffer -> *mut AHardwareBuffer: |_, frame| frame.buffer.as_object();
    AImage_getCropRect -> AImageCropRect: |_, frame| AImageCropRect {
        left: 0,
        top: 0,
        right: frame.buffer.description.width as i32,
        bottom: frame.buffer.description.height as i32,
    };
}

#[no_mangle]
extern "C" fn AImage_getPlanePixelStride(
    image: Option<&AImage>,
    index: c_int,
    out: Option<Out<i32>>,
) -> MediaStatus {
    answer(image, out, |image| match image.plane(index)?.0.pixel_stride {
        stride if stride == 0 || image.consumer.format == format::BLOB => Err(UNSUPPORTED),
        stride => Ok(stride as i32),
    })
}

#[no_mangle]
extern "C" fn AImage_getPlaneRowStride(
    image: Option<&AImage>,
    index: c_int,
    out: Option<Out<i32>>,
) -> MediaStatus {
    answer(image, out, |image| match (image.plane(index)?.0.row_stride, image.consumer.format) {
        (_, format::BLOB | format::RAW_OPAQUE) => Err(UNSUPPORTED),
        (stride, _) => Ok(stride as i32),
    })
}

#[no_mangle]
extern "C" fn AImage_getPlaneData(
    image: Option<&AImage>,
    index: c_int,
    data: Option<Out<*mut u8>>,
    length: Option<Out<c_int>>,
) -> MediaStatus {
    answer(image.zip(length), data, |(image, length)| {
        let (plane, address) = image.plane(index)?;
        length.write(plane.length as c_int);
        Ok(address)
    })
}
