//! What a rule says when it is broken.

use crate::catalogue::{Refusal, Rule};
use crate::{CallSite, Identity, Kind, Object};
use mullion_report::Severity;
use std::borrow::Cow;
use std::fmt::Display;

/// Empty, and so free of allocation, for a correct call.
pub type Findings = Vec<Finding>;

/// Gives the findings if there are any. Nearly every call has none, and then not even their
/// destructor is called, which in a library that is optimised for size is a call of its own.
#[inline(always)]
pub fn if_any(findings: Findings) -> Option<Findings> {
    if findings.capacity() == 0 {
        std::mem::forget(findings);
        return None;
    }
    Some(findings).filter(|findings| !findings.is_empty())
}

/// What a refused call returns, in whichever API it belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    ValidationFailed,
    WindowInUse,
    HandleInvalid,
    FunctionUnsupported,
}

#[derive(Debug)]
pub struct Finding {
    pub rule: &'static Rule,
    pub severity: Severity,
    pub message: String,
    pub help: Cow<'static, str>,
    pub objects: Vec<Object>,
    /// What the program did before, and where.
    pub sites: Vec<(&'static str, CallSite)>,
    /// For those of `sites` that made an object: the index of the site, and the object's kind.
    pub subjects: Vec<(usize, Kind)>,
    pub refusal: Refusal,
    pub code: Code,
    /// Its cause has been reported before: it may refuse the call, but is not shown again.
    pub repeated: bool,
}

impl Rule {
    pub fn broken(&'static self, message: impl Into<String>) -> Finding {
        Finding {
            rule: self,
            severity: self.severity,
            message: message.into(),
            help: self.fix.into(),
            objects: Vec::new(),
            sites: Vec::new(),
            subjects: Vec::new(),
            refusal: self.refusal(),
            code: Code::ValidationFailed,
            repeated: false,
        }
    }

    /// "`path` is `actual`, but must be `expected`."
    pub fn member(
        &'static self,
        path: impl Display,
        actual: impl Display,
        expected: impl Display,
    ) -> Finding {
        self.broken(format!("{path} is {actual}, but must be {expected}."))
    }
}

impl Finding {
    pub fn about(mut self, object: Object) -> Self {
        self.objects.push(object);
        self
    }

    /// Names the other party, with the place where it was created.
    pub fn against(self, party: &Identity) -> Self {
        self.about(party.object()).created(party)
    }

    /// Says where an object was created.
    pub fn created(mut self, party: &Identity) -> Self {
        self.subjects.push((self.sites.len(), party.kind()));
        self.at("created", &party.created)
    }

    pub fn at(mut self, role: &'static str, site: &CallSite) -> Self {
        self.sites.push((role, site.clone()));
        self
    }

    pub fn help(mut self, help: impl Into<Cow<'static, str>>) -> Self {
        self.help = help.into();
        self
    }

    pub fn returning(mut self, code: Code) -> Self {
        self.code = code;
        self
    }

    /// For an error that the driver may well survive: only `strict` mode refuses the call.
    pub fn survivable(mut self) -> Self {
        self.refusal = self.refusal.min(Refusal::Strict);
        self
    }

    /// For what is inferred, or found after the call was forwarded.
    pub fn never_refused(mut self) -> Self {
        self.refusal = Refusal::Never;
        self
    }

    pub fn warning(mut self) -> Self {
        self.severity = Severity::Warning;
        self.never_refused()
    }

    pub fn repeated(mut self, repeated: bool) -> Self {
        self.repeated = repeated;
        self
    }
}

/// "1 buffer", "2 buffers".
pub(crate) fn counted(count: impl Into<i64>, noun: &str) -> String {
    let count = count.into();
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A flag or enumerant by name. `ash` prints an empty mask as nothing, and unknown bits in binary.
pub(crate) fn named(value: impl std::fmt::Debug, raw: impl Into<u64>) -> String {
    let (name, raw) = (format!("{value:?}"), raw.into());
    if raw == 0 && name.is_empty() {
        "0".into()
    } else if name.split(" | ").any(|part| part.bytes().all(|byte| byte.is_ascii_digit())) {
        format!("{raw:#x}")
    } else {
        name
    }
}

/// Whether `ash` has a name for an enumerant. What is newer than that is not judged.
pub(crate) fn is_known(value: impl std::fmt::Debug) -> bool {
    format!("{value:?}").parse::<i64>().is_err()
}
