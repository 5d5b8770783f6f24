//! Each source of settings, through the built layer.

use mullion_tests::prelude::*;
use std::fs;

const PROPERTY: &str = "debug.vulkan.mullion_validation.mode";

fn create_instance_with(key: &std::ffi::CStr, value: &std::ffi::CStr) {
    let values = [value.as_ptr()];
    let mut setting = vk::LayerSettingEXT::default()
        .layer_name(c"VK_LAYER_MULLION_validation")
        .setting_name(key)
        .ty(vk::LayerSettingTypeEXT::STRING);
    (setting.p_values, setting.value_count) = (values.as_ptr().cast(), 1);
    let settings = [setting.layer_name(c"VK_LAYER_OTHER_layer").setting_name(c"other"), setting];
    let mut chained = vk::LayerSettingsCreateInfoEXT::default().settings(&settings);
    let info = vk::InstanceCreateInfo::default().push_next(&mut chained);
    Instance::create(&[ash::ext::layer_settings::NAME], info).unwrap();
}

/// The program itself asks for `strict`.
#[track_caller]
fn assert_mode(scenario: &Scenario, mode: &str) {
    let outcome = scenario.run(|| create_instance_with(c"mode", c"strict"));
    outcome.assert_silent().assert_stderr_mentions(&[&format!("is active; mode: {mode};")]);
}

#[test]
fn the_environment_beats_a_property_beats_the_file_beats_the_program() {
    let file = scratch().join("settings.txt");
    fs::write(&file, "mullion_validation.mode = observe\n").unwrap();

    let program = scenario().env("XDG_DATA_HOME", scratch());
    assert_mode(&program, "strict");
    let file = program.env("VK_LAYER_SETTINGS_PATH", file);
    assert_mode(&file, "observe");
    let property = file.prop(PROPERTY, "enforce");
    assert_mode(&property, "enforce");
    assert_mode(&property.env("VK_MULLION_VALIDATION_MODE", "observe"), "observe");
}

#[test]
fn a_file_saved_by_notepad_in_the_working_directory_is_read() {
    let text = "\u{feff}  Mullion_Validation.MODE = \"Observe\" \r\n";
    let bytes: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(scratch().join("vk_layer_settings.txt"), bytes).unwrap();
    assert_mode(&scenario().env("XDG_DATA_HOME", scratch()), "observe");
}

#[test]
fn a_mistake_is_one_warning_with_its_source_and_never_a_failed_start() {
    let outcome = scenario().prop(PROPERTY, "obsreve").run(|| {
        (0..3).for_each(|_| create_instance_with(c"mood", c"strict"));
    });
    outcome.assert_success().assert_ids(&["MULLION-setting-ignored"; 2]);
    outcome.assert_stderr_mentions(&[PROPERTY, "\"observe\"", "VK_EXT_layer_settings", "\"mode\""]);
}
