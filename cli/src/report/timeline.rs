//! Who held each window and buffer from when to when, and where the findings fall.

use mullion_report::read::Report;
use mullion_report::{Event, Finding, Holding, Object};
use std::collections::HashMap;

const RESOURCES: [&str; 3] = ["ANativeWindow", "nn::vi::NativeWindowHandle", "AHardwareBuffer"];

/// One holder's hold on a resource. Times are places in [`Timeline::moments`].
pub struct Span<'a> {
    pub holder: &'a Object,
    pub from: usize,
    pub to: usize,
    /// If not, `to` is the last that is known of its process.
    pub is_released: bool,
    /// Spans of one row do not overlap.
    pub row: usize,
}

pub struct Mark {
    /// Its place in the report's findings.
    pub finding: usize,
    pub at: usize,
}

/// An address in a process. A buffer that is allocated where a freed one was follows it in its lane.
#[derive(Default)]
pub struct Lane<'a> {
    /// `None` for the findings that concern no window or buffer.
    pub resource: Option<&'a Object>,
    pub spans: Vec<Span<'a>>,
    pub marks: Vec<Mark>,
    /// For each row, the span that is still open in it.
    rows: Vec<Option<usize>>,
}

#[derive(Default)]
pub struct Process<'a> {
    pub pid: u32,
    pub program: &'a str,
    pub has_exited: bool,
    pub lanes: Vec<Lane<'a>>,
    pub first_moment: usize,
    last_moment: usize,
    lane_of_resource: HashMap<Option<Key<'a>>, usize>,
    /// The lane in which each holder last took something.
    lane_of_holder: HashMap<Key<'a>, usize>,
}

#[derive(Default)]
pub struct Timeline<'a> {
    pub processes: Vec<Process<'a>>,
    /// The time of each record, in order.
    pub moments: Vec<u64>,
}

/// An object's identity. Its debug name may come and go.
type Key<'a> = (&'a str, &'a str);

fn key(object: &Object) -> Key<'_> {
    (&object.kind, &object.handle)
}

enum Record<'a> {
    Event(&'a Event),
    Finding(usize, &'a Finding),
}

impl Record<'_> {
    fn time_and_pid(&self) -> (u64, u32) {
        match self {
            Self::Finding(_, finding) => (finding.time_us, finding.pid),
            Self::Event(event) => (event.pid_and_time().1, event.pid_and_time().0),
        }
    }
}

impl<'a> Timeline<'a> {
    pub fn of(report: &'a Report) -> Self {
        let findings =
            report.findings.iter().enumerate().map(|(index, f)| Record::Finding(index, f));
        let mut records: Vec<_> = report.events.iter().map(Record::Event).chain(findings).collect();
        records.sort_by_key(|record| record.time_and_pid().0);

        let mut timeline = Self::default();
        let mut running = HashMap::new();
        for (now, record) in records.into_iter().enumerate() {
            let (time_us, pid) = record.time_and_pid();
            timeline.moments.push(time_us);
            // Process IDs recur too.
            if matches!(record, Record::Event(Event::Start { .. })) || !running.contains_key(&pid) {
                running.insert(pid, timeline.processes.len());
                timeline.processes.push(Process { pid, first_moment: now, ..Process::default() });
            }
            timeline.processes[running[&pid]].add(record, now);
        }
        for process in &mut timeline.processes {
            let spans = process.lanes.iter_mut().flat_map(|lane| &mut lane.spans);
            spans.filter(|span| !span.is_released).for_each(|span| span.to = process.last_moment);
        }
        timeline
    }
}

impl<'a> Process<'a> {
    fn add(&mut self, record: Record<'a>, now: usize) {
        self.last_moment = now;
        match record {
            Record::Event(Event::Start { program, .. }) => self.program = program,
            Record::Event(Event::End { .. }) => self.has_exited = true,
            Record::Event(Event::Hold(Holding { resource, holder, .. })) => {
                let lane = self.lane(Some(resource));
                self.lane_of_holder.insert(key(holder), lane);
                self.lanes[lane].hold(holder, now);
            }
            Record::Event(Event::Release(Holding { resource, holder, .. })) => {
                let lane = self.lane(Some(resource));
                self.lanes[lane].release(holder, now);
            }
            Record::Event(_) => {}
            Record::Finding(index, finding) => {
                for lane in self.lanes_of(finding) {
                    self.lanes[lane].marks.push(Mark { finding: index, at: now });
                    self.lanes[lane].learn_names(&finding.objects);
                }
            }
        }
    }

