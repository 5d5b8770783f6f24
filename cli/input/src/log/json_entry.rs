//! An entry of a log that is kept as JSON: Android Studio's, Docker's, journald's and the like.

use super::prefix::{Owner, Prefix, Writer};
use serde::Deserialize;

#[derive(Deserialize)]
struct Entry {
    header: Option<Header>,
    #[serde(
        alias = "log",
        alias = "msg",
        alias = "MESSAGE",
        alias = "Output",
        alias = "textPayload"
    )]
    message: String,
    /// A finding has a message too.
    help: Option<String>,
}

/// Android Studio's `LogcatHeader`.
#[derive(Deserialize)]
struct Header {
    pid: u32,
    tid: u32,
    tag: String,
    timestamp: Option<serde_json::Value>,
}

/// The entry's text, and what else is known of it.
pub fn parse(json: &str) -> Option<(Option<Prefix>, String)> {
    let entry: Entry = serde_json::from_str(json).ok().filter(|it: &Entry| it.help.is_none())?;
    let prefix = entry.header.map(|header| {
        let part = |name: &str| header.timestamp.as_ref()?.get(name)?.as_u64();
        let time_us =
            || part("seconds")?.checked_mul(1_000_000)?.checked_add(part("nanos")? / 1000);
        Prefix {
            time_us: time_us(),
            writer: Writer::Thread(header.pid, header.tid),
            owner: Owner::of_tag(&header.tag),
        }
    });
    Some((prefix, entry.message))
}
