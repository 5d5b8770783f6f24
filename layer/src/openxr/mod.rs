//! The OpenXR API layer.

mod entry;
mod jni;
mod messengers;
mod sessions;
mod swapchains;

use crate::output::Reporter;
use mullion_rules::Code;
use openxr_sys::{self as xr, pfn};
use parking_lot::RwLock;
use std::sync::Arc;

/// `openxr-sys` declares this for Android only.
type CreateSurfaceSwapchain = unsafe extern "system" fn(
    xr::Session,
    *const xr::SwapchainCreateInfo,
    *mut xr::Swapchain,
    *mut jni_sys::jobject,
) -> xr::Result;

/// Defines the next layer's functions, and `hook_for` to hand out the hooks of the same types.
macro_rules! commands {
    ($($field:ident: $type:ty = $name:literal => $hook:path;)+) => {
        struct Next {
            $($field: Option<$type>,)+
        }

        impl Next {
            /// # Safety
            /// `get` gives the function of each name.
            unsafe fn load(get: impl Fn(&std::ffi::CStr) -> Option<pfn::VoidFunction>) -> Self {
                // SAFETY: each type is the one that the specification gives to its name.
                unsafe { Self { $($field: get($name).map(|found| std::mem::transmute::<pfn::VoidFunction, $type>(found)),)+ } }
            }
        }

        fn hook_for(name: &std::ffi::CStr) -> Option<pfn::VoidFunction> {
            $(if name == $name {
                // SAFETY: the caller casts it back to the type of its name.
                return Some(unsafe { std::mem::transmute::<$type, pfn::VoidFunction>($hook) });
            })+
            None
        }
    };
}

commands! {
    destroy_instance: pfn::DestroyInstance = c"xrDestroyInstance" => entry::destroy_instance;
    create_session: pfn::CreateSession = c"xrCreateSession" => sessions::create;
    destroy_session: pfn::DestroySession = c"xrDestroySession" => sessions::destroy;
    begin_session: pfn::BeginSession = c"xrBeginSession" => sessions::begin;
    end_session: pfn::EndSession = c"xrEndSession" => sessions::end;
    poll_event: pfn::PollEvent = c"xrPollEvent" => sessions::poll_event;
    create_surface_swapchain: CreateSurfaceSwapchain = c"xrCreateSwapchainAndroidSurfaceKHR" => swapchains::create;
    destroy_swapchain: pfn::DestroySwapchain = c"xrDestroySwapchain" => swapchains::destroy;
    enumerate_images: pfn::EnumerateSwapchainImages = c"xrEnumerateSwapchainImages" => swapchains::enumerate_images;
    acquire_image: pfn::AcquireSwapchainImage = c"xrAcquireSwapchainImage" => swapchains::acquire_image;
    wait_image: pfn::WaitSwapchainImage = c"xrWaitSwapchainImage" => swapchains::wait_image;
    release_image: pfn::ReleaseSwapchainImage = c"xrReleaseSwapchainImage" => swapchains::release_image;
    create_messenger: pfn::CreateDebugUtilsMessengerEXT = c"xrCreateDebugUtilsMessengerEXT" => messengers::create;
    destroy_messenger: pfn::DestroyDebugUtilsMessengerEXT = c"xrDestroyDebugUtilsMessengerEXT" => messengers::destroy;
    set_name: pfn::SetDebugUtilsObjectNameEXT = c"xrSetDebugUtilsObjectNameEXT" => messengers::set_name;
}

struct Instance {
    get_proc_addr: pfn::GetInstanceProcAddr,
    next: Next,
    reporter: Arc<Reporter>,
    records: mullion_rules::openxr::Instance,
    has_extension: bool,
    runtime: String,
    vm: Option<jni::Vm>,
}

/// The loader allows one instance at a time.
static INSTANCE: RwLock<Option<Arc<Instance>>> = RwLock::new(None);

/// Runs a hook's body with the instance, and a closure that forwards the call as it came.
macro_rules! intercept {
    ($call:expr, $next:ident($($argument:expr),*), |$instance:ident, $forward:ident| $body:expr) => {{
        let Some($instance) = super::INSTANCE.read().clone() else {
            return xr::Result::ERROR_HANDLE_INVALID;
        };
        // SAFETY: the next layer gets the arguments that the program passed.
        let forward = || $instance.next.$next.map_or(xr::Result::ERROR_FUNCTION_UNSUPPORTED, |next| unsafe { next($($argument),*) });
        crate::guard::intercept($call, forward, |$forward| $body)
    }};
}
use intercept;

fn outcome(code: Code) -> (xr::Result, &'static str) {
    match code {
        Code::HandleInvalid => (xr::Result::ERROR_HANDLE_INVALID, "XR_ERROR_HANDLE_INVALID"),
        Code::FunctionUnsupported => {
            (xr::Result::ERROR_FUNCTION_UNSUPPORTED, "XR_ERROR_FUNCTION_UNSUPPORTED")
        }
        _ => (xr::Result::ERROR_VALIDATION_FAILURE, "XR_ERROR_VALIDATION_FAILURE"),
    }
}

impl Instance {
    fn judge(
        &self,
        call: &'static str,
        findings: mullion_rules::Findings,
    ) -> Result<(), xr::Result> {
        self.reporter
            .judge(call, |code| Some(outcome(code).1), findings)
            .map_err(|code| outcome(code).0)
    }
}

fn succeeded(result: xr::Result) -> bool {
    result.into_raw() >= 0
}
