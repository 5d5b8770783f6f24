//! Values that several commands take.

use std::time::Duration;

pub fn assignment(text: &str) -> Result<(String, String), &'static str> {
    match text.split_once('=') {
        _ if text.contains(['\n', '\r']) => Err("it must be one line"),
        Some((name, value)) if !name.trim().is_empty() => Ok((name.trim().into(), value.into())),
        _ => Err("expected a name, `=` and a value"),
    }
}

pub fn seconds(text: &str) -> Result<Duration, &'static str> {
    let number = text.trim().trim_end_matches('s').parse().ok();
    let duration = number.and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.ok_or("expected a number of seconds, such as 90 or 0.5")
}
