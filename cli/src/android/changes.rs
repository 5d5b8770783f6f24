//! Turns the layer on, in a way that can always be undone.
//!
//! The old values are written to the device before the first change. So `disable` works after
//! this command was killed or the cable was pulled, and from another computer.

use super::adb::Device;
use super::app::App;
use super::{library, Target};
use crate::bundle::LAYER_LIBRARY;
use crate::terminal;
use anyhow::{ensure, Context, Result};
use mullion_report::text::Plain;
use mullion_settings::{PROPERTY_PREFIX, TABLE, VULKAN_LAYER};
use serde::{Deserialize, Serialize};
use std::fmt::{self, Display, Formatter};
use std::path::PathBuf;

const RECORD: &str = "/data/local/tmp/mullion-undo.json";
const STAGED_LIBRARY: &str = "/data/local/tmp/mullion-layer.so";
/// In the app's data directory.
pub const REPORT: &str = "mullion.jsonl";

const ENABLED: &str = "enable_gpu_debug_layers";
const APP: &str = "gpu_debug_app";
/// The per-app setting, the property for all apps, and how each names Mullion.
const LAYER_LISTS: [(&str, &str, &str); 2] = [
    ("gpu_debug_layers", "debug.vulkan.layers", VULKAN_LAYER),
    ("gpu_debug_layers_gles", "debug.gles.layers", LAYER_LIBRARY),
];

/// `PROP_VALUE_MAX`, less the terminator.
const LONGEST_PROPERTY: usize = 91;
const FIRST_API: u32 = 26;
const FIRST_API_WITH_APP_LAYERS: u32 = 28;

#[derive(Clone, Serialize, Deserialize)]
pub enum Switch {
    Setting(String),
    Property(String),
}

impl Switch {
    pub fn read(&self, device: &Device) -> Result<Option<String>> {
        let (value, unset) = match self {
            Self::Setting(name) => (device.shell(&["settings", "get", "global", name])?, "null"),
            Self::Property(name) => (device.property(name)?, ""),
        };
        Ok(Some(value).filter(|value| value != unset))
    }

    fn write(&self, device: &Device, value: Option<&str>) -> Result<()> {
        match (self, value) {
            (Self::Setting(name), Some(value)) => {
                device.shell(&["settings", "put", "global", name, value])
            }
            (Self::Setting(name), None) => device.shell(&["settings", "delete", "global", name]),
            (Self::Property(name), value) => device.shell(&["setprop", name, value.unwrap_or("")]),
        }
        .map(drop)
    }
}

impl Display for Switch {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Setting(name) => write!(f, "setting {name}"),
            Self::Property(name) => write!(f, "property {name}"),
        }
    }
}

pub fn switches_of_interest() -> impl Iterator<Item = Switch> {
    let settings = [ENABLED, APP].into_iter().chain(LAYER_LISTS.map(|list| list.0));
    let own = TABLE.iter().map(|setting| format!("{PROPERTY_PREFIX}{}", setting.key));
    let properties = LAYER_LISTS.map(|list| list.1.into()).into_iter().chain(own);
    settings.map(|name| Switch::Setting(name.into())).chain(properties.map(Switch::Property))
}

/// What is to be changed. Making one checks everything that can be checked, and changes nothing.
pub struct Plan<'a> {
    app: &'a App<'a>,
    /// `None` when the app has the library in its APK.
    library: Option<PathBuf>,
    settings: Vec<(Switch, String)>,
}

impl<'a> Plan<'a> {
    pub fn new(app: &'a App, target: &Target, more_settings: &[(String, String)]) -> Result<Self> {
        let api = app.device.api_level()?;
        ensure!(
            api >= FIRST_API,
            "Mullion needs Android 8 or later, and the device has API level {api}"
        );
        let library = if target.global {
            None
        } else {
            ensure!(
                api >= FIRST_API_WITH_APP_LAYERS,
                "Android 8 has no per-app layers; put the library in the APK and use --global"
            );
            app.data_directory()?;
            Some(library::find(target.library.as_deref(), &app.abi)?)
        };
        let mut settings = Vec::new();
        for (key, value) in target.settings.iter().chain(more_settings) {
            // The layer cannot list properties, so it would never notice an unknown one.
            if let Err(problem) = mullion_settings::check(key, value) {
                terminal::note(format_args!("--set: {}. It is ignored.", Plain(&problem)));
                continue;
            }
            ensure!(
                value.len() <= LONGEST_PROPERTY,
                "the value of {key} is longer than the {LONGEST_PROPERTY} bytes that an Android property holds"
            );
            settings.push((
                Switch::Property(format!("{PROPERTY_PREFIX}{}", key.to_lowercase())),
                value.clone(),
            ));
        }
        Ok(Self { app, library, settings })
    }

