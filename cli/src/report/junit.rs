//! JUnit XML: a test case for each rule that was reported, and one for the run itself.

use super::markup::{line, Escaped};
use crate::summary::{Group, Summary};
use crate::verdict;
use mullion_report::read::Report;
use mullion_report::Severity;
use std::fmt::{self, Display, Formatter};

pub struct Junit<'a> {
    pub report: &'a Report,
    /// The mildest severity that fails its case.
    pub threshold: Severity,
}

impl Display for Junit<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let groups = Summary::of(self.report).groups;
        let never_active = (!self.report.layer_ran()).then(|| super::NEVER_ACTIVE.into());
        let trouble = never_active.or(verdict::damage(self.report));
        let counts = format!(
            r#"name="Mullion" tests="{}" failures="{}" errors="{}""#,
            groups.len() + 1,
            groups.iter().filter(|group| group.severity <= self.threshold).count(),
            u8::from(trouble.is_some())
        );
        writeln!(f, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(f, "<testsuites {counts}>\n  <testsuite {counts}>")?;
        writeln!(f, r#"    <testcase classname="mullion" name="the run was checked">"#)?;
        if let Some(trouble) = trouble {
            writeln!(f, r#"      <error message="{}"/>"#, line(&trouble))?;
        }
        writeln!(f, "    </testcase>")?;
        groups.iter().try_for_each(|group| self.write_case(f, group))?;
        writeln!(f, "  </testsuite>\n</testsuites>")
    }
}

impl Junit<'_> {
    fn write_case(&self, f: &mut Formatter<'_>, group: &Group) -> fmt::Result {
        let severity = group.severity.name();
        let mut text: String = group.shown.iter().map(|finding| format!("{finding}\n")).collect();
        if group.hidden > 0 {
            text += &format!("The duplicate limit hid {} more.\n", group.hidden);
        }
        let text = Escaped(text);
        writeln!(f, r#"    <testcase classname="mullion.{severity}" name="{}">"#, line(group.id))?;
        if group.severity <= self.threshold {
            let message = line(&group.shown[0].message);
            writeln!(
                f,
                r#"      <failure type="{severity}" message="{message}">{text}</failure>"#
            )?;
        } else {
            writeln!(f, "      <system-out>{text}</system-out>")?;
        }
        writeln!(f, "    </testcase>")
    }
}
