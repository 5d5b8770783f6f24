//! A headless OpenXR runtime whose surface swapchains are the host platform's windows.
//!
//! It has a headset that never moves and no controllers. It checks handles and call order, but
//! none of the rules of `XR_KHR_android_surface_swapchain`.

mod arguments;
mod commands;
mod frame;
mod input;
mod instance;
mod session;
mod space;
mod swapchain;
mod system;

use instance::Instance;
use openxr_sys::{self as xr, Handle};
use parking_lot::Mutex;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};

/// `Err` holds any code but `XR_SUCCESS`.
type Outcome<T = ()> = Result<T, xr::Result>;

/// The loader allows one instance at a time.
static INSTANCE: Mutex<Option<Instance>> = Mutex::new(None);

fn code(body: impl FnOnce() -> Outcome) -> xr::Result {
    body().err().unwrap_or(xr::Result::SUCCESS)
}

/// Runs the body of a command that names a child of the instance.
fn run(body: impl FnOnce(&mut Instance) -> Outcome) -> xr::Result {
    code(|| body(INSTANCE.lock().as_mut().ok_or(xr::Result::ERROR_HANDLE_INVALID)?))
}

/// Runs the body of a command that names the instance.
fn run_on(handle: xr::Instance, body: impl FnOnce(&mut Instance) -> Outcome) -> xr::Result {
    run(|instance| {
        require(instance.handle == handle, xr::Result::ERROR_HANDLE_INVALID)?;
        body(instance)
    })
}

fn require(condition: bool, otherwise: xr::Result) -> Outcome {
    condition.then_some(()).ok_or(otherwise)
}

fn new_handle<H: Handle>() -> H {
    static NEXT: AtomicU64 = AtomicU64::new(0x1000);
    H::from_raw(NEXT.fetch_add(0x10, Ordering::Relaxed))
}

/// The live objects of one type. No handle is given out twice, whatever its type.
struct Objects<T>(BTreeMap<u64, T>);

impl<T> Objects<T> {
    fn new() -> Self {
        Self(BTreeMap::new())
    }

    fn add<H: Handle>(&mut self, object: T) -> H {
        let handle: H = new_handle();
        self.0.insert(handle.into_raw(), object);
        handle
    }

    fn get(&mut self, handle: impl Handle) -> Outcome<&mut T> {
        self.0.get_mut(&handle.into_raw()).ok_or(xr::Result::ERROR_HANDLE_INVALID)
    }

    fn remove(&mut self, handle: impl Handle) -> Outcome {
        self.0.remove(&handle.into_raw()).map(drop).ok_or(xr::Result::ERROR_HANDLE_INVALID)
    }

    fn remove_where(&mut self, is_doomed: impl Fn(&T) -> bool) {
        self.0.retain(|_, object| !is_doomed(object));
    }

    fn count_where(&self, is_counted: impl Fn(&T) -> bool) -> usize {
        self.0.values().filter(|object| is_counted(object)).count()
    }
}
