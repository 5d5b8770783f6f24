//! The two compact forms of relocations. glibc ignores Android's, and older releases both.

use crate::file::Relocation;
use object::{Bytes, LittleEndian as LE, I64, U64};

/// What the members of a group share, and whether they have addends at all.
const SAME_INFO: i64 = 1;
const SAME_DISTANCE: i64 = 2;
const SAME_ADDEND: i64 = 4;
const HAS_ADDEND: i64 = 8;

pub fn plain(address: u64, info: u64, addend: i64) -> Relocation {
    let (r_offset, r_info) = (U64::new(LE, address), U64::new(LE, info));
    Relocation { r_offset, r_info, r_addend: I64::new(LE, addend) }
}

/// Expands an APS2 stream of at most `most` relocations: signed LEB128 numbers, in groups.
pub fn android(stream: &[u8], most: usize) -> Option<Vec<Relocation>> {
    if stream.is_empty() {
        return Some(Vec::new());
    }
    let mut numbers = Bytes(stream.strip_prefix(b"APS2")?);
    let mut next = || numbers.read_sleb128().ok();
    let count = usize::try_from(next()?).ok().filter(|count| *count <= most)?;
    let (mut address, mut addend) = (next()?, 0i64);
    let mut all = Vec::with_capacity(count);
    while all.len() < count {
        let size = usize::try_from(next()?).ok().filter(|size| *size <= count - all.len())?;
        let flags = next()?;
        let has = |flag| flags & flag == flag;
        let distance = if has(SAME_DISTANCE) { Some(next()?) } else { None };
        let info = if has(SAME_INFO) { Some(next()?) } else { None };
        if !has(HAS_ADDEND) {
            addend = 0;
        } else if has(SAME_ADDEND) {
            addend = addend.wrapping_add(next()?);
        }
        for _ in 0..size {
            address = address.wrapping_add(distance.or_else(&mut next)?);
            let info = info.or_else(&mut next)?;
            if has(HAS_ADDEND) && !has(SAME_ADDEND) {
                addend = addend.wrapping_add(next()?);
            }
            all.push(plain(address as u64, info as u64, addend));
        }
    }
    Some(all)
}

/// The addresses in a RELR table: an even word is one, an odd word a bitmap of the next 63.
pub fn relative(words: &[U64<LE>]) -> impl Iterator<Item = u64> + '_ {
    let mut next = 0u64;
    words.iter().map(|word| word.get(LE)).flat_map(move |word| {
        let (first, bits, span) = if word & 1 == 0 { (word, 1, 1) } else { (next, word >> 1, 63) };
        next = first.wrapping_add(8 * span);
        (0..63).filter(move |bit| bits >> bit & 1 == 1).map(move |bit| first.wrapping_add(8 * bit))
    })
}
