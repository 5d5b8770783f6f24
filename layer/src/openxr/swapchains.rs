//! Android surface swapchains. Ordinary ones have no record and pass through.

use super::{intercept, succeeded, Instance};
use crate::process::TABLES;
use crate::stack;
use jni_sys::jobject;
use mullion_rules::catalogue::openxr as rules;
use mullion_rules::openxr::{self, check_zero_members, runtime_fault};
use mullion_rules::parameters::null;
use mullion_rules::{Code, Finding, Findings, Identity, Kind};
use openxr_sys::{self as xr, Handle, Result as Xr};

/// The registry's list, and the two more of `xrCreateSwapchain` that the extension's text promises.
const SPECIFIED_RESULTS: [Xr; 12] = [
    Xr::SUCCESS,
    Xr::SESSION_LOSS_PENDING,
    Xr::ERROR_FUNCTION_UNSUPPORTED,
    Xr::ERROR_HANDLE_INVALID,
    Xr::ERROR_INSTANCE_LOST,
    Xr::ERROR_LIMIT_REACHED,
    Xr::ERROR_OUT_OF_MEMORY,
    Xr::ERROR_RUNTIME_FAILURE,
    Xr::ERROR_SESSION_LOST,
    Xr::ERROR_VALIDATION_FAILURE,
    Xr::ERROR_FEATURE_UNSUPPORTED,
    Xr::ERROR_SWAPCHAIN_FORMAT_UNSUPPORTED,
];

pub unsafe extern "system" fn create(
    session: xr::Session,
    info: *const xr::SwapchainCreateInfo,
    swapchain: *mut xr::Swapchain,
    surface: *mut jobject,
) -> Xr {
    const CALL: &str = "xrCreateSwapchainAndroidSurfaceKHR";
    intercept!(
        CALL,
        create_surface_swapchain(session, info, swapchain, surface),
        |instance, forward| {
            let record = instance.records.session(session.into_raw());
            let mut findings = if !instance.has_extension {
                let message = "The instance was created without XR_KHR_android_surface_swapchain.";
                vec![rules::EXTENSION.broken(message).returning(Code::FunctionUnsupported)]
            } else if record.is_none() {
                vec![openxr::Instance::unknown_session(session.into_raw())]
            } else {
                // SAFETY: a create info that is not null is readable.
                instance.check_info(unsafe { info.as_ref() })
            };
            findings
                .extend(swapchain.is_null().then(|| null(&rules::SWAPCHAIN_OUTPUT, "swapchain")));
            findings.extend(surface.is_null().then(|| null(&rules::SURFACE_OUTPUT, "surface")));
            if let Err(refusal) = instance.judge(CALL, findings) {
                return refusal;
            }
            let Some(record) = record.filter(|_| !swapchain.is_null() && !surface.is_null()) else {
                return forward();
            };
            // SAFETY: both outputs are writable. Cleared first, they show whether the runtime fills them.
            let (result, handle, surface) = unsafe {
                (*swapchain, *surface) = (xr::Swapchain::NULL, std::ptr::null_mut());
                (forward(), (*swapchain).into_raw(), *surface)
            };
            let mut findings = Vec::from_iter(instance.check_answer(result, handle, surface));
            if succeeded(result) && handle != 0 {
                // SAFETY: the runtime has just returned this Surface to this thread.
                let window = instance
                    .vm
                    .and_then(|vm| unsafe { vm.window_of(surface, instance.reporter.objects) });
                let identity = Identity::new(Kind::XrSwapchain, handle, stack::here());
                findings
                    .extend(instance.records.record_swapchain(&TABLES, record, identity, window));
            }
            instance.reporter.tell(CALL, findings);
            result
        }
    )
}

impl Instance {
    fn check_info(&self, info: Option<&xr::SwapchainCreateInfo>) -> Findings {
        Vec::from_iter(match info {
            None => Some(null(&rules::INFO, "info")),
            Some(info) if info.ty != xr::SwapchainCreateInfo::TYPE => {
                Some(rules::INFO_TYPE.member(
                    "info->type",
                    info.ty.into_raw(),
                    "XR_TYPE_SWAPCHAIN_CREATE_INFO",
                ))
            }
            Some(info) => {
                let [samples, faces, layers, mips] =
                    [info.sample_count, info.face_count, info.array_size, info.mip_count]
                        .map(i64::from);
                check_zero_members([info.format, samples, faces, layers, mips], &self.runtime)
            }
        })
    }

    fn check_answer(&self, result: Xr, handle: u64, surface: jobject) -> Option<Finding> {
        let fault = match result {
            Xr::ERROR_LIMIT_REACHED => return Some(self.records.limit_reached(&self.runtime)),
            _ if !SPECIFIED_RESULTS.contains(&result) => {
                format!(
                    "returned {result:?} ({}), which is not specified for this command",
                    result.into_raw()
                )
            }
            _ if succeeded(result) && handle == 0 => {
                "reported success but gave XR_NULL_HANDLE as the swapchain".into()
            }
            _ if succeeded(result) && surface.is_null() => {
                "reported success but gave a null Surface".into()
            }
            _ => return None,
        };
        Some(runtime_fault(&self.runtime, &fault))
    }

    fn forbid(&self, call: &'static str, swapchain: xr::Swapchain, forward: &dyn Fn() -> Xr) -> Xr {
        let finding =
            self.records.swapchain(swapchain.into_raw()).map(|swapchain| swapchain.forbid(call));
        self.judge(call, Vec::from_iter(finding)).map_or_else(|refusal| refusal, |()| forward())
    }
}

pub unsafe extern "system" fn destroy(swapchain: xr::Swapchain) -> Xr {
    const CALL: &str = "xrDestroySwapchain";
    intercept!(CALL, destroy_swapchain(swapchain), |instance, forward| {
        instance.records.forget_swapchain(&TABLES, swapchain.into_raw(), CALL, stack::here);
        forward()
    })
}

/// Defines the hook of a command that works on a swapchain's images.
macro_rules! forbidden {
    ($name:ident = $call:literal($($argument:ident: $type:ty),*)) => {
        pub unsafe extern "system" fn $name(swapchain: xr::Swapchain, $($argument: $type),*) -> Xr {
            intercept!($call, $name(swapchain, $($argument),*), |instance, forward| {
                instance.forbid($call, swapchain, forward)
            })
        }
    };
}

forbidden!(enumerate_images = "xrEnumerateSwapchainImages"(capacity: u32, count: *mut u32, images: *mut xr::SwapchainImageBaseHeader));
forbidden!(acquire_image = "xrAcquireSwapchainImage"(info: *const xr::SwapchainImageAcquireInfo, index: *mut u32));
forbidden!(wait_image = "xrWaitSwapchainImage"(info: *const xr::SwapchainImageWaitInfo));
forbidden!(release_image = "xrReleaseSwapchainImage"(info: *const xr::SwapchainImageReleaseInfo));
