//! How a finding names objects and the places they came from.

use parking_lot::Mutex;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    NativeWindow,
    ViWindow,
    HardwareBuffer,
    /// The exported references to one buffer, as a holder in the history.
    Export,
    /// Likewise, the program's other references to one window or buffer.
    Reference,
    ImageReader,
    Instance,
    Device,
    Surface,
    Swapchain,
    Memory,
    Image,
    Buffer,
    Conversion,
    EglSurface,
    XrSession,
    XrSwapchain,
}

impl Kind {
    pub fn name(self) -> &'static str {
        match self {
            Self::NativeWindow => "ANativeWindow",
            Self::ViWindow => "nn::vi::NativeWindowHandle",
            Self::HardwareBuffer => "AHardwareBuffer",
            Self::Export => "export",
            Self::Reference => "reference",
            Self::ImageReader => "AImageReader",
            Self::Instance => "VkInstance",
            Self::Device => "VkDevice",
            Self::Surface => "VkSurfaceKHR",
            Self::Swapchain => "VkSwapchainKHR",
            Self::Memory => "VkDeviceMemory",
            Self::Image => "VkImage",
            Self::Buffer => "VkBuffer",
            Self::Conversion => "VkSamplerYcbcrConversion",
            Self::EglSurface => "EGLSurface",
            Self::XrSession => "XrSession",
            Self::XrSwapchain => "XrSwapchain",
        }
    }

    /// An object of this kind about which nothing else is known.
    pub fn with(self, handle: u64) -> Object {
        Object { kind: self, handle, name: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    pub kind: Kind,
    pub handle: u64,
    pub name: Option<String>,
}

impl fmt::Display for Object {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:#x}", self.kind.name(), self.handle)?;
        self.name.iter().try_for_each(|name| write!(f, " (\"{name}\")"))
    }
}

/// Return addresses, innermost first. They get names only if a finding shows them.
#[derive(Debug, Default)]
pub struct Stack {
    pub thread: String,
    pub addresses: Box<[usize]>,
}

#[derive(Clone, Debug, Default)]
pub struct CallSite {
    pub stack: Arc<Stack>,
    /// Microseconds since the Unix epoch.
    pub time_us: u64,
}

impl CallSite {
    pub fn seconds_since(&self, earlier: &Self) -> f64 {
        self.time_us.saturating_sub(earlier.time_us) as f64 / 1e6
    }
}

/// The handle, debug name and origin of a tracked object.
#[derive(Debug)]
pub struct Identity {
    kind: Kind,
    /// Zero until the driver has answered: a window is claimed before its surface has a handle.
    handle: AtomicU64,
    name: Mutex<Option<String>>,
    pub created: CallSite,
}

impl Identity {
    pub fn new(kind: Kind, handle: u64, created: CallSite) -> Arc<Self> {
        Arc::new(Self { kind, handle: handle.into(), name: Mutex::default(), created })
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub fn handle(&self) -> u64 {
        self.handle.load(Relaxed)
    }

    pub(crate) fn set_handle(&self, handle: u64) {
        self.handle.store(handle, Relaxed);
    }

    pub fn rename(&self, name: Option<String>) {
        *self.name.lock() = name.filter(|name| !name.is_empty());
    }

    pub fn object(&self) -> Object {
        Object { kind: self.kind, handle: self.handle(), name: self.name.lock().clone() }
    }
}

impl fmt::Display for Identity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.object().fmt(f)
    }
}
