//! `mullion android status`

use super::adb::Device;
use super::app::App;
use super::changes::{self, Changes};
use super::switch::Switch;
use crate::directories::LAYER_LIBRARY;
use anyhow::Result;
use mullion_report::text::Plain;

pub fn describe(device: &Device) -> Result<String> {
    let mut text = format!("{}\n", device.describe()?);
    text += &match Changes::load(device)? {
        None => "This command has not turned Mullion on.\n".into(),
        Some(changes) => match (Plain(&changes.package), losses(device, &changes)?) {
            (package, losses) if losses.is_empty() => format!("Mullion is on for {package}.\n"),
            (package, losses) => format!(
                "Mullion's set-up for {package} is broken:\n  - {}\n\
                 Run `mullion android enable` again, or `mullion android disable`.\n",
                losses.join("\n  - ")
            ),
        },
    };
    for switch in changes::switches_of_interest() {
        if let Some(value) = switch.read(device)? {
            text += &format!("  {switch} = {}\n", Plain(&value));
        }
    }
    Ok(text)
}

/// What `enable` left on the device and is no longer there.
fn losses(device: &Device, changes: &Changes) -> Result<Vec<String>> {
    const CONSEQUENCE: &str = "Until it is back, the app fails in vkCreateInstance";
    let mut losses = Vec::new();
    match App::of_user(device, &changes.package, changes.user) {
        Err(error) => losses.push(format!("{error:#}")),
        Ok(app) if changes.has_files && !app.has_file(LAYER_LIBRARY) => losses.push(format!(
            "the library is gone from the app's directory, as after its data is cleared. {CONSEQUENCE}."
        )),
        Ok(app) if changes.relies_on_apk && !app.carries_layer() => {
            losses.push(format!("the library is no longer in the app's APK. {CONSEQUENCE}."))
        }
        Ok(_) => {}
    }
    for (index, (switch, _)) in changes.old_values.iter().enumerate() {
        let loss = match (switch.read(device)?, changes.new_values.get(index), switch) {
            (_, Some(wanted), _) if wanted.is_empty() => continue,
            (None, _, Switch::Property(_)) => "is gone, as after a reboot".into(),
            (None, ..) => "is gone".into(),
            (Some(now), Some(wanted), _) if now != *wanted => {
                format!("is {} instead of {}", Plain(&now), Plain(wanted))
            }
            _ => continue,
        };
        losses.push(format!("the {switch} {loss}."));
    }
    Ok(losses)
}
