//! The host platform's OpenXR runtime, without the layer.

use crate::*;
use ffi::Result as Code;
use mullion_tests::prelude::*;

#[track_caller]
fn bare(program: impl FnOnce()) {
    scenario().no_layer().run(program).assert_success();
}

fn states_since_last_asked(headset: &Headset) -> Vec<SessionState> {
    let (mut buffer, mut states) = (openxr::EventDataBuffer::new(), Vec::new());
    while let Some(event) = headset.session.instance().poll_event(&mut buffer).unwrap() {
        let openxr::Event::SessionStateChanged(change) = event else { panic!("another event") };
        states.push(change.state());
    }
    states
}

#[test]
fn a_session_passes_through_its_states_in_order() {
    bare(|| {
        use SessionState as S;
        let headset =
            Headset::on(&xr::instance(Java::NoVm, Default::default(), &[]).unwrap()).unwrap();
        let (session, stereo) = (&headset.session, openxr::ViewConfigurationType::PRIMARY_STEREO);
        assert_eq!(states_since_last_asked(&headset), [S::IDLE, S::READY]);
        assert_eq!(session.end(), Err(Code::ERROR_SESSION_NOT_RUNNING));
        session.begin(stereo).unwrap();
        assert_eq!(session.begin(stereo), Err(Code::ERROR_SESSION_RUNNING));
        assert_eq!(session.end(), Err(Code::ERROR_SESSION_NOT_STOPPING));
        assert_eq!(states_since_last_asked(&headset), [S::SYNCHRONIZED, S::VISIBLE, S::FOCUSED]);
        session.request_exit().unwrap();
        assert_eq!(states_since_last_asked(&headset), [S::VISIBLE, S::SYNCHRONIZED, S::STOPPING]);
        session.end().unwrap();
        assert_eq!(states_since_last_asked(&headset), [S::IDLE, S::EXITING]);
        assert_eq!(session.begin(stereo), Err(Code::ERROR_SESSION_NOT_READY));
    });
}

#[test]
fn an_ordinary_swapchain_has_its_call_order_checked() {
    bare(|| {
        let mut headset = Headset::start().unwrap();
        let mut swapchain = ordinary_swapchain(&headset);
        assert_eq!(headset.show_quad(&swapchain, 64, 32), Err(Code::ERROR_LAYER_INVALID));
        assert_eq!(image_calls(&swapchain), [Code::SUCCESS; 4]);
        headset.show_quad(&swapchain, 64, 32).unwrap();
        let indices = [(); 4].map(|()| swapchain.acquire_image());
        assert_eq!(indices, [Ok(1), Ok(2), Ok(0), Err(Code::ERROR_CALL_ORDER_INVALID)]);
    });
}

#[test]
fn it_rejects_nothing_that_the_layer_is_meant_to_catch() {
    bare(|| {
        let headset = Headset::start().unwrap();
        let info = ffi::SwapchainCreateInfo { ty: ffi::StructureType::UNKNOWN, ..ordinary_info() };
        let panel = headset.surface_swapchain(&info).unwrap();
        assert_eq!(image_calls(&panel.swapchain), [Code::SUCCESS; 4]);
        let window = panel.window();
        headset.stop().unwrap();
        drop(panel);
        window.paint_with_cpu(RED).unwrap();
        window.capture().assert_filled_with(RED);
    });
}

#[test]
fn a_swapchain_owns_its_window() {
    bare(|| {
        let (_headset, panel) = headset_and_panel();
        assert_eq!(panel.window().size(), (64, 32));
        assert_eq!(live_windows(), 1);
        drop(panel);
        assert_eq!(live_windows(), 0);
    });
}

#[test]
fn an_extension_has_to_exist_and_be_enabled() {
    bare(|| {
        let unknown = xr::instance(Java::NoVm, Default::default(), &[c"XR_EXT_nonsense"]);
        assert_eq!(unknown.err(), Some(Code::ERROR_EXTENSION_NOT_PRESENT));
        let instance = xr::instance(Java::NoVm, Default::default(), &[]).unwrap();
        assert_eq!(
            xr::surface_swapchain_command(&instance).err(),
            Some(Code::ERROR_FUNCTION_UNSUPPORTED)
        );
        let name = instance.result_to_string(Code::ERROR_LIMIT_REACHED).unwrap();
        assert_eq!(name, "XR_ERROR_LIMIT_REACHED");
    });
}

#[test]
fn spaces_and_views_are_located_relative_to_each_other() {
    bare(|| {
        let headset = Headset::start().unwrap();
        let space = |pose| {
            headset.session.create_reference_space(openxr::ReferenceSpaceType::LOCAL, pose).unwrap()
        };
        // Two metres behind the origin, turned a quarter to the left.
        let half = std::f32::consts::FRAC_1_SQRT_2;
        let turned = space(openxr::Posef {
            orientation: openxr::Quaternionf { x: 0.0, y: half, z: 0.0, w: half },
            position: openxr::Vector3f { x: 0.0, y: 0.0, z: 2.0 },
        });
        let (origin, time) = (space(openxr::Posef::IDENTITY), openxr::Time::from_nanos(1));
        let seen = origin.locate(&turned, time).unwrap().pose.position;
        assert!(
            (seen.x - 2.0).abs() < 1e-5 && seen.z.abs() < 1e-5,
            "the origin is to its right: {seen:?}"
        );

        let stereo = openxr::ViewConfigurationType::PRIMARY_STEREO;
        let (_, eyes) = headset.session.locate_views(stereo, time, &origin).unwrap();
        assert!(eyes[0].pose.position.x < 0.0 && eyes[1].pose.position.x > 0.0);
    });
}

#[test]
fn actions_work_as_they_do_without_a_controller() {
    bare(|| {
        let headset = Headset::start().unwrap();
        let (session, instance) = (&headset.session, headset.session.instance());
        let hand = instance.string_to_path(openxr::USER_HAND_LEFT).unwrap();
        assert_eq!(instance.string_to_path(openxr::USER_HAND_LEFT), Ok(hand));
        assert_eq!(instance.path_to_string(hand).unwrap(), openxr::USER_HAND_LEFT);

        let set = instance.create_action_set("play", "Play", 0).unwrap();
        let select = set.create_action::<bool>("select", "Select", &[hand]).unwrap();
        session.attach_action_sets(&[&set]).unwrap();
        session.sync_actions(&[(&set).into()]).unwrap();
        assert!(!select.state(session, hand).unwrap().is_active);
        assert_eq!(session.current_interaction_profile(hand), Ok(openxr::Path::NULL));
    });
}
