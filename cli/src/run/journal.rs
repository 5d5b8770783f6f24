//! The command's end of the pipe through which a run's processes report.

use crate::directories;
use anyhow::{Context, Result};
use mullion_report::read::Line;
use mullion_report::{journal, now_us, Event, Gap, Record};
use rustix::fs::{mkfifoat, Mode, CWD};
use std::fs::File;
use std::io::{BufRead, BufReader, Write};
use std::path::PathBuf;
use std::process::Command;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Duration;
use tempfile::TempDir;

/// With this many records waiting, the program has to wait too.
const MOST_WAITING: usize = 50_000;
/// What the command writes into the pipe to find the end of what the run wrote.
const LAST_LINE: &str = "closed";

pub struct Journal {
    directory: TempDir,
    pipe: File,
    messages: Receiver<Message>,
}

pub struct Message {
    pub record: Record,
    /// Whether its writer has put it into the run's report.
    pub is_kept: bool,
    /// Whether its writer has logged it, or the settings say that nobody should.
    pub is_quiet: bool,
}

impl From<Record> for Message {
    fn from(record: Record) -> Self {
        Self { record, is_kept: false, is_quiet: false }
    }
}

impl Journal {
    pub fn open() -> Result<Self> {
        let places = [std::env::temp_dir()].into_iter().chain(directories::cache());
        let mut attempts = places.chain(["/dev/shm".into()]).map(Self::open_in);
        let first = attempts.next().context("there is no temporary directory")?;
        first
            .or_else(|error| attempts.find_map(Result::ok).ok_or(error))
            .context("cannot create a temporary file; set TMPDIR to a writable directory")
    }

    fn open_in(parent: PathBuf) -> Result<Self> {
        // The program may change its working directory.
        let directory = TempDir::with_prefix_in("mullion-run-", std::path::absolute(parent)?)?;
        let path = directory.path().join("journal");
        mkfifoat(CWD, &path, Mode::RUSR | Mode::WUSR)?;
        // Being a writer itself, the command sees no end of file between two processes.
        let pipe = File::options().read(true).write(true).open(&path)?;
        let (sender, messages) = mpsc::sync_channel(MOST_WAITING);
        let reader = pipe.try_clone()?;
        std::thread::Builder::new().spawn(move || relay(reader, &sender))?;
        Ok(Self { directory, pipe, messages })
    }

    /// Has the command's process, and all that it starts, report here.
    pub fn attach(&self, command: &mut Command) {
        command.env(journal::VARIABLE, self.directory.path().join("journal"));
        command.env_remove(journal::REPORT_VARIABLE);
    }

    /// The next message, if one comes in time.
    pub fn next(&self, wait: Duration) -> Option<Message> {
        self.messages.recv_timeout(wait).ok()
    }

    /// All that has been written and not yet taken.
    pub fn drain(self) -> impl Iterator<Item = Message> {
        let Self { directory, mut pipe, messages } = self;
        drop(directory);
        // The pipe may be full until the caller has taken some messages.
        std::thread::spawn(move || pipe.write_all(format!("\n{LAST_LINE}\n").as_bytes()));
        messages.into_iter()
    }
}

fn relay(pipe: File, sender: &SyncSender<Message>) {
    for line in BufReader::new(pipe).split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        if line == LAST_LINE {
            return;
        }
        if messages(&line).into_iter().any(|message| sender.send(message).is_err()) {
            return;
        }
    }
}

fn messages(line: &str) -> Vec<Message> {
    let after_kept = line.strip_prefix(journal::KEPT);
    let after_quiet = after_kept.unwrap_or(line).strip_prefix(journal::QUIET);
    let (is_kept, is_quiet) = (after_kept.is_some(), after_quiet.is_some());
    match Line::parse(after_quiet.or(after_kept).unwrap_or(line)) {
        Line::Record(record) => vec![Message { record, is_kept, is_quiet }],
        Line::Damaged(rest) if !line.is_empty() => {
            let text = "a process ended while it was writing a record, which is lost".into();
            let gap = Record::Event(Event::Gap(Gap { time_us: now_us(), text, ..Gap::default() }));
            [gap].into_iter().chain(rest).map(Message::from).collect()
        }
        _ => Vec::new(),
    }
}
