//! Who held each window and buffer from when to when, and where the findings and steps fall.

use crate::symbols::Symbolizer;
use mullion_report::{Event, Finding, Holding, Object, Record, Site};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap};
use std::hash::{BuildHasher, RandomState};

/// How the layer's notice begins when it stops recording who holds what.
pub const HISTORY_CUT: &str = "the history of holders ends here";

pub const BUFFER: &str = "AHardwareBuffer";
const RESOURCES: [&str; 3] = ["ANativeWindow", "nn::vi::NativeWindowHandle", BUFFER];

/// About how much memory the history may take, and how much the pictures.
const HISTORY_BYTES: usize = 32 << 20;
const PICTURE_BYTES: usize = 12 << 20;
const MOST_PROCESSES: usize = 500;
const MOST_STEPS: usize = 200;
/// How often one finding is marked in one process, and how many marks there are in all.
const MOST_REPEATS: usize = 10;
const MOST_MARKS: usize = 20_000;

/// One holder's hold on a resource.
pub struct Span {
    pub holder: Object,
    pub from: u64,
    pub to: Option<u64>,
    /// Spans of one row do not overlap.
    pub row: usize,
    /// Its number among the process's sites.
    pub site: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Mark {
    /// Its place among the digest's entries.
    pub entry: usize,
    pub at: u64,
}

/// The life of one window or buffer. Another at the same address gets another lane.
#[derive(Default)]
pub struct Lane {
    /// `None` for the findings that concern no window or buffer.
    pub resource: Option<Object>,
    pub spans: Vec<Span>,
    pub marks: Vec<Mark>,
    pub rows: usize,
    serial: Option<u64>,
    free_rows: BinaryHeap<Reverse<usize>>,
}

pub struct Step {
    pub text: String,
    pub from: u64,
    pub picture: Option<String>,
}

#[derive(Default)]
pub struct Process {
    pub pid: u32,
    pub program: String,
    pub scenario: Option<String>,
    /// Whether it got to the checks at exit.
    pub has_exited: bool,
    /// How it ended, if not by exiting.
    pub ending: Option<String>,
    /// From when on it is not known who holds what.
    pub cut: Option<u64>,
    pub first: u64,
    pub last: u64,
    pub lanes: Vec<Lane>,
    pub steps: Vec<Step>,
    pub sites: HashMap<u32, Site>,
    hasher: RandomState,
    /// The latest lane at each address.
    lane_of_resource: HashMap<u64, usize>,
    /// The lane in which each holder holds something. After its release, a handle may be another's.
    lane_of_holder: HashMap<u64, usize>,
    /// By lane and holder, the spans that have not ended.
    open: HashMap<(usize, u64), usize>,
    repeats: HashMap<usize, usize>,
    has_started: bool,
}

#[derive(Default)]
pub struct Timeline {
    pub processes: Vec<Process>,
    /// Whether there were more processes than are drawn.
    pub is_partial: bool,
    running: HashMap<u32, usize>,
    history_bytes: usize,
    picture_bytes: usize,
    marks: usize,
}

impl Timeline {
    /// `entry` is the place of a finding among the digest's entries.
    pub fn add(&mut self, record: Record, entry: Option<usize>) {
        let (pid, now) = record.pid_and_time();
        let is_start = matches!(record, Record::Event(Event::Start { .. }));
        let Some(index) = self.process(pid, now, is_start) else { return };
        let process = &mut self.processes[index];
        (process.first, process.last) = (process.first.min(now), process.last.max(now));
        let has_room = self.history_bytes < HISTORY_BYTES;
        let event = match (record, entry) {
            (Record::Event(Event::Hidden { finding, .. }), Some(entry)) => {
                return self.add(Record::Finding(*finding), Some(entry))
            }
            (Record::Finding(finding), Some(entry)) if self.marks < MOST_MARKS => {
                self.marks += process.mark(&finding, entry);
                return;
            }
            (Record::Finding(_), _) => return,
            (Record::Event(event), _) => event,
        };
        match event {
            Event::Start { program, .. } => {
                (process.program, process.has_started) = (program, true)
            }
            Event::End { .. } => process.has_exited = true,
            Event::Ended(ended) => process.ending = Some(ended.how),
            Event::Hold(_) | Event::Release(_) if process.cut.is_some() => {}
            Event::Hold(holding) if has_room => {
                self.history_bytes +=
                    600 + text_size(&holding.resource) + text_size(&holding.holder);
                process.hold(holding);
            }
            Event::Hold(_) => process.cut = Some(now),
            Event::Release(holding) => process.release(&holding),
            Event::Notice { text, .. } if text.starts_with(HISTORY_CUT) => {
                _ = process.cut.get_or_insert(now)
            }
            Event::Site { number, site, .. } if self.history_bytes < HISTORY_BYTES + (4 << 20) => {
                self.history_bytes += 100 + 400 * site.frames.len();
                process.sites.insert(number, site);
            }
            Event::Step(step) if process.steps.len() < MOST_STEPS => {
                process.scenario = Some(step.scenario);
                process.steps.push(Step { text: step.step, from: now, picture: None });
            }
            Event::Screenshot { png, .. } if self.picture_bytes < PICTURE_BYTES => {
                let is_base64 =
                    png.bytes().all(|it| it.is_ascii_alphanumeric() || b"+/=".contains(&it));
                if let Some(step) = process.steps.last_mut().filter(|_| is_base64) {
                    self.picture_bytes += png.len();
                    step.picture = Some(png);
                }
            }
            _ => {}
        }
    }

