//! The files and streams that are written to. A failure here never harms the program.

use mullion_report::{json_line, Header, Severity};
use parking_lot::{Mutex, MutexGuard};
use std::fs::{File, OpenOptions};
use std::io::{self, Seek, Write};
use std::mem::ManuallyDrop;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Clone, PartialEq, Eq)]
pub enum Target {
    /// Standard error, or logcat on Android.
    Console,
    Stdout,
    Log(PathBuf),
    Report(PathBuf),
    /// The command's pipe.
    Journal(PathBuf),
}

/// One for each target in the process, however many instances write to it.
pub struct Sink {
    target: Target,
    /// Where to open it again, whatever the working directory is by then.
    path: Option<PathBuf>,
    opened: Mutex<Opened>,
    announced: AtomicBool,
    /// Whether a report that is a stream, and so has no length, has had its header.
    streaming: AtomicBool,
    failed: AtomicBool,
}

struct Opened {
    /// Never closed: findings may come up to the exit, and the number may be the program's by now.
    file: ManuallyDrop<File>,
    identity: Option<Identity>,
}

/// The process, device and inode. A forked child needs a descriptor of its own, since a lock
/// does not keep apart those who share one.
type Identity = (u32, u64, u64);

impl Opened {
    fn new(descriptor: RawFd) -> Self {
        // SAFETY: the file is never dropped, so a descriptor that is not the layer's is only borrowed.
        let file = ManuallyDrop::new(unsafe { File::from_raw_fd(descriptor) });
        Self { identity: identity(&file), file }
    }
}

fn identity(file: &File) -> Option<Identity> {
    file.metadata().ok().map(|found| (std::process::id(), found.dev(), found.ino()))
}

impl Sink {
    pub fn open(target: Target) -> io::Result<&'static Self> {
        static OPEN: Mutex<Vec<&'static Sink>> = Mutex::new(Vec::new());
        let mut open = OPEN.lock();
        if let Some(sink) = open.iter().find(|sink| sink.target == target) {
            return Ok(sink);
        }
        let (descriptor, path) = match &target {
            Target::Console => (libc::STDERR_FILENO, None),
            Target::Stdout => (libc::STDOUT_FILENO, None),
            Target::Log(path) | Target::Report(path) | Target::Journal(path) => {
                let absolute = std::path::absolute(path).unwrap_or_else(|_| path.clone());
                (open_for_appending(path, &target)?, Some(absolute))
            }
        };
        let sink = Box::leak(Box::new(Self {
            target,
            path,
            opened: Mutex::new(Opened::new(descriptor)),
            announced: false.into(),
            streaming: false.into(),
            failed: false.into(),
        }));
        open.push(sink);
        Ok(sink)
    }

    /// The file, opened again if the program has closed the descriptor or reused its number.
    fn own_file(&self) -> io::Result<MutexGuard<'_, Opened>> {
        let mut opened = self.opened.lock();
        if let Some(path) = self.path.as_ref().filter(|_| identity(&opened.file) != opened.identity)
        {
            *opened = Opened::new(open_for_appending(path, &self.target)?);
        }
        Ok(opened)
    }

    /// `true` the first time only.
    pub fn needs_announcement(&self) -> bool {
        !self.announced.swap(true, Relaxed)
    }

    /// `true` the first time only.
    pub fn first_failure(&self) -> bool {
        !self.failed.swap(true, Relaxed)
    }

    #[cfg_attr(not(target_os = "android"), expect(unused_variables))]
    pub fn log(&self, severity: Severity, text: &str) {
        // There is nowhere to say that the log cannot be written.
        let Ok(mut opened) = self.own_file() else { return };
        #[cfg(target_os = "android")]
        if self.target == Target::Console {
            return super::logcat::write(severity, text);
        }
        let _ = without_signals(|| opened.file.write_all(text.as_bytes()));
    }

    /// Appends a whole line or nothing, and gives the offset of its end if the report is a file.
    pub fn append_record(&self, line: &str) -> io::Result<Option<u64>> {
        let mut opened = self.own_file()?;
        let file = &mut *opened.file;
        // Other processes may share the report. Where it cannot be locked, appending still works.
        lock(file, libc::LOCK_EX);
        let length = file.metadata().ok().filter(|found| found.is_file()).map(|found| found.len());
        let needs_header = matches!(self.target, Target::Report(_))
            && length.map_or_else(|| !self.streaming.swap(true, Relaxed), |length| length == 0);
        let text = if needs_header { json_line(&Header::default()) + line } else { line.into() };
        let written = without_signals(|| file.write_all(text.as_bytes()));
        if let (Err(_), Some(length)) = (&written, length) {
            let _ = file.set_len(length);
        }
        let end = length.and_then(|_| file.stream_position().ok());
        lock(file, libc::LOCK_UN);
        written.map(|()| end)
    }

    /// Replaces the record `old`, if it still ends at `end`, with one of the same length.
    pub fn overwrite_record(&self, end: u64, old: &str, new: &str) -> io::Result<()> {
        // A descriptor that appends ignores offsets, and the path may since mean something else.
        let reopened = format!("/proc/self/fd/{}", self.own_file()?.file.as_raw_fd());
        let file = OpenOptions::new().read(true).write(true).open(reopened)?;
        lock(&file, libc::LOCK_EX);
        let (start, mut found) = (end - old.len() as u64, vec![0; old.len()]);
        let written = file.read_exact_at(&mut found, start).and_then(|()| {
            file.write_all_at(if found == old.as_bytes() { new.as_bytes() } else { &[] }, start)
        });
        lock(&file, libc::LOCK_UN);
        written
    }
}