    fn lane(&mut self, resource: Option<&'a Object>) -> usize {
        *self.lane_of_resource.entry(resource.map(key)).or_insert_with(|| {
            self.lanes.push(Lane { resource, ..Lane::default() });
            self.lanes.len() - 1
        })
    }

    /// The lanes of the resources that a finding names, or else the lane of a holder that it names.
    fn lanes_of(&mut self, finding: &'a Finding) -> Vec<usize> {
        let is_resource = |object: &&Object| RESOURCES.contains(&object.kind.as_str());
        let mut lanes: Vec<_> = finding
            .objects
            .iter()
            .filter(is_resource)
            .map(|object| self.lane(Some(object)))
            .collect();
        if lanes.is_empty() {
            let held = finding.objects.iter().find_map(|object| {
                let lane = *self.lane_of_holder.get(&key(object))?;
                // After its release, the handle may be another object's.
                self.lanes[lane].open_span(object).map(|_| lane)
            });
            lanes.push(held.unwrap_or_else(|| self.lane(None)));
        }
        lanes
    }
}

impl<'a> Lane<'a> {
    pub fn row_count(&self) -> usize {
        self.rows.len().max(1)
    }

    fn open_span(&self, holder: &Object) -> Option<usize> {
        self.rows
            .iter()
            .flatten()
            .copied()
            .find(|span| key(self.spans[*span].holder) == key(holder))
    }

    fn hold(&mut self, holder: &'a Object, now: usize) {
        if self.open_span(holder).is_some() {
            return;
        }
        let row = self.rows.iter().position(Option::is_none).unwrap_or_else(|| {
            self.rows.push(None);
            self.rows.len() - 1
        });
        self.rows[row] = Some(self.spans.len());
        self.spans.push(Span { holder, from: now, to: now, is_released: false, row });
    }

    fn release(&mut self, holder: &'a Object, now: usize) {
        self.learn_names(std::slice::from_ref(holder));
        if let Some(span) = self.open_span(holder).map(|span| &mut self.spans[span]) {
            (span.to, span.is_released) = (now, true);
            self.rows[span.row] = None;
        }
    }

    /// An object is named after it is created, so its hold is recorded without the name.
    fn learn_names(&mut self, objects: &'a [Object]) {
        for object in objects.iter().filter(|object| object.name.is_some()) {
            if let Some(span) = self.open_span(object) {
                self.spans[span].holder = object;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn handles_and_process_ids_that_recur_are_told_apart() {
        let report =
            Report::from_json_lines(include_str!("../../tests/fixtures/version-1.jsonl")).unwrap();
        let timeline = Timeline::of(&report);
        let [first, second] = &timeline.processes[..] else { panic!("expected two processes") };
        assert_eq!((first.pid, first.has_exited), (second.pid, !second.has_exited));

        let spans = |lane: &Lane| -> Vec<_> {
            lane.spans
                .iter()
                .map(|s| (s.holder.name.clone(), s.from..s.to, s.row, s.is_released))
                .collect()
        };
        let marks =
            |lane: &Lane| -> Vec<_> { lane.marks.iter().map(|m| (m.finding, m.at)).collect() };
        let window = &first.lanes[0];
        let probe = Some("adapter probe".into());
        assert_eq!(
            spans(window),
            [(probe, 1..3, 0, true), (None, 4..9, 0, false), (None, 5..7, 1, true)]
        );
        assert_eq!(marks(window), [(0, 2), (1, 6)]);
        assert_eq!(spans(&second.lanes[0]), [(None, 11..11, 0, false)]);
    }
}
