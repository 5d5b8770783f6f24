//! The files and streams that are written to. A failure here never harms the program.

use mullion_report::{json_line, Header, Severity};
use parking_lot::Mutex;
use std::fs::{File, OpenOptions};
use std::io::{self, Seek, Write};
use std::mem::ManuallyDrop;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

#[derive(Clone, PartialEq, Eq)]
pub enum Target {
    /// Standard error, or logcat on Android.
    Console,
    Stdout,
    Log(PathBuf),
    Report(PathBuf),
}

/// One for each target in the process, however many instances write to it.
pub struct Sink {
    target: Target,
    /// Never closed, since findings may come at any time up to the exit.
    file: Mutex<ManuallyDrop<File>>,
    announced: AtomicBool,
    /// Whether a report that is a stream, and so has no length, has had its header.
    streaming: AtomicBool,
    failed: AtomicBool,
}

impl Sink {
    pub fn open(target: Target) -> io::Result<&'static Self> {
        static OPEN: Mutex<Vec<&'static Sink>> = Mutex::new(Vec::new());
        let mut open = OPEN.lock();
        if let Some(sink) = open.iter().find(|sink| sink.target == target) {
            return Ok(sink);
        }
        let descriptor = match &target {
            Target::Console => libc::STDERR_FILENO,
            Target::Stdout => libc::STDOUT_FILENO,
            Target::Log(path) | Target::Report(path) => open_for_appending(path)?,
        };
        // SAFETY: the file is never dropped, so a standard stream is only borrowed.
        let file = Mutex::new(ManuallyDrop::new(unsafe { File::from_raw_fd(descriptor) }));
        let sink = Box::leak(Box::new(Self {
            target,
            file,
            announced: false.into(),
            streaming: false.into(),
            failed: false.into(),
        }));
        open.push(sink);
        Ok(sink)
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
        let mut file = self.file.lock();
        #[cfg(target_os = "android")]
        if self.target == Target::Console {
            return super::logcat::write(severity, text);
        }
        // There is nowhere to say that the log cannot be written.
        let _ = without_sigpipe(|| file.write_all(text.as_bytes()));
    }

    /// Appends a whole line or nothing, and gives the offset of its end if the report is a file.
    pub fn append_record(&self, line: &str) -> io::Result<Option<u64>> {
        let mut file = self.file.lock();
        // Other processes may share the report. Where it cannot be locked, appending still works.
        lock(&file, libc::LOCK_EX);
        let length = file
            .metadata()
            .ok()
            .filter(|metadata| metadata.is_file())
            .map(|metadata| metadata.len());
        let is_new =
            length.map_or_else(|| !self.streaming.swap(true, Relaxed), |length| length == 0);
        let text = if is_new { json_line(&Header::default()) + line } else { line.into() };
        let written = without_sigpipe(|| file.write_all(text.as_bytes()));
        if let (Err(_), Some(length)) = (&written, length) {
            let _ = file.set_len(length);
        }
        let end = length.and_then(|_| file.stream_position().ok());
        lock(&file, libc::LOCK_UN);
        written.map(|()| end)
    }

    /// Replaces the record that ends at `end` with one of the same length.
    pub fn overwrite_record(&self, end: u64, line: &str) -> io::Result<()> {
        // A descriptor that appends ignores offsets, and the path may since mean something else.
        let reopened = format!("/proc/self/fd/{}", self.file.lock().as_raw_fd());
        OpenOptions::new()
            .write(true)
            .open(reopened)?
            .write_all_at(line.as_bytes(), end - line.len() as u64)
    }
}

fn lock(file: &File, operation: i32) {
    // SAFETY: `flock` takes any descriptor.
    unsafe { libc::flock(file.as_raw_fd(), operation) };
}

fn open_for_appending(path: &Path) -> io::Result<RawFd> {
    // Opening a pipe that nobody reads would wait for ever.
    let file =
        OpenOptions::new().append(true).create(true).custom_flags(libc::O_NONBLOCK).open(path)?;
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

/// A write to a pipe whose reader has gone must not kill the program.
fn without_sigpipe(write: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    // SAFETY: the sets are initialised before use, and only this thread's mask changes, until the
    // last line restores it.
    unsafe {
        let (mut pipe, mut earlier) = (std::mem::zeroed(), std::mem::zeroed());
        libc::sigemptyset(&mut pipe);
        libc::sigaddset(&mut pipe, libc::SIGPIPE);
        libc::pthread_sigmask(libc::SIG_BLOCK, &pipe, &mut earlier);
        let result = write();
        if result.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::BrokenPipe) {
            let mut pending = std::mem::zeroed();
            if libc::sigpending(&mut pending) == 0
                && libc::sigismember(&pending, libc::SIGPIPE) == 1
            {
                libc::sigwait(&pipe, &mut 0);
            }
        }
        libc::pthread_sigmask(libc::SIG_SETMASK, &earlier, std::ptr::null_mut());
        result
    }
}
