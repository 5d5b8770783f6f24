//! What may and may not be done with a surface swapchain's handle.

use crate::*;
use ffi::Result as Code;
use mullion_tests::prelude::*;
use std::ptr;

const CALLS: [&str; 4] = [
    "xrEnumerateSwapchainImages",
    "xrAcquireSwapchainImage",
    "xrWaitSwapchainImage",
    "xrReleaseSwapchainImage",
];

#[test]
fn each_image_call_is_refused() {
    let outcome = scenario().run(|| {
        let (_headset, panel) = headset_and_panel();
        assert_eq!(image_calls(&panel.swapchain), [Code::ERROR_VALIDATION_FAILURE; 4]);
    });
    outcome.assert_status(1).assert_ids(&["MULLION-xr-surface-swapchain-call"; 4]);
    for (finding, call) in outcome.findings.iter().zip(CALLS) {
        finding
            .assert_call(call)
            .assert_blocked()
            .assert_mentions(&["XrSwapchain 0x", "xrDestroySwapchain"]);
        assert_eq!(finding.result.as_deref(), Some("XR_ERROR_VALIDATION_FAILURE"));
        assert!(!finding.site("created").frames.is_empty());
    }
}

fn image_calls_reach_the_runtime() {
    let (_headset, panel) = headset_and_panel();
    assert_eq!(image_calls(&panel.swapchain), [Code::SUCCESS; 4]);
}

#[test]
fn observing_reports_them_and_changes_no_result() {
    let outcome = scenario().mode("observe").run(image_calls_reach_the_runtime);
    outcome.assert_ids(&["MULLION-xr-surface-swapchain-call"; 4]);
    assert!(outcome.findings.iter().all(|finding| !finding.blocked));
}

#[test]
fn muting_the_rule_lifts_its_block() {
    let muted = scenario().set("message_id_filter", "MULLION-xr-surface-swapchain-call");
    muted.run(image_calls_reach_the_runtime).assert_silent();
}

#[test]
fn an_ordinary_swapchain_beside_it_is_untouched() {
    let outcome = scenario().run(|| {
        let (mut headset, _panel) = headset_and_panel();
        let ordinary = ordinary_swapchain(&headset);
        assert_eq!(image_calls(&ordinary), [Code::SUCCESS; 4]);
        headset.show_quad(&ordinary, 64, 32).unwrap();
    });
    outcome.assert_silent();
}

#[test]
fn a_sub_image_is_not_judged_against_the_creation_size() {
    let outcome = scenario().run(|| {
        let (mut headset, panel) = headset_and_panel();
        headset.show_quad(&panel.swapchain, 1920, 1080).unwrap();
    });
    outcome.assert_silent();
}

/// `XrAndroidSurfaceSwapchainCreateInfoFB` and `XrSwapchainStateAndroidSurfaceDimensionsFB`.
#[repr(C)]
struct Chained<T> {
    ty: ffi::StructureType,
    next: usize,
    value: T,
}

#[test]
fn the_fb_extensions_are_silent_and_resize_the_window() {
    let outcome = scenario().run(|| {
        let mut extensions = ExtensionSet::default();
        extensions.fb_swapchain_update_state = true;
        let more = [
            c"XR_FB_android_surface_swapchain_create",
            c"XR_FB_swapchain_update_state_android_surface",
        ];
        let headset = headset_with(Java::Vm, extensions, &more);
        let ty = ffi::StructureType::ANDROID_SURFACE_SWAPCHAIN_CREATE_INFO_FB;
        let synchronous = Chained { ty, next: 0, value: 1_u64 };
        let info = ffi::SwapchainCreateInfo {
            next: ptr::from_ref(&synchronous).cast(),
            ..xr::surface_info(64, 32)
        };
        let panel = headset.surface_swapchain(&info).unwrap();

        let calls = headset.session.instance().exts().fb_swapchain_update_state.unwrap();
        let ty = ffi::StructureType::SWAPCHAIN_STATE_ANDROID_SURFACE_DIMENSIONS_FB;
        let [wanted, mut read] =
            [[200_u32, 100], [0, 0]].map(|value| Chained { ty, next: 0, value });
        // SAFETY: the swapchain is alive, and both structures are of the type that they name.
        unsafe {
            xr::check((calls.update_swapchain)(
                panel.swapchain.as_raw(),
                ptr::from_ref(&wanted).cast(),
            ))
            .unwrap();
            xr::check((calls.get_swapchain_state)(
                panel.swapchain.as_raw(),
                ptr::from_mut(&mut read).cast(),
            ))
            .unwrap();
        }
        assert_eq!((read.value, panel.window().size()), ([200, 100], (200, 100)));
    });
    outcome.assert_silent();
}
