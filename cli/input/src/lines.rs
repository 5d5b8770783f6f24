//! Cuts a stream into lines and decodes each by itself, since one file may mix encodings:
//! PowerShell's `>>` adds UTF-16 to whatever is there.

use std::borrow::Cow;
use std::io::{self, ErrorKind, Read};

pub const LONGEST_LINE_MB: usize = 8;
pub const LONGEST_LINE: usize = LONGEST_LINE_MB << 20;
const CHUNK: u64 = 256 << 10;

/// UTF-8, UTF-16 or UTF-32.
#[derive(Clone, Copy)]
struct Encoding {
    /// The bytes in a code unit.
    width: usize,
    is_big_endian: bool,
}

impl Encoding {
    /// The encoding of a line that starts with these bytes. Logs start their lines in ASCII.
    fn of(start: &[u8], previous: Self) -> Self {
        let (width, is_big_endian) = match start {
            [0xff, 0xfe, 0, 0, ..] | [1..=0xff, 0, 0, 0, 1..=0xff, 0, 0, 0, ..] => (4, false),
            [0, 0, 0xfe, 0xff, ..] | [0, 0, 0, 1..=0xff, 0, 0, 0, 1..=0xff, ..] => (4, true),
            [0xff, 0xfe, ..] | [1..=0xff, 0, 1..=0xff, 0, ..] => (2, false),
            [0xfe, 0xff, ..] | [0, 1..=0xff, 0, 1..=0xff, ..] => (2, true),
            [0xef, 0xbb, 0xbf, ..] => (1, false),
            _ if start.iter().all(|byte| matches!(byte, b'\t'..=b'~')) => (1, false),
            _ => return previous,
        };
        Self { width, is_big_endian }
    }

    fn unit(self, bytes: &[u8]) -> u32 {
        let append = |unit: u32, byte: &u8| unit << 8 | u32::from(*byte);
        if self.is_big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rev().fold(0, append)
        }
    }

    fn end_of_line(self, bytes: &[u8]) -> Option<usize> {
        let starts = memchr::memchr2_iter(b'\n', b'\r', bytes).map(|at| at - at % self.width);
        let is_end = |at: &usize| {
            bytes.get(*at..at + self.width).is_some_and(|it| matches!(self.unit(it), 10 | 13))
        };
        starts.into_iter().find(is_end)
    }

    fn decode(self, bytes: &[u8]) -> Cow<'_, str> {
        const REPLACEMENT: char = char::REPLACEMENT_CHARACTER;
        let units = bytes.chunks(self.width).map(|unit| self.unit(unit));
        let text = match self.width {
            1 => std::str::from_utf8(bytes).map_or_else(|_| with_latin_1(bytes).into(), Cow::from),
            2 => char::decode_utf16(units.map(|it| it as u16))
                .map(|it| it.unwrap_or(REPLACEMENT))
                .collect(),
            _ => units.map(|unit| char::from_u32(unit).unwrap_or(REPLACEMENT)).collect(),
        };
        // Joined files have a byte-order mark before each part, and old DOS tools end with Ctrl-Z.
        if text.contains('\0') || text.starts_with('\u{feff}') || text.ends_with('\x1a') {
            return text.replace(['\0', '\u{feff}', '\x1a'], "").into();
        }
        text
    }
}

/// Reads what is not UTF-8 as Latin-1, apart from the bytes of a stray byte-order mark.
fn with_latin_1(bytes: &[u8]) -> String {
    let latin = |byte: &u8| {
        if let 0xa0..=0xfd = byte {
            char::from(*byte)
        } else {
            char::REPLACEMENT_CHARACTER
        }
    };
    bytes
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().chain(chunk.invalid().iter().map(latin)))
        .collect()
}

pub struct Lines<R> {
    stream: R,
    buffer: Vec<u8>,
    /// Where the next line starts in the buffer.
    start: usize,
    encoding: Encoding,
    /// Why there is no more to read, once that is so.
    end: Option<io::Result<()>>,
}

impl<R: Read> Lines<R> {
    pub fn new(stream: R) -> Self {
        let encoding = Encoding { width: 1, is_big_endian: false };
        Self { stream, buffer: Vec::new(), start: 0, encoding, end: None }
    }

    /// The next line. One past the limit is an error of the kind `FileTooLarge`.
    pub fn next(&mut self) -> io::Result<Option<Cow<'_, str>>> {
        // Enough to tell the encoding by, and to hold the longest line ending.
        const MARGIN: usize = 12;
        let mut searched = 0;
        let length = loop {
            let rest = &self.buffer[self.start..];
            if searched == 0 && !rest.is_empty() {
                self.encoding = Encoding::of(&rest[..rest.len().min(8)], self.encoding);
            }
            let found = self.encoding.end_of_line(&rest[searched..]).map(|at| searched + at);
            if found.unwrap_or(rest.len()) > LONGEST_LINE {
                let text = format!("is longer than the limit of {LONGEST_LINE_MB} MB");
                return Err(io::Error::new(ErrorKind::FileTooLarge, text));
            }
            match (found, &self.end) {
                (Some(length), _) if length + MARGIN <= rest.len() => break length,
                (_, Some(_)) if rest.is_empty() => {
                    return self.end.replace(Ok(())).transpose().map(|_| None)
                }
                (_, Some(_)) => break found.unwrap_or(rest.len()),
                (_, None) => searched = rest.len().saturating_sub(2 * MARGIN) / 4 * 4,
            }
            self.read_more();
        };
        let (encoding, start) = (self.encoding, self.start);
        let (line, rest) = self.buffer[start..].split_at(length);
        let mut ending = rest.chunks(encoding.width).map(|unit| encoding.unit(unit));
        // Old versions of adb on Windows end lines with two carriage returns.
        let units = match [(); 3].map(|()| ending.next()) {
            [Some(13), Some(13), Some(10)] => 3,
            [Some(13), Some(10), _] => 2,
            _ => 1,
        };
        self.start = (start + length + units * encoding.width).min(self.buffer.len());
        Ok(Some(encoding.decode(line)))
    }

    fn read_more(&mut self) {
        self.buffer.drain(..std::mem::take(&mut self.start));
        match (&mut self.stream).take(CHUNK).read_to_end(&mut self.buffer) {
            Ok(1..) => {}
            ended => self.end = Some(ended.map(drop)),
        }
    }
}
