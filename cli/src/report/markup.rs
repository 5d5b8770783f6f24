//! Keeps text from a program as text in XML and HTML.

use mullion_report::text::Plain;
use std::fmt::{self, Display, Formatter, Write};

/// Text that is safe between tags and in a quoted attribute. Line feeds stay, so text that must
/// not add a line goes through [`Plain`] first.
pub struct Escaped<T>(pub T);

impl<T: Display> Display for Escaped<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\'' => f.write_str("&#39;"),
            // XML cannot hold these two in any form.
            '\u{fffe}' | '\u{ffff}' => write!(f, "{}", c.escape_default()),
            _ => f.write_char(c),
        })
    }
}

/// One line of text from a report.
pub fn line(text: &str) -> Escaped<Plain<'_>> {
    Escaped(Plain(text))
}
