//! Draws a timeline in HTML: a chart for each process, with a lane for each window and buffer.

mod axis;

use super::groups::{self, Fate, Group};
use super::markup::line;
use super::timeline::{Lane, Mark, Process, Span, Timeline};
use crate::code;
use crate::digest::Entry;
use crate::present::paths::Paths;
use axis::Axis;
use mullion_report::Object;
use std::io::{Result, Write};

/// A group with more lanes than this is drawn as one, which opens to show the first of them.
const MOST_SEPARATE: usize = 3;
const MOST_INSIDE: usize = 150;
/// A lane with more holders than this is drawn as their number.
const MOST_ROWS: usize = 8;
const MOST_SPANS: usize = 300;
/// How many groups without a finding are drawn for a process, and how many bars on the page.
const MOST_QUIET_GROUPS: usize = 30;
const MOST_BARS: usize = 20_000;
/// How much of the width a finding's number takes, in percent.
const MARK_WIDTH: f64 = 3.5;

pub fn write_timeline(out: &mut dyn Write, timeline: &Timeline, entries: &[Entry]) -> Result<()> {
    let has_story =
        |it: &&Process| !(it.lanes.is_empty() && it.steps.is_empty() && it.cut.is_none());
    let mut processes: Vec<_> = timeline.processes.iter().filter(has_story).collect();
    if processes.is_empty() {
        return Ok(());
    }
    processes.sort_by_key(|process| process.lanes.iter().all(|lane| lane.marks.is_empty()));
    writeln!(out, r#"<h2 id="timeline">Timeline</h2>"#)?;
    write!(
        out,
        r#"<p class="legend">A bar is a holder; an arrow end means that it had not let go. "#
    )?;
    write!(out, "A shaded area is the number of holders. A number is a finding. ")?;
    writeln!(out, "Events are evenly spaced, whatever the time between them.</p>")?;
    let mut bars_left = MOST_BARS;
    for process in processes {
        let mut chart = Chart { out, process, entries, axis: Axis::of(process), bars_left };
        chart.write()?;
        bars_left = chart.bars_left;
    }
    if timeline.is_partial {
        writeln!(
            out,
            r#"<p class="legend">Further processes are not drawn. The trace format has them all.</p>"#
        )?;
    }
    Ok(())
}

struct Chart<'a> {
    out: &'a mut dyn Write,
    process: &'a Process,
    entries: &'a [Entry],
    axis: Axis,
    bars_left: usize,
}

