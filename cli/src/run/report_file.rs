//! The report that the user asked for.
//!
//! The layer appends to it directly, so that it holds the findings even if this command is killed.
//! Their source lines are filled in when the run ends.

use anyhow::{Context, Result};
use mullion_report::read::Line;
use mullion_report::{json_line, Header, Record};
use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Seek, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

pub struct ReportFile {
    path: PathBuf,
    file: File,
    /// A pipe or a terminal cannot be read back, so only this command writes to it.
    is_stream: bool,
    failure: Option<io::Error>,
}

impl ReportFile {
    pub fn open(path: &Path, replaces: bool) -> Result<Self> {
        Self::try_open(path, replaces).with_context(|| cannot_write(path))
    }

    fn try_open(path: &Path, replaces: bool) -> io::Result<Self> {
        let is_device = ["/dev", "/proc"].iter().any(|it| path.starts_with(it))
            && !path.starts_with("/dev/shm");
        let is_stream = is_device || fs::metadata(path).is_ok_and(|found| !found.is_file());
        let mut options = File::options();
        let file =
            options.create(true).read(!is_stream).write(true).append(is_stream).open(path)?;
        // The program may change its working directory.
        let report = Self { path: std::path::absolute(path)?, file, is_stream, failure: None };
        report.locked(|file| {
            // A run that is still going on would lose its findings.
            if !is_stream && join_users(file) && replaces {
                file.set_len(0)?;
            }
            let (length, mut last) = (file.metadata()?.len(), [b'\n']);
            if length > 0 && !is_stream {
                file.read_exact_at(&mut last, length - 1)?;
            }
            match (length, last) {
                (0, _) => report.write_at_end(&json_line(&Header::default())),
                (_, [b'\n']) => Ok(()),
                _ => report.write_at_end("\n"),
            }
        })?;
        Ok(report)
    }

    /// Its path, if the layer may append to it.
    pub fn shared_path(&self) -> Option<&Path> {
        (!self.is_stream).then_some(&self.path)
    }

    pub fn append(&mut self, record: &Record) {
        let written = self.locked(|_| self.write_at_end(&json_line(record)));
        self.failure = self.failure.take().or(written.err());
    }

    /// Lets `complete` change findings where they stand, and says if any record could not be written.
    pub fn finish(self, complete: Option<&mut dyn FnMut(&mut Record) -> bool>) -> Result<()> {
        let rewritten = complete.map_or(Ok(()), |complete| self.locked(|_| self.rewrite(complete)));
        self.failure.map_or(rewritten, Err).with_context(|| cannot_write(&self.path))
    }

    /// Works under the lock that the layer takes too. Not every file can be locked.
    fn locked(&self, work: impl FnOnce(&File) -> io::Result<()>) -> io::Result<()> {
        let _ = self.file.lock();
        let result = work(&self.file);
        let _ = self.file.unlock();
        result
    }

    /// Writes all of the text or none.
    fn write_at_end(&self, text: &str) -> io::Result<()> {
        if self.is_stream {
            return (&self.file).write_all(text.as_bytes());
        }
        let length = self.file.metadata()?.len();
        let written = self.file.write_all_at(text.as_bytes(), length);
        written.inspect_err(|_| _ = self.file.set_len(length))
    }

    /// In place, since other runs may have the file open.
    fn rewrite(&self, complete: &mut dyn FnMut(&mut Record) -> bool) -> io::Result<()> {
        (&self.file).rewind()?;
        let (mut reader, mut line) = (BufReader::new(&self.file), Vec::new());
        let (mut unchanged, mut rest) = (0, Vec::new());
        while reader.read_until(b'\n', &mut line)? > 0 {
            let has_stacks = line.starts_with(br#"{"id":"#)
                || line.starts_with(br#"{"record":"hidden""#)
                || line.starts_with(br#"{"record":"site""#);
            let changed = match has_stacks.then(|| Line::parse(&String::from_utf8_lossy(&line))) {
                Some(Line::Record(mut record)) => complete(&mut record).then(|| json_line(&record)),
                _ => None,
            };
            match changed {
                Some(changed) => rest.extend(changed.as_bytes()),
                None if rest.is_empty() => unchanged += line.len() as u64,
                None => rest.extend(&line),
            }
            line.clear();
        }
        // The room is taken first, so that a full disk leaves the records as they were.
        let end = unchanged + rest.len() as u64;
        self.write_at_end(&"\n".repeat(end.saturating_sub(self.file.metadata()?.len()) as usize))?;
        self.file.write_all_at(&rest, unchanged)?;
        self.file.set_len(end)
    }
}

/// Marks the file as in use for as long as it is open, and says whether no other run uses it.
fn join_users(file: &File) -> bool {
    let lock = |kind: i32| {
        // SAFETY: all zeros is a valid `flock`, which covers the whole file, and the call only reads it.
        unsafe {
            let range = libc::flock { l_type: kind as _, ..std::mem::zeroed() };
            libc::fcntl(file.as_raw_fd(), libc::F_OFD_SETLK, &range) == 0
        }
    };
    let is_alone = lock(libc::F_WRLCK);
    // Where there are no such locks, neither call succeeds.
    !lock(libc::F_RDLCK) || is_alone
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write the report {}", path.display())
}
