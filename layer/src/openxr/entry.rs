//! Negotiation with the loader, and the life of the instance.

use super::jni::Vm;
use super::{hook_for, intercept, messengers, succeeded, Instance, Next, INSTANCE};
use crate::guard::{checked, contained};
use crate::output::{self, OPENXR_LISTENERS};
use crate::process::{self, TABLES};
use crate::stack;
use openxr_sys::{self as xr, pfn, Handle};
use std::ffi::{c_char, c_void, CStr};
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::sync::Arc;

const EXTENSION: &CStr = c"XR_KHR_android_surface_swapchain";
const CREATE_SURFACE_SWAPCHAIN: &CStr = c"xrCreateSwapchainAndroidSurfaceKHR";
const INTERFACE_VERSION: u32 = 1;

/// The VM from `xrInitializeLoaderKHR`, for programs that do not give it again with the instance.
static LOADER_VM: AtomicPtr<c_void> = AtomicPtr::new(std::ptr::null_mut());

/// `XrInstanceCreateInfoAndroidKHR` and `XrLoaderInitInfoAndroidKHR` begin alike.
#[repr(C)]
struct AndroidInfo {
    header: xr::BaseInStructure,
    vm: *mut c_void,
}

/// # Safety
/// The pointers are null or as the loader passes them.
#[no_mangle]
unsafe extern "system" fn xrNegotiateLoaderApiLayerInterface(
    loader: *const xr::NegotiateLoaderInfo,
    _layer_name: *const c_char,
    request: *mut xr::NegotiateApiLayerRequest,
) -> xr::Result {
    // SAFETY: as the caller promises.
    let (Some(loader), Some(request)) = (unsafe { (loader.as_ref(), request.as_mut()) }) else {
        return xr::Result::ERROR_INITIALIZATION_FAILED;
    };
    let agreed = loader.struct_type == xr::NegotiateLoaderInfo::TYPE
        && request.struct_type == xr::NegotiateApiLayerRequest::TYPE
        && (loader.min_interface_version..=loader.max_interface_version)
            .contains(&INTERFACE_VERSION)
        && loader.min_api_version.major() <= 1;
    if !agreed {
        return xr::Result::ERROR_INITIALIZATION_FAILED;
    }
    request.layer_interface_version = INTERFACE_VERSION;
    let version = xr::CURRENT_API_VERSION.into_raw().min(loader.max_api_version.into_raw());
    request.layer_api_version = xr::Version::from_raw(version);
    request.get_instance_proc_addr = Some(get_proc_addr);
    request.create_api_layer_instance = Some(create_instance);
    xr::Result::SUCCESS
}

unsafe extern "system" fn get_proc_addr(
    handle: xr::Instance,
    name: *const c_char,
    function: *mut Option<pfn::VoidFunction>,
) -> xr::Result {
    if name.is_null() || function.is_null() {
        return xr::Result::ERROR_VALIDATION_FAILURE;
    }
    // SAFETY: the name is terminated, and `function` is where the answer goes.
    let (text, answer) = unsafe { (CStr::from_ptr(name), &mut *function) };
    let instance = INSTANCE.read().clone();
    // SAFETY: the caller casts each of these two back to the type of its name.
    *answer = unsafe {
        use std::mem::transmute;
        match text.to_bytes() {
            b"xrGetInstanceProcAddr" => {
                Some(transmute::<pfn::GetInstanceProcAddr, pfn::VoidFunction>(get_proc_addr))
            }
            // The loader asks before there is a chain. Later the name belongs to the next layer.
            b"xrInitializeLoaderKHR" if instance.is_none() => {
                Some(transmute::<pfn::InitializeLoaderKHR, pfn::VoidFunction>(initialize_loader))
            }
            _ => None,
        }
    };
    let instance = match instance {
        _ if answer.is_some() => return xr::Result::SUCCESS,
        None => return xr::Result::ERROR_HANDLE_INVALID,
        Some(instance) if text == CREATE_SURFACE_SWAPCHAIN && !instance.has_extension => {
            return xr::Result::ERROR_FUNCTION_UNSUPPORTED
        }
        Some(instance) => instance,
    };
    // SAFETY: the next layer gets the arguments that the program passed.
    let result = unsafe { (instance.get_proc_addr)(handle, name, answer) };
    // Without the extension no rule applies, and the layer stays out of every other call.
    if succeeded(result)
        && answer.is_some()
        && (instance.has_extension || text == c"xrDestroyInstance")
    {
        *answer = hook_for(text).or(*answer);
    }
    result
}

unsafe extern "system" fn initialize_loader(
    info: *const xr::LoaderInitInfoBaseHeaderKHR,
) -> xr::Result {
    // SAFETY: the loader passes the program's structure on, and the type says what it is.
    let android = unsafe {
        find::<AndroidInfo>(info.cast(), xr::StructureType::LOADER_INIT_INFO_ANDROID_KHR)
    };
    if let Some(android) = android.first() {
        LOADER_VM.store(android.vm, Relaxed);
    }
    xr::Result::SUCCESS
}