    /// Makes all the changes or, as far as the device allows, none.
    pub fn apply(self) -> Result<()> {
        let (device, package) = (self.app.device, self.app.package);
        Changes::undo(device)?;
        let wanted = [self.settings.clone(), self.layer_switches()?].concat();
        let old_value = |(switch, _): &(Switch, String)| Ok((switch.clone(), switch.read(device)?));
        let changes = Changes {
            package: package.into(),
            has_files: self.library.is_some(),
            old_values: wanted.iter().map(old_value).collect::<Result<_>>()?,
        };
        changes.save(device)?;
        let applied = self.change(&wanted);
        if applied.is_err() {
            Changes::undo_or_advise(device);
        }
        applied
    }

    fn change(&self, wanted: &[(Switch, String)]) -> Result<()> {
        let device = self.app.device;
        // Android reads the settings when a process starts.
        stop(device, self.app.package)?;
        if let Some(library) = &self.library {
            device.push(library, STAGED_LIBRARY)?;
            device.shell(&["chmod", "644", STAGED_LIBRARY])?;
            self.app.run_as(&["cp", STAGED_LIBRARY, LAYER_LIBRARY])?;
        } else {
            terminal::note(
                "warning: while debug.vulkan.layers is set, every other Vulkan app that lacks the \
                 library fails in vkCreateInstance",
            );
        }
        wanted.iter().try_for_each(|(switch, value)| switch.write(device, Some(value)))
    }

    /// Layers that are already on for this app stay on, after Mullion.
    fn layer_switches(&self) -> Result<Vec<(Switch, String)>> {
        let (device, is_global) = (self.app.device, self.library.is_none());
        let per_app = [(ENABLED, "1"), (APP, self.app.package)];
        let per_app = per_app.map(|(name, value)| (Switch::Setting(name.into()), value.to_owned()));
        let mut switches = Vec::new();
        let mut keeps_others = true;
        for (switch, value) in per_app.into_iter().filter(|_| !is_global) {
            keeps_others &= switch.read(device)?.as_ref() == Some(&value);
            switches.push((switch, value));
        }
        for (setting, property, mullion) in LAYER_LISTS {
            let switch = if is_global {
                Switch::Property(property.into())
            } else {
                Switch::Setting(setting.into())
            };
            let present = switch.read(device)?.filter(|_| keeps_others).unwrap_or_default();
            let others = present.split(':').filter(|layer| !layer.is_empty() && *layer != mullion);
            switches
                .push((switch, [mullion].into_iter().chain(others).collect::<Vec<_>>().join(":")));
        }
        Ok(switches)
    }
}

fn stop(device: &Device, package: &str) -> Result<()> {
    device.shell(&["am", "force-stop", package]).map(drop)
}

/// The record on the device of what was changed.
#[derive(Serialize, Deserialize)]
pub struct Changes {
    pub package: String,
    has_files: bool,
    old_values: Vec<(Switch, Option<String>)>,
}

impl Changes {
    pub fn load(device: &Device) -> Result<Option<Self>> {
        let text = device.shell(&["sh", "-c", &format!("[ ! -e {RECORD} ] || cat {RECORD}")])?;
        let changes = (!text.is_empty()).then(|| serde_json::from_str(&text)).transpose();
        changes.with_context(|| format!("{RECORD} on the device is damaged; delete it"))
    }

    fn save(&self, device: &Device) -> Result<()> {
        let file = tempfile::NamedTempFile::new()?;
        serde_json::to_writer(&file, self)?;
        device.push(file.path(), RECORD)
    }

    /// Puts back whatever is on record, and gives the app that it was for.
    pub fn undo(device: &Device) -> Result<Option<String>> {
        let Some(changes) = Self::load(device)? else { return Ok(None) };
        let mut failure = None;
        for (switch, value) in changes.old_values.iter().rev() {
            // A device that refused a change would refuse its undoing too, so only what differs is written.
            if switch.read(device)? != *value {
                failure = failure.or(switch.write(device, value.as_deref()).err());
            }
        }
        failure.map_or(Ok(()), Err)?;
        // A running app would go on asking for a library that is gone.
        stop(device, &changes.package)?;
        if changes.has_files {
            // This fails if the app has been uninstalled, which removed the files.
            let _ = device.shell(&["run-as", &changes.package, "rm", "-f", LAYER_LIBRARY, REPORT]);
        }
        device.shell(&["rm", "-f", STAGED_LIBRARY, RECORD])?;
        Ok(Some(changes.package))
    }

    /// Undoes the changes, or says how to do it later. Gives whether they are undone.
    pub fn undo_or_advise(device: &Device) -> bool {
        let advise = |error: &anyhow::Error| {
            terminal::note(format_args!(
                "cannot put the device's settings back: {error:#}\n\
                 Run `mullion android disable` when it is connected again."
            ));
        };
        Self::undo(device).inspect_err(advise).is_ok()
    }
}
