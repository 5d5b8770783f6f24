//! Gets at the text in a file that may be compressed.

use anyhow::{bail, ensure, Context, Result};
use flate2::read::MultiGzDecoder;
use mullion_report::text::Plain;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::Path;
use zip::ZipArchive;

const MOST_UNPACKED_MB: u64 = 512;
const MOST_UNPACKED: u64 = MOST_UNPACKED_MB << 20;

/// Takes a text, and its name if it is one of several in an archive.
type Visit<'a> = dyn FnMut(Option<&str>, &mut dyn Read) -> Result<()> + 'a;

enum Kind {
    Text,
    Gzip,
    Zip,
    /// The name of a format that is not read, and how to get at its text.
    Other(&'static str, &'static str),
}

/// Takes the first bytes of a stream and tells what it is by them.
fn sniff(stream: &mut dyn Read) -> (Vec<u8>, Kind) {
    let mut start = Vec::new();
    // An error comes again when the rest is read.
    let _ = stream.take(512).read_to_end(&mut start);
    let kind = match start[..] {
        [0x1f, 0x8b, ..] => Kind::Gzip,
        [b'P', b'K', 3 | 5, 4 | 6, ..] => Kind::Zip,
        [0xfd, b'7', b'z', b'X', b'Z', ..] => Kind::Other("compressed with xz", "xzcat"),
        [0x28, 0xb5, 0x2f, 0xfd, ..] => Kind::Other("compressed with zstd", "zstdcat"),
        [b'B', b'Z', b'h', b'1'..=b'9', ..] => Kind::Other("compressed with bzip2", "bzcat"),
        [0x04, 0x22, 0x4d, 0x18, ..] => Kind::Other("compressed with lz4", "lz4cat"),
        [b'7', b'z', 0xbc, 0xaf, ..] => Kind::Other("a 7-Zip archive", "7z e -so"),
        [b'{', b'\\', b'r', b't', b'f', ..] => {
            Kind::Other("rich text", "textutil -stdout -convert txt")
        }
        [b'%', b'P', b'D', b'F', ..] => Kind::Other("a PDF file", "less"),
        _ if start.get(257..262) == Some(b"ustar") => Kind::Other("a tar archive", "tar -xOf"),
        _ => Kind::Text,
    };
    (start, kind)
}

/// Visits each text in a file, or in standard input for `-`, and says what it had to skip.
pub fn for_each_text(path: &Path, visit: &mut Visit) -> Result<Vec<String>> {
    let is_stdin = path == Path::new("-");
    ensure!(is_stdin || !path.is_dir(), "it is a directory; name the files in it");
    let mut stream: Box<dyn Read> =
        if is_stdin { Box::new(io::stdin().lock()) } else { Box::new(File::open(path)?) };
    let (start, kind) = sniff(&mut stream);
    let mut stream = start.chain(stream);
    if let Kind::Text | Kind::Other(..) = kind {
        return visit_text(kind, None, &mut stream, visit).map(|()| Vec::new());
    }
    // The size is checked in a pass of its own, so that a refusal does not wait for the parser.
    let mut file = if !is_stdin && path.is_file() {
        File::open(path)?
    } else {
        let mut copy = tempfile::tempfile()?;
        io::copy(&mut stream.take(MOST_UNPACKED + 1), &mut copy)?;
        copy.rewind()?;
        copy
    };
    if let Kind::Zip = kind {
        let archive = ZipArchive::new(BufReader::new(file))
            .context("the ZIP archive is cut short or damaged")?;
        return visit_zip(archive, visit);
    }
    measure(&mut MultiGzDecoder::new(&file), &mut 0)?;
    file.rewind()?;
    let mut text = MultiGzDecoder::new(file);
    let (start, kind) = sniff(&mut text);
    visit_text(kind, None, &mut start.chain(text), visit).map(|()| Vec::new())
}

fn visit_text(
    kind: Kind,
    name: Option<&str>,
    text: &mut dyn Read,
    visit: &mut Visit,
) -> Result<()> {
    match kind {
        Kind::Text => visit(name, text),
        Kind::Other(what, tool) => bail!("it is {what}; use `{tool} FILE | mullion report -`"),
        Kind::Gzip | Kind::Zip => bail!("it is compressed twice; unpack it first"),
    }
}

/// Adds the size of a text to `total`, and refuses one that takes it past the limit.
fn measure(text: &mut dyn Read, total: &mut u64) -> Result<()> {
    let (mut text, mut line) = (BufReader::with_capacity(1 << 20, text), 1);
    while let Ok(bytes @ [_, ..]) = text.fill_buf() {
        let length = bytes.len();
        line += memchr::memchr_iter(b'\n', bytes).count();
        *total += length as u64;
        ensure!(
            *total <= MOST_UNPACKED,
            "at line {line} it unpacks to more than the limit of {MOST_UNPACKED_MB} MB; unpack it first"
        );
        text.consume(length);
    }
    Ok(())
}

fn visit_zip(mut archive: ZipArchive<BufReader<File>>, visit: &mut Visit) -> Result<Vec<String>> {
    // A bug report names its text, which has the log. The rest is copies and binary dumps.
    let mut main = String::new();
    if let Ok(entry) = archive.by_name("main_entry.txt") {
        entry.take(1000).read_to_string(&mut main)?;
    }
    let entries =
        archive.index_for_name(main.trim()).map_or(0..archive.len(), |index| index..index + 1);
    let (mut total, mut skipped) = (0, Vec::new());
    for index in entries.clone() {
        measure(&mut archive.by_index(index)?, &mut total)?;
    }
    for index in entries.clone() {
        let mut entry = archive.by_index(index)?;
        let name = Plain(&String::from_utf8_lossy(entry.name_raw())).to_string();
        match sniff(&mut entry) {
            (start, Kind::Text) => {
                let visited = visit((entries.len() > 1).then_some(&name), &mut start.chain(entry));
                visited.with_context(|| format!("in {name}"))?;
            }
            _ => skipped.push(format!("{name} in the archive is not text, and was not read")),
        }
    }
    Ok(skipped)
}