/// # Safety
/// `chain` is null or a valid chain, in which structures of the type `wanted` begin like a `T`.
unsafe fn find<'a, T>(chain: *const c_void, wanted: xr::StructureType) -> Vec<&'a T> {
    /// Ends the walk of a chain that is a cycle.
    const LONGEST_CHAIN: usize = 1024;
    // SAFETY: as the caller promises.
    unsafe {
        let links = std::iter::successors(
            chain.cast::<xr::BaseInStructure>().as_ref().map(|_| chain),
            |&link| {
                Some((*link.cast::<xr::BaseInStructure>()).next.cast())
                    .filter(|next: &*const c_void| !next.is_null())
            },
        );
        let found = links
            .take(LONGEST_CHAIN)
            .filter(|link| (*link.cast::<xr::BaseInStructure>()).ty == wanted);
        found.map(|link| &*link.cast()).collect()
    }
}

unsafe extern "system" fn create_instance(
    info: *const xr::InstanceCreateInfo,
    layer_info: *const xr::ApiLayerCreateInfo,
    handle: *mut xr::Instance,
) -> xr::Result {
    const CALL: &str = "xrCreateInstance";
    // SAFETY: the loader has checked the program's arguments, and `layer_info` is its own.
    let linked = unsafe {
        info.as_ref()
            .zip(layer_info.as_ref())
            .and_then(|(info, layer)| Some((info, layer, layer.next_info.as_ref()?)))
    };
    let Some((info, layer_info, link)) = linked else {
        return xr::Result::ERROR_INITIALIZATION_FAILED;
    };
    let (Some(create), Some(get_proc_addr)) =
        (link.next_create_api_layer_instance, link.next_get_instance_proc_addr)
    else {
        return xr::Result::ERROR_INITIALIZATION_FAILED;
    };
    // SAFETY: the next layer gets the same arguments with its own link.
    let result = unsafe {
        create(info, &xr::ApiLayerCreateInfo { next_info: link.next, ..*layer_info }, handle)
    };
    if !succeeded(result) {
        return result;
    }
    // SAFETY: the creation succeeded, so the handle is live and the create info was valid.
    let Some(instance) =
        contained(CALL, || Arc::new(unsafe { Instance::new(*handle, info, get_proc_addr) }))
    else {
        return xr::Result::ERROR_RUNTIME_FAILURE;
    };
    *INSTANCE.write() = Some(instance.clone());
    checked(CALL, || {
        process::activate(&instance.reporter, crate::ndk::watch(&instance.reporter));
        // SAFETY: the chain is valid, and the type says what each structure is.
        let chained = unsafe { find(info.next, xr::DebugUtilsMessengerCreateInfoEXT::TYPE) };
        chained.into_iter().for_each(|info| messengers::listen(0, info));
        instance.reporter.complain(CALL);
        // The loader goes on to create a real messenger from the same structure.
        OPENXR_LISTENERS.remove(0);
    });
    result
}

impl Instance {
    /// # Safety
    /// `handle` has just been created from `info`, below `get_proc_addr`.
    unsafe fn new(
        handle: xr::Instance,
        info: &xr::InstanceCreateInfo,
        get_proc_addr: pfn::GetInstanceProcAddr,
    ) -> Self {
        // SAFETY: as the caller promises. Each function is called with the type of its name, and
        // the runtime terminates its own name.
        unsafe {
            let get = |name: &CStr| {
                let mut function = None;
                let result = get_proc_addr(handle, name.as_ptr(), &mut function);
                function.filter(|_| succeeded(result))
            };
            let mut properties: xr::InstanceProperties = std::mem::zeroed();
            properties.ty = xr::InstanceProperties::TYPE;
            if let Some(function) = get(c"xrGetInstanceProperties") {
                std::mem::transmute::<pfn::VoidFunction, pfn::GetInstanceProperties>(function)(
                    handle,
                    &mut properties,
                );
            }
            let mut extensions = (0..info.enabled_extension_count as usize)
                .map(|index| *info.enabled_extension_names.add(index));
            let android =
                find::<AndroidInfo>(info.next, xr::StructureType::INSTANCE_CREATE_INFO_ANDROID_KHR);
            Self {
                get_proc_addr,
                next: Next::load(get),
                reporter: output::current(),
                records: Default::default(),
                has_extension: extensions.any(|name| CStr::from_ptr(name) == EXTENSION),
                runtime: CStr::from_ptr(properties.runtime_name.as_ptr())
                    .to_string_lossy()
                    .into_owned(),
                vm: android
                    .first()
                    .and_then(|android| Vm::new(android.vm))
                    .or(Vm::new(LOADER_VM.load(Relaxed))),
            }
        }
    }
}

pub unsafe extern "system" fn destroy_instance(handle: xr::Instance) -> xr::Result {
    const CALL: &str = "xrDestroyInstance";
    let result = intercept!(CALL, destroy_instance(handle), |instance, forward| {
        instance.reporter.tell(CALL, Vec::from_iter(instance.records.check_destroy()));
        instance.records.forget_sessions(&TABLES, None, CALL, &stack::here());
        forward()
    });
    if handle != xr::Instance::NULL {
        *INSTANCE.write() = None;
        OPENXR_LISTENERS.clear();
    }
    result
}
