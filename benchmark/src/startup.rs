//! What a layer costs just by being there: start-up time, resident memory and size.

use crate::apart;
use crate::timing::{print_row, time, Rounds};
use crate::work::{gpu, ON_DRIVER};
use mullion_tests::prelude::*;
use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};

/// The first argument of the process that measures one start.
pub const CHILD: &str = "--one-start";
const STARTS: usize = 201;

/// Prints the time of the process's first instance and device, and its resident bytes after a frame.
pub fn child(layers: &[String]) {
    apart::load_libraries();
    let (layers, mut made) = (Vec::from_iter(layers.iter().map(String::as_str)), None);
    let elapsed = time(1, || made = Some(gpu(&layers, false)));
    let gpu = made.unwrap();
    let surface = gpu.instance.surface(&Window::new(64, 64)).unwrap();
    let swapchain = gpu.swapchain(&gpu.swapchain_info(*surface)).unwrap();
    gpu.frame(*swapchain, GREEN).unwrap();
    let memory = fs::read_to_string("/proc/self/smaps_rollup").unwrap();
    let mut words = memory.split_whitespace().skip_while(|word| *word != "Rss:");
    println!("{elapsed} {}", words.nth(1).unwrap().parse::<u64>().unwrap() * 1024);
}

/// `scripts/benchmark` gives each layer a directory of its own, with only its stripped library.
fn directory_of(layer: &str) -> PathBuf {
    Path::new(&env::var_os("BENCHMARK_LAYERS").expect("set by scripts/benchmark")).join(layer)
}

fn one_start(layers: &[&str], libraries: usize) -> [f64; 2] {
    let mut child = Command::new(env::current_exe().unwrap());
    // Android's loader opens every layer that it can find, enabled or not.
    child.env("MULLION_HOST_LAYER_PATH", directory_of(layers.first().unwrap_or(&"none")));
    child.env(apart::LIBRARIES, libraries.to_string());
    let output = child.arg(CHILD).args(layers).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8_lossy(&output.stdout);
    let mut numbers = text.split_whitespace().map(|number| number.parse().unwrap());
    [(); 2].map(|()| numbers.next().unwrap())
}

pub fn compare() {
    let starts: Vec<_> =
        (0..STARTS).map(|_| ON_DRIVER.map(|layers| one_start(layers, 0))).collect();
    let figure = |which: usize| {
        Rounds(starts.iter().map(|start| start.map(|it| it[which]).into()).collect())
    };
    figure(0).print("The first instance and device, with loading the libraries");
    let crowded = Rounds::of(&ON_DRIVER[..2], |layers| one_start(layers, 300)[0]);
    crowded.print("The same, in a process of 300 libraries");

    let _keep_loaded = ON_DRIVER.map(|layers| gpu(layers, false));
    let later = Rounds::of(&ON_DRIVER, |layers| time(1, || drop(gpu(layers, false))));
    later.print("A later instance and device, with destroying them");

    let resident = figure(1);
    let added = |layer: usize| format!("+{:.2} MB", resident.median(|it| it[layer] - it[0]) / 1e6);
    let bare = format!("{:.1} MB", resident.median(|it| it[0]) / 1e6);
    print_row("Resident memory after a frame", [bare, added(1), added(2)]);

    let sizes = [MULLION, KHRONOS].map(|layer| {
        let library = fs::read_dir(directory_of(layer)).unwrap().next().unwrap().unwrap();
        format!("{:.2} MB", library.metadata().unwrap().len() as f64 / 1e6)
    });
    print_row("The stripped library", [String::new()].into_iter().chain(sizes));
}