fn lock(file: &File, operation: i32) {
    // SAFETY: `flock` takes any descriptor, and touches no memory.
    while unsafe { libc::flock(file.as_raw_fd(), operation) } != 0
        && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
    {}
}

fn open_for_appending(path: &Path, target: &Target) -> io::Result<RawFd> {
    let mut options = OpenOptions::new();
    // Opening a pipe that nobody reads would wait for ever.
    options.append(true).custom_flags(libc::O_NONBLOCK);
    let file = options.create(!matches!(target, Target::Journal(_))).open(path)?;
    // SAFETY: both calls act on the descriptor just opened. The copy is above the standard
    // streams, whose numbers the file would take over if the program has closed them.
    let copy = unsafe {
        libc::fcntl(file.as_raw_fd(), libc::F_SETFL, libc::O_APPEND);
        libc::fcntl(file.as_raw_fd(), libc::F_DUPFD_CLOEXEC, 3)
    };
    if copy < 0 {
        return Err(io::Error::last_os_error());
    }
    Ok(copy)
}

/// A pipe whose reader has gone, or a file at its size limit, must not kill the program.
fn without_signals(write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    // SAFETY: the sets are initialised before use, and only this thread's mask changes, until the
    // last line restores it.
    unsafe {
        let set_of = |signals: &[i32]| {
            let mut set = std::mem::zeroed();
            libc::sigemptyset(&mut set);
            for signal in signals {
                libc::sigaddset(&mut set, *signal);
            }
            set
        };
        let (mut earlier, mut pending) = (set_of(&[]), set_of(&[]));
        libc::pthread_sigmask(
            libc::SIG_BLOCK,
            &set_of(&[libc::SIGPIPE, libc::SIGXFSZ]),
            &mut earlier,
        );
        let result = write();
        let raised = match result.as_ref().map_err(io::Error::raw_os_error) {
            Err(Some(libc::EPIPE)) => Some(libc::SIGPIPE),
            Err(Some(libc::EFBIG)) => Some(libc::SIGXFSZ),
            _ => None,
        };
        if let Some(signal) = raised {
            if libc::sigpending(&mut pending) == 0 && libc::sigismember(&pending, signal) == 1 {
                libc::sigwait(&set_of(&[signal]), &mut 0);
            }
        }
        libc::pthread_sigmask(libc::SIG_SETMASK, &earlier, std::ptr::null_mut());
        result
    }
}
