//! How the loader finds the runtime's commands.

use super::arguments::{given, put, Output, Text};
use super::instance::{SURFACE_SWAPCHAIN, UPDATE_STATE};
use super::{code, frame, input, instance, require, run_on, session, space, swapchain, system};
use openxr_sys::{self as xr, pfn, Handle};
use std::mem;

type Address = *const ();

const INTERFACE_VERSION: u32 = 1;
const API_VERSION: xr::Version = xr::Version::new(1, 0, 20);

#[no_mangle]
extern "system" fn xrNegotiateLoaderRuntimeInterface(
    loader: Option<&xr::NegotiateLoaderInfo>,
    request: Option<&mut xr::NegotiateRuntimeRequest>,
) -> xr::Result {
    code(|| {
        let failed = xr::Result::ERROR_INITIALIZATION_FAILED;
        let (loader, request) = loader.zip(request).ok_or(failed)?;
        let interfaces = loader.min_interface_version..=loader.max_interface_version;
        require(loader.struct_type == xr::NegotiateLoaderInfo::TYPE, failed)?;
        require(request.struct_type == xr::NegotiateRuntimeRequest::TYPE, failed)?;
        require(interfaces.contains(&INTERFACE_VERSION), failed)?;
        request.runtime_interface_version = INTERFACE_VERSION;
        request.runtime_api_version = API_VERSION;
        // SAFETY: the two prototypes differ only in how they spell pointers.
        request.get_instance_proc_addr = Some(unsafe {
            mem::transmute::<Address, pfn::GetInstanceProcAddr>(get_instance_proc_addr as Address)
        });
        Ok(())
    })
}

extern "system" fn get_instance_proc_addr(
    handle: xr::Instance,
    name: Text,
    output: Output<Address>,
) -> xr::Result {
    code(|| {
        let output = given(output)?;
        output.write(std::ptr::null());
        let name = name.get()?.to_string_lossy();
        if let Some(address) = global_command(&name) {
            return put(Some(output), address);
        }
        require(handle != xr::Instance::NULL, xr::Result::ERROR_HANDLE_INVALID)?;
        Err(run_on(handle, |instance| {
            let enabled = extension_command(&name).filter(|(extension, _)| instance.has(extension));
            let address = core_command(&name).or(enabled.map(|(_, address)| address));
            put(Some(output), address.ok_or(xr::Result::ERROR_FUNCTION_UNSUPPORTED)?)
        }))
    })
}

fn global_command(name: &str) -> Option<Address> {
    Some(match name {
        "xrEnumerateInstanceExtensionProperties" => instance::enumerate_extensions as _,
        "xrCreateInstance" => instance::create as _,
        _ => return None,
    })
}

fn extension_command(name: &str) -> Option<(&'static str, Address)> {
    Some(match name {
        "xrCreateSwapchainAndroidSurfaceKHR" => {
            (SURFACE_SWAPCHAIN, swapchain::create_with_surface as _)
        }
        "xrUpdateSwapchainFB" => (UPDATE_STATE, swapchain::update_state as _),
        "xrGetSwapchainStateFB" => (UPDATE_STATE, swapchain::get_state as _),
        _ => return None,
    })
}

fn core_command(name: &str) -> Option<Address> {
    Some(match name {
        "xrGetInstanceProcAddr" => get_instance_proc_addr as _,
        "xrDestroyInstance" => instance::destroy as _,
        "xrGetInstanceProperties" => instance::properties as _,
        "xrPollEvent" => instance::poll_event as _,
        "xrResultToString" => instance::result_to_string as _,
        "xrStructureTypeToString" => instance::structure_type_to_string as _,

        "xrGetSystem" => system::get as _,
        "xrGetSystemProperties" => system::properties as _,
        "xrEnumerateEnvironmentBlendModes" => system::blend_modes as _,
        "xrEnumerateViewConfigurations" => system::view_configurations as _,
        "xrGetViewConfigurationProperties" => system::view_properties as _,
        "xrEnumerateViewConfigurationViews" => system::views as _,

        "xrCreateSession" => session::create as _,
        "xrDestroySession" => session::destroy as _,
        "xrBeginSession" => session::begin as _,
        "xrEndSession" => session::end as _,
        "xrRequestExitSession" => session::request_exit as _,
        "xrWaitFrame" => frame::wait as _,
        "xrBeginFrame" => frame::begin as _,
        "xrEndFrame" => frame::end as _,

        "xrEnumerateReferenceSpaces" => space::enumerate as _,
        "xrCreateReferenceSpace" => space::create_reference as _,
        "xrGetReferenceSpaceBoundsRect" => space::bounds as _,
        "xrCreateActionSpace" => space::create_for_action as _,
        "xrLocateSpace" => space::locate as _,
        "xrLocateViews" => space::locate_views as _,
        "xrDestroySpace" => space::destroy as _,

        "xrEnumerateSwapchainFormats" => swapchain::enumerate_formats as _,
        "xrCreateSwapchain" => swapchain::create as _,
        "xrDestroySwapchain" => swapchain::destroy as _,
        "xrEnumerateSwapchainImages" => swapchain::enumerate_images as _,
        "xrAcquireSwapchainImage" => swapchain::acquire as _,
        "xrWaitSwapchainImage" => swapchain::wait as _,
        "xrReleaseSwapchainImage" => swapchain::release as _,

        "xrStringToPath" => input::string_to_path as _,
        "xrPathToString" => input::path_to_string as _,
        "xrCreateActionSet" => input::create_action_set as _,
        "xrDestroyActionSet" => input::destroy_action_set as _,
        "xrCreateAction" => input::create_action as _,
        "xrDestroyAction" => input::destroy_action as _,
        "xrSuggestInteractionProfileBindings" => input::suggest_bindings as _,
        "xrAttachSessionActionSets"
        | "xrSyncActions"
        | "xrApplyHapticFeedback"
        | "xrStopHapticFeedback" => input::without_effect as _,
        "xrGetCurrentInteractionProfile" => input::interaction_profile as _,
        "xrGetActionStateBoolean" => input::inactive::<xr::ActionStateBoolean> as _,
        "xrGetActionStateFloat" => input::inactive::<xr::ActionStateFloat> as _,
        "xrGetActionStateVector2f" => input::inactive::<xr::ActionStateVector2f> as _,
        "xrGetActionStatePose" => input::inactive::<xr::ActionStatePose> as _,
        "xrEnumerateBoundSourcesForAction" => input::bound_sources as _,
        "xrGetInputSourceLocalizedName" => input::source_name as _,
        _ => return None,
    })
}
