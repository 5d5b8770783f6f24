//! OpenXR boilerplate over the `openxr` crate, with the Android parts that it omits on Linux.

use crate::{java, Window};
use openxr::sys::{self, Handle};
use openxr::{Headless, Result, SessionState};
use std::ffi::{c_void, CStr};
use std::{mem, ptr, thread, time::Duration};

pub const SURFACE_SWAPCHAIN: &CStr = c"XR_KHR_android_surface_swapchain";

/// `PFN_xrCreateSwapchainAndroidSurfaceKHR`.
pub type CreateSurfaceSwapchain = unsafe extern "system" fn(
    sys::Session,
    *const sys::SwapchainCreateInfo,
    *mut sys::Swapchain,
    *mut *mut c_void,
) -> sys::Result;

/// What a program gives to `XR_KHR_android_create_instance`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Java {
    Vm,
    NoVm,
}

/// `XrInstanceCreateInfoAndroidKHR`.
#[repr(C)]
struct AndroidInfo {
    ty: sys::StructureType,
    next: *const c_void,
    vm: *mut java::JavaVM,
    activity: *mut c_void,
}

// SAFETY: the create info is passed on with only a valid structure added to its chain.
unsafe impl openxr::PlatformInfo for Java {
    unsafe fn create_instance(
        &self,
        entry: &openxr::Entry,
        mut info: sys::InstanceCreateInfo,
    ) -> Result<sys::Instance> {
        let android;
        if *self == Self::Vm {
            let ty = sys::StructureType::INSTANCE_CREATE_INFO_ANDROID_KHR;
            android =
                AndroidInfo { ty, next: info.next, vm: java::vm(), activity: ptr::null_mut() };
            info.next = ptr::from_ref(&android).cast();
        }
        // SAFETY: the caller's info is valid, and `android` outlives the call.
        unsafe { ().create_instance(entry, info) }
    }
}

/// The Khronos OpenXR loader.
pub fn entry() -> openxr::Entry {
    let address = crate::sys::symbol("libopenxr_loader.so.1", "xrGetInstanceProcAddr");
    // SAFETY: the address is that of the loader's function, and the loader stays loaded.
    unsafe {
        let lookup = mem::transmute::<*mut c_void, sys::pfn::GetInstanceProcAddr>(address);
        openxr::Entry::from_get_instance_proc_addr(lookup, &()).expect("the OpenXR loader")
    }
}

/// An OpenXR 1.0 instance with `XR_MND_headless`, `extensions` and `more`.
pub fn instance(
    java: Java,
    mut extensions: openxr::ExtensionSet,
    more: &[&CStr],
) -> Result<openxr::Instance> {
    let android = (java == Java::Vm).then_some(c"XR_KHR_android_create_instance");
    extensions.mnd_headless = true;
    extensions
        .other
        .extend(more.iter().chain(&android).map(|name| name.to_bytes_with_nul().into()));
    let application = openxr::ApplicationInfo {
        application_name: "example",
        api_version: openxr::Version::new(1, 0, 0),
        ..Default::default()
    };
    entry().create_instance(&application, &extensions, &[], &java)
}

/// `Err` for a failure; any success is `Ok`.
pub fn check(result: sys::Result) -> Result<()> {
    (result.into_raw() >= 0).then_some(()).ok_or(result)
}

pub fn surface_swapchain_command(instance: &openxr::Instance) -> Result<CreateSurfaceSwapchain> {
    let (name, mut command) = (c"xrCreateSwapchainAndroidSurfaceKHR", None);
    // SAFETY: the instance is alive, and the command of that name has that prototype.
    unsafe {
        check((instance.fp().get_instance_proc_addr)(
            instance.as_raw(),
            name.as_ptr(),
            &mut command,
        ))?;
        let command = command.expect("a success comes with a function");
        Ok(mem::transmute::<sys::pfn::VoidFunction, CreateSurfaceSwapchain>(command))
    }
}

/// A correct create info for a surface swapchain.
pub fn surface_info(width: u32, height: u32) -> sys::SwapchainCreateInfo {
    sys::SwapchainCreateInfo {
        ty: sys::SwapchainCreateInfo::TYPE,
        next: ptr::null(),
        create_flags: sys::SwapchainCreateFlags::EMPTY,
        usage_flags: sys::SwapchainUsageFlags::SAMPLED,
        format: 0,
        sample_count: 0,
        width,
        height,
        face_count: 0,
        array_size: 0,
        mip_count: 0,
    }
}

