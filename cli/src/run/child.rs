//! Runs the program so that signals reach it as if it had been started directly.

use crate::directories::{is_executable, on_path};
use crate::terminal;
use anyhow::{ensure, Context, Result};
use rustix::process::{self, Pid, Signal};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
use signal_hook::iterator::{exfiltrator::WithRawSiginfo, SignalsInfo};
use std::ffi::{c_int, OsStr};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus};

const FORWARDED: [c_int; 6] = [SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2];

/// Finds a program as a shell does, so that a mistyped name is noticed before a report is replaced.
pub fn locate(program: &OsStr) -> Result<PathBuf> {
    let (path, name) = (Path::new(program), program.display());
    if program.as_encoded_bytes().contains(&b'/') {
        path.metadata().with_context(|| format!("cannot run {name}"))?;
        ensure!(is_executable(path), "cannot run {name}: it is not an executable file");
        return Ok(path.into());
    }
    let hint = if path.is_file() { format!("; did you mean ./{name}?") } else { String::new() };
    on_path(program).with_context(|| format!("cannot run {name}: it is not on PATH{hint}"))
}

/// Runs the program to its end and gives its status as a shell would.
pub fn run(mut command: Command) -> Result<u8> {
    let caught = FORWARDED.into_iter().filter(|signal| !is_ignored(*signal)).chain([SIGCHLD]);
    let mut signals = SignalsInfo::<WithRawSiginfo>::new(caught)?;
    // SIGKILL cannot be forwarded, and it is how a CI timeout ends this command.
    let die_with_parent = || Ok(process::set_parent_process_death_signal(Some(Signal::KILL))?);
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe { command.pre_exec(die_with_parent) };
    let mut child = command
        .spawn()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;
    loop {
        if let Some(status) = child.try_wait()? {
            return Ok(shell_status(status));
        }
        for info in signals.wait() {
            // What the terminal sends reaches the whole process group, so the child has it already.
            let is_for_us_alone = info.si_signo != SIGCHLD && info.si_code != libc::SI_KERNEL;
            if let Some(signal) = Signal::from_named_raw(info.si_signo).filter(|_| is_for_us_alone)
            {
                // The child is not reaped yet, so its ID is still its own. It may have exited.
                let _ = process::kill_process(Pid::from_child(&child), signal);
            }
        }
    }
}

/// Catching a signal that `nohup` ignores would make the child stop ignoring it.
fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

fn shell_status(status: ExitStatus) -> u8 {
    let Some(signal) = status.signal() else { return status.code().unwrap_or_default() as u8 };
    let name = signal_hook::low_level::signal_name(signal).unwrap_or("unnamed");
    terminal::note(format_args!("the program was ended by signal {signal} ({name})"));
    128 + signal as u8
}
