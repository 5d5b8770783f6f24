//! What is said about a setting that cannot be used.

use mullion_report::text::Plain;
use std::fmt::{self, Display, Formatter};

/// How much of a mistyped word is compared and shown.
const LONGEST_WORD: usize = 100;

/// Something that was ignored, and why.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Complaint {
    /// The variable, the property, the file and line, or the extension.
    pub source: String,
    pub problem: String,
}

impl Display for Complaint {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}. It is ignored.", Plain(&self.source), Plain(&self.problem))
    }
}

pub(crate) fn quoted(text: &str) -> String {
    let shown: String = text.chars().take(LONGEST_WORD).collect();
    format!("\"{shown}{}\"", if shown.len() < text.len() { "..." } else { "" })
}

/// The candidates, the one most like `word` first. Those that contain it lead.
pub fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Vec<&'a str> {
    let word = word.chars().take(LONGEST_WORD).collect::<String>().to_lowercase();
    let mut candidates: Vec<_> = candidates.into_iter().collect();
    candidates.sort_by_cached_key(|candidate| {
        let candidate = candidate.to_lowercase();
        let difference = 1.0 - strsim::normalized_damerau_levenshtein(&word, &candidate);
        (!candidate.contains(&word), (difference * 1000.0) as u32)
    });
    candidates
}
