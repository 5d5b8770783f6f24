//! SARIF 2.1.0, for code scanning. A result's location is the user's line.

use crate::digest::{Digest, Entry, Standing, Summary};
use crate::present::paths::Paths;
use crate::present::site_label;
use crate::{baseline, code};
use mullion_report::text::Plain;
use mullion_report::{message_number, Frame, Severity, Site};
use mullion_rules::catalogue;
use serde_json::{json, Value};
use std::collections::BTreeSet;
use std::io::{Result, Write};
use std::path::Path;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
const ROOT: &str = "SRCROOT";

pub fn write(out: &mut dyn Write, digest: &Digest) -> Result<()> {
    let (paths, entries) = (Paths::in_checkout(), &digest.findings.entries);
    let ids: BTreeSet<_> = entries.iter().map(|entry| &*entry.finding.id).collect();
    let rules: Vec<_> = ids.into_iter().map(rule).collect();
    let driver = json!({"name": "Mullion", "version": env!("CARGO_PKG_VERSION"), "rules": rules});

    let (summary, doubts) = (Summary(digest), super::doubts(digest));
    let muted = (!digest.muted.is_empty()).then(|| summary.headline());
    let remarks = digest.notices.iter().cloned().chain(muted).chain(summary.remarks());
    let said = doubts.into_iter().map(|it| ("error", it)).chain(remarks.map(|it| ("note", it)));
    let said: Vec<_> =
        said.map(|(level, text)| json!({"level": level, "message": message(&text)})).collect();
    let invocation =
        json!({"executionSuccessful": digest.is_complete(), "toolExecutionNotifications": said});
    let root =
        json!({ROOT: {"uri": file_uri(paths.base()).trim_end_matches('/').to_owned() + "/"}});

    // The results are written one by one, since as a tree of values they would fill the memory.
    write!(
        out,
        r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{"tool":{{"driver":{driver}}},"#
    )?;
    write!(out, r#""invocations":[{invocation}],"originalUriBaseIds":{root},"results":["#)?;
    for (index, entry) in entries.iter().enumerate() {
        write!(out, "{}\n{}", if index == 0 { "" } else { "," }, result(entry, digest, &paths))?;
    }
    writeln!(out, "]}}]}}")
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning | Severity::Performance => "warning",
        Severity::Info => "note",
    }
}

fn rule(id: &str) -> Value {
    let Some(rule) = catalogue::rules().find(|rule| rule.id == id) else {
        return json!({"id": plain(id)});
    };
    json!({
        "id": id,
        "shortDescription": {"text": rule.meaning},
        "fullDescription": {"text": format!("{} {}", rule.meaning, rule.cause)},
        "help": {"text": rule.fix},
        "defaultConfiguration": {"level": level(rule.severity)},
    })
}

fn result(entry: &Entry, digest: &Digest, paths: &Paths) -> Value {
    let finding = &entry.finding;
    let at = |site: &Site| {
        let mut location = location(code::own_frame(site)?, paths);
        location["message"] = message(&site_label(site, finding));
        Some(location)
    };
    let leading = code::leading_site(finding);
    let others = finding.sites.iter().enumerate().filter(|(index, _)| Some(*index) != leading);
    let related = others.filter_map(|(index, site)| {
        let mut location = at(site)?;
        location["id"] = index.into();
        Some(location)
    });
    let stack = |(index, site): (usize, &Site)| {
        let frame = |it| json!({"location": location(it, paths), "module": plain(&it.module)});
        let frames: Vec<_> = code::own_frames(site).into_iter().map(frame).collect();
        let label = format!("{}, on thread \"{}\"", site_label(site, finding), site.thread);
        // The schema wants no two stacks to be equal.
        json!({"message": message(&label), "frames": frames, "properties": {"site": index}})
    };
    let step = finding
        .step
        .as_ref()
        .map_or(String::new(), |step| format!(" It arose during the step \"{step}\"."));
    let mut result = json!({
        "ruleId": plain(&finding.id),
        "level": if digest.fails(entry.standing, finding.severity) { "error" } else { level(finding.severity) },
        "message": message(&format!("{} {}{step}", finding.message, finding.help)),
        "locations": Vec::from_iter(leading.and_then(|index| at(&finding.sites[index]))),
        "relatedLocations": Vec::from_iter(related),
        "stacks": Vec::from_iter(finding.sites.iter().enumerate().map(stack)),
        "occurrenceCount": entry.total(),
        "partialFingerprints": {"ruleAndFunctions/v1": format!("{:08x}", message_number(&baseline::key(finding)))},
    });
    if digest.has_baseline() {
        result["baselineState"] =
            if entry.standing == Standing::Known { "unchanged" } else { "new" }.into();
    }
    let suppression =
        entry.standing.excuse().map(|why| json!({"kind": "external", "justification": why}));
    result["suppressions"] = Vec::from_iter(suppression).into();
    if entry.standing == Standing::System {
        result["level"] = "note".into();
    }
    result
}

fn location(frame: &Frame, paths: &Paths) -> Value {
    let mut location = json!({});
    if let Some((file, line)) = code::source(frame) {
        let path = paths.locate(file);
        let artifact = match path.strip_prefix(paths.base()).unwrap_or(&path) {
            outside if outside.has_root() => json!({"uri": file_uri(outside)}),
            inside => json!({"uri": encoded(inside), "uriBaseId": ROOT}),
        };
        location["physicalLocation"] =
            json!({"artifactLocation": artifact, "region": {"startLine": line}});
    }
    let address = || format!("{}+{}", code::file_name(&frame.module), frame.pc);
    let name = frame.symbol.as_deref().map_or_else(address, code::short_name);
    location["logicalLocations"] =
        json!([{"fullyQualifiedName": plain(&name), "kind": "function"}]);
    location
}

fn plain(text: &str) -> String {
    Plain(text).to_string()
}

/// In a message, `[text](target)` would be a link and `{0}` a placeholder.
fn message(text: &str) -> Value {
    let mut text = plain(text);
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    if text.split('{').skip(1).any(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) {
        text = text.replace('{', "{{").replace('}', "}}");
    }
    json!({"text": text})
}

fn file_uri(path: &Path) -> String {
    // The colon of a Windows drive may stand in a URI that has its scheme.
    format!("file:///{}", encoded(path).trim_start_matches('/').replacen("%3A", ":", 1))
}

fn encoded(path: &Path) -> String {
    let encode = |byte: u8| match byte {
        b'\\' => "/".into(),
        _ if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) => char::from(byte).into(),
        _ => format!("%{byte:02X}"),
    };
    path.to_string_lossy().bytes().map(encode).collect::<Vec<String>>().concat()
}
