//! The manifests, with the stock OpenXR loader and no `mullion run`.

use crate::*;
use mullion_tests::{mullion_path, prelude::*, repository};

/// The host runtime, with the layer's library where the loader finds it by name.
fn stock_loader() -> Scenario {
    let (runtime, libraries) = (scratch().join("runtime.json"), mullion_path("--libraries"));
    let library = libraries.join("libmullion_host.so");
    let manifest = serde_json::json!({ "file_format_version": "1.0.0", "runtime": { "library_path": library } });
    std::fs::write(&runtime, manifest.to_string()).unwrap();
    scenario()
        .without_mullion_run()
        .env("XR_RUNTIME_JSON", runtime)
        .env("LD_LIBRARY_PATH", libraries)
}

fn with_manifests(folder: &str) -> Scenario {
    stock_loader().env("XDG_DATA_DIRS", repository().join(folder)).env("XDG_DATA_HOME", scratch())
}

#[track_caller]
fn assert_checked(scenario: Scenario, checked: bool) {
    let outcome = scenario.run(|| {
        let (_headset, mut panel) = headset_and_panel();
        assert_eq!(panel.swapchain.acquire_image().is_err(), checked);
    });
    assert_eq!(outcome.assert_success().layer_was_active(), checked, "{outcome}");
    assert_eq!(outcome.all("MULLION-xr-surface-swapchain-call").len(), usize::from(checked));
}

#[test]
fn the_implicit_manifest_is_switched_on_and_off_by_the_environment() {
    let installed = with_manifests("manifest");
    assert_checked(installed.clone(), false);
    assert_checked(installed.clone().env("MULLION_ENABLE", "1"), true);
    assert_checked(installed.env("MULLION_ENABLE", "1").env("MULLION_DISABLE", "1"), false);
}

#[test]
fn the_explicit_manifest_is_enabled_by_name() {
    assert_checked(
        with_manifests("manifest").env("XR_ENABLE_API_LAYERS", "XR_APILAYER_MULLION_validation"),
        true,
    );
}

#[test]
fn the_manifest_for_an_apk_needs_no_environment() {
    assert_checked(with_manifests("manifest/apk-assets"), true);
}

#[test]
fn the_layer_works_again_after_the_loader_has_closed_it() {
    let outcome = scenario().run(|| {
        for _ in 0..3 {
            let (_headset, mut panel) = headset_and_panel();
            panel.swapchain.acquire_image().unwrap_err();
        }
    });
    outcome.assert_ids(&["MULLION-xr-surface-swapchain-call"; 3]);
    assert_eq!(
        outcome.events.iter().filter(|event| matches!(event, Event::Start { .. })).count(),
        1
    );
}
