//! `android.app.NativeActivity`.

use super::{plan, Activity};
use crate::input::{Event, Queue};
use crate::{assets, java};
use mullion_host_graphics::config;
use mullion_host_graphics::jni::{self, Env, Surface};
use mullion_host_graphics::window::Window;
use mullion_host_lifecycle::Move;
use ndk_sys::{ANativeActivity, ANativeActivityCallbacks, ARect};
use std::ffi::CString;
use std::os::unix::ffi::OsStrExt;
use std::ptr::{from_ref, null_mut};
use std::sync::Arc;

const RGB_565: u32 = 4;

type Create = unsafe extern "C" fn(*mut ANativeActivity, *mut u8, usize);

pub struct NativeActivity {
    /// From `Box`es. The app writes to both, on any thread, so no reference to them is kept.
    native: *mut ANativeActivity,
    callbacks: *mut ANativeActivityCallbacks,
    _data_path: CString,
    /// The activity's own reference, besides that of the Java Surface. The app borrows it.
    window: Option<Window>,
    input: Option<Box<Queue>>,
}

/// Makes a callback, unless the app has left it null.
macro_rules! call {
    ($activity:expr, $callback:ident $(, $argument:expr)*) => {
        // SAFETY: both structures live as long as the activity, and the app set the callback to a
        // function of the header's type.
        unsafe { (*$activity.callbacks).$callback.map(|callback| callback($activity.native $(, $argument)*)) }
    };
}

impl NativeActivity {
    pub fn create(entry: usize, env: Env, mut saved: Option<Vec<u8>>) -> Self {
        let path = CString::new(plan().data.as_os_str().as_bytes()).unwrap_or_default();
        // SAFETY: all zeros is a table without callbacks.
        let callbacks = Box::into_raw(Box::new(unsafe { std::mem::zeroed() }));
        let native = Box::into_raw(Box::new(ANativeActivity {
            callbacks,
            vm: jni::vm_address() as _,
            env: env.address() as _,
            clazz: jni::new_global(Arc::new(java::Object::blank("android/app/NativeActivity")))
                as _,
            internalDataPath: path.as_ptr(),
            externalDataPath: path.as_ptr(),
            sdkVersion: config::api_level() as i32,
            instance: null_mut(),
            assetManager: from_ref(&assets::MANAGER) as _,
            obbPath: path.as_ptr(),
        }));
        let (state, size) =
            saved.as_mut().map_or((null_mut(), 0), |it| (it.as_mut_ptr(), it.len()));
        // SAFETY: the manifest names this function as the one that creates the activity.
        unsafe { std::mem::transmute::<usize, Create>(entry)(native, state, size) };
        Self { native, callbacks, _data_path: path, window: None, input: None }
    }
}

impl Activity for NativeActivity {
    fn format(&self) -> u32 {
        RGB_565
    }

    fn tell(&mut self, next: Move, surface: Option<&Arc<Surface>>) {
        match next {
            Move::WindowCreated(_) => self.window = surface.and_then(|surface| surface.window()),
            Move::InputQueueCreated => self.input = Some(Box::new(Queue::new())),
            _ => {}
        }
        let window = self.window.as_ref().map_or(null_mut(), |window| window.as_abi().cast());
        let input = self.input.as_deref().map_or(null_mut(), |queue| from_ref(queue) as _);
        match next {
            Move::Start => call!(self, onStart),
            Move::Resume => call!(self, onResume),
            Move::Pause => call!(self, onPause),
            Move::Stop => call!(self, onStop),
            Move::Destroy => call!(self, onDestroy),
            Move::Focus(has_focus) => call!(self, onWindowFocusChanged, has_focus.into()),
            Move::InputQueueCreated => call!(self, onInputQueueCreated, input),
            Move::InputQueueDestroyed => call!(self, onInputQueueDestroyed, input),
            Move::WindowCreated(_) => call!(self, onNativeWindowCreated, window),
            Move::WindowResized(_) => call!(self, onNativeWindowResized, window),
            Move::RedrawNeeded => call!(self, onNativeWindowRedrawNeeded, window),
            Move::WindowDestroyed => call!(self, onNativeWindowDestroyed, window),
            Move::ContentRectChanged(size) => {
                let rectangle =
                    ARect { left: 0, top: 0, right: size.width as i32, bottom: size.height as i32 };
                call!(self, onContentRectChanged, &rectangle)
            }
            Move::ConfigurationChanged => call!(self, onConfigurationChanged),
            Move::LowMemory => call!(self, onLowMemory),
            _ => None,
        };
        if next == Move::WindowDestroyed {
            self.window = None;
        }
    }

    fn save(&mut self) -> Option<Vec<u8>> {
        let mut size = 0;
        let block = call!(self, onSaveInstanceState, &mut size).filter(|block| !block.is_null())?;
        // SAFETY: the app hands over a block of this size from `malloc`.
        unsafe {
            let state = std::slice::from_raw_parts(block.cast::<u8>(), size).to_vec();
            libc::free(block);
            Some(state).filter(|state| !state.is_empty())
        }
    }

    fn send(&mut self, event: Event) {
        self.input.iter().for_each(|queue| queue.send(event));
    }

    fn dispose(&self, window: &Window) {
        window.withdraw()
    }
}

impl Drop for NativeActivity {
    fn drop(&mut self) {
        // SAFETY: both came from `Box::into_raw`, and Android frees them after onDestroy too.
        unsafe { drop((Box::from_raw(self.native), Box::from_raw(self.callbacks))) };
    }
}
