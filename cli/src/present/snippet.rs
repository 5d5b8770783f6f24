//! The user's source, with each site of a finding marked in it.

use super::paths::Paths;
use super::{site_label, GUTTER};
use crate::{code, terminal};
use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use mullion_report::text::Plain;
use mullion_report::{Finding, Frame, Site};
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

/// A report from elsewhere must not get any other file of this machine into a page that is shared.
const EXTENSIONS: [&str; 22] = [
    "c", "cc", "cpp", "cxx", "c++", "cppm", "ixx", "h", "hh", "hpp", "hxx", "h++", "inl", "inc",
    "ipp", "tpp", "m", "mm", "rs", "zig", "go", "d",
];
const LARGEST_FILE: u64 = 8 << 20;
const MOST_FILES: usize = 16;
const MOST_MARKS: usize = 16;
const WIDEST_LINE: usize = 140;

struct Mark<'a> {
    frame: &'a Frame,
    file: &'a str,
    line: usize,
    label: String,
}

/// The source files that were read lately.
#[derive(Default)]
pub struct Sources(HashMap<PathBuf, Option<Rc<str>>>);

impl Sources {
    /// The location and the marked source, and the width of the line numbers.
    pub fn excerpt(
        &mut self,
        finding: &Finding,
        leading: Option<usize>,
        paths: &Paths,
        width: Option<usize>,
    ) -> (String, usize) {
        let leading = leading.map(|index| &finding.sites[index]);
        let Some((leading, frame)) = leading.zip(leading.and_then(code::own_frame)) else {
            return (String::new(), 2);
        };
        let marks = marks(finding, leading);
        let digits = |line: usize| line.to_string().len();
        let margin = marks.iter().map(|mark| digits(mark.line)).max().unwrap_or(0).max(2);
        let origin = |arrow: &str, frame: &Frame| {
            format!("{:margin$}{GUTTER}{arrow}{GUTTER:#} {}\n", "", Plain(&paths.frame(frame)))
        };
        let (mut text, bar) =
            (origin("-->", frame), format!("{:margin$} {GUTTER}|{GUTTER:#}\n", ""));
        let style = terminal::style(finding.severity);
        let renderer = Renderer::styled().error(style).term_width(width.unwrap_or(WIDEST_LINE));
        for (index, first) in marks.iter().enumerate() {
            if marks[..index].iter().any(|earlier| earlier.file == first.file) {
                continue;
            }
            let Some(source) = self.read(paths.locate(first.file)) else { continue };
            let in_file: Vec<_> = marks.iter().filter(|mark| mark.file == first.file).collect();
            let Some(snippet) = snippet(&source, &in_file, std::ptr::eq(first.frame, frame)) else {
                continue;
            };
            if !std::ptr::eq(first.frame, frame) {
                text += &origin(":::", first.frame);
            }
            let indent = margin - in_file.iter().map(|mark| digits(mark.line)).max().unwrap_or(0);
            let rendered = renderer.render(&[Group::with_level(Level::ERROR).element(snippet)]);
            text.extend(rendered.lines().map(|line| format!("{:indent$}{line}\n", "")));
            text += &bar;
        }
        (text, margin)
    }

    fn read(&mut self, path: PathBuf) -> Option<Rc<str>> {
        if self.0.len() >= MOST_FILES && !self.0.contains_key(&path) {
            self.0.clear();
        }
        self.0.entry(path).or_insert_with_key(|path| read(path)).clone()
    }
}

fn read(path: &Path) -> Option<Rc<str>> {
    let extension = path.extension()?.to_str()?.to_lowercase();
    let is_source = EXTENSIONS.contains(&&*extension)
        && fs::metadata(path).is_ok_and(|found| found.is_file() && found.len() <= LARGEST_FILE);
    Some(mullion_report::decode(&is_source.then(|| fs::read(path).ok())??).into())
}

/// The leading site's mark comes first.
fn marks<'a>(finding: &'a Finding, leading: &'a Site) -> Vec<Mark<'a>> {
    let others = finding.sites.iter().filter(|site| !std::ptr::eq(*site, leading));
    let others = others.filter(|site| !code::is_bystander(site, finding));
    let sites: Vec<_> = [leading].into_iter().chain(others).take(MOST_MARKS).collect();
    let lines = |site| {
        let frames = code::own_frames(site).into_iter();
        frames.filter_map(|frame| Some((frame, code::source(frame)?))).collect::<Vec<_>>()
    };
    let stacks: Vec<_> = sites.iter().map(|site| lines(site)).collect();
    let mut marks = Vec::<Mark>::new();
    for (site, stack) in sites.iter().zip(&stacks) {
        // Where two sites go through one helper, the lines that call it tell them apart.
        let parting = |other: &Vec<(&Frame, (&str, usize))>| {
            stack.iter().zip(other).position(|(own, other)| own.1 != other.1)
        };
        let depth = stacks.iter().filter_map(parting).max().filter(|depth| *depth > 0);
        let label = site_label(site, finding);
        let caller = depth.map(|depth| (&stack[depth], label.replace(" here", " from here")));
        let innermost = stack.first().filter(|_| caller.is_none() || std::ptr::eq(*site, leading));
        for (&(frame, (file, line)), label) in
            innermost.map(|it| (it, label)).into_iter().chain(caller)
        {
            if !marks.iter().any(|it| (it.file, it.line, &it.label) == (file, line, &label)) {
                marks.push(Mark { frame, file, line, label });
            }
        }
    }
    marks
}

/// `None` if the file lacks one of the lines, and so is not the one that was compiled.
fn snippet(
    source: &str,
    marks: &[&Mark],
    leads: bool,
) -> Option<Snippet<'static, annotate_snippets::Annotation<'static>>> {
    let first = marks.iter().map(|mark| mark.line).min()?;
    let count = marks.iter().map(|mark| mark.line).max()? - first + 1;
    let (mut text, mut spans) = (String::new(), Vec::new());
    for line in source.lines().skip(first - 1).take(count) {
        let line = Plain(line.replace('\t', "    ").trim_end()).to_string();
        spans.push(text.len() + line.len() - line.trim_start().len()..text.len() + line.len());
        text += &(line + "\n");
    }
    let annotate = |(index, mark): (usize, &&Mark)| {
        let kind =
            if leads && index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        let span = spans.get(mark.line - first).filter(|span| !span.is_empty())?;
        Some(kind.span(span.clone()).label(Plain(&mark.label).to_string()))
    };
    let annotations = marks.iter().enumerate().map(annotate).collect::<Option<Vec<_>>>()?;
    Some(Snippet::source(text).line_start(first).annotations(annotations))
}
