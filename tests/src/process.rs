//! Running a process under a watchdog.

use std::io::{Read, Seek};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Command, Stdio};
use std::{fs::File, sync::mpsc, thread, time::Duration};

pub(crate) struct Ended {
    /// 128 + N for signal N.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

/// Runs `command`. If it outlasts `limit`, ends it with all its children and fails the test.
pub(crate) fn run(command: &mut Command, limit: Duration) -> Ended {
    // Files, unlike pipes, neither fill up nor wait for a grandchild to close them.
    let [stdout, stderr] = [(); 2].map(|()| tempfile::tempfile().expect("a temporary file"));
    command.stdin(Stdio::null()).process_group(0);
    command.stdout(stdout.try_clone().unwrap()).stderr(stderr.try_clone().unwrap());
    let mut child = command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}"));

    let group = child.id() as libc::pid_t;
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(child.wait()));
    let Ok(status) = receiver.recv_timeout(limit) else {
        // SAFETY: the call touches no memory, and the group is the one made for this child.
        unsafe { libc::killpg(group, libc::SIGKILL) };
        panic!("the program was still running after {limit:?}:\n{}", text(stderr));
    };
    let status = status.expect("the child's exit status");
    let status = status.code().or(status.signal().map(|signal| 128 + signal)).unwrap();
    Ended { status, stdout: text(stdout), stderr: text(stderr) }
}

fn text(mut file: File) -> String {
    let mut bytes = Vec::new();
    file.rewind().and_then(|()| file.read_to_end(&mut bytes)).expect("the program's output");
    String::from_utf8_lossy(&bytes).into_owned()
}
