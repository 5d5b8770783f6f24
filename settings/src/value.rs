//! Reads a setting's value from what someone typed.

use crate::complaint::{nearest, quoted};
use crate::{Choice, Kind};

const QUOTES: [(char, char); 4] = [('"', '"'), ('\'', '\''), ('“', '”'), ('‘', '’')];

/// A value that suits its setting: `number` for a count or a boolean, otherwise `words`.
#[derive(Default)]
pub struct Value {
    pub number: u32,
    pub words: Vec<String>,
}

impl Value {
    pub fn has(&self, word: &str) -> bool {
        self.words.iter().any(|own| own == word)
    }

    pub fn is_on(&self) -> bool {
        self.number != 0
    }
}

/// Parses the items given for a setting. The error says what is wrong and what would be right.
pub fn parse(kind: Kind, items: &[String]) -> Result<Value, String> {
    let single = || match items {
        [only] => Ok(unquote(only)),
        _ => Err(format!("takes one value, not {}", items.len())),
    };
    let number = |number| Value { number, words: Vec::new() };
    let words = |words| Value { number: 0, words };
    Ok(match kind {
        Kind::Bool => number(boolean(single()?)?.into()),
        Kind::Count => number(count(single()?)?),
        Kind::OneOf(choices) => words(vec![choose(choices, single()?)?]),
        Kind::AnyOf(choices) => {
            words(split(items).map(|item| choose(choices, item)).collect::<Result<_, _>>()?)
        }
        Kind::RuleList => words(split(items).map(String::from).collect()),
        Kind::File if single()?.contains(char::REPLACEMENT_CHARACTER) => {
            return Err(format!("has the name {}, which is not UTF-8", quoted(single()?)))
        }
        Kind::File => words(vec![single()?.into()]),
    })
}

/// Removes the spaces, and then one pair of quotes, around a value.
pub fn unquote(text: &str) -> &str {
    let text = trim(text);
    let inside = |(open, close): (char, char)| text.strip_prefix(open)?.strip_suffix(close);
    QUOTES.into_iter().find_map(inside).map_or(text, trim)
}

/// The quote that closes a text which begins with `open`.
pub fn closing_quote(open: char) -> Option<char> {
    QUOTES.into_iter().find(|pair| pair.0 == open).map(|pair| pair.1)
}

/// Trims the invisible characters that come with text copied from a web page as well.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| {
        c.is_whitespace() || c.is_control() || matches!(c, '\u{200b}' | '\u{feff}')
    })
}

/// No item of any list holds a separator or a quote, so all of them can be taken as separators.
fn split(items: &[String]) -> impl Iterator<Item = &str> {
    let separates = |c: char| {
        c.is_whitespace()
            || ",:;|".contains(c)
            || QUOTES.iter().any(|pair| pair.0 == c || pair.1 == c)
    };
    items
        .iter()
        .flat_map(move |item| item.split(separates))
        .map(trim)
        .filter(|item| !item.is_empty())
}

pub fn integer(text: &str) -> Option<i64> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => text.parse().ok(),
    }
}

fn count(text: &str) -> Result<u32, String> {
    integer(text)
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| format!("takes a whole number from 0 to {}, not {}", u32::MAX, quoted(text)))
}

fn boolean(text: &str) -> Result<bool, String> {
    match text.to_ascii_lowercase().as_str() {
        "true" | "on" | "yes" => Ok(true),
        "false" | "off" | "no" => Ok(false),
        other => {
            integer(other).map(|n| n != 0).ok_or_else(|| no_such_value(text, ["true", "false"]))
        }
    }
}

fn choose(choices: &[Choice], text: &str) -> Result<String, String> {
    let spellings =
        |choice: &Choice| [choice.key].into_iter().chain(choice.aliases.iter().copied());
    let chosen =
        choices.iter().find(|choice| spellings(choice).any(|s| s.eq_ignore_ascii_case(text)));
    chosen
        .map(|choice| choice.key.into())
        .ok_or_else(|| no_such_value(text, choices.iter().flat_map(spellings)))
}

fn no_such_value<'a>(text: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let nearest = nearest(text, valid).first().copied().unwrap_or_default();
    format!("has no value {}; the nearest is \"{nearest}\"", quoted(text))
}
