//! Trace-event JSON, which Perfetto opens: a slice for each hold and step, a mark for each finding.

use super::timeline::HISTORY_CUT;
use crate::code;
use crate::digest::{Digest, Entry, Summary};
use crate::present::paths::Paths;
use anyhow::Context;
use mullion_report::text::Plain;
use mullion_report::{Event, Finding, Holding, Object, Record};
use serde::Serialize;
use std::collections::{hash_map, HashMap};
use std::fs::File;
use std::hash::{BuildHasher, RandomState};
use std::io::{self, BufWriter, Seek, Write};

const MOST_NAMES: usize = 1_000;
const MOST_PROCESSES: usize = 20_000;
/// Past this many, a slice that is never ended is left for the viewer to draw as such.
const MOST_OPEN: usize = 500_000;

pub struct Trace {
    /// The events so far. The output is not touched until all input has been read.
    spool: Spool,
    hasher: RandomState,
    paths: Paths,
    processes: HashMap<u32, Process>,
    /// The names of the slices. Perfetto puts those of one name on one track.
    names: Vec<String>,
    open: usize,
    latest_us: u64,
}

#[derive(Default)]
struct Process {
    /// By identity, the name of each hold that has not ended.
    holds: HashMap<u64, u16>,
    step: Option<(u64, String)>,
    latest_us: u64,
}

struct Spool {
    file: BufWriter<File>,
    failure: Option<io::Error>,
}

#[derive(Clone, Copy, Default, Serialize)]
struct TraceEvent<'a> {
    ph: &'a str,
    name: &'a str,
    cat: &'a str,
    pid: u32,
    tid: u32,
    ts: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    dur: Option<u64>,
    /// The scope of an instant.
    #[serde(skip_serializing_if = "Option::is_none")]
    s: Option<&'a str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    id2: Option<LocalId<'a>>,
}

#[derive(Clone, Copy, Serialize)]
struct LocalId<'a> {
    local: &'a str,
}

impl Spool {
    fn write(&mut self, event: TraceEvent, arguments: &[(&str, &str)]) {
        struct Arguments<'a>(&'a [(&'a str, &'a str)]);
        impl Serialize for Arguments<'_> {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                let given = self.0.iter().filter(|(_, value)| !value.is_empty());
                serializer.collect_map(given.map(|(key, value)| (key, plain(value))))
            }
        }
        #[derive(Serialize)]
        struct Whole<'a> {
            #[serde(flatten)]
            event: TraceEvent<'a>,
            args: Arguments<'a>,
        }
        let event = TraceEvent { name: &plain(event.name), tid: event.pid, ..event };
        let written =
            serde_json::to_writer(&mut self.file, &Whole { event, args: Arguments(arguments) });
        let written = written.map_err(io::Error::from).and_then(|()| self.file.write_all(b",\n"));
        self.failure = self.failure.take().or(written.err());
    }

    fn instant(
        &mut self,
        name: &str,
        cat: &str,
        (pid, ts): (u32, u64),
        arguments: &[(&str, &str)],
    ) {
        self.write(
            TraceEvent { ph: "i", name, cat, pid, ts, s: Some("t"), ..TraceEvent::default() },
            arguments,
        );
    }

    fn slice(
        &mut self,
        ph: &str,
        name: &str,
        id: u64,
        (pid, ts): (u32, u64),
        arguments: &[(&str, &str)],
    ) {
        let id2 = Some(LocalId { local: &format!("{id:#x}") });
        self.write(
            TraceEvent { ph, name, cat: "hold", pid, ts, id2, ..TraceEvent::default() },
            arguments,
        );
    }

    fn end_step(&mut self, process: &mut Process, (pid, now): (u32, u64)) {
        if let Some((ts, name)) = &process.step.take() {
            let dur = Some(now.saturating_sub(*ts));
            self.write(
                TraceEvent {
                    ph: "X",
                    name,
                    cat: "step",
                    pid,
                    ts: *ts,
                    dur,
                    ..TraceEvent::default()
                },
                &[],
            );
        }
    }
}

fn plain(text: &str) -> std::borrow::Cow<'_, str> {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        text.into()
    } else {
        Plain(text).to_string().into()
    }
}

impl Trace {
    pub fn new() -> anyhow::Result<Self> {
        let file = tempfile::tempfile().context("cannot create a temporary file")?;
        Ok(Self {
            spool: Spool { file: BufWriter::with_capacity(1 << 16, file), failure: None },
            hasher: RandomState::new(),
            paths: Paths::here(),
            processes: HashMap::new(),
            names: Vec::new(),
            open: 0,
            latest_us: 0,
        })
    }

