//! The environment that puts a program on the host platform.

use super::Options;
use crate::bundle::Bundle;
use crate::directories::LAYER_LIBRARY;
use mullion_settings::{Sources, OPENXR_LAYER, VARIABLE_PREFIX, VULKAN_LAYER};
use std::env;
use std::ffi::{OsStr, OsString};
use std::path::Path;
use std::process::Command;

/// Setting `XR_API_LAYER_PATH` hides the system's layers unless it names them too.
const SYSTEM_OPENXR_LAYERS: &str =
    "/usr/local/share/openxr/1/api_layers/explicit.d:/usr/share/openxr/1/api_layers/explicit.d";

pub fn configure(command: &mut Command, options: &Options, bundle: &Bundle, driver: &Path) {
    let properties: Vec<_> =
        properties(options).iter().map(|(name, value)| format!("{name}={value}")).collect();
    let openxr_layers = env::var_os("XR_API_LAYER_PATH").unwrap_or(SYSTEM_OPENXR_LAYERS.into());
    command
        .env("MULLION_HOST_ANDROID", options.android.to_string())
        .env("MULLION_HOST_FAULTS", options.faults.join(","))
        .env("MULLION_HOST_PROPERTIES", properties.join("\n"))
        .env("VK_DRIVER_FILES", driver)
        .env("VK_ICD_FILENAMES", driver)
        .env("XR_RUNTIME_JSON", bundle.openxr_runtime())
        .env("XR_API_LAYER_PATH", prepend(bundle.openxr_layers(), &openxr_layers));
    let inherited = |list| env::var_os(list).unwrap_or_default();
    command.env("LD_LIBRARY_PATH", prepend(bundle.libraries(), &inherited("LD_LIBRARY_PATH")));
    // Whoever turns the layer off, and enables it by a property, may bring another build of it.
    let layers = match inherited("MULLION_HOST_LAYER_PATH") {
        own if options.no_layer && !own.is_empty() => prepend(own, bundle.libraries().as_ref()),
        own => prepend(bundle.libraries(), &own),
    };
    command.env("MULLION_HOST_LAYER_PATH", layers);
    for (key, value) in &options.settings {
        command.env(variable_for(key), value);
    }

    // The system's loader sits below the host platform, where the layer would see each call again.
    command.env("MULLION_DISABLE", "1").env_remove("MULLION_ENABLE");
    set_list(command, "VK_INSTANCE_LAYERS", ":", None);
    set_list(command, "VK_LOADER_LAYERS_ENABLE", ",", None);
    set_list(command, "XR_ENABLE_API_LAYERS", ":", (!options.no_layer).then_some(OPENXR_LAYER));
}

pub fn variable_for(key: &str) -> String {
    format!("{VARIABLE_PREFIX}{}", key.to_uppercase())
}

/// What the layer will see in the program's process.
impl Sources for Options {
    fn variable(&self, name: &str) -> Option<String> {
        let set = self.settings.iter().rfind(|(key, _)| variable_for(key) == name);
        set.map(|(_, value)| value.clone()).or_else(|| env::var(name).ok())
    }

    fn property(&self, name: &str) -> Option<String> {
        properties(self).into_iter().rfind(|(own, _)| *own == name).map(|(_, value)| value.into())
    }
}

/// The property store, in which the last value of a name wins.
fn properties(options: &Options) -> Vec<(&str, &str)> {
    let layers = [("debug.vulkan.layers", VULKAN_LAYER), ("debug.gles.layers", LAYER_LIBRARY)];
    let chosen = options.properties.iter().map(|(name, value)| (name.as_str(), value.as_str()));
    layers.into_iter().filter(|_| !options.no_layer).chain(chosen).collect()
}

fn prepend(first: impl Into<OsString>, rest: &OsStr) -> OsString {
    let mut list = first.into();
    // An empty item would mean the working directory.
    if !rest.is_empty() {
        list.push(":");
        list.push(rest);
    }
    list
}

/// Sets a list of layers to `first`, followed by the inherited ones that are not Mullion.
fn set_list(command: &mut Command, variable: &str, separator: &str, first: Option<&str>) {
    let inherited = env::var(variable).unwrap_or_default();
    let is_other = |name: &&str| !name.is_empty() && !name.to_uppercase().contains("MULLION");
    let layers: Vec<_> =
        first.into_iter().chain(inherited.split(separator).filter(is_other)).collect();
    if layers.is_empty() {
        command.env_remove(variable);
    } else {
        command.env(variable, layers.join(separator));
    }
}
