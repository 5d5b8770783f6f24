//! One self-contained page. It has no script, and its policy lets it load nothing.

use super::chart::write_timeline;
use super::markup::{line, Escaped};
use super::timeline::Timeline;
use crate::digest::{Digest, Summary};
use crate::present::Presenter;
use crate::terminal::uncoloured;
use std::io::{Result, Write};

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<meta name="viewport" content="width=device-width, initial-scale=1">"#;

pub fn write(
    out: &mut dyn Write,
    digest: &Digest,
    timeline: &Timeline,
    presenter: &mut Presenter,
) -> Result<()> {
    let summary = Summary(digest);
    let headline = if digest.is_blank() { super::NEVER_ACTIVE.into() } else { summary.headline() };
    writeln!(out, "{HEAD}\n<title>Mullion: {headline}</title>")?;
    writeln!(out, "<style>\n{}</style>\n<h1>Mullion: {headline}</h1>", include_str!("page.css"))?;
    for shortfall in &digest.coverage.shortfalls {
        let text = Escaped(uncoloured(&presenter.gap(&shortfall.gap)));
        writeln!(out, r#"<pre class="notice error">{text}</pre>"#)?;
    }
    let muted = digest.muted.iter().map(|(id, count)| format!("muted: {count} x {id}"));
    for notice in digest.notices.iter().cloned().chain(muted).chain(summary.remarks()) {
        writeln!(out, r#"<p class="notice warning">{}</p>"#, line(&notice))?;
    }
    write_index(out, digest, presenter)?;
    write_timeline(out, timeline, &digest.findings.entries)?;
    write_findings(out, digest, presenter)?;
    writeln!(out, "</html>")
}

/// A line for each finding, the worst first.
fn write_index(out: &mut dyn Write, digest: &Digest, presenter: &Presenter) -> Result<()> {
    writeln!(out, "<table>")?;
    for ((standing, severity, id), tally) in &digest.findings.rules {
        let severity = severity.name();
        for &index in &tally.entries {
            let (entry, number) = (&digest.findings.entries[index], index + 1);
            write!(
                out,
                r##"<tr class="{severity}"><td><a class="number" href="#finding-{number}">{number}</a>"##
            )?;
            write!(
                out,
                r##"<td><b>{severity}</b><td><a href="#finding-{number}"><code>{}</code></a>"##,
                line(id)
            )?;
            let location = presenter.location(&entry.finding).unwrap_or_default();
            write!(out, "<td><code>{}</code><td>", line(&location))?;
            let times = (entry.total() > 1).then(|| format!("{} times", entry.total()));
            let step = entry.finding.step.as_ref().map(|step| format!("during \"{step}\""));
            let remarks = [times, step, standing.excuse().map(String::from)];
            writeln!(out, "{}", line(&Vec::from_iter(remarks.into_iter().flatten()).join(", ")))?;
        }
        if tally.hidden > 0 && tally.entries.len() > 1 {
            writeln!(
                out,
                r#"<tr><td><td><td colspan="3">and {} that the duplicate limit hid"#,
                tally.hidden
            )?;
        }
    }
    writeln!(out, "</table>")
}

fn write_findings(out: &mut dyn Write, digest: &Digest, presenter: &mut Presenter) -> Result<()> {
    if !digest.findings.entries.is_empty() {
        writeln!(out, "<h2>The findings in full</h2>")?;
    }
    for (number, entry) in (1..).zip(&digest.findings.entries) {
        let finding = &entry.finding;
        presenter.start_afresh();
        writeln!(out, r#"<section id="finding-{number}" class="{}">"#, finding.severity.name())?;
        writeln!(out, r#"<h3><span class="number">{number}</span> {}</h3>"#, line(&finding.id))?;
        let details = Escaped(uncoloured(&presenter.details(entry)));
        writeln!(out, "<p>{}</p>\n<pre>{details}</pre>\n</section>", line(&finding.message))?;
    }
    Ok(())
}
