//! `xrCreateSwapchainAndroidSurfaceKHR`: the program's parameters and the runtime's duties.

use crate::*;
use ffi::Result as Code;
use mullion_tests::prelude::*;
use std::ffi::c_void;
use std::ptr::{null, null_mut};

struct Arguments {
    session: ffi::Session,
    info: *const ffi::SwapchainCreateInfo,
    swapchain: *mut ffi::Swapchain,
    surface: *mut *mut c_void,
}

/// Makes a correct call, but for what `spoil` changes.
fn call(
    create: xr::CreateSurfaceSwapchain,
    headset: &Headset,
    spoil: impl FnOnce(&mut Arguments),
) -> Code {
    let (info, mut swapchain, mut surface) =
        (xr::surface_info(64, 32), ffi::Swapchain::NULL, null_mut());
    let mut arguments = Arguments {
        session: headset.session.as_raw(),
        info: &info,
        swapchain: &mut swapchain,
        surface: &mut surface,
    };
    spoil(&mut arguments);
    // SAFETY: each pointer is valid or null, and the layer and the runtime check handles and nulls.
    unsafe { create(arguments.session, arguments.info, arguments.swapchain, arguments.surface) }
}

fn create_with(spoil: impl FnOnce(&mut Arguments)) -> Code {
    let headset = Headset::start().unwrap();
    call(xr::surface_swapchain_command(headset.session.instance()).unwrap(), &headset, spoil)
}

#[test]
fn a_correct_call_is_silent_even_in_strict_mode() {
    scenario()
        .mode("strict")
        .run(|| assert_eq!(create_with(|_| ()), Code::SUCCESS))
        .assert_silent();
}

#[test]
fn members_that_must_be_zero_give_one_warning_that_names_them_and_the_runtime() {
    let outcome = scenario().mode("strict").run(|| {
        Headset::start().unwrap().surface_swapchain(&ordinary_info()).unwrap();
    });
    let finding = outcome.assert_success().only("MULLION-xr-surface-swapchain-info");
    finding.assert_severity(Severity::Warning).assert_forwarded();
    for member in
        ["format is 43", "sampleCount is 1", "faceCount is 1", "arraySize is 1", "mipCount is 1"]
    {
        finding.assert_mentions(&[member, "Mullion host runtime"]);
    }
}

#[test]
fn only_the_member_that_is_not_zero_is_named() {
    let outcome = scenario().run(|| {
        let info = ffi::SwapchainCreateInfo { array_size: 2, ..xr::surface_info(64, 32) };
        Headset::start().unwrap().surface_swapchain(&info).unwrap();
    });
    let finding =
        outcome.only("MULLION-xr-surface-swapchain-info").assert_mentions(&["arraySize is 2"]);
    assert_eq!(finding.message.matches("info->").count(), 1, "{}", finding.message);
}

#[test]
fn the_other_members_are_free() {
    let outcome = scenario().run(|| {
        let info = ffi::SwapchainCreateInfo {
            create_flags: ffi::SwapchainCreateFlags::PROTECTED_CONTENT,
            usage_flags: ffi::SwapchainUsageFlags::EMPTY,
            ..xr::surface_info(0, 0)
        };
        Headset::start().unwrap().surface_swapchain(&info).unwrap();
    });
    outcome.assert_silent();
}

#[track_caller]
fn assert_refused(id: &str, code: Code, spoil: impl FnOnce(&mut Arguments)) {
    let outcome = scenario().run(|| assert_eq!(create_with(spoil), code));
    outcome.only(id).assert_blocked().assert_call("xrCreateSwapchainAndroidSurfaceKHR");
}

#[test]
fn null_pointers_are_refused() {
    let code = Code::ERROR_VALIDATION_FAILURE;
    assert_refused("VUID-xrCreateSwapchainAndroidSurfaceKHR-info-parameter", code, |call| {
        call.info = null()
    });
    assert_refused("VUID-xrCreateSwapchainAndroidSurfaceKHR-swapchain-parameter", code, |call| {
        call.swapchain = null_mut()
    });
    assert_refused("VUID-xrCreateSwapchainAndroidSurfaceKHR-surface-parameter", code, |call| {
        call.surface = null_mut()
    });
}