    /// Process IDs recur too. An app's steps begin before the layer does.
    fn process(&mut self, pid: u32, now: u64, is_start: bool) -> Option<usize> {
        let known = self.running.get(&pid).copied();
        let known = known.filter(|index| !(is_start && self.processes[*index].has_started));
        if known.is_none() {
            self.running.remove(&pid);
            self.is_partial |= self.processes.len() >= MOST_PROCESSES;
            if self.is_partial {
                return None;
            }
            self.running.insert(pid, self.processes.len());
            self.processes.push(Process { pid, first: now, ..Process::default() });
        }
        known.or(Some(self.processes.len() - 1))
    }

    /// Ends one input.
    pub fn close(&mut self) {
        self.running.clear();
    }

    pub fn symbolize(&mut self, symbolizer: &mut Symbolizer) {
        let sites = self.processes.iter_mut().flat_map(|process| process.sites.values_mut());
        sites.for_each(|site| symbolizer.symbolize(std::slice::from_mut(site)));
    }
}

fn text_size(object: &Object) -> usize {
    object.kind.len() + object.handle.len() + object.name.as_ref().map_or(0, String::len)
}

impl Process {
    /// An object's address. Its debug name may come and go.
    fn key(&self, object: &Object) -> u64 {
        self.hasher.hash_one((&object.kind, &object.handle))
    }

    /// The latest lane at a resource's address, unless that `is_another`'s.
    fn lane(&mut self, resource: Option<&Object>, is_another: impl Fn(&Lane) -> bool) -> usize {
        let key = resource.map_or(0, |resource| self.key(resource));
        let latest = self.lane_of_resource.get(&key).copied();
        latest.filter(|lane| !is_another(&self.lanes[*lane])).unwrap_or_else(|| {
            self.lane_of_resource.insert(key, self.lanes.len());
            self.lanes.push(Lane { resource: resource.cloned(), ..Lane::default() });
            self.lanes.len() - 1
        })
    }

    fn hold(&mut self, Holding { time_us, resource, holder, serial, site, .. }: Holding) {
        // Without serial numbers, a buffer that everyone has let go of is taken to be gone.
        let index = self.lane(Some(&resource), |lane| match lane.serial.zip(serial) {
            Some((earlier, serial)) => earlier != serial,
            None => resource.kind == BUFFER && lane.rows > 0 && lane.free_rows.len() == lane.rows,
        });
        let key = self.key(&holder);
        let lane = &mut self.lanes[index];
        lane.serial = serial.or(lane.serial);
        if self.open.contains_key(&(index, key)) {
            return;
        }
        let row = lane.free_rows.pop().map_or(lane.rows, |row| row.0);
        lane.rows = lane.rows.max(row + 1);
        self.lane_of_holder.insert(key, index);
        self.open.insert((index, key), lane.spans.len());
        if lane.spans.len() < 4 {
            // Most lanes have one span, for which a vector would make room for four.
            lane.spans.reserve_exact(1);
        }
        lane.spans.push(Span { holder, from: time_us, to: None, row, site });
    }

    fn release(&mut self, holding: &Holding) {
        let Some(&index) = self.lane_of_resource.get(&self.key(&holding.resource)) else { return };
        let key = self.key(&holding.holder);
        self.learn_name(index, &holding.holder);
        if let Some(span) = self.open.remove(&(index, key)) {
            self.lane_of_holder.remove(&key);
            let lane = &mut self.lanes[index];
            let span = &mut lane.spans[span];
            span.to = Some(holding.time_us.max(span.from));
            lane.free_rows.push(Reverse(span.row));
        }
    }

    /// Marks a finding in the lanes of the resources that it names, or else in that of a holder
    /// that it names. Gives the number of marks.
    fn mark(&mut self, finding: &Finding, entry: usize) -> usize {
        let repeats = self.repeats.entry(entry).or_default();
        *repeats += 1;
        if *repeats > MOST_REPEATS {
            return 0;
        }
        let objects = &finding.objects[..finding.objects.len().min(32)];
        let resources = objects.iter().filter(|object| RESOURCES.contains(&&*object.kind));
        let mut lanes: Vec<_> =
            resources.map(|object| self.lane(Some(object), |_| false)).collect();
        if lanes.is_empty() {
            let held =
                objects.iter().find_map(|it| self.lane_of_holder.get(&self.key(it))).copied();
            lanes.push(held.unwrap_or_else(|| self.lane(None, |_| false)));
        }
        for &lane in &lanes {
            self.lanes[lane].marks.push(Mark { entry, at: finding.time_us });
            objects.iter().for_each(|object| self.learn_name(lane, object));
        }
        lanes.len()
    }

    /// An object is named after it is created, so its hold is recorded without the name.
    fn learn_name(&mut self, lane: usize, object: &Object) {
        if let Some((name, span)) =
            object.name.as_ref().zip(self.open.get(&(lane, self.key(object))))
        {
            self.lanes[lane].spans[*span].holder.name = Some(name.chars().take(200).collect());
        }
    }
}
