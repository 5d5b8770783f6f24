//! The NDK's `AImage_*` calls.

use super::{answer, MediaStatus, INVALID_PARAMETER};
use crate::buffer::description::usage;
use crate::buffer::layout::Plane;
use crate::buffer::{await_fence, format, AHardwareBuffer};
use crate::ffi::Out;
use crate::window::queue::{Consumer, Frame};
use ndk_sys::AImageCropRect;
use parking_lot::Mutex;
use std::ffi::c_int;
use std::sync::Arc;

/// The frames that a reader has handed out as images. A free place holds `None`.
#[derive(Default)]
pub struct Acquired(Mutex<Vec<Option<Frame>>>);

impl Acquired {
    /// Makes an image of the frame that `take` gives, if the consumer may hold one more.
    pub fn add(
        self: &Arc<Self>,
        consumer: Consumer,
        take: impl FnOnce() -> Result<Frame, MediaStatus>,
    ) -> Result<AImage, MediaStatus> {
        let mut frames = self.0.lock();
        frames.resize_with(consumer.max_acquired as usize, || None);
        let place = frames.iter().position(Option::is_none);
        let place = place.ok_or(MediaStatus::AMEDIA_IMGREADER_MAX_IMAGES_ACQUIRED)?;
        frames[place] = Some(take()?);
        Ok(AImage { frames: self.clone(), place, consumer })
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
}

impl AImage {
    fn read<T>(&self, read: impl FnOnce(&Frame) -> T) -> Result<T, MediaStatus> {
        let frames = self.frames.0.lock();
        let frame = frames.get(self.place).and_then(Option::as_ref);
        frame.map(read).ok_or(MediaStatus::AMEDIA_ERROR_INVALID_OBJECT)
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
            Some((*plane, frame.buffer.address(plane.offset)))
        })?;
        if self.consumer.usage & usage::CPU_READ == 0 {
            return Err(MediaStatus::AMEDIA_IMGREADER_CANNOT_LOCK_IMAGE);
        }
        found.ok_or(INVALID_PARAMETER)
    }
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
    await_fence(fence);
    drop(image);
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
    AImage_getWidth -> u32: |_, frame| frame.buffer.description.width;
    AImage_getHeight -> u32: |_, frame| frame.buffer.description.height;
    AImage_getFormat -> u32: |image, _| image.consumer.format;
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
    answer(image, out, |image| Ok(image.plane(index)?.0.pixel_stride as i32))
}

#[no_mangle]
extern "C" fn AImage_getPlaneRowStride(
    image: Option<&AImage>,
    index: c_int,
    out: Option<Out<i32>>,
) -> MediaStatus {
    answer(image, out, |image| Ok(image.plane(index)?.0.row_stride as i32))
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
