//! What a layer costs just by being there: start-up time, resident memory and size.

use crate::timing::{alternate, least, print_row, print_times, time};
use crate::work::{gpu, ON_DRIVER};
use mullion_tests::prelude::*;
use std::path::{Path, PathBuf};
use std::{env, fs, process::Command};

/// The first argument of the process that measures one start.
pub const CHILD: &str = "--one-start";
const STARTS: usize = 61;

/// Prints the time of the process's first instance and device, and its resident bytes after a frame.
pub fn child(layers: &[String]) {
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

fn one_start(layers: &[&str]) -> [f64; 2] {
    let mut child = Command::new(env::current_exe().unwrap());
    // Android's loader opens every layer that it can find, enabled or not.
    child.env("MULLION_HOST_LAYER_PATH", directory_of(layers.first().unwrap_or(&"none")));
    let output = child.arg(CHILD).args(layers).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let text = String::from_utf8_lossy(&output.stdout);
    let mut numbers = text.split_whitespace().map(|number| number.parse().unwrap());
    [(); 2].map(|()| numbers.next().unwrap())
}

pub fn compare() {
    let starts: Vec<_> = (0..STARTS).map(|_| ON_DRIVER.map(one_start)).collect();
    let figure =
        |which: usize| [0, 1, 2].map(|layer| least(starts.iter().map(|start| start[layer][which])));
    print_times("The first instance and device, with loading the libraries", &figure(0));

    let _keep_loaded = ON_DRIVER.map(|layers| gpu(layers, false));
    let later = alternate(&ON_DRIVER, |layers| time(1, || drop(gpu(layers, false))));
    print_times("A later instance and device, with destroying them", &later);

    let [bare, layered @ ..] = figure(1);
    let added = layered.map(|resident| format!("+{:.2} MB", (resident - bare) / 1e6));
    print_row(
        "Resident memory after a frame",
        [format!("{:.1} MB", bare / 1e6)].into_iter().chain(added),
    );

    let sizes = [MULLION, KHRONOS].map(|layer| {
        let library = fs::read_dir(directory_of(layer)).unwrap().next().unwrap().unwrap();
        format!("{:.2} MB", library.metadata().unwrap().len() as f64 / 1e6)
    });
    print_row("The stripped library", [String::new()].into_iter().chain(sizes));
}