/// A swapchain and the Java `Surface` that feeds it. Dropping it calls `xrDestroySwapchain`.
pub struct SurfaceSwapchain {
    pub swapchain: openxr::Swapchain<Headless>,
    surface: *mut c_void,
}

impl SurfaceSwapchain {
    pub fn surface(&self) -> *mut c_void {
        self.surface
    }

    pub fn window(&self) -> Window {
        // SAFETY: the Surface lives as long as its swapchain.
        unsafe { java::window_of(self.surface) }
    }
}

/// A headless session with its frame loop.
pub struct Headset {
    pub session: openxr::Session<Headless>,
    space: openxr::Space,
    waiter: openxr::FrameWaiter,
    frames: openxr::FrameStream<Headless>,
}

impl Headset {
    /// A focused session that can create surface swapchains, on an instance of its own.
    pub fn start() -> Result<Self> {
        let headset = Self::on(&instance(Java::Vm, Default::default(), &[SURFACE_SWAPCHAIN])?)?;
        headset.begin()?;
        Ok(headset)
    }

    /// A session that has not begun.
    pub fn on(instance: &openxr::Instance) -> Result<Self> {
        let system = instance.system(openxr::FormFactor::HEAD_MOUNTED_DISPLAY)?;
        // SAFETY: a headless session has no graphics handles that could be wrong.
        let (session, waiter, frames) =
            unsafe { instance.create_session(system, &openxr::headless::SessionCreateInfo {}) }?;
        let space = session
            .create_reference_space(openxr::ReferenceSpaceType::LOCAL, openxr::Posef::IDENTITY)?;
        Ok(Self { session, space, waiter, frames })
    }

    /// Reads events until the session reaches `state`.
    pub fn wait_for(&self, state: SessionState) -> Result<()> {
        let mut buffer = openxr::EventDataBuffer::new();
        loop {
            match self.session.instance().poll_event(&mut buffer)? {
                Some(openxr::Event::SessionStateChanged(change))
                    if change.state() == state && change.session() == self.session.as_raw() =>
                {
                    return Ok(())
                }
                Some(_) => {}
                None => thread::sleep(Duration::from_millis(10)),
            }
        }
    }

    /// Begins the session once it is ready, and waits for focus.
    pub fn begin(&self) -> Result<()> {
        self.wait_for(SessionState::READY)?;
        self.session.begin(openxr::ViewConfigurationType::PRIMARY_STEREO)?;
        self.wait_for(SessionState::FOCUSED)
    }

    /// Asks to exit, and ends the session once it is stopping.
    pub fn stop(&self) -> Result<()> {
        self.session.request_exit()?;
        self.wait_for(SessionState::STOPPING)?;
        self.session.end()?;
        self.wait_for(SessionState::EXITING)
    }

    pub fn surface_swapchain(&self, info: &sys::SwapchainCreateInfo) -> Result<SurfaceSwapchain> {
        let create = surface_swapchain_command(self.session.instance())?;
        let (mut handle, mut surface) = (sys::Swapchain::NULL, ptr::null_mut());
        // SAFETY: the session is alive, the outputs can be written, and the new handle has one owner.
        unsafe {
            check(create(self.session.as_raw(), info, &mut handle, &mut surface))?;
            Ok(SurfaceSwapchain {
                swapchain: openxr::Swapchain::from_raw(self.session.clone(), handle),
                surface,
            })
        }
    }

    /// Runs one frame that shows `width` x `height` pixels of a swapchain on a quad.
    pub fn show_quad(
        &mut self,
        swapchain: &openxr::Swapchain<Headless>,
        width: i32,
        height: i32,
    ) -> Result<()> {
        let rect = openxr::Rect2Di {
            offset: Default::default(),
            extent: openxr::Extent2Di { width, height },
        };
        let ahead = openxr::Vector3f { x: 0.0, y: 0.0, z: -2.0 };
        let quad = openxr::CompositionLayerQuad::new()
            .space(&self.space)
            .sub_image(openxr::SwapchainSubImage::new().swapchain(swapchain).image_rect(rect))
            .pose(openxr::Posef { position: ahead, ..openxr::Posef::IDENTITY })
            .size(openxr::Extent2Df { width: 1.0, height: height as f32 / width as f32 });
        let time = self.waiter.wait()?.predicted_display_time;
        self.frames.begin()?;
        self.frames.end(time, openxr::EnvironmentBlendMode::OPAQUE, &[&quad])
    }
}
