//! Draws a timeline in HTML: a chart for each process, with a lane for each window and buffer.

use super::markup::line;
use super::timeline::{Lane, Process, Span, Timeline};
use mullion_report::read::Report;
use mullion_report::Object;
use std::collections::BTreeSet;
use std::fmt::{self, Formatter};

/// A decoder goes through thousands of buffers, which must not bury the findings. Past this many
/// lanes of a process, those without a finding are folded away.
const OPEN_LANES: usize = 4;
const MOST_FOLDED_LANES: usize = 200;
const MOST_TICKS: usize = 8;
/// Beyond this many steps a chart grows wider than the page, and scrolls.
const STEPS_PER_PAGE: usize = 100;
const MOST_PAGES: usize = 40;

pub fn write_timeline(f: &mut Formatter<'_>, report: &Report) -> fmt::Result {
    let timeline = Timeline::of(report);
    if timeline.processes.iter().all(|process| process.lanes.is_empty()) {
        return Ok(());
    }
    for process in timeline.processes.iter().filter(|process| !process.lanes.is_empty()) {
        write_process(f, process)?;
        let mut lanes: Vec<_> = process.lanes.iter().collect();
        let is_buffer = |lane: &Lane| lane.resource.is_some_and(|it| it.kind == "AHardwareBuffer");
        lanes.sort_by_key(|lane| (lane.marks.is_empty(), is_buffer(lane)));
        let marked = lanes.partition_point(|lane| !lane.marks.is_empty());
        let (open, rest) = lanes.split_at(marked.max(OPEN_LANES).min(lanes.len()));
        let axis = |lanes| Axis::new(&timeline.moments, process.first_moment, lanes);
        write_chart(f, report, open, &axis(open))?;
        if !rest.is_empty() {
            let folded = &rest[..rest.len().min(MOST_FOLDED_LANES)];
            write!(f, "<details><summary>{} more without a finding", rest.len())?;
            if folded.len() < rest.len() {
                write!(f, ", of which the first {} are drawn", folded.len())?;
            }
            writeln!(f, "</summary>")?;
            write_chart(f, report, folded, &axis(folded))?;
            writeln!(f, "</details>")?;
        }
    }
    write!(f, r#"<p class="legend">A bar is a holder; an arrow end means that it never let go. "#)?;
    writeln!(
        f,
        "A number is a finding. Events are evenly spaced, whatever the time between them.</p>"
    )
}

fn write_chart(
    f: &mut Formatter<'_>,
    report: &Report,
    lanes: &[&Lane],
    axis: &Axis,
) -> fmt::Result {
    let pages = axis.steps.len().div_ceil(STEPS_PER_PAGE).clamp(1, MOST_PAGES);
    writeln!(f, r#"<div class="scroll"><div class="timeline" style="width:{pages}00%">"#)?;
    lanes.iter().try_for_each(|lane| write_lane(f, report, lane, axis))?;
    write!(f, r#"<div class="lane axis"><div class="label"></div><div class="track">"#)?;
    for moment in axis.steps.iter().step_by(axis.steps.len().div_ceil(MOST_TICKS * pages).max(1)) {
        write!(
            f,
            r#"<span style="left:{:.3}%">{}</span>"#,
            axis.percent(*moment),
            axis.time(*moment)
        )?;
    }
    writeln!(f, "</div></div>\n</div></div>")
}

fn write_process(f: &mut Formatter<'_>, process: &Process) -> fmt::Result {
    let name = process.program.rsplit('/').next().unwrap_or_default();
    write!(f, r#"<h2 class="process">{} <small>"#, line(name))?;
    if process.pid != 0 {
        write!(f, "process {}", process.pid)?;
    }
    if !name.is_empty() && !process.has_exited {
        write!(f, ", no exit recorded")?;
    }
    writeln!(f, "</small></h2>")
}

fn write_lane(f: &mut Formatter<'_>, report: &Report, lane: &Lane, axis: &Axis) -> fmt::Result {
    let label = lane.resource.map_or("No window or buffer".into(), describe);
    writeln!(f, r#"<div class="lane"><div class="label">{}</div>"#, line(&label))?;
    writeln!(f, r#"<div class="track" style="--rows:{}">"#, lane.row_count())?;
    lane.spans.iter().try_for_each(|span| write_span(f, span, axis))?;
    for mark in &lane.marks {
        let (finding, number) = (&report.findings[mark.finding], mark.finding + 1);
        let title = format!("{} at {}: {}", finding.id, axis.time(mark.at), finding.message);
        writeln!(
            f,
            r##"<a class="mark {}" href="#finding-{number}" style="left:{:.3}%" title="{}"><b>{number}</b></a>"##,
            finding.severity.name(),
            axis.percent(mark.at),
            line(&title),
        )?;
    }
    writeln!(f, "</div></div>")
}

fn write_span(f: &mut Formatter<'_>, span: &Span, axis: &Axis) -> fmt::Result {
    let kind = match span.holder.kind.as_str() {
        "VkSwapchainKHR" | "XrSwapchain" => "swapchain",
        "VkDeviceMemory" => "memory",
        "export" => "export",
        _ => "surface",
    };
    let (open, end) = match span.is_released {
        true => ("", format!("to {}", axis.time(span.to))),
        false => (" open", "and never released".into()),
    };
    let (left, right) = (axis.percent(span.from), axis.percent(span.to));
    let holder = describe(span.holder);
    writeln!(
        f,
        r#"<div class="span {kind}{open}" style="left:{left:.3}%;width:{:.3}%;--row:{}" title="{holder}, from {from} {end}">{holder}</div>"#,
        right - left,
        span.row,
        holder = line(&holder),
        from = axis.time(span.from),
    )
}

fn describe(object: &Object) -> String {
    match &object.name {
        _ if object.kind == "export" => "exported to the program".into(),
        Some(name) => format!("{} \"{name}\" {}", object.kind, object.handle),
        None => format!("{} {}", object.kind, object.handle),
    }
}

/// Gives each event that is drawn an equal step. To scale, a conflict that lasts microseconds
/// would vanish in a run that lasts minutes.
struct Axis<'a> {
    moments: &'a [u64],
    /// The moment that times are counted from.
    start: usize,
    steps: Vec<usize>,
}

impl<'a> Axis<'a> {
    fn new(moments: &'a [u64], start: usize, lanes: &[&Lane]) -> Self {
        let drawn = lanes.iter().flat_map(|lane| {
            let ends = lane.spans.iter().flat_map(|span| [span.from, span.to]);
            ends.chain(lane.marks.iter().map(|mark| mark.at))
        });
        Self { moments, start, steps: drawn.collect::<BTreeSet<_>>().into_iter().collect() }
    }

    fn percent(&self, moment: usize) -> f64 {
        let step = self.steps.partition_point(|earlier| *earlier < moment);
        100.0 * (step as f64 + 0.5) / self.steps.len() as f64
    }

    fn time(&self, moment: usize) -> String {
        match self.moments[moment] - self.moments[self.start] {
            us @ ..1_000_000 => format!("{:.1} ms", us as f64 / 1e3),
            us => format!("{:.3} s", us as f64 / 1e6),
        }
    }
}
