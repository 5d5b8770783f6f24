//! What a finding costs the program, and what large inputs cost `mullion report`.

use crate::timing::time;
use flate2::{write::GzEncoder, Compression};
use mullion_tests::prelude::*;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

/// The first argument of the process that breaks a rule once.
pub const CHILD: &str = "--one-finding";
const RUNS: usize = 21;
const MILLION: u64 = 1_000_000;
const FORMATS: [&str; 6] = ["text", "junit", "sarif", "html", "trace", "ndk-stack"];
const START: &str = r#"{"record":"start","pid":1,"time_us":0,"program":"game","layer_version":"0.1.0","mode":"enforce","checks":[]}"#;

fn mullion() -> Command {
    Command::new(env::current_exe().unwrap().with_file_name("mullion"))
}

/// Prints the time of the process's first call with a finding.
pub fn child() {
    let (instance, window) = (Instance::new(), Window::new(8, 8));
    let _holder = instance.surface(&window).unwrap();
    println!("{}", time(1, || assert!(instance.surface(&window).is_err())));
}

fn finding() {
    let once = |_| {
        let mut run = mullion();
        run.env_remove("VK_MULLION_VALIDATION_LOG_FILENAME");
        let output = run.arg("run").arg(env::current_exe().unwrap()).arg(CHILD).output().unwrap();
        assert_eq!(output.status.code(), Some(1), "{output:?}");
        String::from_utf8_lossy(&output.stdout).trim().parse::<f64>().unwrap() / 1e6
    };
    let mut times: Vec<_> = (0..RUNS).map(once).collect();
    times.sort_by(f64::total_cmp);
    let (median, worst) = (times[RUNS / 2], times[RUNS - 1]);
    println!(
        "\nA call with a finding takes {median:.1} ms; the slowest of {RUNS} took {worst:.1} ms."
    );
}

fn change(record: &str, time: u64, buffer: u64, memory: u64) -> String {
    format!(
        r#"{{"record":"{record}","pid":1,"time_us":{time},"resource":{{"type":"AHardwareBuffer","handle":"{buffer:#x}"}},"holder":{{"type":"VkDeviceMemory","handle":"{memory:#x}"}}}}"#
    )
}

fn history(number: u64) -> String {
    change(["hold", "release"][number as usize % 2], number, number / 2, number / 2)
}

/// One of 100 different findings, with a stack of two frames.
fn finding_record(number: u64) -> String {
    format!(
        r#"{{"id":"MULLION-window-in-use","severity":"error","call":"vkCreateAndroidSurfaceKHR","message":"ANativeWindow {number:#x} already belongs to VkSurfaceKHR 0x51c0.","help":"Destroy that surface first, or reuse it.","blocked":true,"pid":1,"time_us":{number},"objects":[{{"type":"ANativeWindow","handle":"{number:#x}"}}],"sites":[{{"role":"called","thread":"main","time_us":{number},"frames":[{{"module":"libgame.so","pc":"{:#x}","symbol":"resume+24"}},{{"module":"libgame.so","pc":"0x4f1a8","symbol":"android_main+88"}}]}}]}}"#,
        number % 100
    )
}

fn log_line(number: u64) -> String {
    let text = match number % 4 {
        0 => format!("error [MULLION-window-in-use] vkCreateAndroidSurfaceKHR: ANativeWindow {number:#x} is taken."),
        1 => "  called on thread \"main\":".into(),
        2 => format!("    #00 pc {:016x}  libgame.so (resume+24)", number % 400),
        _ => "  help: Destroy that surface first, or reuse it.".into(),
    };
    format!("03-01 09:15:02.{:03}  4242  4250 E Mullion : layer: {text}", number % 1000)
}

/// The processor time of the command, which has one thread, and its peak of resident memory.
fn cost(input: &Path, format: &str, status: i32) -> String {
    let mut report = mullion();
    report
        .arg("report")
        .arg(input)
        .args(["--format", format])
        .stdout(Stdio::null())
        .stderr(Stdio::null());
    // SAFETY: all zeros is a valid `rusage`.
    let (mut ending, mut usage) = (0, unsafe { std::mem::zeroed::<libc::rusage>() });
    let pid = report.spawn().map(|child| child.id() as i32).unwrap();
    // SAFETY: both outputs are valid, and nothing else waits for this child.
    assert_eq!(unsafe { libc::wait4(pid, &mut ending, 0, &mut usage) }, pid);
    assert_eq!(ending, status << 8);
    let seconds =
        [usage.ru_utime, usage.ru_stime].map(|it| it.tv_sec as f64 + it.tv_usec as f64 / 1e6);
    format!("{:.2} s, {:.0} MB", seconds[0] + seconds[1], usage.ru_maxrss as f64 * 1024.0 / 1e6)
}

pub fn measure() {
    finding();
    let directory = tempfile::tempdir().unwrap();
    let input = &directory.path().join("input");
    println!("\n| Input | {} |\n|---|{}", FORMATS.join(" | "), "---|".repeat(FORMATS.len()));
    let row = |name: &str, count, line: fn(u64) -> String| {
        let mut file = BufWriter::new(File::create(input).unwrap());
        writeln!(file, "{START}").unwrap();
        (0..count).for_each(|number| writeln!(file, "{}", line(number)).unwrap());
        file.flush().unwrap();
        println!("| {name} | {} |", FORMATS.map(|format| cost(input, format, 0)).join(" | "));
    };
    row("250,000 holds and releases", MILLION / 4, history);
    row("A million holds and releases", MILLION, history);
    row("A million findings", MILLION, finding_record);
    row("A million lines of logcat", MILLION, log_line);
    row("One buffer with 100,000 holders", MILLION / 10, |number| {
        change("hold", number, 1, number)
    });

    let (mut file, megabyte) = (File::create(input).unwrap(), [b'x'; 1 << 10].repeat(1 << 10));
    (0..500).for_each(|_| file.write_all(&megabyte).unwrap());
    println!("\nA line of 500 MB is refused in {}.", cost(input, "text", 2));
    let mut packed = GzEncoder::new(Vec::new(), Compression::best());
    writeln!(packed, "{}", String::from_utf8_lossy(&megabyte)).unwrap();
    fs::write(input, packed.finish().unwrap().repeat(10_000)).unwrap();
    println!("A file that unpacks to 10 GB is refused in {}.", cost(input, "text", 2));
}
