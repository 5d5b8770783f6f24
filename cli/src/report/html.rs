//! One self-contained page. It has no script, and its policy lets it load nothing.

use super::chart::write_timeline;
use super::markup::{line, Escaped};
use crate::summary::Summary;
use crate::verdict;
use mullion_report::read::Report;
use mullion_report::Event;
use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter};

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
