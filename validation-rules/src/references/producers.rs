//! What has connected to a window, other than a Vulkan or EGL surface that the layer has seen.
//!
//! A producer can also go unseen, so this only ever explains a refusal, and never causes one.

use super::{Book, Counted};
use crate::windows::Window;
use crate::{CallSite, Tables};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Api {
    /// EGL without the GLES layer, another instance without this layer, or the UI renderer.
    Gpu,
    Cpu,
    Decoder,
    Camera,
}

impl Api {
    /// From a `NATIVE_WINDOW_API_*` constant.
    pub fn from_code(code: i32) -> Option<Self> {
        let all = [Self::Gpu, Self::Cpu, Self::Decoder, Self::Camera];
        all.get(usize::try_from(code).ok()?.checked_sub(1)?).copied()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Producer {
    pub api: Api,
    pub site: CallSite,
    /// The `AMediaCodec` that the program gave the window to. That disconnects and connects by
    /// itself, and keeps the window until the program stops it.
    codec: Option<u64>,
}

impl Book {
    fn with_producer<T>(
        &self,
        window: u64,
        access: impl FnOnce(&mut Option<Producer>) -> T,
    ) -> Option<T> {
        self.records.update_alive(Counted::Window(window), |record| access(&mut record.producer))
    }

    pub(crate) fn producer(&self, window: u64) -> Option<Producer> {
        self.with_producer(window, |producer| producer.clone())?
    }

    fn has_producer(&self, window: u64, api: Api) -> bool {
        self.with_producer(window, |it| it.as_ref().is_some_and(|it| it.api == api)) == Some(true)
    }

    pub fn is_locked(&self, window: u64) -> bool {
        self.has_producer(window, Api::Cpu)
    }

    pub fn record_disconnected(&self, window: u64) {
        self.with_producer(window, |producer| producer.take_if(|it| it.codec.is_none()));
    }

    /// The program has given a decoder this window in place of any other, or none.
    pub fn record_decoder(&self, codec: u64, window: Option<(u64, CallSite)>) {
        let earlier = self.decoders.lock().remove(&codec);
        if let Some(earlier) = earlier {
            self.with_producer(earlier, |producer| producer.take_if(|it| it.codec == Some(codec)));
        }
        if let Some((window, site)) = window {
            self.decoders.lock().insert(codec, window);
            let decoder = Producer { api: Api::Decoder, site, codec: Some(codec) };
            self.with_producer(window, |producer| *producer = Some(decoder));
        }
    }
}

impl Tables {
    /// Something has connected to a window or locked it. Only the first of a series needs its site.
    pub fn record_connected(&self, window: u64, api: Api, site: impl FnOnce() -> CallSite) {
        if !self.references.has_producer(window, api) {
            let is_known = api == Api::Gpu && self.windows.has_surface(Window::Android(window));
            let new = (!is_known).then(|| Producer { api, site: site(), codec: None });
            self.references.with_producer(window, |producer| *producer = new);
        }
    }
}
