//! As much of `AMediaCodec` as concerns a decoder's hold on its window. It decodes nothing.

use super::{MediaStatus, INVALID_PARAMETER};
use crate::window::{ANativeWindow, Api, Window};
use parking_lot::Mutex;
use std::ffi::{c_char, c_void};

const INVALID_OPERATION: MediaStatus = MediaStatus::AMEDIA_ERROR_INVALID_OPERATION;

/// A decoder's connection to a window.
struct Output(Window);

impl Output {
    /// As on Android, this happens on the codec's own thread, and from release 14 the connection that
    /// lasts is made past the window's functions.
    fn connect(window: Window) -> Result<Self, MediaStatus> {
        let connect = || {
            window.connect(Api::Media)?;
            window.disconnect(Api::Media)?;
            match crate::config::release() {
                14.. => window.connect_directly(Api::Media),
                _ => window.connect(Api::Media),
            }
        };
        match std::thread::scope(|scope| scope.spawn(connect).join()) {
            Ok(Ok(())) => Ok(Self(window)),
            _ => Err(MediaStatus::AMEDIA_ERROR_UNKNOWN),
        }
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // An abandoned window has nothing to disconnect from.
        let _ = self.0.disconnect(Api::Media);
    }
}

/// `None` until it is configured. Then it has a window, or none.
#[derive(Default)]
struct AMediaCodec(Mutex<Option<Option<Output>>>);

fn run(
    codec: Option<&AMediaCodec>,
    body: impl FnOnce(&mut Option<Option<Output>>) -> Result<(), MediaStatus>,
) -> MediaStatus {
    let result = codec.ok_or(INVALID_PARAMETER).and_then(|codec| body(&mut codec.0.lock()));
    result.err().unwrap_or(MediaStatus::AMEDIA_OK)
}

#[no_mangle]
extern "C" fn AMediaCodec_createDecoderByType(_type: *const c_char) -> Box<AMediaCodec> {
    Box::default()
}

#[no_mangle]
extern "C" fn AMediaCodec_configure(
    codec: Option<&AMediaCodec>,
    _format: *const c_void,
    window: *mut ANativeWindow,
    _crypto: *mut c_void,
    _flags: u32,
) -> MediaStatus {
    run(codec, |state| {
        if state.is_some() {
            return Err(INVALID_OPERATION);
        }
        *state = Some(Window::from_native(window).map(Output::connect).transpose()?);
        Ok(())
    })
}

#[no_mangle]
extern "C" fn AMediaCodec_setOutputSurface(
    codec: Option<&AMediaCodec>,
    window: *mut ANativeWindow,
) -> MediaStatus {
    run(codec, |state| {
        let output = state.as_mut().and_then(Option::as_mut).ok_or(INVALID_OPERATION)?;
        let window = Window::from_native(window).ok_or(INVALID_PARAMETER)?;
        if !std::sync::Arc::ptr_eq(&window.queue, &output.0.queue) {
            *output = Output::connect(window)?;
        }
        Ok(())
    })
}

#[no_mangle]
extern "C" fn AMediaCodec_start(codec: Option<&AMediaCodec>) -> MediaStatus {
    run(codec, |state| state.as_ref().map(drop).ok_or(INVALID_OPERATION))
}

#[no_mangle]
extern "C" fn AMediaCodec_stop(codec: Option<&AMediaCodec>) -> MediaStatus {
    run(codec, |state| {
        *state = None;
        Ok(())
    })
}

#[no_mangle]
extern "C" fn AMediaCodec_delete(_codec: Option<Box<AMediaCodec>>) -> MediaStatus {
    MediaStatus::AMEDIA_OK
}
