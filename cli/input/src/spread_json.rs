//! Finds the objects in JSON that is not one object a line: Android Studio's export, or a report
//! that `jq` has indented or made an array of.

use super::lines::{LONGEST_LINE, LONGEST_LINE_MB};
use super::Found;
use anyhow::{ensure, Result};

/// The member of Android Studio's export that lists the log's entries.
const ENTRIES: &str = "\"logcatMessages\"";

#[derive(Default)]
pub struct SpreadJson {
    /// The object so far, without the white space between its tokens.
    object: String,
    first_line: u64,
    depth: usize,
    is_in_list: bool,
    is_export: bool,
}

impl SpreadJson {
    /// The objects that end on a line, each with its first line. `None` if the line is not such JSON.
    pub fn line(
        &mut self,
        number: u64,
        text: &str,
        found: &mut Found,
    ) -> Result<Option<Vec<(u64, String)>>> {
        if self.depth > 0 || self.is_in_list {
            let is_value =
                || serde_json::from_str::<serde_json::Value>(text.trim_end_matches(',')).is_ok();
            if !text.starts_with(['"', '{', '}', '[', ']', ',']) && !is_value() {
                self.finish(number, found);
                return Ok(None);
            }
        } else {
            let starts = ["[{\"", "{\"metadata\"", "{\"logcatMessages\"", ENTRIES];
            if !matches!(text, "{" | "[") && !starts.iter().any(|start| text.starts_with(start)) {
                return Ok(None);
            }
        }
        let (mut objects, mut is_in_string, mut is_escaped) = (Vec::new(), false, false);
        for c in text.chars() {
            if !is_in_string && self.depth == 0 && c == '{' {
                (self.object, self.first_line) = (String::new(), number);
            }
            if is_in_string || !c.is_whitespace() {
                self.object.push(c);
            }
            match c {
                _ if std::mem::take(&mut is_escaped) => {}
                '\\' => is_escaped = true,
                '"' => is_in_string = !is_in_string,
                _ if is_in_string => {}
                ':' if self.depth <= 1
                    && self.object[..self.object.len() - 1].ends_with(ENTRIES) =>
                {
                    (self.depth, self.is_in_list, self.is_export) = (0, true, true);
                }
                '[' | ']' if self.depth == 0 => self.is_in_list = c == '[',
                '{' => self.depth += 1,
                '}' if self.depth > 0 => {
                    self.depth -= 1;
                    if self.depth == 0 {
                        objects.push((self.first_line, std::mem::take(&mut self.object)));
                    }
                }
                _ => {}
            }
        }
        ensure!(
            self.object.len() <= LONGEST_LINE,
            "the JSON object at line {} is longer than the limit of {LONGEST_LINE_MB} MB",
            self.first_line
        );
        Ok(Some(objects))
    }

    /// Says so if Mullion's JSON stops here, before its end.
    pub fn finish(&mut self, number: u64, found: &mut Found) {
        let Self { object, depth, is_in_list, is_export, .. } = std::mem::take(self);
        let is_record = object.contains("\"MULLION-")
            || object.contains("\"VUID-")
            || object.contains("\"record\":");
        if (depth > 0 || is_in_list) && (is_export || is_record) {
            found.damaged(number);
        }
    }
}
