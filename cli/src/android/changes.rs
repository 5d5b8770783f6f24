//! Turns the layer on, in a way that can always be undone.
//!
//! The old values are written to the device before the first change. So `disable` works after
//! this command was killed or the cable was pulled, and from another computer.

use super::adb::Device;
use super::app::{App, User};
use super::route::Route;
use super::switch::Switch;
use super::{log, Target};
use crate::directories::LAYER_LIBRARY;
use crate::terminal;
use anyhow::{ensure, Context, Result};
use mullion_report::text::Plain;
use mullion_settings::{PROPERTY_PREFIX, TABLE, VULKAN_LAYER};
use serde::{Deserialize, Serialize};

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

pub fn switches_of_interest() -> impl Iterator<Item = Switch> {
    let settings = [ENABLED, APP].into_iter().chain(LAYER_LISTS.map(|list| list.0));
    let own = TABLE.iter().map(|setting| format!("{PROPERTY_PREFIX}{}", setting.key));
    let properties = LAYER_LISTS.map(|list| list.1.into()).into_iter().chain(own);
    settings.map(|name| Switch::Setting(name.into())).chain(properties.map(Switch::Property))
}

/// What is to be changed. Making one checks everything that can be checked, and changes nothing.
pub struct Plan<'a> {
    app: &'a App<'a>,
    route: &'a Route,
    settings: Vec<(Switch, String)>,
}

impl<'a> Plan<'a> {
    pub fn new(
        app: &'a App,
        route: &'a Route,
        target: &Target,
        more_settings: &[(String, String)],
    ) -> Result<Self> {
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
        Ok(Self { app, route, settings })
    }

    /// Makes all the changes or, as far as the device allows, none.
    pub fn apply(self) -> Result<()> {
        let (device, package) = (self.app.device, self.app.package);
        Changes::undo(device)?;
        let wanted =
            [self.settings.clone(), log_switches(device)?, self.layer_switches()?].concat();
        let old_value = |(switch, _): &(Switch, String)| Ok((switch.clone(), switch.read(device)?));
        let changes = Changes {
            package: package.into(),
            user: self.app.user,
            has_files: matches!(self.route, Route::Copy(_)),
            relies_on_apk: matches!(self.route, Route::InApk { .. }),
            new_values: wanted.iter().map(|(_, value)| value.clone()).collect(),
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
        self.app.user.stop(device, self.app.package)?;
        match self.route {
            Route::Copy(library) => {
                device.push(library, STAGED_LIBRARY)?;
                device.shell(&["chmod", "644", STAGED_LIBRARY])?;
                self.app.run_as(&["cp", STAGED_LIBRARY, LAYER_LIBRARY])?;
            }
            Route::InApk { .. } => {}
            Route::Global => terminal::note(
                "warning: while debug.vulkan.layers is set, every other Vulkan app that lacks the \
                 library fails in vkCreateInstance",
            ),
        }
        wanted.iter().try_for_each(|(switch, value)| switch.write(device, Some(value)))
    }

    /// Layers that are already on for this app stay on, after Mullion.
    fn layer_switches(&self) -> Result<Vec<(Switch, String)>> {
        let (device, is_global) = (self.app.device, matches!(self.route, Route::Global));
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

/// Android drops the lines below a level that the user or the vendor may have raised. A tag's own
/// `log.tag.TAG` overrides every other property that sets one.
fn log_switches(device: &Device) -> Result<Vec<(Switch, String)>> {
    let is_set = |name: &str| -> Result<bool> {
        Ok(!device.property(name)?.is_empty()
            || !device.property(&format!("persist.{name}"))?.is_empty())
    };
    let (is_set_for_all, mut switches) = (is_set("log.tag")?, Vec::new());
    for (tag, level) in log::TAGS {
        let name = format!("log.tag.{tag}");
        if is_set_for_all || is_set(&name)? {
            switches.push((Switch::Property(name), level.into()));
        }
    }
    Ok(switches)
}

/// The record on the device of what was changed. An older record lacks the members with a default.
#[derive(Serialize, Deserialize)]
pub struct Changes {
    pub package: String,
    #[serde(default)]
    pub user: User,
    /// Whether the library was copied into the app's directory.
    pub has_files: bool,
    #[serde(default)]
    pub relies_on_apk: bool,
    pub old_values: Vec<(Switch, Option<String>)>,
    /// In the same order.
    #[serde(default)]
    pub new_values: Vec<String>,
}

impl Changes {
    pub fn load(device: &Device) -> Result<Option<Self>> {
        let text = device.shell(&["sh", "-c", &format!("[ ! -e {RECORD} ] || cat {RECORD}")])?;
        let changes = (!text.is_empty()).then(|| serde_json::from_str(&text)).transpose();
        changes.with_context(|| format!("{RECORD} on the device is damaged; delete it"))
    }

    /// Whether the library in the app's directory is one that `undo` will remove.
    pub fn copied_to(app: &App) -> Result<bool> {
        let is_for_app = |it: &Self| it.package == app.package && it.user == app.user;
        Ok(Self::load(app.device)?.is_some_and(|it| it.has_files && is_for_app(&it)))
    }

    fn save(&self, device: &Device) -> Result<()> {
        let file = tempfile::NamedTempFile::new()?;
        serde_json::to_writer(&file, self)?;
        device.push(&file.into_temp_path(), RECORD)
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
        changes.user.stop(device, &changes.package)?;
        if changes.has_files || changes.relies_on_apk {
            let mut words = vec!["rm", "-f", REPORT];
            words.extend(changes.has_files.then_some(LAYER_LIBRARY));
            // This fails for an app that is uninstalled or not debuggable, which has no such files.
            let _ = changes.user.run_as(device, &changes.package, &words);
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
