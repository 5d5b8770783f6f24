//! The cost of single calls.

use crate::timing::{print_row, time, Rounds};
use crate::work::{barrier_cycle, frame_cycle, image_cycle};
use crate::work::{crowd, gpu, neighbours, ON_DRIVER, ON_IDLE};
use mullion_tests::prelude::*;

pub fn commands() {
    let gpus = ON_DRIVER.map(|layers| gpu(layers, false));
    let times = Rounds::of(&gpus, |gpu| {
        let (scissor, mut each) = ([extent(8, 8).into()], 0.0);
        gpu.submit(|commands| {
            // SAFETY: the command buffer is being recorded.
            each = time(2000, || unsafe { gpu.cmd_set_scissor(commands, 0, &scissor) })
        });
        each
    });
    times.print("Recording a command");
    let pointers = gpus.each_ref().map(|gpu| gpu.fp_v1_0().cmd_set_scissor as usize);
    let owner = |pointer| if pointer == pointers[0] { "the driver's" } else { "the layer's" };
    print_row("Its function pointer", pointers.map(|pointer| owner(pointer).into()));
}

/// Prints a row for a cycle of calls that has been prepared on each device.
fn compare(work: &str, calls: u32, cycles: impl Iterator<Item = impl Fn()>) {
    Rounds::of(&Vec::from_iter(cycles), |cycle| time(calls, cycle)).print(work);
}

pub fn images() {
    let gpus = ON_DRIVER.map(|layers| gpu(layers, false));
    compare("An ordinary image, from creation to destruction", 1000, gpus.iter().map(image_cycle));

    let gpus = [ON_DRIVER[0], ON_DRIVER[1]].map(|layers| gpu(layers, true));
    let _crowds = gpus.each_ref().map(|gpu| crowd(gpu, 1000));
    compare("The same, with 1,000 hardware buffers imported", 1000, gpus.iter().map(image_cycle));

    let gpus = ON_IDLE.map(|layers| gpu(layers, true));
    let _neighbours = gpus.each_ref().map(neighbours);
    compare("The same, on the idle layer", 10_000, gpus.iter().map(image_cycle));
    compare("A barrier for that image, on the idle layer", 10_000, gpus.iter().map(barrier_cycle));
}

pub fn frames() {
    let gpus = ON_IDLE.map(|layers| gpu(layers, true));
    compare("Acquire and present, on the idle layer", 10_000, gpus.iter().map(frame_cycle));
    let _crowd = crowd(&gpus[1], 1000);
    compare("The same, with 1,000 hardware buffers imported", 10_000, gpus.iter().map(frame_cycle));

    let gpus = ON_DRIVER.map(|layers| gpu(layers, false));
    let cycles = gpus.iter().map(|gpu| {
        let surface = gpu.instance.surface(&Window::new(64, 64)).unwrap();
        let owners = (gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap(), surface);
        move || {
            let (swapchain, _surface) = &owners;
            gpu.frame(**swapchain, GREEN).unwrap();
        }
    });
    compare("A whole 64x64 frame: acquire, clear, present", 50, cycles);
}
