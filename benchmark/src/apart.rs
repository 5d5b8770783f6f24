//! Work that the NDK's hooks affect. They belong to a whole process, so each subject has its own.

use crate::timing::{print_row, time, Rounds};
use crate::work::{buffer_cycle, gpu, ON_IDLE};
use libloading::Library;
use mullion_tests::prelude::*;
use std::cell::RefCell;
use std::io::{stdin, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdout, Command, Stdio};
use std::{env, mem};

/// The first argument of a subject's process.
pub const CHILD: &str = "--subject";
/// How many libraries a process is to load before its first instance.
pub const LIBRARIES: &str = "BENCHMARK_LIBRARY_COUNT";

/// `scripts/benchmark` makes these. One in 50 imports the NDK's functions, as the first does.
fn library(number: usize) -> PathBuf {
    let folder = env::var_os("BENCHMARK_LIBRARIES").expect("set by scripts/benchmark");
    Path::new(&folder).join(format!("lib{number}.so"))
}

fn load(number: usize) -> Library {
    // SAFETY: the library is the benchmark's own.
    unsafe { Library::new(library(number)) }.unwrap()
}

pub fn load_libraries() {
    let count = env::var(LIBRARIES).map_or(0, |count| count.parse().unwrap());
    (1..=count).for_each(|number| mem::forget(load(number)));
}

/// Does the work once for each line of input, and prints its figure.
pub fn child(arguments: &[String]) {
    load_libraries();
    let gpu = gpu(&Vec::from_iter(arguments[1..].iter().map(String::as_str)), true);
    let (buffer, import) = (HardwareBuffer::blob(64), buffer_cycle(&gpu));
    let load_later = || {
        // SAFETY: the address is not used.
        unsafe { load(0).get::<usize>(b"share_a_buffer") }.unwrap();
    };
    for _ in stdin().lines() {
        let figure = match arguments[0].as_str() {
            "pair" => time(10_000, || drop(buffer.clone())),
            "import" => time(1000, &import),
            "load" => time(5, load_later),
            _ => heap_after_references(500_000) as f64,
        };
        println!("{figure}");
    }
}

/// Takes that many references, a hundred to each of a series of buffers, and releases them.
fn heap_after_references(references: usize) -> usize {
    for _ in 0..references / 100 {
        drop(vec![HardwareBuffer::blob(64); 100]);
    }
    heap_in_use()
}

struct Subject(RefCell<(Child, BufReader<ChildStdout>)>);

impl Subject {
    fn start(work: &str, layers: &[&str], libraries: usize) -> Self {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args([CHILD, work]).args(layers).env(LIBRARIES, libraries.to_string());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let output = BufReader::new(child.stdout.take().unwrap());
        Self(RefCell::new((child, output)))
    }

    fn measure(&self) -> f64 {
        let ((child, output), mut line) = (&mut *self.0.borrow_mut(), String::new());
        writeln!(child.stdin.as_mut().unwrap()).unwrap();
        output.read_line(&mut line).unwrap();
        line.trim().parse().expect("a figure")
    }
}

impl Drop for Subject {
    fn drop(&mut self) {
        self.0.get_mut().0.wait().unwrap();
    }
}

fn compare(title: &str, work: &str, libraries: usize) {
    let subjects = ON_IDLE.map(|layers| Subject::start(work, layers, libraries));
    Rounds::of(&subjects, Subject::measure).print(title);
}

pub fn buffers() {
    compare("Import, export and free, on the idle layer", "import", 0);
}

pub fn references() {
    compare("An NDK acquire and release", "pair", 0);
    let growth = ON_IDLE.map(|layers| {
        let subject = Subject::start("heap", layers, 0);
        let [before, _, after] = [(); 3].map(|()| subject.measure());
        format!("{:+.0} KB", (after - before) / 1e3)
    });
    print_row("Growth of the heap over a million references", growth);
}

pub fn libraries() {
    compare("Loading a library later, and finding its function", "load", 0);
    compare("The same, in a process of 1,000 libraries", "load", 1000);
}