#[test]
fn a_mistyped_info_is_refused() {
    let info =
        ffi::SwapchainCreateInfo { ty: ffi::SessionCreateInfo::TYPE, ..xr::surface_info(64, 32) };
    assert_refused(
        "VUID-XrSwapchainCreateInfo-type-type",
        Code::ERROR_VALIDATION_FAILURE,
        |call| call.info = &info,
    );
}

#[test]
fn a_null_or_destroyed_session_is_refused() {
    let id = "VUID-xrCreateSwapchainAndroidSurfaceKHR-session-parameter";
    assert_refused(id, Code::ERROR_HANDLE_INVALID, |call| call.session = ffi::Session::NULL);
    let outcome = scenario().run(|| {
        let headset = Headset::start().unwrap();
        let instance = headset.session.instance();
        let destroyed = Headset::on(instance).unwrap().session.as_raw();
        let create = xr::surface_swapchain_command(instance).unwrap();
        assert_eq!(
            call(create, &headset, |call| call.session = destroyed),
            Code::ERROR_HANDLE_INVALID
        );
    });
    outcome.only(id).assert_blocked();
}

fn headset_without_the_extension() -> Headset {
    Headset::on(&xr::instance(Java::Vm, Default::default(), &[]).unwrap()).unwrap()
}

#[test]
fn asking_for_the_function_without_the_extension_is_silent_and_unsupported() {
    let outcome = scenario().run(|| {
        let command =
            xr::surface_swapchain_command(headset_without_the_extension().session.instance());
        assert_eq!(command.err(), Some(Code::ERROR_FUNCTION_UNSUPPORTED));
    });
    outcome.assert_silent();
}

#[test]
fn a_function_kept_from_an_instance_that_had_the_extension_is_refused() {
    let outcome = scenario().run(|| {
        let kept =
            xr::surface_swapchain_command(Headset::start().unwrap().session.instance()).unwrap();
        assert_eq!(
            call(kept, &headset_without_the_extension(), |_| ()),
            Code::ERROR_FUNCTION_UNSUPPORTED
        );
    });
    outcome.only("VUID-xrCreateSwapchainAndroidSurfaceKHR-extension-notenabled").assert_blocked();
}

#[test]
fn reaching_the_limit_says_how_many_are_alive() {
    let outcome = scenario().run(|| {
        let headset = Headset::start().unwrap();
        let _ordinary = ordinary_swapchain(&headset);
        drop(panel_of(&headset));
        let _kept: Vec<_> = (0..31).map(|_| panel_of(&headset)).collect();
        assert_eq!(
            headset.surface_swapchain(&xr::surface_info(64, 32)).err(),
            Some(Code::ERROR_LIMIT_REACHED)
        );
    });
    let finding = outcome.only("MULLION-xr-surface-swapchain-limit");
    finding.assert_forwarded().assert_mentions(&["31 Android surface swapchains"]);
}

#[test]
fn replacing_the_swapchain_on_each_resize_is_silent() {
    let outcome = scenario().run(|| {
        let headset = Headset::start().unwrap();
        for width in 1..100 {
            headset.surface_swapchain(&xr::surface_info(width, 32)).unwrap();
        }
    });
    outcome.assert_silent();
}

#[test]
fn a_runtime_that_breaks_its_duties_is_named() {
    for (fault, code, what) in [
        ("xr-unspecified-result", Code::ERROR_POSE_INVALID, "POSE_INVALID"),
        ("xr-null-swapchain", Code::SUCCESS, "wapchain"),
        ("xr-null-surface", Code::SUCCESS, "Surface"),
    ] {
        let outcome = scenario().fault(fault).run(|| assert_eq!(create_with(|_| ()), code));
        let finding = outcome.only("MULLION-xr-runtime-result");
        assert!(
            finding.assert_mentions(&["Mullion host runtime"]).message.contains(what),
            "{outcome}"
        );
    }
}

#[test]
fn a_specified_failure_is_not_held_against_the_runtime() {
    let outcome = scenario().run(|| {
        let too_wide = Headset::start().unwrap().surface_swapchain(&xr::surface_info(1 << 20, 1));
        assert_eq!(too_wide.err(), Some(Code::ERROR_VALIDATION_FAILURE));
    });
    outcome.assert_silent();
}
