//! The ways in which the layer gets into an app, and which of them suits it.

use super::adb::Device;
use super::app::App;
use super::{library, Target};
use crate::directories::LAYER_LIBRARY;
use crate::terminal;
use anyhow::{ensure, Result};
use std::path::PathBuf;

const FIRST_API: u32 = 26;
const FIRST_API_WITH_APP_LAYERS: u32 = 28;

const INJECT_LAYERS: &str = "<meta-data android:name=\"com.android.graphics.injectLayers.enable\" \
                             android:value=\"true\"/> in its manifest's <application>";

pub enum Route {
    /// The per-app settings, and this library copied into the app's directory.
    Copy(PathBuf),
    /// The per-app settings alone. A second copy of the library would have tables of its own, and
    /// the OpenXR loader would go on using the APK's.
    InApk { is_debuggable: bool },
    /// The properties that every app reads.
    Global,
}

impl Route {
    pub fn choose(app: &App, target: &Target) -> Result<Self> {
        let (api, package) = (app.device.api_level()?, app.package);
        ensure!(
            api >= FIRST_API,
            "Mullion needs Android 8 or later, and the device has API level {api}"
        );
        if target.global {
            ensure!(
                target.force || !draws_ui_with_vulkan(app.device)?,
                "this device draws its user interface with Vulkan, so --global would crash the \
                 launcher and the system UI when they next start. Leave --global out: that works \
                 for a debuggable app, and for any app with the library in its APK and \
                 {INJECT_LAYERS}. --force goes ahead regardless."
            );
            return Ok(Self::Global);
        }
        ensure!(
            api >= FIRST_API_WITH_APP_LAYERS,
            "Android 8 has no per-app layers; put the library in the APK and use --global"
        );
        let is_debuggable = app.is_debuggable()?;
        if app.carries_layer() {
            let ignored = if target.library.is_some() { " and --library is ignored" } else { "" };
            terminal::note(format_args!(
                "{package} has the layer in its APK, so nothing is copied{ignored}"
            ));
            if is_debuggable && app.has_file(LAYER_LIBRARY) && !super::Changes::copied_to(app)? {
                terminal::note(format_args!(
                    "warning: the app's directory holds another {LAYER_LIBRARY}, which Android \
                     prefers. Delete it, or the OpenXR rules will see no windows."
                ));
            }
            return Ok(Self::InApk { is_debuggable });
        }
        ensure!(
            is_debuggable,
            "{package} is not debuggable, so Android will not load a layer from outside its APK. \
             Install a debug build, or one with the library in its APK and {INJECT_LAYERS}."
        );
        Ok(Self::Copy(library::find(target.library.as_deref(), &app.abi)?))
    }

    /// Whether the files in the app's directory can be read.
    pub fn reaches_files(&self) -> bool {
        matches!(self, Self::Copy(_) | Self::InApk { is_debuggable: true })
    }

    /// Why the layer may not load by this route.
    pub fn obstacle(&self) -> String {
        match self {
            Self::Global => "its APK lacks the library, or holds it compressed".into(),
            Self::InApk { is_debuggable: false } => {
                format!("it is not debuggable and lacks {INJECT_LAYERS}")
            }
            _ => "Android refused the library".into(),
        }
    }
}

/// Android's UI renderer aborts when `vkCreateInstance` fails, as it does for a missing layer.
fn draws_ui_with_vulkan(device: &Device) -> Result<bool> {
    let directly = match device.property("debug.hwui.renderer")?.as_str() {
        "" => matches!(
            device.property("ro.hwui.use_vulkan")?.as_str(),
            "true" | "1" | "y" | "yes" | "on"
        ),
        chosen => chosen == "skiavk",
    };
    // ANGLE implements OpenGL ES on Vulkan.
    let gl_driver = match device.property("persist.graphics.egl")? {
        chosen if chosen.is_empty() => device.property("ro.hardware.egl")?,
        chosen => chosen,
    };
    Ok(directly || gl_driver == "angle")
}
