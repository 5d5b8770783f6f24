//! One self-contained page. It has no script, and its policy lets it load nothing.

use super::markup::{line, Escaped};
use super::timeline::{Lane, Process, Span, Timeline};
use crate::summary::Summary;
use crate::verdict;
use mullion_report::read::Report;
use mullion_report::{Event, Object};
use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

/// A decoder goes through thousands of buffers. Lanes with findings are the last to be left out.
const MOST_LANES: usize = 200;
const MOST_TICKS: usize = 8;
/// Beyond this many steps the timeline grows wider than the page, and scrolls.
const STEPS_PER_PAGE: usize = 100;
const MOST_PAGES: usize = 40;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">"#;

pub struct Page<'a>(pub &'a Report);

impl Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let report = self.0;
        let summary = Summary::of(report);
        let headline =
            if report.layer_ran() { summary.headline() } else { super::NEVER_ACTIVE.into() };
        writeln!(f, "{HEAD}\n<title>Mullion: {headline}</title>")?;
        writeln!(f, "<style>\n{}</style>\n<h1>Mullion: {headline}</h1>", include_str!("page.css"))?;
        let notices = report.events.iter().filter_map(|event| match event {
            Event::Notice { text, .. } => Some(text.clone()),
            _ => None,
        });
        for notice in notices.chain(verdict::damage(report)).collect::<BTreeSet<_>>() {
            writeln!(f, r#"<p class="notice">{}</p>"#, line(&notice))?;
        }
        write_timeline(f, report)?;
        write_findings(f, report, &summary)?;
        writeln!(f, "</html>")
    }
}

fn write_findings(f: &mut Formatter<'_>, report: &Report, summary: &Summary) -> fmt::Result {
    if report.findings.is_empty() {
        return Ok(());
    }
    writeln!(f, "<h2>Findings</h2>\n<table>")?;
    for group in &summary.groups {
        let (severity, count, id) = (group.severity.name(), group.count(), line(group.id));
        write!(
            f,
            r#"<tr class="{severity}"><td>{count} &times;<td><b>{severity}</b><td><code>{id}</code>"#
        )?;
        match group.hidden {
            0 => writeln!(f),
            hidden => writeln!(f, " ({hidden} hidden by the duplicate limit)"),
        }?;
    }
    writeln!(f, "</table>")?;
    for (number, finding) in (1..).zip(&report.findings) {
        let text = finding.to_string();
        let (_, details) = text.split_once('\n').unwrap_or_default();
        writeln!(f, r#"<section id="finding-{number}" class="{}">"#, finding.severity.name())?;
        writeln!(f, "<h3><b>{number}</b> {} in {}</h3>", line(&finding.id), line(&finding.call))?;
        writeln!(
            f,
            "<p>{}</p>\n<pre>{}</pre>\n</section>",
            line(&finding.message),
            Escaped(details)
        )?;
    }
    Ok(())
}

fn write_timeline(f: &mut Formatter<'_>, report: &Report) -> fmt::Result {
    let timeline = Timeline::of(report);
    let mut lanes: Vec<_> = (timeline.processes.iter())
        .flat_map(|process| process.lanes.iter().map(move |lane| (process, lane)))
        .enumerate()
        .collect();
    let left_out = lanes.len().saturating_sub(MOST_LANES);
    lanes.sort_by_key(|(_, (_, lane))| lane.marks.is_empty());
    lanes.truncate(MOST_LANES);
    lanes.sort_by_key(|(order, _)| *order);
    let lanes: Vec<_> = lanes.into_iter().map(|(_, lane)| lane).collect();
    if lanes.is_empty() {
        return Ok(());
    }

    let axis = Axis::new(&timeline.moments, lanes.iter().map(|(_, lane)| *lane));
    let pages = axis.steps.len().div_ceil(STEPS_PER_PAGE).clamp(1, MOST_PAGES);
    writeln!(f, r#"<div class="scroll"><div class="timeline" style="width:{pages}00%">"#)?;
    for group in lanes.chunk_by(|a, b| std::ptr::eq(a.0, b.0)) {
        write_process(f, group[0].0)?;
        group.iter().try_for_each(|(_, lane)| write_lane(f, report, lane, &axis))?;
    }
    write!(f, r#"<div class="lane axis"><div class="label"></div><div class="track">"#)?;
    for moment in axis.steps.iter().step_by(axis.steps.len().div_ceil(MOST_TICKS * pages).max(1)) {
        write!(
            f,
            r#"<span style="left:{:.3}%">{}</span>"#,
            axis.percent(*moment),
            axis.time(*moment)
        )?;
    }
    writeln!(f, "</div></div>\n</div></div>")?;
    write!(f, r#"<p class="legend">A bar is a holder; an arrow end means that it never let go. "#)?;
    write!(f, "A number is a finding. Events are evenly spaced, whatever the time between them.")?;
    if left_out > 0 {
        write!(f, " {left_out} more lanes are left out.")?;
    }
    writeln!(f, "</p>")
}

fn write_process(f: &mut Formatter<'_>, process: &Process) -> fmt::Result {
    let name = process.program.rsplit('/').next().unwrap_or_default();
    write!(f, r#"<h2><span>{} <small>"#, line(name))?;
    if process.pid != 0 {
        write!(f, "process {}", process.pid)?;
    }
    if !name.is_empty() && !process.has_exited {
        write!(f, ", no exit recorded")?;
    }
    writeln!(f, "</small></span></h2>")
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
    steps: Vec<usize>,
}

impl<'a> Axis<'a> {
    fn new(moments: &'a [u64], lanes: impl Iterator<Item = &'a Lane<'a>>) -> Self {
        let drawn = lanes.flat_map(|lane| {
            let ends = lane.spans.iter().flat_map(|span| [span.from, span.to]);
            ends.chain(lane.marks.iter().map(|mark| mark.at))
        });
        Self { moments, steps: drawn.collect::<BTreeSet<_>>().into_iter().collect() }
    }

    fn percent(&self, moment: usize) -> f64 {
        let step = self.steps.partition_point(|earlier| *earlier < moment);
        100.0 * (step as f64 + 0.5) / self.steps.len() as f64
    }

    fn time(&self, moment: usize) -> String {
        match self.moments[moment] - self.moments[0] {
            us @ ..1_000_000 => format!("{:.1} ms", us as f64 / 1e3),
            us => format!("{:.3} s", us as f64 / 1e6),
        }
    }
}
