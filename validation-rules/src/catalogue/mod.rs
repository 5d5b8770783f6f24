//! Every rule that Mullion can report, with what it means and how to fix it.
//!
//! The layer's findings, `mullion rules`, `mullion explain` and the rule page all come from here.

use mullion_report::Severity;
use std::fmt;

#[derive(Debug, PartialEq, Eq)]
pub struct Rule {
    pub id: &'static str,
    pub severity: Severity,
    pub meaning: &'static str,
    pub cause: &'static str,
    pub fix: &'static str,
    family: &'static str,
    refusal: Refusal,
}

impl Rule {
    /// The title of the group that the rule belongs to.
    pub fn family(&self) -> &'static str {
        self.family
    }

    /// The most that is done about a call that breaks it. A finding that is only inferred does less.
    pub fn refusal(&self) -> Refusal {
        self.refusal
    }
}

/// In which modes a call that breaks a rule is kept from the driver.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Refusal {
    Never,
    Strict,
    /// In `enforce` and in `strict`.
    Enforce,
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Never => "never",
            Self::Strict => "strict",
            Self::Enforce => "enforce, strict",
        })
    }
}

/// Declares a family. An entry is one or more `NAME = "ID"`, then the severity, the refusal, the
/// meaning, the usual cause and the fix.
macro_rules! rules {
    ($family:literal $(
        $($name:ident = $id:literal),+: $severity:ident, $refusal:ident,
        $meaning:literal, $cause:literal, $fix:literal;
    )+) => {
        $($(pub static $name: super::Rule = super::Rule {
            id: $id,
            severity: mullion_report::Severity::$severity,
            meaning: $meaning,
            cause: $cause,
            fix: $fix,
            family: $family,
            refusal: super::Refusal::$refusal,
        };)+)+
        pub(super) static ALL: &[&super::Rule] = &[$($(&$name,)+)+];
    };
}

pub mod app;
pub mod extent;
pub mod image;
pub mod layer;
mod left_out;
pub mod memory;
pub mod openxr;
pub mod reference;
pub mod surface;
pub mod swapchain;
pub mod window;

pub use left_out::{LeftOut, LEFT_OUT};

/// All rules, family by family.
pub fn rules() -> impl Iterator<Item = &'static Rule> {
    let families = [
        window::ALL,
        surface::ALL,
        swapchain::ALL,
        extent::ALL,
        reference::ALL,
        memory::ALL,
        image::ALL,
        openxr::ALL,
        app::ALL,
        layer::ALL,
    ];
    families.into_iter().flatten().copied()
}

pub fn find(id: &str) -> Option<&'static Rule> {
    rules().find(|rule| rule.id == id)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn no_id_is_listed_twice() {
        let mut seen = HashSet::new();
        for id in rules().map(|rule| rule.id).chain(LEFT_OUT.iter().map(|rule| rule.id)) {
            assert!(seen.insert(id), "{id}");
        }
    }

    #[test]
    fn only_errors_are_refused() {
        for rule in rules().filter(|rule| rule.refusal != Refusal::Never) {
            assert_eq!(rule.severity, Severity::Error, "{}", rule.id);
        }
    }
}
