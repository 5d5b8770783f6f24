//! `mullion report`

mod chart;
mod groups;
mod html;
mod junit;
mod markup;
mod plain;
mod sarif;
mod timeline;
mod trace;

use crate::digest::{Added, Digest};
use crate::present::Presenter;
use crate::verdict::{self, Criteria};
use crate::{input, terminal};
use anstream::{AutoStream, ColorChoice};
use anyhow::{ensure, Context, Result};
use mullion_report::text::Plain;
use mullion_report::Record;
use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Path, PathBuf};
use timeline::Timeline;
use trace::Trace;

const EXAMPLES: &str = "\
Examples:
  adb logcat -d | mullion report - --symbols app/build/intermediates
  mullion report shard-*.jsonl -o junit.xml
  mullion report findings.jsonl --check --baseline known.jsonl -o findings.sarif";

/// Turn reports and saved logs into text, JUnit XML, SARIF, an HTML page or a trace
///
/// The exit status is 0 for any input that can be read, unless --check is given.
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Options {
    /// Reports and logs, which are merged; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The default is that of the output's extension, or else text
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Write to FILE instead of standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Exit as a run would: with 1 for an error, and with 2 if something was not checked
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    criteria: Criteria,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Format {
    /// The findings and their summary
    Text,
    /// A test case for each rule and each scenario (.xml)
    Junit,
    /// SARIF 2.1.0, for code scanning (.sarif, .sarif.json)
    Sarif,
    /// One self-contained page with a timeline (.html)
    Html,
    /// Trace events, for Perfetto (.json, .trace)
    Trace,
    /// The call stacks, for the NDK's ndk-stack to symbolize
    NdkStack,
}

impl Format {
    fn of(output: &Path) -> Self {
        let name = output.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
        match name.rsplit_once('.').unwrap_or_default() {
            (_, "xml" | "junit") => Self::Junit,
            (_, "sarif") => Self::Sarif,
            (stem, "json") if stem.ends_with("sarif") => Self::Sarif,
            (_, "html" | "htm") => Self::Html,
            (_, "json" | "trace") => Self::Trace,
            _ => Self::Text,
        }
    }
}

/// What a format needs beyond the digest.
enum History {
    None,
    Timeline(Box<Timeline>),
    Trace(Box<Trace>),
}

impl History {
    fn add(&mut self, record: Record, added: Option<Added>, digest: &Digest) {
        match self {
            Self::None => {}
            Self::Timeline(timeline) => timeline.add(record, added.map(|added| added.entry)),
            Self::Trace(trace) => {
                trace.add(&record, added.map(|it| &digest.findings.entries[it.entry]))
            }
        }
    }

    /// Ends one input. The next may have the same process IDs.
    fn close(&mut self) {
        match self {
            Self::None => {}
            Self::Timeline(timeline) => timeline.close(),
            Self::Trace(trace) => trace.close(),
        }
    }
}

pub fn convert(options: &Options) -> Result<u8> {
    let output = options.output.as_deref().filter(|path| *path != "-");
    if let Some(output) = output.and_then(|path| fs::canonicalize(path).ok()) {
        let mut inputs = options.files.iter().chain(&options.criteria.baseline);
        let is_input = inputs.any(|file| fs::canonicalize(file).is_ok_and(|file| file == output));
        ensure!(!is_input, "the output would replace {}, which is being read", output.display());
    }
    let format = options.format.or(output.map(Format::of)).unwrap_or(Format::Text);
    let mut digest = options.criteria.digest(false)?;
    let mut history = match format {
        Format::Html => History::Timeline(Box::default()),
        Format::Trace => History::Trace(Box::new(Trace::new()?)),
        _ => History::None,
    };
    let problems = read_all(&options.files, &mut digest, &mut history)?;
    if format != Format::Text || output.is_some() {
        problems.iter().for_each(|problem| terminal::note(Plain(problem)));
    }

    let is_on_screen = format == Format::Text && output.is_none();
    let width = terminal::width(io::stdout()).filter(|_| is_on_screen);
    let presenter = &mut Presenter::new(options.criteria.verbose, width);
    let write = |out: &mut dyn Write| {
        match history {
            History::Timeline(mut timeline) => {
                timeline.symbolize(&mut digest.symbolizer);
                html::write(out, &digest, &timeline, presenter)
            }
            History::Trace(trace) => trace.finish(out, &digest),
            History::None if format == Format::Junit => junit::write(out, &digest, presenter),
            History::None if format == Format::Sarif => sarif::write(out, &digest),
            History::None if format == Format::NdkStack => plain::write_stacks(out, &digest),
            History::None => {
                let is_coloured =
                    is_on_screen && AutoStream::choice(&io::stdout()) != ColorChoice::Never;
                plain::write_text(out, &digest, presenter, is_coloured)
            }
        }?;
        out.flush()
    };
    match output {
        Some(path) => (File::create(path).and_then(|file| write(&mut BufWriter::new(file))))
            .with_context(|| format!("cannot write {}", path.display()))?,
        None => {
            let mut screen = anstream::stdout();
            let written = if is_on_screen {
                write(&mut screen)
            } else {
                write(&mut BufWriter::new(io::stdout().lock()))
            };
            // A reader that has had enough, such as `head`, is no error.
            if !written.as_ref().is_err_and(|error| error.kind() == ErrorKind::BrokenPipe) {
                written.context("cannot write to standard output")?;
            }
        }
    }
    Ok(match options.check {
        true if is_on_screen => verdict::status(&digest),
        true => verdict::conclude(&digest, presenter),
        false => 0,
    })
}

/// Says what in the files could not be read.
fn read_all(files: &[PathBuf], digest: &mut Digest, history: &mut History) -> Result<Vec<String>> {
    let (mut all_problems, mut layer_ran) = (Vec::new(), false);
    for file in files {
        digest.coverage.layer_ran = false;
        let read = input::read(file, &mut |mut record| {
            let added = digest.add(&mut record);
            history.add(record, added, digest);
        });
        let mut problems = read.with_context(|| format!("cannot read {}", file.display()))?;
        if files.len() > 1 {
            // One test that checked nothing must not pass among the others.
            problems
                .extend((!digest.coverage.layer_ran).then(|| "the layer was never active".into()));
            problems.iter_mut().for_each(|it| *it = format!("{}: {it}", file.display()));
        }
        layer_ran |= digest.coverage.layer_ran;
        digest.coverage.close();
        history.close();
        problems.iter().for_each(|problem| _ = digest.add(&mut input::gap(problem.clone())));
        all_problems.extend(problems);
    }
    digest.coverage.layer_ran = layer_ran;
    Ok(all_problems)
}

/// Why the findings may not be all there are, a sentence each.
fn doubts(digest: &Digest) -> Vec<String> {
    let gaps = digest.shortfalls().map(|shortfall| crate::present::gap_text(&shortfall.gap));
    let gaps: Vec<_> = gaps.collect();
    if gaps.is_empty() && !digest.coverage.layer_ran {
        return vec![NEVER_ACTIVE.into()];
    }
    gaps
}

/// What every format says in place of "no findings" when there could not have been any.
const NEVER_ACTIVE: &str = "The layer was never active, so nothing was checked.";
