//! Call stacks, without what the reader does not need or has just seen.

use super::paths::Paths;
use crate::code;
use anstyle::Style;
use mullion_report::text::Plain;
use mullion_report::{Frame, Site};
use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

const FAINT: Style = Style::new().dimmed();

pub struct Stacks {
    is_verbose: bool,
    pub paths: Paths,
    hasher: RandomState,
    printed: HashSet<u64>,
}

impl Stacks {
    pub fn new(is_verbose: bool, paths: Paths) -> Self {
        Self { is_verbose, paths, hasher: RandomState::new(), printed: HashSet::new() }
    }

    pub fn forget(&mut self) {
        self.printed.clear();
    }

    /// The lines of a stack that is printed after those `above` in its finding.
    pub fn lines(&mut self, site: &Site, above: &[&Site]) -> Vec<String> {
        let frames = &site.frames;
        if self.is_verbose {
            let line = |(depth, frame)| format!("#{depth} {}", Plain(&self.in_full(frame)));
            return frames.iter().enumerate().map(line).collect();
        }
        if !frames.is_empty() && above.iter().any(|other| other.frames == *frames) {
            return vec![format!("{FAINT}(the same stack){FAINT:#}")];
        }
        let has_own = frames.iter().any(|frame| code::library(frame).is_none());
        let library = |frame| code::library(frame).filter(|_| has_own);
        let first = frames.iter().position(|frame| library(frame).is_none()).unwrap_or(0);
        let shared_with = |other: &&Site| {
            frames.iter().rev().zip(other.frames.iter().rev()).take_while(|(a, b)| a == b).count()
        };
        let shared = match self.printed.insert(self.hasher.hash_one(frames)) {
            true => above.iter().map(shared_with).max().unwrap_or(0),
            false => frames.len(),
        };
        let end = (frames.len() - shared).max(first + 1).min(frames.len());

        let (mut lines, mut depth) = (Vec::new(), 0);
        for run in frames[..end]
            .chunk_by(|a, b| code::library(a).and(code::library(b)).is_some() && has_own)
        {
            let mut libraries = Vec::new();
            for name in run.iter().filter_map(library) {
                if !libraries.contains(&name) {
                    libraries.push(name);
                }
            }
            if libraries.is_empty() {
                lines.push(format!("#{depth} {}", Plain(&self.in_short(&run[0]))));
            } else if depth + run.len() < end {
                let (count, names) =
                    (crate::terminal::counted(run.len() as u64, "frame"), libraries.join(", "));
                lines.push(format!("{FAINT}({count} in {}){FAINT:#}", Plain(&names)));
            }
            depth += run.len();
        }
        if frames[end..].iter().any(|frame| library(frame).is_none()) {
            lines.push(format!("{FAINT}(the rest as above){FAINT:#}"));
        }
        lines
    }

    fn in_short(&self, frame: &Frame) -> String {
        let place = self.paths.place(frame);
        frame
            .symbol
            .as_ref()
            .map_or(place.clone(), |symbol| format!("{} at {place}", code::short_name(symbol)))
    }

    fn in_full(&self, frame: &Frame) -> String {
        let address = format!("{}+{}", frame.module, frame.pc);
        let function =
            frame.symbol.as_ref().map_or(String::new(), |symbol| format!("{symbol} at "));
        let inlined = if frame.inlined { "inlined, " } else { "" };
        match &frame.source {
            Some(source) => format!("{function}{source} ({inlined}{address})"),
            None => format!("{function}{address}"),
        }
    }
}
