//! Keeps the Vulkan manifests and the manual in step with the table of settings.
//!
//! `MULLION_REGENERATE=1 cargo test -p mullion-settings` rewrites them.

use mullion_settings::{Choice, Kind, Setting, TABLE, VARIABLE_PREFIX, VULKAN_LAYER};
use serde_json::{json, Value};
use std::fs;
use std::path::{Path, PathBuf};

fn in_checkout(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn assert_current(path: &str, expected: &str) {
    if std::env::var_os("MULLION_REGENERATE").is_some() {
        fs::write(in_checkout(path), expected).unwrap();
    }
    assert!(
        fs::read_to_string(in_checkout(path)).unwrap() == expected,
        "{path} is stale; run MULLION_REGENERATE=1 cargo test -p mullion-settings"
    );
}

fn short_name(choice: &Choice) -> &str {
    if choice.key.starts_with("VK_") {
        choice.aliases[0]
    } else {
        choice.key
    }
}

fn for_vkconfig(setting: &Setting) -> Value {
    let flags = |choices: &[Choice]| -> Vec<_> {
        let flag = |c: &Choice| json!({"key": c.key, "label": short_name(c), "description": c.description});
        choices.iter().map(flag).collect()
    };
    let default = setting.default;
    let items: Vec<_> = default.split_terminator(',').collect();
    let mut entry = match setting.kind {
        Kind::Bool => json!({"type": "BOOL", "default": default == "true"}),
        Kind::Count => {
            json!({"type": "INT", "default": default.parse::<u32>().unwrap(), "range": {"min": 0}})
        }
        Kind::OneOf(choices) => {
            json!({"type": "ENUM", "default": default, "flags": flags(choices)})
        }
        Kind::AnyOf(choices) => json!({"type": "FLAGS", "default": items, "flags": flags(choices)}),
        Kind::RuleList => json!({"type": "LIST", "default": items}),
        Kind::File => json!({"type": "SAVE_FILE", "default": default}),
    };
    entry["key"] = setting.key.into();
    entry["label"] = setting.label.into();
    entry["description"] = setting.description.into();
    entry["env"] = format!("{VARIABLE_PREFIX}{}", setting.key.to_uppercase()).into();
    entry
}

#[test]
fn the_vulkan_manifests_describe_every_setting() {
    let mut layer = json!({
        "name": VULKAN_LAYER,
        "type": "GLOBAL",
        "library_path": "libVkLayer_mullion.so",
        "api_version": "1.4.0",
        "implementation_version": "1",
        "description": "Checks window ownership, extents and AHardwareBuffer references",
        "platforms": ["LINUX", "ANDROID"],
        "instance_extensions": [
            {"name": "VK_EXT_debug_report", "spec_version": "10"},
            {"name": "VK_EXT_debug_utils", "spec_version": "2"},
            {"name": "VK_EXT_layer_settings", "spec_version": "2"},
        ],
        "device_extensions": [{
            "name": "VK_EXT_tooling_info",
            "spec_version": "1",
            "entrypoints": ["vkGetPhysicalDeviceToolPropertiesEXT"],
        }],
        "features": {"settings": TABLE.iter().map(for_vkconfig).collect::<Vec<_>>()},
    });
    let manifest =
        |layer: &Value| format!("{:#}\n", json!({"file_format_version": "1.2.0", "layer": layer}));
    assert_current("manifest/vulkan/explicit_layer.d/VkLayer_mullion.json", &manifest(&layer));
    // Older loaders list an implicit layer's extensions, then refuse those they have not heard of.
    // That would break a program that enables all it is offered. The settings are read either way.
    let extensions = layer["instance_extensions"].as_array_mut().unwrap();
    extensions.retain(|extension| extension["name"] != "VK_EXT_layer_settings");
    layer["enable_environment"] = json!({"MULLION_ENABLE": "1"});
    layer["disable_environment"] = json!({"MULLION_DISABLE": "1"});
    assert_current("manifest/vulkan/implicit_layer.d/VkLayer_mullion.json", &manifest(&layer));
}

fn manual_row(setting: &Setting) -> String {
    let list = |choices: &[Choice]| -> String {
        choices.iter().map(|c| format!("<br>`{}`: {}", short_name(c), c.description)).collect()
    };
    let (values, default) = match setting.kind {
        Kind::OneOf(choices) => (format!(" One of:{}", list(choices)), None),
        Kind::AnyOf(choices) => {
            let default = choices.iter().find(|choice| choice.key == setting.default);
            (format!(" Any of:{}", list(choices)), default.map(short_name))
        }
        _ => (String::new(), None),
    };
    let default = match default.unwrap_or(setting.default) {
        "" => "none".into(),
        default => format!("`{default}`"),
    };
    format!("| `{}` | {default} | {}{values} |\n", setting.key, setting.description)
}

#[test]
fn the_manual_lists_every_setting() {
    const HEADING: &str = "| Key | Default | Meaning |\n|---|---|---|\n";
    let page = fs::read_to_string(in_checkout("docs/settings.md")).unwrap();
    let (before, table) = page.split_once(HEADING).unwrap();
    let after: String =
        table.split_inclusive('\n').skip_while(|line| line.starts_with('|')).collect();
    let rows: String = TABLE.iter().map(manual_row).collect();
    assert_current("docs/settings.md", &format!("{before}{HEADING}{rows}{after}"));
}
