//! Runs the program so that signals reach it as if it had been started directly.

use super::family::Family;
use super::{Journal, Options, Session};
use crate::directories::{is_executable, on_path};
use crate::terminal::counted;
use anyhow::{ensure, Context, Result};
use mullion_report::{now_us, Ended, Event, Record};
use rustix::process::{self, Pid, Signal, WaitOptions, WaitStatus};
use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2};
use signal_hook::iterator::{exfiltrator::WithRawSiginfo, SignalsInfo};
use std::ffi::{c_int, OsStr};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

/// The exit status after `--timeout`, as that of the `timeout` command.
pub const TIMED_OUT: u8 = 124;

const POLL: Duration = Duration::from_millis(5);
/// How often to look for descendants, which takes a look at every process.
const SEARCH: Duration = Duration::from_millis(50);
/// How long a program has between SIGTERM and SIGKILL.
const GRACE: Duration = Duration::from_secs(2);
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

/// Runs the program and its descendants to their end, and gives its status as a shell would.
pub fn run(
    mut command: Command,
    options: &Options,
    linger: Duration,
    session: &mut Session,
) -> Result<u8> {
    let journal = Journal::open()?;
    journal.attach(&mut command);
    session.share_report(&mut command);
    let signals = SignalsInfo::new(FORWARDED.into_iter().filter(|signal| !is_ignored(*signal)))?;
    let family = Family::adopt()?;
    die_with_parent(&mut command);
    let child = command
        .spawn()
        .with_context(|| format!("cannot run {}", command.get_program().display()))?;

    let (program, reaped) = (Pid::from_child(&child), Vec::new());
    let mut watch = Watch { program, journal, signals, family, reaped, is_interrupted: false };
    let deadline = options.timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    watch.until(deadline, session, |watch| watch.status().is_some());
    if watch.status().is_some() {
        let limit = [Instant::now().checked_add(linger), deadline].into_iter().flatten().min();
        watch.until(limit, session, |watch| watch.is_interrupted || watch.is_alone());
    }
    let is_late = deadline.is_some_and(|deadline| Instant::now() >= deadline) && !watch.is_alone();
    if is_late {
        watch.end_all(session);
    }
    Ok(watch.account(session, options.timeout.filter(|_| is_late)))
}

/// SIGKILL cannot be forwarded, and it is how a CI timeout ends this command.
pub fn die_with_parent(command: &mut Command) {
    let ask = || Ok(process::set_parent_process_death_signal(Some(Signal::KILL))?);
    // SAFETY: the closure makes one system call, and neither allocates nor locks.
    unsafe { command.pre_exec(ask) };
}

struct Watch {
    program: Pid,
    journal: Journal,
    signals: SignalsInfo<WithRawSiginfo>,
    family: Family,
    /// The program and the orphans that have ended.
    reaped: Vec<(Pid, WaitStatus)>,
    /// Whether someone has asked the command to end.
    is_interrupted: bool,
}

impl Watch {
    fn status(&self) -> Option<WaitStatus> {
        self.reaped.iter().find(|(pid, _)| *pid == self.program).map(|(_, status)| *status)
    }

    fn is_alone(&self) -> bool {
        // A process that forks and exits during one search can hide its child from it.
        self.status().is_some() && (0..2).all(|_| self.family.living().is_empty())
    }

    /// Takes records and forwards signals until the limit, or until the wait `is_over`.
    fn until(&mut self, limit: Option<Instant>, session: &mut Session, is_over: fn(&Self) -> bool) {
        loop {
            self.forward_signals();
            while let Ok(Some(ended)) = process::wait(WaitOptions::NOHANG) {
                self.reaped.push(ended);
            }
            if is_over(self) || limit.is_some_and(|limit| Instant::now() >= limit) {
                return;
            }
            let next_look = Instant::now() + if self.status().is_some() { SEARCH } else { POLL };
            while let Some(wait) = next_look.checked_duration_since(Instant::now()) {
                self.journal.next(wait).into_iter().for_each(|message| session.take(message));
            }
        }
    }

    fn forward_signals(&mut self) {
        for info in self.signals.pending() {
            self.is_interrupted |= ![SIGUSR1, SIGUSR2].contains(&info.si_signo);
            // What the terminal sends reaches the whole process group, so the child has it already.
            let is_for_us_alone = info.si_code != libc::SI_KERNEL;
            // Until the child is reaped, its ID is still its own. It may have exited.
            if let (true, None, Some(signal)) =
                (is_for_us_alone, self.status(), Signal::from_named_raw(info.si_signo))
            {
                let _ = process::kill_process(self.program, signal);
            }
        }
    }

    fn end_all(&mut self, session: &mut Session) {
        // A process may have started another just before the first SIGKILL.
        for signal in [Signal::TERM, Signal::KILL, Signal::KILL] {
            self.family.signal(signal);
            if signal == Signal::KILL && self.status().is_none() {
                let _ = process::kill_process(self.program, signal);
            }
            self.until(Some(Instant::now() + GRACE), session, Self::is_alone);
        }
    }

    /// Records how each process ended that did not end well, and gives the status of the run.
    fn account(self, session: &mut Session, timeout: Option<Duration>) -> u8 {
        let (living, status) = (self.family.living(), self.status());
        let Self { journal, reaped, program, .. } = self;
        journal.drain().for_each(|message| session.take(message));

        let (running, program) = (session.running(), program.as_raw_pid() as u32);
        let own = status.map_or(TIMED_OUT, shell_status);
        let has_failed = (own != 0 || timeout.is_some()) && !running.contains(&program);
        for pid in running.into_iter().chain(has_failed.then_some(program)) {
            let status = reaped.iter().find(|it| it.0.as_raw_pid() as u32 == pid).map(|it| it.1);
            let signal = status.and_then(WaitStatus::terminating_signal);
            let how = match (timeout, signal, status.map(shell_status)) {
                (Some(limit), ..) => {
                    format!("was ended after the timeout of {} s", limit.as_secs_f64())
                }
                (_, Some(signal), _) => {
                    let name = signal_hook::low_level::signal_name(signal).unwrap_or("unnamed");
                    format!("was ended by signal {signal} ({name})")
                }
                (.., Some(status)) if has_failed && pid == program => {
                    format!("exited with status {status}")
                }
                (.., Some(status)) => format!("ended with _exit({status}), or replaced itself"),
                _ if living.iter().any(|it| it.pid == pid) => "was still running".into(),
                _ => crate::digest::DID_NOT_FINISH.into(),
            };
            let signal = signal.or(timeout.map(|_| SIGTERM)).map(|signal| signal as u8);
            let ended = Ended { pid, time_us: now_us(), how, signal, planned: false };
            session.take(Record::Event(Event::Ended(ended)).into());
        }
        if !living.is_empty() {
            let names: Vec<_> =
                living.iter().take(5).map(|it| format!("{} {}", it.name, it.pid)).collect();
            let descendants = counted(living.len() as u64, "descendant");
            let left = Event::Left {
                pid: program,
                time_us: now_us(),
                text: format!(
                "stopped waiting for {descendants} of the program ({}), whose later findings are \
                 not counted; --linger waits longer", names.join(", ")),
            };
            session.take(Record::Event(left).into());
        }
        timeout.map_or(own, |_| TIMED_OUT)
    }
}

/// Catching a signal that `nohup` ignores would make the child stop ignoring it.
pub fn is_ignored(signal: c_int) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

fn shell_status(status: WaitStatus) -> u8 {
    status.terminating_signal().map_or(status.exit_status().unwrap_or(0), |signal| 128 + signal)
        as u8
}
