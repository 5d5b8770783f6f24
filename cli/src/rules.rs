//! `mullion rules` and `mullion explain`

use crate::terminal;
use anyhow::{bail, Result};
use mullion_report::message_number;
use mullion_report::text::Plain;
use mullion_rules::catalogue::{rules, Refusal, Rule, LEFT_OUT};
use mullion_settings::{names_rule, nearest};

/// List the rules
#[derive(clap::Args)]
pub struct ListOptions {
    /// Print the manual's page of rules
    #[arg(long)]
    markdown: bool,
}

/// Say what a rule means, its usual cause and the fix
#[derive(clap::Args)]
pub struct ExplainOptions {
    /// An ID, with or without MULLION-; the five digits of a VUID; or a message number
    #[arg(allow_negative_numbers = true)]
    id: String,
}

pub fn list(options: &ListOptions) -> Result<()> {
    let rules: Vec<_> = rules().collect();
    let families = rules.chunk_by(|a, b| a.family() == b.family());
    terminal::print(&if options.markdown {
        format!(
            "{INTRODUCTION}{}{}",
            families.map(family_table).collect::<String>(),
            left_out_table()
        )
    } else {
        families.map(family_list).collect::<Vec<_>>().join("\n")
    })
}

fn family_list(family: &[&Rule]) -> String {
    let entry = |rule: &&Rule| {
        let style = terminal::style(rule.severity);
        format!(
            "  {style}{:<11}{style:#} {}\n{:14}{}\n",
            rule.severity.name(),
            rule.id,
            "",
            rule.meaning
        )
    };
    format!("{}\n{}", family[0].family(), family.iter().map(entry).collect::<String>())
}

pub fn explain(options: &ExplainOptions) -> Result<()> {
    // An ID is often copied with the brackets that a message puts around it.
    let name = options.id.trim().trim_matches(['[', ']']).trim();
    let checked = rules().filter(|rule| names_rule(name, rule.id)).map(explanation);
    let unchecked = (LEFT_OUT.iter().filter(|rule| names_rule(name, rule.id)))
        .map(|rule| format!("{}\n  Mullion does not check this rule. {}\n", rule.id, rule.reason));
    let texts: Vec<_> = checked.chain(unchecked).collect();
    if texts.is_empty() {
        let near = nearest(name, rules().map(|rule| rule.id));
        bail!(
            "there is no rule \"{}\". The nearest are:\n  {}",
            Plain(name),
            near[..3].join("\n  ")
        );
    }
    terminal::print(&texts.join("\n"))
}

fn explanation(rule: &Rule) -> String {
    let Rule { id, severity, meaning, cause, fix, .. } = rule;
    let style = terminal::style(*severity);
    let blocked = match rule.refusal() {
        Refusal::Never => "never",
        Refusal::Strict => "in strict mode",
        Refusal::Enforce => "in enforce and strict modes",
    };
    format!(
        "{style}{}{style:#} {id}\n  {meaning}\n\n  Usual cause: {cause}\n  Fix: {fix}\n\n  \
         Family: {}\n  Call blocked: {blocked}\n  Message number: {:#010x}\n  \
         To mute it: --set message_id_filter={id}\n",
        severity.name(),
        rule.family(),
        message_number(id),
    )
}

const INTRODUCTION: &str = "\
# Rules

<!-- Generated from the catalogue in validation-rules: cargo run -p mullion -- rules --markdown > docs/rules.md -->

A rule has the specification's VUID where there is one, and otherwise an ID that begins with `MULLION-`. \
`mullion explain ID` prints one rule. \"Blocked in\" names the [modes](settings.md) that keep the call from the driver; \
a finding that is only inferred never blocks.
";

fn family_table(family: &[&Rule]) -> String {
    fn texts(rule: &Rule) -> impl PartialEq {
        (rule.severity, rule.refusal(), rule.meaning, rule.cause, rule.fix)
    }
    let row = |alike: &[&Rule]| {
        let ids: Vec<_> = alike.iter().map(|rule| format!("`{}`", rule.id)).collect();
        let rule = alike[0];
        let [meaning, cause, fix] = [rule.meaning, rule.cause, rule.fix].map(cell);
        let (ids, severity, refusal) = (ids.join("<br>"), rule.severity.name(), rule.refusal());
        format!("| {ids} | {severity} | {refusal} | {meaning}<br>**Cause:** {cause}<br>**Fix:** {fix} |\n")
    };
    let rows: String = family.chunk_by(|a, b| texts(a) == texts(b)).map(row).collect();
    format!(
        "\n## {}\n\n| ID | Severity | Blocked in | Meaning |\n|---|---|---|---|\n{rows}",
        family[0].family()
    )
}

fn left_out_table() -> String {
    let rows: String = LEFT_OUT
        .iter()
        .map(|rule| format!("| `{}` | {} |\n", rule.id, cell(rule.reason)))
        .collect();
    format!("\n## Not checked\n\n| ID | Why |\n|---|---|\n{rows}")
}

fn cell(text: &str) -> String {
    text.replace('|', "\\|").replace('<', "&lt;").replace('*', "\\*")
}
