//! Random correct programs, followed by a model that shares nothing with the layer.

use crate::{counting, drivers_both_ways, LEAKED, OVER_RELEASED};
use mullion_tests::prelude::*;
use mullion_tests::{Fault, RandomProgram};

const STEPS: u32 = 1500;

fn run(scenario: &Scenario, seed: u64, fault: Option<Fault>) -> Outcome {
    scenario.run(|| {
        let gpu = Gpu::for_buffers();
        let mut program = RandomProgram::new(&gpu, seed);
        program.run(STEPS / 2);
        fault.into_iter().for_each(|fault| program.commit(fault));
        program.run(STEPS / 2);
        assert!(program.recurring_addresses() > 0, "no address was ever used twice");
    })
}

#[test]
fn random_correct_programs_are_silent() {
    for (driver, seeds) in drivers_both_ways().zip([0..6, 6..9, 9..12, 12..18, 18..21, 21..24]) {
        for seed in seeds {
            run(&driver.clone().mode("strict"), seed, None).assert_silent();
        }
    }
}

#[test]
fn one_fault_among_correct_steps_is_found_and_nothing_else_is() {
    let faults = [
        (Fault::Leak, LEAKED),
        (Fault::OverRelease, OVER_RELEASED),
        (Fault::SecondSurface, "MULLION-window-in-use"),
        (Fault::SecondSwapchain, "MULLION-swapchain-in-use"),
    ];
    for (seed, (fault, id)) in (100..120).zip(faults.into_iter().cycle()) {
        run(&if seed < 108 { counting() } else { scenario() }, seed, Some(fault)).only(id);
    }
}
