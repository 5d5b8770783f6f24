//! The driver's duties: the same buffer every time, and one new reference for each export.

use mullion_tests::prelude::*;

const IDENTITY: &str = "MULLION-ahb-identity";
const NO_REFERENCE: &str = "MULLION-ahb-driver-reference";

fn exports_are_the_same(expected: bool) -> impl FnOnce() {
    move || {
        let gpu = Gpu::for_buffers();
        let target = gpu.exportable_image(8, 8).unwrap();
        let exports = [(); 3].map(|()| gpu.export(*target.memory).unwrap());
        assert_eq!([exports[1] == exports[0], exports[2] == exports[0]], [expected; 2]);
        gpu.clear_shared(*target.handle, BLUE);
        drop(target);
        exports.into_iter().for_each(|export| export.read().assert_filled_with(BLUE));
        drop(gpu);
        assert_eq!(live_buffers(), 0);
    }
}

#[test]
fn a_driver_that_exports_new_objects_is_blamed_and_the_program_gets_one_buffer() {
    let faulty = scenario().fault("export-new-object");
    faulty.clone().no_layer().run(exports_are_the_same(false)).assert_success();
    for mode in ["enforce", "strict"] {
        let outcome = faulty.clone().mode(mode).run(exports_are_the_same(true));
        outcome.only(IDENTITY).assert_mentions(&["driver's fault", "released the stray buffer"]);
    }
    faulty.mode("observe").run(exports_are_the_same(false)).only(IDENTITY);
    scenario().run(exports_are_the_same(true)).assert_silent();
}

#[test]
fn imported_memory_gives_back_the_imported_buffer() {
    let program = || {
        let (gpu, photo) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let texture = gpu.import_exportable_image(&photo).unwrap();
        let before = buffer_count(&photo);
        let export = gpu.export(*texture.memory).unwrap();
        assert_eq!((&export, buffer_count(&photo), live_buffers()), (&photo, before + 1, 1));
    };
    let outcome = scenario().fault("export-new-object").run(program);
    outcome.only(IDENTITY).assert_mentions(&["was imported from"]);
    scenario().run(program).assert_silent();
}

#[test]
fn a_missing_reference_is_blamed_on_the_driver_and_supplied() {
    let outcome = scenario().fault("export-no-reference").run(exports_are_the_same(true));
    outcome.only(NO_REFERENCE).assert_mentions(&["driver's fault", "Mullion added it"]);
}

#[test]
fn observing_supplies_no_reference_and_does_not_blame_the_program() {
    let outcome = scenario().fault("export-no-reference").mode("observe").run(|| {
        let (gpu, photo) = (Gpu::for_buffers(), HardwareBuffer::rgba(8, 8));
        let texture = gpu.import_exportable_image(&photo).unwrap();
        let before = buffer_count(&photo);
        let export = gpu.export(*texture.memory).unwrap();
        assert_eq!(buffer_count(&photo), before);
        drop((export, photo, texture));
    });
    outcome.only(NO_REFERENCE);
}

#[test]
fn releases_on_another_thread_do_not_make_the_driver_look_guilty() {
    let outcome = scenario().run(|| {
        let gpu = Gpu::for_buffers();
        let blob = gpu.exportable_blob(64).unwrap();
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| (0..20_000).for_each(|_| drop(gpu.export(*blob.memory).unwrap())));
            }
        });
    });
    outcome.assert_silent();
}
