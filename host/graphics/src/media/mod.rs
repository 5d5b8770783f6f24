//! `AImageReader` and `AImage`, the NDK's way to own the consumer end of a window, and `AMediaCodec`.

mod codec;
mod image;
mod listeners;
mod reader;

use crate::ffi::Out;
use ndk_sys::media_status_t as MediaStatus;

const INVALID_PARAMETER: MediaStatus = MediaStatus::AMEDIA_ERROR_INVALID_PARAMETER;

/// Runs the body of a call that gives one value about one object.
fn answer<O, T>(
    object: Option<O>,
    out: Option<Out<T>>,
    body: impl FnOnce(O) -> Result<T, MediaStatus>,
) -> MediaStatus {
    let Some((object, out)) = object.zip(out) else { return INVALID_PARAMETER };
    match body(object) {
        Ok(value) => {
            out.write(value);
            MediaStatus::AMEDIA_OK
        }
        Err(error) => error,
    }
}