    pub fn add(&mut self, record: &Record, entry: Option<&Entry>) {
        let (pid, time_us) = record.pid_and_time();
        let at = (pid, time_us);
        if matches!(record, Record::Event(Event::Start { .. })) {
            self.end_holds(pid, "still held at the last record");
        }
        if self.processes.len() >= MOST_PROCESSES {
            self.close();
        }
        self.latest_us = self.latest_us.max(time_us);
        let process = self.processes.entry(pid).or_default();
        process.latest_us = process.latest_us.max(time_us);
        match record {
            Record::Finding(finding) => self.add_finding(finding, entry),
            Record::Event(Event::Start { program, .. }) if !program.is_empty() => {
                let event =
                    TraceEvent { ph: "M", name: "process_name", pid, ..TraceEvent::default() };
                self.spool.write(event, &[("name", code::file_name(program))]);
            }
            Record::Event(Event::Hold(holding)) => self.add_change(holding, true),
            Record::Event(Event::Release(holding)) => self.add_change(holding, false),
            Record::Event(Event::Step(step)) => {
                self.spool.end_step(process, at);
                process.step = Some((time_us, format!("{}: {}", step.scenario, step.step)));
            }
            Record::Event(Event::Notice { text, .. }) if text.starts_with(HISTORY_CUT) => {
                self.spool.instant("history cut", "notice", at, &[("text", text)]);
                self.end_holds(pid, "not known, since the history was cut here");
            }
            Record::Event(Event::Notice { text, .. }) => {
                self.spool.instant("notice", "notice", at, &[("text", text)])
            }
            Record::Event(Event::End { .. }) => self.end_holds(pid, "never released"),
            Record::Event(_) => {}
        }
    }

    fn add_finding(&mut self, finding: &Finding, entry: Option<&Entry>) {
        // The entry has the symbols. Only the first of its findings gets the long texts.
        let first = entry.filter(|entry| entry.count == 1).map(|entry| &entry.finding);
        let frame = first.and_then(|it| code::own_frame(&it.sites[code::leading_site(it)?]));
        let source = frame
            .and_then(code::source)
            .map(|(file, line)| format!("{}:{line}", self.paths.shown(file)));
        let arguments = [
            ("message", &*finding.message),
            ("call", &finding.call),
            ("source", source.as_deref().unwrap_or_default()),
            ("function", frame.and_then(|frame| frame.symbol.as_deref()).unwrap_or_default()),
            ("help", first.map_or("", |first| &first.help)),
            ("step", finding.step.as_deref().unwrap_or_default()),
            ("passes", entry.and_then(|entry| entry.standing.excuse()).unwrap_or_default()),
        ];
        self.spool.instant(
            &finding.id,
            finding.severity.name(),
            (finding.pid, finding.time_us),
            &arguments,
        );
    }

    fn add_change(&mut self, holding: &Holding, is_hold: bool) {
        let Holding { pid, time_us, resource, holder, serial, .. } = holding;
        let id =
            self.hasher.hash_one([&resource.kind, &resource.handle, &holder.kind, &holder.handle]);
        let name = format!("{} held by {}", resource.kind, holder.kind);
        let index = self.names.iter().position(|known| *known == name).unwrap_or_else(|| {
            self.names.extend((self.names.len() < MOST_NAMES).then_some(name));
            self.names.len() - 1
        });
        let holds = &mut self.processes.entry(*pid).or_default().holds;
        let debug_name = |object: &'_ Object| object.name.clone().unwrap_or_default();
        let (name, at) = (&self.names[index], (*pid, *time_us));
        if !is_hold {
            self.open -= usize::from(holds.remove(&id).is_some());
            self.spool.slice("e", name, id, at, &[("holder's name", &debug_name(holder))]);
        } else if let hash_map::Entry::Vacant(vacant) = holds.entry(id) {
            if self.open < MOST_OPEN {
                vacant.insert(index as u16);
                self.open += 1;
            }
            let serial = serial.map_or(String::new(), |serial| serial.to_string());
            let arguments = [
                ("resource", &*resource.handle),
                ("serial", &serial),
                ("holder", &holder.handle),
                ("name", &debug_name(holder)),
            ];
            self.spool.slice("b", name, id, at, &arguments);
        }
    }

    fn end_holds(&mut self, pid: u32, why: &str) {
        let Some(process) = self.processes.get_mut(&pid) else { return };
        for (id, name) in std::mem::take(&mut process.holds) {
            self.open -= 1;
            self.spool.slice(
                "e",
                &self.names[usize::from(name)],
                id,
                (pid, process.latest_us),
                &[("end", why)],
            );
        }
    }

    /// Ends what is open at the end of one input.
    pub fn close(&mut self) {
        for pid in Vec::from_iter(self.processes.keys().copied()) {
            self.end_holds(pid, "still held at the last record");
        }
        for (pid, mut process) in self.processes.drain() {
            let at = (pid, process.latest_us);
            self.spool.end_step(&mut process, at);
        }
    }

    pub fn finish(mut self, out: &mut dyn Write, digest: &Digest) -> io::Result<()> {
        for shortfall in &digest.coverage.shortfalls {
            let (gap, text) = (&shortfall.gap, crate::present::gap_text(&shortfall.gap));
            let at = (gap.pid, if gap.time_us == 0 { self.latest_us } else { gap.time_us });
            self.spool.instant("incomplete", "error", at, &[("text", &text)]);
        }
        self.spool.failure.map_or(Ok(()), Err)?;
        let mut file = self.spool.file.into_inner()?;
        // JSON allows no comma after the last event.
        file.set_len(file.metadata()?.len().saturating_sub(2))?;
        file.rewind()?;
        writeln!(out, r#"{{"traceEvents":["#)?;
        io::copy(&mut file, out)?;
        let about = serde_json::json!({"mullion": Summary(digest).headline()});
        writeln!(out, "\n],\"displayTimeUnit\":\"ms\",\"otherData\":{about}}}")
    }
}