impl Chart<'_> {
    fn write(&mut self) -> Result<()> {
        self.write_heading()?;
        let cut = self.process.cut.map_or(100.0, |cut| self.axis.percent(cut));
        writeln!(self.out, r#"<div class="timeline" style="--cut:{cut:.2}%">"#)?;
        self.write_steps()?;
        let groups = groups::of(self.process, self.entries);
        let drawn = groups.partition_point(|group| group.fate <= Fate::Named) + MOST_QUIET_GROUPS;
        groups.iter().take(drawn).try_for_each(|group| self.write_group(group))?;
        write!(self.out, r#"<div class="lane axis"><div class="label"></div><div class="track">"#)?;
        for time in self.axis.ticks() {
            write!(
                self.out,
                r#"<span style="left:{:.2}%">{}</span>"#,
                self.axis.percent(time),
                self.axis.time(time)
            )?;
        }
        writeln!(self.out, "</div></div>\n</div>")?;
        if let rest @ 1.. = groups.iter().skip(drawn).map(|group| group.lanes.len()).sum() {
            writeln!(
                self.out,
                r#"<p class="legend">{rest} more, which no finding names, are not drawn.</p>"#
            )?;
        }
        if let Some(cut) = self.process.cut {
            let time = self.axis.time(cut);
            writeln!(
                self.out,
                r#"<p class="legend cut">The history was cut at {time}. Who held what in the hatched part is not known; findings go on.</p>"#
            )?;
        }
        self.write_pictures()
    }

    fn write_heading(&mut self) -> Result<()> {
        let Process { pid, program, scenario, ending, has_exited, .. } = self.process;
        let name = scenario.as_deref().unwrap_or(code::file_name(program));
        write!(self.out, r#"<h3 class="process">{} <small>"#, line(name))?;
        if *pid != 0 {
            write!(self.out, "process {pid}")?;
        }
        match ending {
            Some(ending) => write!(self.out, ", which {}", line(ending))?,
            None if !program.is_empty() && !has_exited => {
                write!(self.out, ", which did not finish")?
            }
            None => {}
        }
        writeln!(self.out, "</small></h3>")
    }

    fn write_steps(&mut self) -> Result<()> {
        let steps = &self.process.steps;
        if steps.is_empty() {
            return Ok(());
        }
        write!(
            self.out,
            r#"<div class="lane steps"><div class="label">Steps</div><div class="track" style="--rows:1">"#
        )?;
        for (index, step) in steps.iter().enumerate() {
            let to = steps.get(index + 1).map_or(self.process.last, |next| next.from);
            let (place, text) = (self.axis.extent(step.from, to), line(&step.text));
            writeln!(
                self.out,
                r#"<div class="span step" style="{place};--row:0" title="{text}">{text}</div>"#
            )?;
        }
        writeln!(self.out, "</div></div>")
    }

    fn write_pictures(&mut self) -> Result<()> {
        write!(self.out, r#"<div class="pictures">"#)?;
        for (number, step) in (1..).zip(&self.process.steps) {
            let (Some(png), text) = (&step.picture, line(&step.text)) else { continue };
            write!(
                self.out,
                r#"<figure><img alt="The window after {text}" src="data:image/png;base64,{png}">"#
            )?;
            writeln!(self.out, "<figcaption>{number}. {text}</figcaption></figure>")?;
        }
        writeln!(self.out, "</div>")
    }

    fn write_group(&mut self, group: &Group) -> Result<()> {
        if group.lanes.len() <= MOST_SEPARATE {
            return group.lanes.iter().try_for_each(|lane| self.write_lane(lane, &group.marks));
        }
        let kind = group.lanes[0].resource.as_ref().map_or("", |resource| &resource.kind);
        let (class, fate) = match group.fate {
            Fate::Leaked => ("leaked", "leaked"),
            Fate::Named | Fate::Held if self.process.has_exited => ("held", "still held at exit"),
            Fate::Named | Fate::Held => ("held", "held at the last record"),
            Fate::Unknown => ("unknown", "held when the history was cut"),
            Fate::Released => ("released", "released"),
        };
        write!(
            self.out,
            r#"<details class="group {class}"><summary class="lane"><div class="label">"#
        )?;
        write!(self.out, "<b>{} &times; {}</b> {fate}", group.lanes.len(), line(kind))?;
        if let Some(frame) = group.site.and_then(code::own_frame) {
            write!(self.out, "<small>taken at {}</small>", line(&Paths::here().place(frame)))?;
        }
        let spans: Vec<_> = group.lanes.iter().flat_map(|lane| &lane.spans).collect();
        self.write_track(&group.marks, 2, |chart| chart.write_area(&spans))?;
        writeln!(self.out, "</summary>")?;
        let inside = group.lanes.len().min(MOST_INSIDE).min(self.bars_left);
        group.lanes[..inside].iter().try_for_each(|lane| self.write_lane(lane, &lane.marks))?;
        if let rest @ 1.. = group.lanes.len() - inside {
            writeln!(self.out, r#"<p class="legend">and {rest} more like these</p>"#)?;
        }
        writeln!(self.out, "</details>")
    }

    fn write_lane(&mut self, lane: &Lane, marks: &[Mark]) -> Result<()> {
        let label = lane.resource.as_ref().map_or("No window or buffer".into(), describe);
        write!(self.out, r#"<div class="lane"><div class="label">{}"#, line(&label))?;
        if lane.rows > MOST_ROWS || lane.spans.len() > MOST_SPANS.min(self.bars_left) {
            self.write_track(marks, 2, |chart| chart.write_area(&Vec::from_iter(&lane.spans)))?;
        } else {
            self.bars_left -= lane.spans.len();
            self.write_track(marks, lane.rows, |chart| {
                lane.spans.iter().try_for_each(|it| chart.write_span(it))
            })?;
        }
        writeln!(self.out, "</div>")
    }

    /// Ends a label, and draws what stands beside it.
    fn write_track(
        &mut self,
        marks: &[Mark],
        rows: usize,
        draw: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let mut marks = marks.to_vec();
        marks.sort_by_key(|mark| mark.at);
        // A number that another would cover goes below it, unless it is the same.
        let (mut levels, mut placed) = (Vec::<(f64, usize)>::new(), Vec::new());
        for mark in marks {
            let left = self.axis.percent(mark.at);
            let is_free = |level: &(f64, usize)| left >= level.0 + MARK_WIDTH;
            if levels.iter().all(|level| is_free(level) || level.1 != mark.entry) {
                let level = levels.iter().position(is_free).unwrap_or(levels.len());
                levels.resize(levels.len().max(level + 1), (0.0, 0));
                levels[level] = (left, mark.entry);
                placed.push((mark, left, level));
            }
        }
        writeln!(
            self.out,
            r#"</div><div class="track" style="--rows:{rows};--levels:{}">"#,
            levels.len()
        )?;
        draw(self)?;
        for (mark, left, level) in placed {
            let (finding, number) = (&self.entries[mark.entry].finding, mark.entry + 1);
            let title = format!("{} at {}", finding.id, self.axis.time(mark.at));
            writeln!(
                self.out,
                r##"<i class="pin {0}" style="left:{left:.2}%"></i><a class="mark {0}" href="#finding-{number}" style="left:{left:.2}%;--level:{level}" title="{1}">{number}</a>"##,
                finding.severity.name(),
                line(&title),
            )?;
        }
        write!(self.out, "</div>")
    }

    /// When a span ends on the page.
    fn end(&self, span: &Span) -> u64 {
        span.to.or(self.process.cut).unwrap_or(self.process.last)
    }

    fn write_span(&mut self, span: &Span) -> Result<()> {
        let kind = match span.holder.kind.as_str() {
            "VkSwapchainKHR" | "XrSwapchain" => "swapchain",
            "VkDeviceMemory" => "memory",
            "export" | "reference" => "export",
            _ => "surface",
        };
        let (open, end) = match (span.to, self.process.cut) {
            (Some(to), _) => ("", format!("to {}", self.axis.time(to))),
            (None, Some(_)) => ("", "until the history was cut".into()),
            (None, None) if self.process.has_exited => (" open", "and never released".into()),
            (None, None) => (" open", "and still at the last record".into()),
        };
        writeln!(
            self.out,
            r#"<div class="span {kind}{open}" style="{};--row:{}" title="{holder}, from {} {end}">{holder}</div>"#,
            self.axis.extent(span.from, self.end(span)),
            span.row,
            self.axis.time(span.from),
            holder = line(&describe(&span.holder)),
        )
    }

    /// Draws how many of the spans there are in each of a fixed number of columns.
    fn write_area(&mut self, spans: &[&Span]) -> Result<()> {
        const COLUMNS: usize = 400;
        let column =
            |time| ((self.axis.percent(time) / 100.0 * COLUMNS as f64) as usize).min(COLUMNS - 1);
        let (mut begun, mut ended) = ([0u64; COLUMNS], [0u64; COLUMNS]);
        for span in spans {
            begun[column(span.from)] += 1;
            ended[column(self.end(span).max(span.from))] += 1;
        }
        let mut changes: Vec<_> =
            spans.iter().flat_map(|it| [(it.from, 1), (it.to.unwrap_or(u64::MAX), -1)]).collect();
        changes.sort_unstable();
        let (mut peaks, mut count) = ([0i64; COLUMNS], 0);
        for (time, change) in changes {
            count += change;
            peaks[column(time)] = peaks[column(time)].max(count);
        }
        let most = peaks.into_iter().max().unwrap_or(0).max(1);
        let (mut path, mut carried, mut height) = (String::new(), 0, 0);
        for x in 0..COLUMNS {
            let here =
                if carried + begun[x] == 0 { 0 } else { peaks[x].max(carried as i64).max(1) };
            if std::mem::replace(&mut height, here) != here {
                path += &format!("H{x}V{}", most - here);
            }
            carried = carried + begun[x] - ended[x];
        }
        write!(
            self.out,
            r#"<svg class="area" viewBox="0 0 {COLUMNS} {most}" preserveAspectRatio="none">"#
        )?;
        write!(self.out, r#"<path d="M0 {most}{path}H{COLUMNS}V{most}Z"/></svg>"#)?;
        writeln!(
            self.out,
            r#"<small class="peak">{} holders, at most {most} at once</small>"#,
            spans.len()
        )
    }
}

fn describe(object: &Object) -> String {
    match (&*object.kind, &object.name) {
        ("export", _) => "exported to the program".into(),
        ("reference", _) => "the program's reference".into(),
        (kind, Some(name)) => format!("{kind} \"{name}\" {}", object.handle),
        (kind, None) => format!("{kind} {}", object.handle),
    }
}
