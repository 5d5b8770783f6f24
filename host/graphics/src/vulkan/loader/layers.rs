//! Finding, choosing and loading layers as Android does: by file name, with no manifest and no
//! negotiation.

use super::khronos;
use crate::ffi::log;
use crate::vulkan::marshal::collect;
use crate::{linker, properties};
use ash::prelude::VkResult;
use ash::vk;
use libloading::os::unix::Library;
use std::collections::HashSet;
use std::ffi::{CStr, CString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

pub struct Layer {
    path: PathBuf,
    pub name: CString,
    pub properties: vk::LayerProperties,
    pub joins_devices: bool,
    pub instance_extensions: Vec<vk::ExtensionProperties>,
    pub device_extensions: Vec<vk::ExtensionProperties>,
}

/// A layer whose library is open for one instance.
pub struct Active {
    pub layer: &'static Layer,
    pub get_instance_proc_addr: vk::PFN_vkGetInstanceProcAddr,
    pub get_device_proc_addr: Option<vk::PFN_vkGetDeviceProcAddr>,
    _library: Library,
}

#[derive(Default)]
struct Discovery {
    layers: Vec<Layer>,
    /// Why each other library was dropped. That matters only once a layer is missed.
    skipped: Vec<String>,
}

static DISCOVERY: LazyLock<Discovery> = LazyLock::new(|| {
    let mut found = Discovery::default();
    for path in library_files() {
        match query(&path) {
            Ok(layers) => found.layers.extend(layers),
            Err(why) => found.skipped.push(format!("skipped {}: {why}", path.display())),
        }
    }
    found
});

/// Every layer there is. The first call opens, queries and closes each library.
pub fn all() -> &'static [Layer] {
    &DISCOVERY.layers
}

pub fn find(name: &CStr) -> VkResult<&'static Layer> {
    all().iter().find(|layer| *layer.name == *name).ok_or(vk::Result::ERROR_LAYER_NOT_PRESENT)
}

fn library_files() -> Vec<PathBuf> {
    let mut seen = HashSet::new();
    let mut files = Vec::new();
    for directory in linker::layer_directories() {
        let entries = directory.read_dir().into_iter().flatten().flatten();
        let mut names: Vec<_> = entries.map(|entry| entry.file_name()).collect();
        names.sort();
        for name in names {
            let bytes = name.as_bytes();
            let is_layer = bytes.starts_with(b"libVkLayer") && bytes.ends_with(b".so");
            if is_layer && seen.insert(name.clone()) {
                files.push(directory.join(name));
            }
        }
    }
    files
}

/// # Safety
/// `F` is the type of the function of that name.
unsafe fn symbol<F: Copy>(library: &Library, name: &[u8]) -> Option<F> {
    // SAFETY: as the caller promises.
    unsafe { library.get::<F>(name) }.ok().map(|symbol| *symbol)
}

fn same_bytes(a: &vk::LayerProperties, b: &vk::LayerProperties) -> bool {
    let members = |p: &vk::LayerProperties| {
        (p.layer_name, p.spec_version, p.implementation_version, p.description)
    };
    members(a) == members(b)
}

fn query(path: &Path) -> Result<Vec<Layer>, Box<dyn std::error::Error>> {
    let no_device = vk::PhysicalDevice::null();
    // SAFETY: the user put this file on the layer path. Its functions have Vulkan's signatures,
    // and are called as Android calls them while the library is open.
    unsafe {
        let library = linker::open(path)?;
        let instance_layers: vk::PFN_vkEnumerateInstanceLayerProperties =
            *library.get(b"vkEnumerateInstanceLayerProperties")?;
        let instance_extensions: vk::PFN_vkEnumerateInstanceExtensionProperties =
            *library.get(b"vkEnumerateInstanceExtensionProperties")?;
        let device_layers: Option<vk::PFN_vkEnumerateDeviceLayerProperties> =
            symbol(&library, b"vkEnumerateDeviceLayerProperties");
        let device_extensions: Option<vk::PFN_vkEnumerateDeviceExtensionProperties> =
            symbol(&library, b"vkEnumerateDeviceExtensionProperties");

        let for_devices = device_layers.map(|list| collect(|n, out| list(no_device, n, out)));
        let for_devices = for_devices.transpose()?;
        let describe = |properties: vk::LayerProperties| {
            let name = properties.layer_name_as_c_str()?.to_owned();
            let joins_devices = match &for_devices {
                Some(listed) => listed.iter().any(|other| same_bytes(other, &properties)),
                // Only that layer's Android build exports the query.
                None => *name == *khronos::NAME,
            };
            Ok(Layer {
                path: path.to_owned(),
                properties,
                joins_devices,
                instance_extensions: collect(|n, out| instance_extensions(name.as_ptr(), n, out))?,
                device_extensions: match device_extensions.filter(|_| joins_devices) {
                    Some(list) => collect(|n, out| list(no_device, name.as_ptr(), n, out))?,
                    None => Vec::new(),
                },
                name,
            })
        };
        collect(|count, out| instance_layers(count, out))?.into_iter().map(describe).collect()
    }
}

/// The layers that properties enable, nearest the program first.
fn named_by_properties() -> Vec<CString> {
    let numbered = (0..).map(|n| (n, properties::get(&format!("debug.vulkan.layer.{n}"))));
    let numbered = numbered.take_while(|&(n, name)| n < 10 || !name.is_empty());
    let names = properties::get("debug.vulkan.layers").split(':').chain(numbered.map(|it| it.1));
    names.filter(|name| !name.is_empty()).filter_map(|name| CString::new(name).ok()).collect()
}

/// Opens the layers of a new instance: those named by properties, then the program's own.
pub fn activate(requested: &[&CStr]) -> VkResult<Vec<Active>> {
    // Android loads every layer once, even for a program that enables none.
    all();
    let mut active: Vec<Active> = Vec::new();
    let by_property = named_by_properties();
    for name in by_property.iter().map(CString::as_c_str).chain(requested.iter().copied()) {
        if !active.iter().any(|enabled| *enabled.layer.name == *name) {
            active.push(find(name).ok().and_then(open).ok_or_else(|| {
                log(format_args!("failed to find layer {name:?} in MULLION_HOST_LAYER_PATH"));
                DISCOVERY.skipped.iter().for_each(log);
                vk::Result::ERROR_LAYER_NOT_PRESENT
            })?);
        }
    }
    Ok(active)
}

fn open(layer: &'static Layer) -> Option<Active> {
    /// # Safety
    /// `F` is the type of the function `vk<suffix>`.
    unsafe fn entry<F: Copy>(library: &Library, layer: &Layer, suffix: &[u8]) -> Option<F> {
        // SAFETY: as the caller promises.
        let prefixed = |prefix| unsafe { symbol(library, &[prefix, suffix].concat()) };
        prefixed(layer.name.as_bytes()).or_else(|| prefixed(b"vk"))
    }
    // SAFETY: discovery has loaded this library before, and `Active` keeps it open.
    unsafe {
        let library = linker::open(&layer.path).ok()?;
        let lookup = entry(&library, layer, b"GetInstanceProcAddr")?;
        let is_khronos = *layer.name == *khronos::NAME;
        Some(Active {
            layer,
            get_instance_proc_addr: if is_khronos { khronos::adapt(lookup) } else { lookup },
            get_device_proc_addr: entry(&library, layer, b"GetDeviceProcAddr"),
            _library: library,
        })
    }
}
