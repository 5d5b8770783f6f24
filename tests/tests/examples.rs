//! The correct examples pass, and each buggy one gives its own finding and no other.

use mullion_tests::prelude::*;
use mullion_tests::{built, compile_c, repository};
use std::fs;

fn example(name: &str) -> Outcome {
    scenario().run_program(built(name), &[])
}

#[test]
fn the_triangle_survives_resize_rotation_and_resume() {
    let outcome = scenario().run_program(built("triangle"), &["window.png"]);
    outcome.assert_silent();
    assert_eq!(outcome.stdout.matches("pixels correct").count(), 6, "{outcome}");

    let file = fs::File::open(scratch().join("window.png")).unwrap();
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size()];
    let frame = reader.next_frame(&mut bytes).unwrap();
    let picture = Picture::from_rows(frame.width, frame.height, frame.line_size, &bytes);
    assert_eq!((picture.width, picture.height), (640, 360));
    assert_eq!(picture.pixel(0, 0), BLACK);
    assert!(picture.pixel(320, 50)[0] > 200, "the top corner is red");
}

#[test]
fn the_triangle_is_correct_on_the_oldest_and_newest_release() {
    for release in [10, 16] {
        scenario()
            .android(release)
            .run_program(built("triangle"), &[])
            .assert_no_error_or_warning();
    }
}

#[test]
fn the_triangle_says_when_it_cannot_write_its_picture() {
    let outcome = scenario().run_program(built("triangle"), &["no-such-folder/window.png"]);
    outcome.assert_status(1).assert_stderr_mentions(&["cannot write", "no-such-folder"]);
}

#[test]
fn the_buffer_round_trip_is_silent() {
    let outcome = example("ahb-round-trip");
    assert!(outcome.assert_silent().stdout.contains("the CPU read what the GPU wrote"));
}

#[test]
fn the_xr_quad_is_silent() {
    assert!(example("xr-quad").assert_silent().stdout.contains("pixels correct"));
}

#[test]
fn the_c_example_links_directly_and_is_silent() {
    let program = compile_c("examples/c/image_reader.c", &["-lvulkan", "-lmediandk"]);
    let outcome = scenario().run_program(program, &[]);
    assert_eq!(outcome.assert_silent().stdout, "the reader got #ff00ff\n");
}

#[test]
fn the_second_surface_is_refused_and_both_call_sites_are_named() {
    let outcome = example("bug-second-surface");
    let finding = outcome.assert_status(1).only("MULLION-window-in-use");
    finding.assert_blocked().assert_mentions(&["never had a swapchain"]);
    finding.assert_site("created", "pick_adapter").assert_site("called", "start_renderer");
}

#[test]
fn the_borrowed_camera_buffer_is_named_at_its_release_and_crashes_without_the_layer() {
    let program = compile_c("examples/c/borrowed_buffer.c", &["-lvulkan", "-lmediandk"]);
    let outcome = scenario().run_program(&program, &[]);
    let finding = &outcome.assert_status(1).findings[0];
    finding.assert_call("AHardwareBuffer_release").assert_blocked().assert_site("lent", "on_frame");
    assert!(scenario().no_layer().run_program(&program, &[]).status > 128);
}

#[test]
fn the_stretched_picture_is_a_warning() {
    let outcome = example("bug-stretched");
    let finding = outcome.assert_success().only("MULLION-extent-stretched");
    finding.assert_severity(Severity::Warning).assert_mentions(&["180x320", "180x150"]);
}

#[test]
fn the_leak_is_reported_while_it_grows_and_at_exit() {
    let outcome = example("bug-leaked-buffer");
    outcome.assert_status(1).assert_ids(&["MULLION-ahb-leaked", "MULLION-ahb-leaked"]);
    outcome.findings[0].assert_severity(Severity::Warning);
    outcome.findings[1]
        .assert_severity(Severity::Error)
        .assert_call("exit")
        .assert_mentions(&["100"]);
}

#[test]
fn the_over_release_is_reported_before_it_can_crash() {
    example("bug-over-released-buffer").assert_status(1).only("MULLION-ahb-over-released");
}

/// The modules are compiled with `-g`, which puts the source text into them.
#[test]
fn each_spirv_module_was_compiled_from_the_glsl_beside_it() {
    for name in ["triangle.vert", "triangle.frag"] {
        let shaders = repository().join("examples/shaders");
        let source = fs::read_to_string(shaders.join(name)).unwrap();
        let module = fs::read(shaders.join(format!("{name}.spv"))).unwrap();
        let is_current = String::from_utf8_lossy(&module).contains(&format!("{source}\0"));
        assert!(is_current, "{name} has changed; its second line says how to compile it");
    }
}
