//! Gives each event of a process an equal step. To scale, a conflict that lasts microseconds
//! would vanish in a run that lasts minutes.

use crate::report::timeline::Process;

const MOST_TICKS: usize = 7;
/// How much of the width is for the time after the history was cut, in percent.
const AFTER_CUT: f64 = 15.0;

pub struct Axis {
    /// The time of each event, in order.
    times: Vec<u64>,
    /// How many of them there are up to the cut, or in all.
    recorded: usize,
    is_cut: bool,
}

impl Axis {
    pub fn of(process: &Process) -> Self {
        let mut times = vec![process.first, process.last];
        times.extend(process.cut.into_iter().chain(process.steps.iter().map(|step| step.from)));
        for lane in &process.lanes {
            times.extend(
                lane.spans.iter().flat_map(|span| [span.from, span.to.unwrap_or(span.from)]),
            );
            times.extend(lane.marks.iter().map(|mark| mark.at));
        }
        times.sort_unstable();
        times.dedup();
        let recorded = times.partition_point(|time| process.cut.is_none_or(|cut| *time <= cut));
        Self { times, recorded, is_cut: process.cut.is_some() }
    }

    pub fn percent(&self, time: u64) -> f64 {
        let step = self.times.partition_point(|earlier| *earlier < time).min(self.times.len() - 1);
        let width = if self.is_cut { 100.0 - AFTER_CUT } else { 100.0 };
        match step.checked_sub(self.recorded) {
            None => width * (step as f64 + 0.5) / self.recorded as f64,
            Some(later) => {
                width + AFTER_CUT * (later as f64 + 0.5) / (self.times.len() - self.recorded) as f64
            }
        }
    }

    /// The style of a bar between two times.
    pub fn extent(&self, from: u64, to: u64) -> String {
        let (left, right) = (self.percent(from), self.percent(to.max(from)));
        format!("left:{left:.2}%;width:{:.2}%", right - left)
    }

    pub fn ticks(&self) -> Vec<u64> {
        let recorded =
            self.times[..self.recorded].iter().step_by(self.recorded.div_ceil(MOST_TICKS));
        recorded.copied().collect()
    }

    /// A time as its distance from the process's first record.
    pub fn time(&self, time: u64) -> String {
        match time.saturating_sub(self.times[0]) {
            us @ ..1_000_000 => format!("{:.1} ms", us as f64 / 1e3),
            us => format!("{:.3} s", us as f64 / 1e6),
        }
    }
}
