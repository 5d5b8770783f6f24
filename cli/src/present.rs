//! Findings as people read them on a terminal: the cause, the user's line, then the rest.

pub mod paths;
mod snippet;
mod stack;

use crate::code;
use crate::digest::{Entry, Standing};
use crate::terminal;
use anstyle::{AnsiColor, Style};
use mullion_report::text::{duration, Plain, INCOMPLETE};
use mullion_report::{Finding, Gap, Severity, Site};
use paths::Paths;
use snippet::Sources;
use stack::Stacks;

const GUTTER: Style = AnsiColor::BrightBlue.on_default().bold();
const BOLD: Style = Style::new().bold();

/// Its text has colours, for [`terminal`] to keep or strip.
pub struct Presenter {
    /// The column to wrap sentences at.
    width: Option<usize>,
    is_verbose: bool,
    sources: Sources,
    stacks: Stacks,
}

impl Presenter {
    pub fn new(is_verbose: bool, width: Option<usize>) -> Self {
        Self {
            width,
            is_verbose,
            sources: Sources::default(),
            stacks: Stacks::new(is_verbose, Paths::here()),
        }
    }

    /// From here on nothing refers to what was printed before, which the reader may not see.
    pub fn start_afresh(&mut self) {
        self.stacks.forget();
    }

    /// Whether a finding is worth the room on a terminal.
    pub fn shows(&self, entry: &Entry) -> bool {
        self.is_verbose || entry.standing != Standing::Known
    }

    /// Such as `src/camera.cpp:88 in Camera::onFrame`.
    pub fn location(&self, finding: &Finding) -> Option<String> {
        Some(
            self.stacks.paths.frame(code::own_frame(&finding.sites[code::leading_site(finding)?])?),
        )
    }

    pub fn entry(&mut self, entry: &Entry) -> String {
        let finding = &entry.finding;
        let (style, severity) = (terminal::style(finding.severity), finding.severity.name());
        let heading = format!("{severity}[{}]", Plain(&finding.id));
        let headline = self.wrap(&format!("{heading}: {}", Plain(&finding.message)), 4);
        let message = headline.strip_prefix(&heading).unwrap_or(&headline);
        format!("{style}{heading}{style:#}{BOLD}{message}{BOLD:#}\n{}", self.details(entry))
    }

    /// All of a finding but its first line.
    pub fn details(&mut self, entry: &Entry) -> String {
        let finding = &entry.finding;
        let (mut text, margin) = self.sites(finding);
        let help = (!finding.help.is_empty()).then(|| ("help", finding.help.clone()));
        for (label, sentence) in help.into_iter().chain(notes(entry).map(|note| ("note", note))) {
            let start = format!("{:margin$} = {label}: ", "");
            let line = self.wrap(&format!("{start}{}", Plain(&sentence)), start.len());
            let rest = line.strip_prefix(&start).unwrap_or(&line);
            text += &format!("{:margin$} {GUTTER}={GUTTER:#} {BOLD}{label}{BOLD:#}: {rest}\n", "");
        }
        text
    }

    /// Says what was not checked, and shows the call that caused it.
    pub fn gap(&mut self, gap: &Gap) -> String {
        let style = terminal::style(Severity::Error);
        let mut text = format!("{style}{INCOMPLETE}{style:#}{}", Plain(&gap_text(gap)));
        if let Some(site) = &gap.site {
            let cause = Finding { sites: vec![site.clone()], ..Finding::default() };
            text = format!("{text}\n{}", self.sites(&cause).0.trim_end());
        }
        text
    }

    /// The location, the source and the stacks, and the width of the margin that they share.
    fn sites(&mut self, finding: &Finding) -> (String, usize) {
        let leading = code::leading_site(finding);
        let (mut text, margin) =
            self.sources.excerpt(finding, leading, &self.stacks.paths, self.width);
        let mut sites: Vec<_> = finding.sites.iter().collect();
        sites[..leading.map_or(0, |index| index + 1)].rotate_right(leading.iter().len());
        for (index, site) in sites.iter().enumerate() {
            let heading = site_heading(site, finding);
            text += &format!("{:margin$} {GUTTER}={GUTTER:#} {}\n", "", Plain(&heading));
            for line in self.stacks.lines(site, &sites[..index]) {
                text += &format!("{:margin$}     {line}\n", "");
            }
        }
        (text, margin)
    }

    fn wrap(&self, text: &str, indent: usize) -> String {
        let Some(width) = self.width else { return text.into() };
        let indent = " ".repeat(indent);
        let options = textwrap::Options::new(width).subsequent_indent(&indent).break_words(false);
        textwrap::fill(text, options.word_splitter(textwrap::WordSplitter::NoHyphenation))
    }
}

/// What was not checked, with the call that caused it.
pub fn gap_text(gap: &Gap) -> String {
    let call = gap.site.as_ref().and_then(|site| site.subject.as_ref());
    call.map_or(gap.text.clone(), |call| format!("in {call}, {}", gap.text))
}

/// What was called or made at a site.
fn subject<'a>(site: &'a Site, finding: &'a Finding) -> Option<&'a str> {
    let call = (site.role == "called" && !finding.call.is_empty()).then_some(&*finding.call);
    site.subject.as_deref().or(call)
}

/// Such as `VkSurfaceKHR created here`.
pub fn site_label(site: &Site, finding: &Finding) -> String {
    let subject = subject(site, finding).map_or(String::new(), |subject| format!("{subject} "));
    format!("{subject}{} here", site.role)
}

fn site_heading(site: &Site, finding: &Finding) -> String {
    let subject = subject(site, finding).map_or(String::new(), |subject| format!(" {subject}"));
    let age = match finding.time_us.saturating_sub(site.time_us) {
        us if us == 0 || site.role == "called" => String::new(),
        us => format!(" {} earlier", duration(us)),
    };
    let role = site.role.strip_suffix(" earlier").filter(|_| !age.is_empty()).unwrap_or(&site.role);
    format!("{role}{subject}{age} on thread \"{}\":", site.thread)
}

fn notes(entry: &Entry) -> impl Iterator<Item = String> {
    let Finding { call, sites, blocked, result, step, scenario, .. } = &entry.finding;
    let occasion = match call.as_str() {
        _ if call.is_empty() || sites.iter().any(|site| site.role == "called") => None,
        "exit" => Some("found at exit".into()),
        call => Some(format!("found in {call}")),
    };
    let step = step.as_ref().map(|step| match scenario {
        Some(scenario) => format!("during the step \"{step}\" of \"{scenario}\""),
        None => format!("during the step \"{step}\""),
    });
    let refusal = blocked.then(|| match result {
        Some(result) => format!("the call was not forwarded and returns {result}"),
        None => "the call was not forwarded".into(),
    });
    let repeats = (entry.total() > 1).then(|| match &entry.latest_message {
        Some(message) => format!("{} times; the last one shown: {message}", entry.total()),
        None => format!("{} times", entry.total()),
    });
    let standing = match entry.standing {
        Standing::Counts => None,
        Standing::Known => Some("the baseline has this finding, so it does not fail the run"),
        Standing::System => Some("this is in Android's own code, so it does not fail the run"),
    };
    [occasion, step, refusal, repeats, standing.map(String::from)].into_iter().flatten()
}
